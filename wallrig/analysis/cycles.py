"""Each cycle's tips, stiffness, energy and damping."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.preparing import Prepared
from wallrig.analysis.results import Cycle, Tip
from wallrig.analysis.spans import LEAP, Span, crossing, is_centred, value_at

REJOINED = 0.05  # of a cycle's range of force: a detour that changes the force by more has put it on another branch
MOST_DAMPING = 2 / math.pi  # of a rectangle, which fills all the room between a loop's tips

_ABANDONED = (
    "A leg of cycle {} was abandoned short of its peak, by a stop, a trip or a new history. Where it turned back is no "
    "tip, and the cycle has no dissipated energy or damping."
)
_UNRECORDED = (
    "No dissipated energy or damping for cycle {}: the specimen moved while samples were left out. The total energy "
    "takes a straight line there."
)
_DETOUR = (
    "No dissipated energy or damping for cycle {}: the specimen came back from a detour with another force than it "
    "left with, so the rest of its loop is not the cycle's own."
)
_AFTER_A_DETOUR = (
    "No dissipated energy or damping for cycle {}: a detour just before it changed the force that it starts from, so "
    "its loop does not follow on from the history's."
)
_NOT_BACK = (
    "No dissipated energy or damping for cycle {}: after a detour, the history went on from another displacement than "
    "the specimen had left it at."
)
_NO_SHAPE = "No dissipated energy or damping for cycle {}: the loop has too few samples to have a shape."
_NO_RESISTANCE = "No damping for cycle {}: at a tip, the force does not resist the displacement."
_GIVES_OUT = "No damping for cycle {}: the loop gives out energy, as noise or a lag in one channel can make it."
_IMPOSSIBLE = (
    "No damping for cycle {}: the formula gives more than 2/pi, which is the most that a loop within its tips' forces "
    "can have. The force at the tips is under that on the way there."
)


def find_cycles(record: Prepared, spans: Sequence[Span], warnings: list[str]) -> tuple[Cycle, ...]:
    """Each as a level of its own, for `levels.grouped` to put right."""
    if spans and not spans[-1].complete:
        warnings.append(f"The record ends within cycle {len(spans)}, which has no dissipated energy or damping.")
    cycles, doubts = [], dict[str, list[int]]()
    for number, span in enumerate(spans, 1):
        cycle, doubt = _cycle(record, span, number)
        cycles.append(cycle)
        doubts.setdefault(doubt, []).append(number)
    warnings += [words.format(listed(numbers)) for words, numbers in doubts.items() if words]
    return tuple(cycles)


def listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers[:10])) + (" and others" if numbers[10:] else "")


def _work_at(record: Prepared, index: float) -> float:
    n, x, force = int(index), record.trace.displacement_mm, record.trace.force_kN
    return float(record.work[n] + (force[n] + value_at(force, index)) * (value_at(x, index) - x[n]) / 2)


def _tip(record: Prepared, since: int, n: int, sign: int, leaps: NDArray[np.intp]) -> Tip:
    x, force = record.trace.displacement_mm, record.trace.force_kN
    later = bisect_right(record.turns, (n, sign))
    following = record.turns[later][0] if later < len(record.turns) else len(x) - 1
    unloaded = crossing(force, n, following, 0, -sign)
    if unloaded is not None and np.any((n <= leaps) & (leaps <= unloaded)):
        unloaded = None
    return Tip(
        sample=int(record.trace.sample[n]),
        displacement_mm=float(sign * x[n]),
        force_kN=float(sign * force[n]),
        peak_force_kN=float((sign * force[since : n + 1]).max()),
        strength_loss=None,
        residual_displacement_mm=None if unloaded is None else sign * value_at(x, unloaded),
    )


def _cycle(record: Prepared, span: Span, number: int) -> tuple[Cycle, str]:
    """With the warning, if any, that says why it lacks a value."""
    x, force, work = record.trace.displacement_mm, record.trace.force_kN, record.work
    first, last = round(span.start), round(span.end)
    marks = [first, *(n for n, _ in span.turns), last]
    gaps = record.gaps[(first <= record.gaps) & (record.gaps < last)]
    leaps = gaps[np.abs(x[gaps + 1] - x[gaps]) > LEAP * np.ptp(x[first : last + 1])]
    doubt = _ABANDONED * bool(record.no_tips.intersection(span.turns))
    if span.complete and not doubt and leaps.size:
        doubt = _NOT_BACK if np.isin(leaps, record.detours).all() else _UNRECORDED
    elif span.complete and not doubt:
        doubt = _on_another_branch(record, first, last)
    complete = span.complete and not doubt
    peaks = [(since, *turn) for since, turn in zip(marks, span.turns, strict=False) if turn not in record.no_tips]
    tips = {sign: _tip(record, since, n, sign, leaps) for since, n, sign in peaks}
    # On each leg the work falls while the specimen unloads, and what it rises after that was put in.
    put_in = 0.0
    for a, b in pairwise([span.start, *marks[1:-1], span.end]):
        end = _work_at(record, b)
        put_in += end - float(work[math.ceil(a) : int(b) + 1].min(initial=min(end, _work_at(record, a))))
    arms = [(tip.force_kN, tip.displacement_mm) for tip in tips.values()]
    if len(record.sides) == 1:
        arms = [(sign * (force[n] - force[first]), sign * (x[n] - x[first])) for _, n, sign in peaks]
    stiffness = dissipated = damping = None
    if len(arms) == len(record.sides):
        rise, travel = np.sum(arms, axis=0)
        stiffness = float(rise / travel) if rise > 0 and travel > 0 else None
    if complete and last - first <= 2 * len(arms):  # it has tips and zeros alone
        doubt = _NO_SHAPE
    elif complete:
        dissipated = _work_at(record, span.end) - _work_at(record, span.start)
        damping, doubt = _damping(dissipated, _strain_term(record, span, arms))
    reach = [tip.displacement_mm for tip in tips.values()] or [np.abs(x[first : last + 1]).max()]
    cycle = Cycle(
        number=number,
        level=number,
        repeat=1,
        start=int(record.trace.sample[first]),
        end=int(record.trace.sample[last]),
        complete=complete,
        amplitude_mm=abs(float(np.mean(reach))),
        positive=tips.get(1),
        negative=tips.get(-1),
        secant_stiffness_kN_per_mm=stiffness,
        dissipated_energy_kNmm=dissipated,
        input_energy_kNmm=put_in,
        cumulative_energy_kNmm=_work_at(record, span.end),
        damping_ratio=damping,
    )
    return cycle, doubt


def detours_of(record: Prepared, first: int, last: int) -> dict[int, bool]:
    """The detours that bear on the cycle between these rows of the trace, each with whether it came just before it.

    One that lies between two cycles bears on the second alone.
    """
    if not record.detours.size:
        return {}
    x = record.trace.displacement_mm
    near, found = LEAP * np.ptp(x[first : last + 1]), {}
    since, until = np.searchsorted(record.detours, (first, last))
    for n in record.detours[max(0, since - 1) : until].tolist():
        before = bool(np.ptp(x[first : n + 1] if n >= first else x[n + 1 : first + 1]) <= near)
        if (before or n >= first) and np.ptp(x[n + 1 : last + 1]) > near:
            found[n] = before
    return found


def _on_another_branch(record: Prepared, first: int, last: int) -> str:
    """The warning, if a detour has put the cycle there."""
    force = record.trace.force_kN
    for n, before in detours_of(record, first, last).items():
        if abs(force[n + 1] - force[n]) > REJOINED * np.ptp(force[first : last + 1]):
            return _AFTER_A_DETOUR if before else _DETOUR
    return ""


def _strain_term(record: Prepared, span: Span, arms: list[tuple[float, float]]) -> float | None:
    """F+ d+ + F- d-. None if the force does not resist.

    A loop that is not about the origin is measured from where the line between its tips passes zero force. That is
    its middle if the force goes equally both ways, and its trough if the specimen is only unloaded there.
    """
    x, force, (tip, sign) = record.trace.displacement_mm, record.trace.force_kN, span.turns[0]
    if len(record.sides) == 1:
        high, low = sign * force[tip], min(sign * force[round(end)] for end in (span.start, span.end))
        if low < 0 < high:
            # A loop that walks goes out further than it comes back, and the way back counts as its force does.
            out, back = (abs(x[tip] - value_at(x, end)) for end in (span.start, span.end))
            return _about_zero_force(high, low, (out * high - back * low) / (high - low))
    elif not is_centred(x, span.turns):
        other = span.turns[1][0]
        high, low = sign * force[tip], sign * force[other]
        width = np.abs(np.diff([value_at(x, n) for n in (span.start, tip, other, span.end)])).sum() / 2
        return _about_zero_force(high, low, width) if high > low else None
    return float(sum(f * d for f, d in arms)) if np.min(arms) > 0 else None


def _about_zero_force(high: float, low: float, width: float) -> float:
    return float(width * ((high**2 + low**2) / (high - low) if low < 0 < high else high - low))


def _damping(dissipated: float, strain_term: float | None) -> tuple[float | None, str]:
    if strain_term is None:
        return None, _NO_RESISTANCE
    ratio = dissipated / (math.pi * strain_term)
    if ratio > 1.002 * MOST_DAMPING:
        return None, _IMPOSSIBLE
    return (min(max(ratio, 0.0), MOST_DAMPING), "") if ratio > -0.002 else (None, _GIVES_OUT)
