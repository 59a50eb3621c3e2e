"""Where each cycle of a record starts and ends, and which turns are its tips."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.pairing import strays
from wallrig.analysis.preparing import Prepared
from wallrig.analysis.results import Array

Turn = tuple[int, int]
OFF_CENTRE = 0.25  # a loop whose one tip is under this share of the other is not about the origin
LEAP = 0.025  # of a cycle's travel: with more than this unrecorded, its loop is not known
NEAR = 0.15  # of a tip's displacement: this close to home, the specimen is back
_NUDGE = (
    "The turn at {:.4g} mm, at sample {}, is too near the origin to be a tip, and is in no cycle. Its movement counts "
    "in the total energy."
)
_HALF = (
    "The half-cycle to {:.4g} mm at sample {} has no partner. It is listed as cycle {}, with no dissipated energy or "
    "damping, and is not in the count of cycles."
)


@dataclass(frozen=True)
class Span:
    start: float  # indices into the trace; between two samples where the origin is passed
    end: float
    turns: list[Turn]
    complete: bool
    counted: bool  # as one of the record's cycles


def cut_into_spans(record: Prepared, labels: NDArray[np.integer] | None, warnings: list[str]) -> list[Span]:
    """`labels` is each row's level, where the record has one."""
    return (_two_sided if len(record.sides) == 2 else _one_sided)(record, labels, warnings)


def crossing(values: Array, first: int, last: int, level: float, sign: int) -> float | None:
    """Where the values first pass the level, going the way of the sign."""
    beyond = sign * (values[first : last + 1] - level) >= 0
    if beyond[0] or not beyond.any():
        return None
    n = first + int(beyond.argmax())
    return float(n - (values[n] - level) / (values[n] - values[n - 1]))


def value_at(values: Array, index: float) -> float:
    n = min(int(index), len(values) - 2)
    return float(values[n] + (index - n) * (values[n + 1] - values[n]))


def is_centred(x: Array, turns: list[Turn]) -> bool:
    reach = [sign * x[n] for n, sign in turns]
    return bool(min(reach) >= OFF_CENTRE * max(reach))


def _two_sided(record: Prepared, labels: NDArray[np.integer] | None, warnings: list[str]) -> list[Span]:
    """From the origin to both tips and back."""
    if not record.turns:
        return []
    x, sample = record.trace.displacement_mm, record.trace.sample
    groups = _groups(record, labels)
    start, spans = _first_start(record), list[Span]()
    for group, following in pairwise(groups):
        end = _end(record, group, following[0][0])
        if labels is None and spans and _is_a_lone_push(x, spans[-1].turns, group, following):
            group = [max(group, key=lambda turn: abs(x[turn[0]]))]
        tip = group[0][0]
        if len(group) == 1 and not spans and x[0] * x[tip] < -0.5 * x[tip] ** 2:
            spans.append(Span(start, end, group, False, True))
            warnings.append("The record starts within cycle 1, which has no dissipated energy or damping.")
        elif _is_a_nudge(x, group, following, spans) and (labels is None or len(group) == 1):
            warnings.append(_NUDGE.format(x[tip], sample[tip]))
        else:
            spans.append(Span(start, end, group, len(group) == 2, len(group) == 2))
            warnings += [_HALF.format(x[tip], sample[tip], len(spans))] * (len(group) == 1)
        start = end
    return spans + _last_spans(record, start, groups[-1])


def _groups(record: Prepared, labels: NDArray[np.integer] | None) -> list[list[Turn]]:
    x, (rows, signs), levels = record.trace.displacement_mm, np.array(record.turns).T, None
    if labels is not None:  # half-way out, since a new history may begin while the specimen is held at a tip
        legs = zip([0, *rows], record.turns, strict=False)
        halves = [round(crossing(x, since, n, x[n] / 2, sign) or n) for since, (n, sign) in legs]
        levels = labels[record.trace.sample[halves]]
    at_home = bool(abs(x[-1]) < 0.5 * abs(x[rows[-1]]))
    alone, groups = strays(signs * x[rows], levels, at_home), list[list[Turn]]()
    for n, turn in enumerate(record.turns):
        if groups and len(groups[-1]) == 1 and n - 1 not in alone:
            groups[-1].append(turn)
        else:
            groups.append([turn])
    return groups


def _is_a_lone_push(x: Array, before: list[Turn], group: list[Turn], following: list[Turn]) -> bool:
    """Out and back to the origin, between cycles that go both ways."""
    reach = [abs(x[n]) for n, _ in group]
    return bool(min(reach) < 0.05 * max(reach) and is_centred(x, before) and is_centred(x, following))


def _is_a_nudge(x: Array, group: list[Turn], following: list[Turn], before: list[Span]) -> bool:
    """A lone small turn, or an opening one that only comes back to the origin, beside the cycles of a test."""
    (tip, sign), beside = group[0], [following[0], *(before[-1].turns[-1:] if before else [])]
    small = sign * x[tip] < 0.5 * min(sign * x[n] for n, sign in beside)
    if len(group) == 1:
        return bool(small)
    return bool(small and not before and abs(x[group[1][0]]) < OFF_CENTRE * abs(x[tip]) and is_centred(x, following))


def _first_start(record: Prepared) -> float:
    """A digitised loop often starts at a tip, and a test may start with a nudge the other way."""
    x, (tip, sign) = record.trace.displacement_mm, record.turns[0]
    back = int((sign * x[: tip + 1]).argmin())
    if sign * x[0] < -0.25 * abs(x[tip]) or sign * (x[0] - x[back]) > max(record.noise, 0.05 * abs(x[tip])):
        return crossing(x, back, tip, 0, sign) or 0.0
    return 0.0


def _end(record: Prepared, group: list[Turn], to: int) -> float:
    """Where the specimen is home again, between a cycle's last tip and the next turn."""
    x, force, (tip, sign) = record.trace.displacement_mm, record.trace.force_kN, group[-1]
    if home := crossing(x, tip, to, 0, -sign):
        # A detour past the cycle's end leaves the history a sample or so short of the origin.
        left = record.detours[(tip < record.detours) & (record.detours < home)]
        left = left[np.abs(x[left]) <= LEAP * np.ptp(x[group[0][0] : int(home) + 1])]
        return float(left[0]) if left.size else home
    out = max((n for n, _ in group), key=lambda n: abs(x[n]))
    if abs(x[tip]) < NEAR * abs(x[out]) and abs(force[tip]) < 2 * NEAR * abs(force[out]):
        return tip  # a cycle to one side only
    if abs(x[to]) < NEAR * abs(x[tip]) and is_centred(x, group):
        return to
    return crossing(x, tip, to, (x[tip] + x[to]) / 2, -sign) or to


def _last_spans(record: Prepared, start: float, group: list[Turn]) -> list[Span]:
    """With one more for a last push that set out and never turned back."""
    x, force, (tip, sign) = record.trace.displacement_mm, record.trace.force_kN, group[-1]
    last, home, beyond = len(x) - 1, 0.0, 0.25
    if len(group) == 1:
        return [Span(start, last, group, False, True)]
    if not is_centred(x, group):
        home, beyond = (x[group[0][0]] + x[tip]) / 2, 1.0
    arm = max(abs(x[tip] - home), record.noise)
    nearest = (sign * (x[tip:] - home)).min() / arm
    if nearest < -beyond and (end := crossing(x, tip, last, home, -sign)):
        return [Span(start, end, group, True, True), Span(end, last, [], False, False)]
    closed = home and (sign * (x[tip:] - value_at(x, start))).min() < NEAR * arm
    unloaded = sign * force[last] < 0.05 * sign * force[tip]
    return [Span(start, last, group, bool(nearest < NEAR or closed or unloaded), True)]


def _one_sided(record: Prepared, labels: NDArray[np.integer] | None, warnings: list[str]) -> list[Span]:
    """From one unloaded state to the next."""
    x, force, turns, side = record.trace.displacement_mm, record.trace.force_kN, record.turns, record.sides[0]
    if not any(sign == side for _, sign in turns):
        return []
    spans: list[Span] = []
    for start, end in pairwise([0, *(n for n, sign in turns if sign != side), len(x) - 1]):
        tips = turns[bisect_right(turns, (start, 1)) : bisect_right(turns, (end - 1, 1))]
        if tips or spans:
            tip = tips[0][0] if tips else end
            back = side * force[end] < NEAR * side * force[tip] or side * (x[end] - x[start]) < NEAR * abs(x[tip])
            spans.append(Span(start, end, tips, bool(tips) and bool(back or end < len(x) - 1), bool(tips)))
    if spans and spans[0].turns and spans[0].start:
        home = crossing(x, round(spans[0].start), spans[0].turns[0][0], 0, side)  # from a nudge the other way
        spans[0] = replace(spans[0], start=home or spans[0].start)
    peaks = [n for n, sign in turns if sign == side]
    if labels is None and peaks[1:] and side * x[peaks[0]] < 0.25 * side * x[peaks[1]]:
        warnings.append(_NUDGE.format(x[peaks[0]], record.trace.sample[peaks[0]]))
        return spans[1:]
    return spans
