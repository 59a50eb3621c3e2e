"""A part of a record: some of its levels, or the rows between two times."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.on_demand import OnDemand
from wallrig.errors import InputError
from wallrig.records.formats.table import Caution
from wallrig.records.own import noting
from wallrig.records.record import Part, Record
from wallrig.records.results import analyze_record, counts_levels
from wallrig.units.durations import seconds_of

_LEVELS = re.compile(r"(\d{1,6})?\s*(?:(-|\u2013|:|\.\.|to)\s*(\d{1,6})?)?")
_SAMPLE = re.compile(r"(?:sample|row)\s*(\d{1,12})", re.I)
_CLOSE = 1e-6  # s: a time that was typed meets the sample that was shown with it


def part_of(record: Record, levels: str | int | None, start: str | float | None, end: str | float | None) -> Record:
    """The rows that meet all that is given, with both ends included."""
    first, stop, words = 0, record.samples, []
    if levels is not None:
        first, stop, said = _of_levels(record, str(levels))
        words.append(said)
    if start is not None:
        row, said = _row(record, str(start), "--from")
        first = max(first, row)
        words.append(f"from {said}")
    if end is not None:
        row, said = _row(record, str(end), "--to")
        stop = min(stop, row)
        words.append(f"to {said}")
    if first >= stop:
        raise InputError(
            f"{record.path} has no samples {'in ' * (levels is not None)}{' '.join(words)}. {_all(record)}"
        )
    if (first, stop) == (0, record.samples):
        return record
    rows, time = slice(first, stop), _time(record)
    times = -math.inf, math.inf
    if time is not None:
        times = float(time[first]) if first else -math.inf, float(time[stop - 1]) if stop < len(time) else math.inf
    part = Part(record, rows, " ".join(words), times)
    cut = replace(
        record,
        samples=stop - first,
        channels=_rows(record.channels, rows),
        raw=_rows(record.raw, rows),
        truth=_rows(record.truth, rows),
        photos=tuple(photo for photo in record.photos if times[0] <= photo.time <= times[1]),
        part=part,
    )
    size = f"samples {first} to {stop - 1} of {record.samples}"
    return noting(cut, Caution(f"This is a part of the record, {part.words}: {size}. No result covers the rest."))


def _rows(columns: Mapping[str, NDArray[Any]], rows: slice) -> OnDemand:
    return OnDemand({name: partial(_cut, columns, name, rows) for name in columns})


def _cut(columns: Mapping[str, NDArray[Any]], name: str, rows: slice) -> NDArray[Any]:
    return columns[name][rows].copy()  # a view would keep the whole column in memory


def _time(record: Record) -> NDArray[Any] | None:
    """None unless it runs forwards throughout."""
    time = record.channels.get("time")
    return time if time is not None and len(time) and np.isfinite(time[0]) and (np.diff(time) >= 0).all() else None


def _all(record: Record) -> str:
    if (time := _time(record)) is None:
        return f'Its samples are numbered from 0 to {record.samples - 1}: write "sample 100".'
    return f"Its time runs from {time[0]:.10g} to {time[-1]:.10g} s."


def _row(record: Record, text: str, flag: str) -> tuple[int, str]:
    """The first row of the part, or the one after its last, with the words for it."""
    if sample := _SAMPLE.fullmatch(text.strip()):
        return int(sample[1]) + (flag == "--to"), f"sample {int(sample[1])}"
    try:
        seconds = seconds_of(text)
    except ValueError:
        raise InputError(
            f'{flag} {text!r} is not a time. Write it like 90, "15 min", 1:30:00 or "sample 100".'
        ) from None
    if (time := _time(record)) is None:
        raise InputError(
            f"{record.path} has no time that runs forwards, so {flag} {text} means nothing. {_all(record)}"
        )
    return int(np.searchsorted(time, seconds + (_CLOSE if flag == "--to" else -_CLOSE))), f"{seconds:.10g} s"


def _range(text: str) -> tuple[int, int | None]:
    spans = []
    for piece in text.lower().split(","):
        if not ((found := _LEVELS.fullmatch(piece.strip())) and (found[1] or found[3])):
            raise InputError(f"--levels {text!r} is not a range of levels. Write it like 1-8, 3- or 5.")
        low = int(found[1] or 1)
        spans.append((low, int(found[3]) if found[3] else None if found[2] else low))
    if any(low < 1 or (high is not None and high < low) for low, high in spans):
        raise InputError(f"--levels {text}: levels are numbered from 1, and the lower comes first. Write it like 1-8.")
    if any(high is None or low != high + 1 for (_, high), (low, _) in pairwise(spans)):
        raise InputError(f"--levels {text} is not one unbroken range, and no result holds across a gap. Give one.")
    return spans[0][0], spans[-1][1]


def _of_levels(record: Record, text: str) -> tuple[int, int, str]:
    """A run has counted its own. Any other record has those that its analysis finds."""
    low, high = _range(text)
    if counts_levels(record):
        level = record.channels["level"]
        rows = np.flatnonzero(level > 0)
        numbers, starts, ends = level[rows], rows, rows
    else:
        cycles = analyze_record(record).per_cycle
        numbers, starts, ends = np.reshape([(each.level, each.start, each.end) for each in cycles], (-1, 3)).T
    chosen = (numbers >= low) & (numbers <= (high or math.inf))
    if not chosen.any():
        has = f"Give some of {numbers.min()}-{numbers.max()}" if numbers.size else "It has none: give --from and --to"
        raise InputError(f"{record.path} has no level in --levels {text}. {has}.")
    low, high = int(numbers[chosen].min()), int(numbers[chosen].max())
    said = f"level {low}" if low == high else f"levels {low} to {high}"
    return int(starts[chosen][0]), int(ends[chosen][-1]) + 1, said
