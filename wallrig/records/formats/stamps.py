"""Dates and times of day, as seconds. Cells are parsed by their shape, of which a million rows have only a few."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.grid import Texts
from wallrig.records.formats.table import Caution

Floats = NDArray[np.float64]
Fields = dict[str, NDArray[Any]]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_HALF = r"[ap]\.? ?m\.?|午前|午後|上午|下午|오전|오후"
_AFTERNOON = ("p", "午後", "下午", "오후")
_DATE = (
    rf"(?P<a>0{{4}}|00?|{_MONTH})(?:[-/ 年]|\. ?)(?P<b>00?|{_MONTH})(?:[-/ 月]|[.,] ?)(?P<c>0{{4}}|00?)[.日]?"
    r"(?![0:])"
)
_CLOCK = (
    rf"(?:(?P<early>{_HALF}) ?)?(?P<h>0{{1,3}}):(?P<m>00?)(?::(?P<s>00?))?(?:[.,:](?P<part>0+))?"
    rf"\s?(?P<half>{_HALF})? ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zh>00):?(?P<zm>00)?)?"
)
# A cell may hold a piece of a stamp, whose other pieces are in the next columns.
_FORMS = [
    re.compile(rf"'?{form}", re.I)
    for form in (rf"{_DATE}(?:(?:,? +|[T_-]| - ){_CLOCK})?", _CLOCK, rf"{_CLOCK},? +{_DATE}", rf"(?P<half>{_HALF})")
]
_ZEROS = str.maketrans("123456789", "0" * 9)
_ORDERS = {"year-month-day": "abc", "day-month-year": "cba", "month-day-year": "cab"}  # where year, month and day are
_DAY = 86400
_HOUR = 3600
_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Times:
    """Seconds from the first stamp, NaN where a row has none. `doubt` completes "The dates in ..."."""

    seconds: Floats
    doubt: str = ""

    def notes(self, shown: str) -> list[str]:
        notes = [f"The clock times in {shown} became seconds from the first."]
        if lacking := np.count_nonzero(np.isnan(self.seconds)):
            notes.append(f"The time is missing in {lacking} of the rows, which have no stamp that can be read.")
        return [*notes, Caution(f"The dates in {shown} {self.doubt}")] if self.doubt else notes


def is_stamp(cell: str) -> bool:
    return bool(pieces_of(cell))


def pieces_of(cell: str) -> set[str]:
    """Which of "date", "clock" and "half" (AM or PM) a cell holds."""
    match = _match(cell.strip().translate(_ZEROS)) if len(cell) < 60 else None
    found = match.groupdict() if match else {}
    pieces = {"a": "date", "h": "clock", "half": "half", "early": "half"}
    return {piece for group, piece in pieces.items() if found.get(group)}


def stamp_columns(cells: Sequence[str]) -> list[list[int]]:
    """The neighbouring cells of a row that together make each stamp."""
    groups: list[tuple[list[int], set[str]]] = []
    for column, pieces in enumerate(map(pieces_of, cells)):
        if pieces and groups and groups[-1][0][-1] == column - 1 and not pieces & groups[-1][1]:
            groups[-1][0].append(column)
            groups[-1][1].update(pieces)
        elif pieces:
            groups.append(([column], pieces))
    return [columns for columns, pieces in groups if "clock" in pieces]


@functools.lru_cache(1000)
def _match(shape: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None)


def times_in(columns: Sequence[Texts]) -> Times | None:
    """None unless most rows have a stamp."""
    fields: Fields = {}
    for texts in columns:
        for first in range(0, len(texts), _AT_ONCE):
            for rows, match, codes in _shapes(texts[first : first + _AT_ONCE]):
                for name, values in _fields(match, codes):
                    if name not in fields:
                        fields[name] = np.full(len(texts), np.nan, np.float64 if name == "clock" else np.float32)
                    fields[name][first:][rows] = values
    if "clock" not in fields:
        return None
    clock = np.asarray(fields["clock"], np.float64)
    if len(columns) == 1 and "a" in fields:  # a stamp at midnight may be written as its date alone
        clock[np.isnan(clock)] = 0
    if "afternoon" in fields:
        known = np.isfinite(fields["afternoon"])
        clock[known] = clock[known] % (_DAY / 2) + _DAY / 2 * fields["afternoon"][known]
    if "zone" in fields:
        clock -= np.nan_to_num(fields["zone"])
    times = _dated(clock, fields) if "a" in fields else _undated(clock, fields)
    return times if times and 2 * np.count_nonzero(np.isfinite(times.seconds)) > len(clock) else None


def packed_times(values: Floats) -> Times | None:
    """From numbers such as 20240305090000."""
    if not 1.98e13 < values[0] < 2.1e13:
        return None
    days, clock = np.divmod(np.where(np.abs(values) < 2.1e13, values, 0), 1e6)
    date, hours, minutes, seconds = days.astype(np.int64), clock // 1e4, clock // 100 % 100, clock % 100
    times = _days(date // 10_000, date // 100 % 100, date % 100) * _DAY + _HOUR * hours + 60 * minutes + seconds
    real = np.isfinite(times) & (hours < 24) & (minutes < 60) & (seconds < 61)
    return Times(times - times[0]) if real[np.isfinite(values)].all() else None


def _shapes(texts: Texts) -> Iterator[tuple[NDArray[np.intp], re.Match[str], NDArray[np.uint8]]]:
    """The rows of each shape that a stamp may have, its match, and their bytes."""
    codes = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
    shapes = np.frombuffer(codes.tobytes().translate(bytes.maketrans(b"123456789", b"0" * 9)), texts.dtype)
    changes = np.flatnonzero(np.append(True, shapes[1:] != shapes[:-1]))
    distinct, kinds = np.unique(shapes[changes], return_inverse=True)
    kinds = np.repeat(kinds, np.diff(changes, append=len(shapes)))
    groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
    for shape, rows in zip(distinct.tolist(), groups, strict=True):
        if match := _match(shape.decode(errors="replace")):
            yield rows, match, codes[rows]


def _fields(match: re.Match[str], codes: NDArray[np.uint8]) -> Iterator[tuple[str, Floats | float]]:
    """The three fields of the date as "a", "b" and "c", and the seconds of the "clock"."""
    found = match.groupdict()

    def read(group: str) -> Floats:
        if not (shape := found.get(group) or "").isdigit():
            return np.full(len(codes), _MONTHS.index(shape[:3].lower()) + 1.0 if shape else 0.0)
        start = len(match.string[: match.start(group)].encode())
        value = np.zeros(len(codes))
        for place in range(start, start + len(shape)):
            value = 10 * value + (codes[:, place] - ord("0"))
        return value

    if found.get("a"):
        yield from ((group, read(group)) for group in "abc")
        if named := [place for place, group in enumerate("ab") if found[group].isalpha()]:
            yield "named", named[0]
    if half := found.get("half") or found.get("early"):
        yield "afternoon", half.lower().startswith(_AFTERNOON)
    if found.get("h"):
        part = read("part") / 10 ** len(found["part"] or "")
        if found["part"] and not found["s"]:  # as a spreadsheet shows a stamp with a fraction: mm:ss.0
            yield "clock", 60 * read("h") + read("m") + part
            yield "no hours", 1
        else:
            yield "clock", _HOUR * read("h") + 60 * read("m") + read("s") + part
        if found["s"] or found["part"] or half:
            yield "plain", 1
        if found["sign"]:
            yield "zone", (_HOUR * read("zh") + 60 * read("zm")) * int(found["sign"] + "1")


def _undated(clock: Floats, fields: Fields) -> Times | None:
    """A clock that falls back by over half its round has started again. A lone 12:30 could be hours or minutes."""
    if "plain" not in fields:
        return None
    known = np.isfinite(clock)
    seconds = clock[known]
    whole = _HOUR if "no hours" in fields else _DAY
    seconds += whole * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -whole / 2)
    clock[known] = np.round(seconds - seconds[0], 9)
    return Times(clock)


def _dated(clock: Floats, fields: Fields) -> Times | None:
    """The order of the date's fields is the one that gives real dates, and then time that runs on most smoothly."""
    known = np.flatnonzero(np.isfinite(clock) & np.isfinite(fields["a"]))
    if not len(known):
        return None
    changed = np.arange(len(known)) == 0
    for name in "abc":
        changed[1:] |= np.diff(fields[name][known]) != 0
    changes = np.flatnonzero(changed)
    lengths = np.diff(changes, append=len(known))
    dates = {name: fields[name][known[changes]].astype(np.int64) for name in "abc"}
    month = "ab"[int(np.nanmax(fields["named"]))] if "named" in fields else None
    days = {name: _days(*(dates[f] for f in order)) for name, order in _ORDERS.items() if month in (None, order[1])}
    real = {name: lengths[np.isfinite(found)].sum() for name, found in days.items()}
    if not (most := max(real.values())):
        return None
    within = np.diff(clock[known])

    def steps(name: str) -> Floats:
        """From the last row of each date to the first of the next."""
        return np.asarray(np.diff(days[name]) * _DAY + within[changes[1:] - 1])

    def roughness(name: str) -> tuple[int, float]:
        return int(np.count_nonzero(steps(name) < -_HOUR)), float(np.nansum(np.abs(steps(name))))

    best, *others = sorted((name for name in days if real[name] == most), key=roughness)
    others = [name for name in others if roughness(name)[0] == roughness(best)[0]]
    others = [name for name in others if not np.array_equal(steps(name), steps(best), equal_nan=True)]
    offsets = np.repeat(days[best] - days[best][np.isfinite(days[best])][0], lengths) * _DAY
    seconds = np.full(len(clock), np.nan)
    seconds[known] = np.round(offsets + (clock[known] - clock[known[np.argmax(np.isfinite(offsets))]]), 9)
    usual = max(_HOUR, 2 * np.abs(within[~changed[1:]]).max(initial=0))
    if not others or np.all(np.abs(steps(best)[steps(best) != steps(others[0])]) <= usual):
        return Times(seconds)
    longer = (roughness(others[0])[1] - roughness(best)[1]) / _DAY
    return Times(
        seconds,
        f"were read as {best}. They could also be {others[0]}, which makes the record {longer:.0f} days longer. "
        "To settle it, save them as yyyy-mm-dd.",
    )


def _days(year: NDArray[np.int64], month: NDArray[np.int64], day: NDArray[np.int64]) -> Floats:
    """Days from 1970, NaN for a date that does not exist. A two-digit year is from 1969 to 2068, as in POSIX."""
    year = np.where(year < 100, (year + 31) % 100 + 1969, year)
    months = (year - 1970) * 12 + month - 1
    first, following = ((months + i).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for i in (0, 1))
    return np.where((month >= 1) & (month <= 12) & (day >= 1) & (first + day <= following), first + day - 1, np.nan)
