"""The backbone: the first excursions, with reloading notches bridged and real losses of strength kept.

A specimen that has been cycled passes its last tip at a lower force than it had there, and regains its strength further
on. That notch belongs to the history, so a straight line is drawn over it, from the tip to where the line touches the
new excursion. Everything here is in magnitudes, for one direction, and needs no knowledge of cycles or levels.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wallrig.analysis.excursions import HAIR, Excursion
from wallrig.analysis.results import Array, Curve

REPEAT = 0.05  # of the last tip's displacement: a push that gains less is a repeat of that level
NEW_LEVEL = 0.12  # and one that gains more is not, even if it is still reloading
PAUSE = 0.03  # of the displacement: a dip that is made good within this is relaxation
SCATTER, LOSS = 0.02, 0.1  # of the peak force: a smaller fall is never a loss of strength, and a larger one always


class Backbone(NamedTuple):
    curve: Curve
    tips: NDArray[np.intp]  # the points of the curve that end an excursion, less the noise before any loading


def backbone(found: Sequence[Excursion]) -> Backbone:
    peak = max((float(np.abs(each.force).max()) for each in found), default=0.0)
    noise, xs, forces = _noise(found), [np.zeros(1)], [np.zeros(1)]
    to_come = np.maximum.accumulate([-np.inf, *(each.force.max() for each in reversed(found))])[-2::-1]
    strongest = fell = 0.0
    for each, later in zip(found, to_come, strict=True):
        kept = ~_relaxed(each.x, each.force, peak)
        x, force = each.x[kept], each.force[kept]
        stop = _tip(x, force, peak) + 1 if each.turned else len(x)
        x, force, at_tip, fell = x[:stop], force[:stop], force[stop - 1] - force[-1], max(fell, each.fell_before)
        if xs[-1][-1]:
            if _is_a_repeat(x / xs[-1][-1] - 1, force, forces[-1][-1], later, peak):
                continue
            # The last tip's fall was a pause, and no loss, as far as this push passes it at a higher force.
            if len(sound := np.flatnonzero((forces[-1] >= each.entry) & (xs[-1] > (1 - REPEAT) * xs[-1][-1]))):
                xs[-1], forces[-1] = xs[-1][: sound[-1] + 1], forces[-1][: sound[-1] + 1]
            tip, held = xs[-1][-1], forces[-1][-1]
            # It failed on old ground if the force fell there by more than the backbone had, and stayed down.
            if fell <= strongest - held + LOSS * peak + noise or force.max() >= held - LOSS * peak:
                x, force = _from_the_bridge(x, force, tip, held, peak, noise)
        xs.append(x)
        forces.append(force)
        strongest, fell = max(strongest, float(force.max())), at_tip - LOSS * peak  # a pause at a tip costs some
    x, force, ends = np.concatenate(xs), np.concatenate(forces), np.cumsum([len(part) for part in xs])
    kept = ~_relaxed(x, force, peak)  # a pause at a tip is made good by the next excursion
    curve, tips = Curve(x[kept], force[kept]), np.unique(np.cumsum(kept)[ends - 1] - 1)
    return Backbone(curve, tips[np.maximum.accumulate(curve.force_kN[tips]) > SCATTER * peak])


def _relaxed(x: Array, force: Array, peak: float) -> NDArray[np.bool_]:
    """The force relaxes while a test is held to mark cracks, and is back as soon as the test goes on."""
    if (np.maximum.accumulate(force) - force).max() <= SCATTER * peak:
        return np.zeros(len(x), bool)
    reach = 6  # bins of displacement, on a logarithmic scale, that make up `PAUSE`
    bins = (np.log(x[-1] / np.maximum(x, 1e-4 * x[-1])) * reach / PAUSE).astype(np.intp)
    bins = bins[0] - bins
    starts = np.flatnonzero(np.diff(bins, prepend=-1))
    highest = np.full(bins[-1] + 2 * reach + 1, -np.inf)
    highest[bins[starts] + reach] = np.maximum.reduceat(force, starts)
    near = sliding_window_view(highest, reach).max(axis=1)
    before, after = near[bins], near[bins + reach + 1]
    return np.asarray((after >= before - SCATTER * peak) & (force < np.minimum(before, after) - SCATTER * peak))


def _tip(x: Array, force: Array, peak: float) -> int:
    """Short of the samples that creep on while the force falls by over 3 % of the peak for each 1 % of travel."""
    first = int(np.searchsorted(x, (1 - HAIR) * x[-1]))
    return first + int(np.argmax(force[first:] + 3 * peak * x[first:] / x[-1]))


def _noise(found: Sequence[Excursion]) -> float:
    """Of the force, peak to peak. The median third difference of white noise is 3 sigma, and a curve's is small."""
    thirds = [np.abs(np.diff(each.force[:10_000], 3)) for each in found if len(each.force) >= 30]
    return 2 * float(np.median(np.concatenate(thirds))) if thirds else 0.0


def _is_a_repeat(gain: Array, force: Array, held: float, later: float, peak: float) -> bool:
    """Whether a push ended inside its notch, too soon after the last tip to say what the specimen could carry.

    `gain` is its travel beyond that tip, as a share; `held` the force there, and `later` the most in any push to come.
    """
    if force[-1] >= held - SCATTER * peak * (gain[-1] > HAIR):
        return False
    reloading = force[-1] - force[0] > 0.5 * (gain[-1] - gain[0]) * held  # at half of the secant stiffness or more
    outdone = force.max() < min(held, later) - SCATTER * peak
    return bool(gain[-1] < REPEAT or (gain[-1] < NEW_LEVEL and (reloading or outdone)))


def _from_the_bridge(x: Array, force: Array, tip: float, held: float, peak: float, noise: float) -> tuple[Array, Array]:
    """What is left of an excursion beyond the bridge from the last tip, which may end between two coarse samples."""
    if force[0] >= held:
        return x, force
    fine = np.union1d(x, np.linspace(x[0], x[-1], 400)) if len(x) < 400 else x
    on_it = np.interp(fine, x, force)
    touch = _touching(fine - tip, on_it - held, peak, noise)
    beyond = x > fine[touch]
    return np.append(fine[touch], x[beyond]), np.append(on_it[touch], force[beyond])


def _touching(x: Array, force: Array, peak: float, noise: float) -> int:
    """Both arrays are measured from the last tip.

    A notch closes steadily. Where the force falls away from the bridge again, or falls far at all, the specimen lost
    strength within the excursion, and the bridge ends before that.
    """
    notch, fallen, slopes = -force[0], np.maximum.accumulate(force) - force - noise, force / x
    most = float(np.clip(notch / 2, SCATTER * peak, LOSS * peak))
    end = int(np.append(fallen > LOSS * peak, True).argmax())
    while touch := int(slopes[:end].argmax()):
        gap = slopes[touch] * x[:touch] - force[:touch]
        lost = np.minimum(gap - np.minimum.accumulate(gap), fallen[:touch]) > most
        if not (wrong := lost | (gap > 2 * notch + min(notch, SCATTER * peak) + noise)).any():
            break
        end = int(gap[: wrong.argmax() + 1].argmin()) + 1
    return touch
