"""Puts each name and unit over its own column, or says that this cannot be done."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.grid import Grid, Rows, span
from wallrig.records.formats.headings import Heading, bare_unit, find_heading, labelled, name_and_unit
from wallrig.records.formats.splitting import readings
from wallrig.records.formats.stamps import pieces_of, stamp_columns
from wallrig.records.formats.table import Caution, Unreadable, listed
from wallrig.records.vocabulary import name_rank

_UNITS = {
    "force": re.compile(r"(?:da|[kM])?N|(?i:kn|kips?|lbf?|kgf|tf|tonf)"),
    "displacement": re.compile(r"[mcμµ]?m|in|inch|ft"),
    "time": re.compile(r"m?s|secs?|min"),
}
_COUNTER = re.compile(r"(step|index|sample|scan|point|row|record|no|nr|n|id|#)\W*", re.I)
_REMARK = re.compile(r"comm?ent|remar[kq]|not[eai]|event|mark|flag|status|bemerk|kommentar|observa|备注|備考", re.I)
_ROWS_LOOKED_AT = 500
_ROWS_FOR_A_TREND = 20


@dataclass(frozen=True)
class Aligned:
    """`misfit` says why the names cannot be placed. They still tell one table from another.

    `ending` has the cells of the rows from the names down, as they were written.
    """

    heading: Heading
    notes: tuple[str, ...] = ()
    misfit: str = ""
    ending: tuple[list[str], ...] = ()

    def recurs(self, grid: Grid, above: Sequence[int]) -> bool:
        return bool(self.ending) and self.ending == tuple(map(grid.cells, above[-len(self.ending) :]))

    def settled(self) -> tuple[Heading, tuple[str, ...]]:
        if not self.misfit:
            return self.heading, self.notes
        remedy = "Its names and units were not used. Correct it in a copy, or give the columns by number."
        return replace(self.heading, labels=()), (Caution(f"{self.misfit} {remedy}"),)


@dataclass(frozen=True)
class _Row:
    """A row above the samples, as placed. `written` has its cells as they stand in the file."""

    cells: list[str]
    line: int
    written: list[str]
    note: str = ""
    fits: bool = True


class _Body:
    """What the columns under a heading hold. `used` ones hold numbers, and `filled` ones numbers or text."""

    def __init__(self, grid: Grid, rows: Rows, used: list[int]) -> None:
        self.grid, self.used, self.every = grid, used, span(rows)
        self.rows = rows[:: len(rows) // _ROWS_LOOKED_AT + 1]
        self.cells = grid.usual_cells(rows)
        worded = np.flatnonzero(2 * grid.is_text[self.rows].sum(axis=0) > len(self.rows)).tolist()
        self.filled = sorted({*used, *worded})
        self.stamps = stamp_columns(self.cells) if worded else []

    def is_empty(self, column: int) -> bool:
        cells = self.every, slice(column, column + 1)
        return not np.isfinite(self.grid.values[cells]).any() and not self.grid.is_text[cells].any()

    def steps(self, column: int) -> NDArray[np.float64]:
        values = self.grid.values[self.rows, column]
        return np.asarray(np.diff(values[np.isfinite(values)]))

    def counts(self, column: int) -> bool:
        """It rises in equal steps, as an index or a clock does."""
        steps = self.steps(column)
        return len(steps) > 1 and steps.min() > 0 and bool(steps.max() < 1.1 * steps.min())

    def is_idle(self, column: int) -> bool:
        """It follows no cycles: it only counts up, or it is held at one value."""
        values = self.grid.values[self.rows, column]
        values = values[np.isfinite(values)]
        if len(values) < _ROWS_FOR_A_TREND:
            return not np.diff(values).any()
        return bool(np.all(np.diff(values) >= 0) or np.ptp(values) < 0.1 * abs(values.mean()))

    def is_index(self, column: int) -> bool:
        values = self.grid.values[self.rows, column]
        return self.counts(column) and values[0] in (0, 1) and not np.any(values % 1)

    def belies(self, cell: str, column: int) -> bool:
        role = _role(cell)
        if role in ("time", "counter"):
            steps = self.steps(column) if column in self.used else np.zeros(1)
            return bool(np.mean(steps < 0) > 0.1) if len(steps) else False
        return bool(role) and column in self.filled and (column not in self.used or self.counts(column))

    def choices(self) -> Iterator[list[int]]:
        """The columns that a heading may name. It may leave out an index, text, part of a stamp, or idle last ones."""
        later = {column for group in self.stamps for column in group[1:]}
        halves = {group[-1] for group in self.stamps if len(group) == 3}
        for left_out in (set[int](), later, halves):
            columns = [column for column in self.filled if column not in left_out]
            yield columns
            if columns and columns[0] + 1 not in later and (columns[0] not in self.used or self.counts(columns[0])):
                yield columns[1:]
            while columns and self.is_idle(columns[-1]):
                yield (columns := columns[:-1])
        yield self.used


def aligned(grid: Grid, above: Sequence[int], rows: Rows, used: list[int]) -> Aligned:
    """The heading that the rows `above` give to the samples in `rows`."""
    if not above or not used:
        return Aligned(find_heading([grid.cells(row) for row in above], used))
    body = _Body(grid, rows, used)
    placed = [_placed(grid.cells(row), row + 1, body, near=row in above[-3:]) for row in above]
    heading = find_heading([row.cells for row in placed], used)
    titles = {"".join(line.split()) for line in heading.above}
    chosen = [row for row in placed if "".join("".join(row.cells).split()) not in titles]
    heading = replace(heading, above=tuple("\t".join(row.written).strip() for row in placed if row not in chosen))
    if not heading.labels or not chosen:
        return Aligned(heading)
    ending = tuple(row.written for row in placed if row.line >= chosen[0].line)
    return replace(_checked(heading, chosen[0], chosen[-1], body), ending=ending)


def _checked(heading: Heading, names: _Row, units: _Row, body: _Body) -> Aligned:
    """`units` is `names` if the heading has one row."""
    if not names.fits:
        return Aligned(heading, misfit=_misfit(names, body))
    notes = [names.note] if names.note else []
    if not notes and not any(heading.of(body.used[-1])):
        notes.append(Caution(f"The heading in line {names.line} has no name for the last column of numbers."))
    if units is names:
        return Aligned(heading, tuple(notes))
    if (under := _units_under(names, units, body)) is None:
        return Aligned(heading, misfit=f"The units in line {units.line} are out of step with the names above them.")
    if under.cells != units.cells:
        heading = replace(heading, labels=labelled(names.cells, under.cells))
    return Aligned(heading, (*notes, *filter(None, [under.note])))


@functools.lru_cache(1000)
def _role(cell: str) -> str:
    """What a name or a unit says that its column holds, if anything."""
    name, unit = name_and_unit(cell)
    if kind := _kind(unit or (name if len(name) > 1 else "")):  # a lone s or N is as often a name
        return kind
    if _COUNTER.fullmatch(name):
        return "counter"
    sure = {"time": 0, "force": 1, "displacement": 1}
    return next((role for role, weak in sure.items() if name_rank(name, role) > weak), "")


def _kind(unit: str) -> str:
    return next((kind for kind, units in _UNITS.items() if units.fullmatch(unit)), "")


def _is_even(columns: Sequence[int]) -> bool:
    return len(set(np.diff(columns))) <= 1


def _over(names: Sequence[str], columns: Sequence[int]) -> list[str]:
    at = dict(zip(columns, names, strict=True))
    return [at.get(column, "") for column in range(columns[-1] + 1)]


def _placed(cells: list[str], line: int, body: _Body, near: bool) -> _Row:
    """`near` rows are just above the samples, and may be a heading with a separator of its own."""
    row = _Row(cells, line, cells)
    named = [column for column, cell in enumerate(cells) if cell]
    names = [cells[column] for column in named]
    if names[:1] in (["#"], ["%"], ["//"]) and len(names) == len(body.filled) + 1:  # the mark of a comment
        return _moved(row, names[1:], body) or row
    is_sheet, last = not body.grid.separator, body.filled[-1]  # a sheet's rows have no length of their own
    if is_sheet and not set(named) & set(body.filled):
        return row
    full = is_sheet or (len(cells) > last and (bool(cells[-1]) or len(cells) >= len(body.cells)))
    spare = [c for c in named if c > last and not _REMARK.search(cells[c]) and body.is_empty(c)]
    if set(body.used) <= set(named) and last + 1 not in spare and (full or body.filled == body.used):
        return row
    belied = any(body.belies(cells[column], column) for column in named)
    timeless = any(body.belies(cells[column], column) for column in named if _role(cells[column]) == "time")
    lacking = bool(spare) and (timeless or (spare[-1] >= len(body.cells) and not is_sheet))
    if set(body.used) <= set(named) and not lacking and full:
        return row
    if near and len(names) < len(body.used):
        for parts in readings((body.grid.separator or " ").join(cells), spaced=len(names) == 1):
            known = sum(bool(_role(part) or name_and_unit(part)[1]) for part in parts)
            if known > max(1, len(parts) / 2) and (moved := _moved(row, parts, body)):
                return moved
    if full and not lacking and not belied and set(named) <= set(body.filled):
        return row
    if len(names) == len(body.filled) + 1:
        names = _with_one_stamp(names, body)
    moved = _moved(row, names, body) if len(names) > 1 else None
    if moved and (lacking or belied or not full or (_is_even(named) and _is_even(body.filled))):
        return moved
    return replace(row, fits=(full or set(body.used) <= set(named)) and not lacking)


def _with_one_stamp(names: list[str], body: _Body) -> list[str]:
    """Joins "Date" and "Time" over a cell that holds both."""
    for place, column in enumerate(body.filled):
        if [column] in body.stamps and "date" in pieces_of(body.cells[column]) and _role(names[place + 1]) == "time":
            return [*names[:place], " ".join(names[place : place + 2]), *names[place + 2 :]]
    return names


def _moved(row: _Row, names: list[str], body: _Body) -> _Row | None:
    """The names over the one choice of columns that has as many, and whose numbers belie none of them."""
    fitting = {tuple(columns) for columns in body.choices() if len(columns) == len(names)}
    if tuple(body.filled) not in fitting:
        fitting = {columns for columns in fitting if not any(map(body.belies, names, columns))}
    elif any(map(body.belies, names, body.filled)) and len(row.cells) > body.filled[-1] and not row.cells[0]:
        return None  # the first column is an index, and a named one is empty
    if len(fitting) != 1:
        return None
    (columns,) = fitting
    unnamed = [column for column in body.used if column not in columns]
    if unnamed and unnamed[0] < columns[0] and not any(map(_role, names[:1])):
        return None  # the first name could as well be the index's own
    if (cells := _over(names, columns)) == row.cells[: len(cells)] and not unnamed:
        return row
    note = f"The heading in line {row.line} does not line up with the rows. Its names were given, in order, to columns "
    note += f"{listed([column + 1 for column in columns])}."
    is_index = unnamed == body.filled[:1] and body.is_index(unnamed[0]) and len(row.cells) <= columns[-1]
    sure = is_index if unnamed else _is_even(body.filled) or body.grid.separator == "\t"
    return replace(row, cells=cells, note=note if sure else Caution(note))


def _units_under(names: _Row, units: _Row, body: _Body) -> _Row | None:
    """A row of units may have gaps, so it is placed by the names: no force is in mm, and no time in kN."""
    named = [column for column, cell in enumerate(names.cells) if cell]

    def agrees(cells: list[str]) -> bool:
        pairs = zip_longest(names.cells, map(bare_unit, cells), fillvalue="")
        kinds = [(name, _kind(unit)) for name, unit in pairs if _kind(unit)]
        return all(name and _role(name) in ("", kind) for name, kind in kinds)

    if units.cells == units.written[: len(units.cells)]:  # a short row was not moved
        units = replace(units, note="")
    given = [cell for cell in units.cells if cell]
    beneath = [unit for name, unit in zip_longest(names.written, units.written, fillvalue="") if name]
    in_step = len(units.written) == len(names.written) or not body.grid.separator
    if in_step and names.note and len(beneath) == len(named) and list(filter(None, beneath)) == given:
        units = replace(units, cells=_over(beneath, named), note="")  # they move with their names
    elif in_step and units.note:
        in_step = False
    if names.note:
        units = replace(units, note="")  # one note serves for both rows
    if agrees(units.cells) and (in_step or len(given) >= len(named)):
        return units
    ways = [_over(given, columns) for columns in islice(combinations(named, len(given)), 200)] if given else []
    ways = [cells for cells in ways if agrees(cells)]
    note = f"The units in line {units.line} are out of step with the names"
    if len(ways) == 1:
        if ways[0] == units.cells[: len(ways[0])]:
            return units
        note += ", and were put under those that they fit."
        return replace(units, cells=ways[0], note=Caution(note) if in_step else note)
    if agrees(units.cells):
        sure = all(_role(names.cells[column]) for column, cell in enumerate(units.cells) if _kind(bare_unit(cell)))
        return replace(units, note="" if sure else Caution(f"{note}, and were matched to them from the left."))
    # One name may mislead, as "Load point" over mm does.
    return replace(units, note="") if in_step else None


def _misfit(names: _Row, body: _Body) -> str:
    count, values = sum(map(bool, names.cells)), body.grid.values[body.rows]
    if body.grid.separator == "," and len(body.used) > count and not np.any(np.nan_to_num(values) % 1):
        raise Unreadable(
            f"has more cells than names from line {body.rows[0] + 1} on, and only whole numbers: its commas seem to "
            "mark both columns and decimals. Save it with semicolons or tabs between the columns."
        )
    return (
        f"The heading in line {names.line} does not line up with the rows: "
        f"it has {count} names for {len(body.filled)} columns."
    )
