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

from wallrig.analysis.excursions import Excursion
from wallrig.analysis.results import Array, Curve

HAIR = 0.015  # of a tip's displacement: a fall this close to it is a pause, or the start of the unloading
REPEAT = 0.05  # of the last tip's displacement: a push that gains less is a repeat of that level
NEW_LEVEL = 0.12  # and one that gains more is not, even if it is still reloading
PAUSE = 0.03  # of the displacement: a dip that is made good within this is relaxation
SCATTER, LOSS = 0.02, 0.1  # of the peak force: a smaller fall is never a loss of strength, and a larger one always


class Backbone(NamedTuple):
    curve: Curve
    tips: NDArray[np.intp]  # the points of the curve that end an excursion, less the noise before any loading


def backbone(found: Sequence[Excursion]) -> Backbone:
    peak = max((float(np.abs(each.force).max()) for each in found), default=0.0)
    xs, forces = [np.zeros(1)], [np.zeros(1)]
    strongest, dropped = 0.0, False
    for each in found:
        kept = ~_relaxed(each.x, each.force, peak)
        x, force = each.x[kept], each.force[kept]
        start, stop = 0, _tip(x, force, peak) + 1 if each.turned else len(x)
        if xs[-1][-1]:
            if _is_a_repeat(x[stop - 1] / xs[-1][-1] - 1, forces[-1][-1], each.entry, force[stop - 1], peak):
                continue
            # The last tip's fall was a pause, and no loss, as far as this push passes it at a higher force.
            if len(sound := np.flatnonzero((forces[-1] >= each.entry) & (xs[-1] > (1 - REPEAT) * xs[-1][-1]))):
                xs[-1], forces[-1] = xs[-1][: sound[-1] + 1], forces[-1][: sound[-1] + 1]
            tip, held = xs[-1][-1], forces[-1][-1]
            # The force fell on the way out, or at the last tip itself, by more than the backbone had, and stayed down.
            fell = dropped or each.highest_before - each.entry > strongest - held + LOSS * peak
            if not (fell and force.max() < held - LOSS * peak):
                start = _regained(x[:stop] - tip, force[:stop] - held, held - each.entry, peak)
        xs.append(x[start:stop])
        forces.append(force[start:stop])
        strongest = max(strongest, float(forces[-1].max()))
        dropped = bool(force[stop - 1] - force[-1] > 2 * LOSS * peak)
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


def _is_a_repeat(gain: float, at_last_tip: float, entry: float, at_end: float, peak: float) -> bool:
    """Whether a push ended inside its notch, too soon after the last tip to say what the specimen could carry."""
    if at_end >= at_last_tip - SCATTER * peak * (gain > HAIR):
        return False
    reloading = at_end - entry > 0.5 * gain * at_last_tip  # at half of the secant stiffness or more
    return bool(gain < REPEAT or (gain < NEW_LEVEL and reloading))


def _regained(x: Array, force: Array, notch: float, peak: float) -> int:
    """The sample at which the bridge ends. Both arrays are measured from the last tip, and `notch` is the step there.

    A notch closes steadily. Where the force falls away from the bridge again, or falls far at all, the specimen lost
    strength within the excursion, and the bridge ends before that.
    """
    if notch <= 0:
        return 0
    most = float(np.clip(notch / 2, SCATTER * peak, LOSS * peak))
    fallen, slopes = np.maximum.accumulate(force) - force, force / x
    end = int(np.append(fallen > LOSS * peak, True).argmax())
    while touch := int(slopes[:end].argmax()):
        gap = slopes[touch] * x[:touch] - force[:touch]
        lost = np.minimum(gap - np.minimum.accumulate(gap), fallen[:touch]) > most
        if not (wrong := lost | (gap > 2 * notch + min(notch, SCATTER * peak))).any():
            break
        end = int(gap[: wrong.argmax() + 1].argmin()) + 1
    return touch
