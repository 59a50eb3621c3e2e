"""Finds the tables among a MATLAB file's variables. Arrays of one length in one struct are the columns of a table."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats import matlab_names as names
from wallrig.records.formats.headings import labelled
from wallrig.records.formats.matlab_values import Fields, Items, Other, Value
from wallrig.records.formats.sheets import Row, sheet_tables
from wallrig.records.formats.table import MOST_COLUMNS, Caution, Series, Table, Unreadable, check_size, listed

_SAMPLES = re.compile(r"data|values?|samples|signal|y", re.I)
_SCALE = re.compile(r"scal|gain|factor|slope", re.I)
_MOST_TABLES = 2000
_AS_VECTORS = "In MATLAB, save the record as plain vectors, or as a .csv file with writetable or writetimetable."


@dataclass(frozen=True, eq=False)
class _Array:
    """A vector or a matrix, with a row for each sample."""

    name: str
    values: NDArray[np.float64]
    labels: names.Labels = ()
    notes: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return int(self.values.shape[1])


@dataclass(frozen=True, eq=False)
class _Group:
    """Arrays of one length. One that is `apart` is a specimen of its own, and joins no other."""

    path: str
    arrays: list[_Array]
    apart: bool = False
    specimen: str = ""
    name: str = ""

    @property
    def rows(self) -> int:
        return len(self.arrays[0].values)

    @property
    def width(self) -> int:
        return sum(array.width for array in self.arrays)


@dataclass
class _Found:
    """What the search meets besides arrays."""

    sheets: list[Table] = field(default_factory=list)
    left_out: dict[str, Other] = field(default_factory=dict)


def matlab_tables(variables: Fields) -> list[Table]:
    found = _Found()
    groups = _groups("", names.catman_channels(names.exported_channels(variables)), found)
    longest = max((group.rows for group in groups if group.width > 1), default=0)
    tables = []
    for group in groups:
        if group.width == 1 and group.rows <= longest:
            found.left_out[_within(group.path, group.arrays[0].name)] = Other(f"a lone vector of {group.rows}")
        else:
            tables += _tables(group)
    tables += found.sheets
    if len(tables) > _MOST_TABLES:
        raise Unreadable(f"has over {_MOST_TABLES} different tables, the limit. Save the record by itself.")
    ordered = sorted(found.left_out.items(), key=lambda each: not each[1].tabular)
    left_out = listed([f"{path} ({other.kind})" for path, other in ordered], 8)
    if not tables and left_out:
        raise Unreadable(f"holds no vector or matrix of real numbers, only {left_out}. {_AS_VECTORS}")
    notes = [f"Left out the variables {left_out}."] if left_out else []
    if ordered and ordered[0][1].tabular:
        notes = [Caution(f"{notes[0]} If the record is in {ordered[0][0]}, it was not read. {_AS_VECTORS}")]
    return [replace(table, notes=(*table.notes, *notes)) for table in tables]


def _within(path: str, name: str) -> str:
    return f"{path}.{name}" if path and name else path or name


def _groups(path: str, fields: Fields, found: _Found) -> list[_Group]:
    own, inner = defaultdict[int, list[_Array]](list), list[_Group]()
    lists, members = names.text_lists(fields), list(_members(path, fields, found))
    widths = Counter(min(value.shape) for _, value, _ in members if isinstance(value, np.ndarray))
    for name, value, is_item in members:
        where = _within(path, name)
        if isinstance(value, dict):
            groups = _groups(where, value, found)
            if len(groups) == 1 and groups[0].width == 1:
                own[groups[0].rows].append(_channel(name, value, groups[0].arrays[0]))
            else:
                specimen = names.own_name(value)
                inner += [replace(g, apart=g.apart or is_item, specimen=g.specimen or specimen) for g in groups]
        elif value.ndim == 1:
            own[len(value)].append(_Array(name, value[:, None], labelled([name], [names.unit_beside(name, fields)])))
        elif is_item:
            inner.append(_Group(where, [_matrix(name, value, lists, False)], apart=True, name=where))
        else:
            array = _matrix(name, value, lists, widths[min(value.shape)] > 1)
            own[len(array.values)].append(array)
    return _joined(path, [_Group(path, arrays) for arrays in own.values()], inner)


def _members(
    path: str, fields: Fields, found: _Found, is_item: bool = False
) -> Iterator[tuple[str, Fields | NDArray[np.float64], bool]]:
    """Each struct, vector and matrix, and whether it is an item of a cell array or a struct array."""
    for name, value in fields.items():
        where = _within(path, name)
        if isinstance(value, Items):
            if (rows := _as_sheet(value)) is not None:
                found.sheets += [table for table in sheet_tables(where, rows) if table.columns]
                continue
            value = _gathered(value)
        if isinstance(value, Items):
            opening, closing = value.brackets[0], value.brackets[1]
            items = {f"{name}{opening}{place}{closing}": item for place, item in enumerate(value.values, 1)}
            yield from _members(path, items, found, True)
        elif isinstance(value, dict):
            yield name, value, is_item
        elif isinstance(value, Other):
            found.left_out[where] = value
        elif isinstance(value, np.ndarray) and value.size:
            array = value.squeeze()
            if array.ndim == 0:
                found.left_out[where] = Other("one number")
            elif array.ndim > 2 or (array.ndim == 2 and min(array.shape) > MOST_COLUMNS):
                found.left_out[where] = Other(" by ".join(map(str, array.shape)))
            else:
                yield name, array, is_item


def _number(value: Value) -> float | None:
    return float(value.item()) if isinstance(value, np.ndarray) and value.size == 1 else None


def _as_sheet(items: Items) -> list[Row] | None:
    """A cell array with a number or a text in each cell, as readcell and xlsread give. A list of settings is none."""
    if len(items.shape) != 2 or min(items.shape) < 2:
        return None
    if not all(
        isinstance(cell, str | Other) or (isinstance(cell, np.ndarray) and cell.size < 2) for cell in items.values
    ):
        return None
    cells: Row = [cell if isinstance(cell, str) else _number(cell) for cell in items.values]
    rows = [cells[row :: items.shape[0]] for row in range(items.shape[0])]
    return rows if any(sum(isinstance(cell, float) for cell in row) > 1 for row in rows) else None


def _gathered(items: Items) -> Value:
    """A struct for each sample becomes a vector for each field, and cells with a column each become a matrix."""
    structs = [item for item in items.values if isinstance(item, dict)]
    if structs and len(structs) == len(items.values):
        cells = [cell for struct in structs for cell in struct.values()]
        if all(isinstance(cell, str) or (isinstance(cell, np.ndarray) and cell.size < 2) for cell in cells):
            keys = dict.fromkeys(key for struct in structs for key in struct)
            check_size(len(structs) * len(keys), 1)
            columns = {key: [_number(struct.get(key, "")) for struct in structs] for key in keys}
            return {key: np.array(column, float) for key, column in columns.items() if set(column) != {None}}
    vectors = [item.ravel() for item in items.values if isinstance(item, np.ndarray) and item.size in item.shape]
    if len(vectors) == len(items.values) and len({len(vector) for vector in vectors}) == 1:
        return np.column_stack(vectors)
    return items


def _channel(name: str, fields: Fields, array: _Array) -> _Array:
    """A struct with one vector is a channel, and may hold its name and unit."""
    name = name if _SAMPLES.fullmatch(array.name) else f"{name}.{array.name}"
    unit = names.own_unit(fields) or array.labels[0][1]
    notes = [
        Caution(f"{name} was read as it is stored, and its {key} of {factor:g} was not applied.")
        for key, value in fields.items()
        if _SCALE.search(key) and (factor := _number(value)) not in (None, 1)
    ]
    return _Array(name, array.values, labelled([names.own_name(fields) or name], [unit]), (*array.notes, *notes))


def _matrix(name: str, values: NDArray[np.float64], lists: list[tuple[str, list[str]]], rivalled: bool) -> _Array:
    """There are more samples than channels, unless the names beside it fit only the other way."""
    notes: list[str] = []
    rows, columns = values.shape
    counts = {len(texts) for _, texts in lists}
    if rows < columns and (rows in counts or columns not in counts):
        values = values.T
        notes.append(f"{name} has {rows} rows of {columns} values, so each row was read as a channel.")
    labels, sources = names.labels_beside(name, values.shape[1], lists)
    if sources:
        note = f"The columns of {name} were labelled from {' and '.join(sources)}."
        notes.append(Caution(f"{note} Those labels would fit another matrix as well.") if rivalled else note)
    return _Array(name, values, labels, tuple(notes))


def _joined(path: str, own: list[_Group], inner: list[_Group]) -> list[_Group]:
    """Structs of one length with different fields are parts of a record. Those with the same fields are specimens."""
    by_rows = defaultdict(list)
    for group in (*own, *inner):
        if not group.apart:
            by_rows[group.rows].append(group)
    groups = []
    for parts in by_rows.values():
        uses = Counter(array.name for part in parts for array in part.arrays)
        if any(sum(uses[array.name] > 1 for array in part.arrays) >= min(2, len(part.arrays)) for part in parts):
            groups += [replace(part, apart=True) for part in parts]
        elif len(parts) == 1:
            groups += parts
        else:
            arrays = [_prefixed(a, part.path.removeprefix(path).lstrip(".")) for part in parts for a in part.arrays]
            groups.append(_Group(path, arrays))
    return groups + [group for group in inner if group.apart]


def _prefixed(array: _Array, prefix: str) -> _Array:
    labels = tuple((name and _within(prefix, name), unit) for name, unit in array.labels)
    return replace(array, name=_within(prefix, array.name), labels=labels)


def _tables(group: _Group) -> list[Table]:
    """Matrices with no vector beside them may be specimens, or the forces and the displacements. Both are offered."""
    matrices = [array for array in group.arrays if array.width > 1]
    vectors = [array for array in group.arrays if array.width == 1]
    tables = [] if vectors else [_table(group, [matrix]) for matrix in matrices]
    if (vectors or len(matrices) > 1) and (vectors or group.width <= MOST_COLUMNS):
        tables.append(_table(group, matrices + vectors))  # the first matrix keeps the numbers of its columns
    return tables


def _table(group: _Group, arrays: list[_Array]) -> Table:
    check_size(group.rows, sum(array.width for array in arrays))
    several = sum(array.width > 1 for array in arrays) > 1
    columns: list[Series] = []
    for array in arrays:
        ((stem, common),) = labelled([array.name], [])
        for place in range(array.width):
            name, unit = array.labels[place] if array.labels else ("", "")
            if len(arrays) == 1:
                name = name or f"column {place + 1}"
            elif not name:
                name, unit = f"{stem} {place + 1}", unit or common
            elif several and array.width > 1:
                name = f"{array.name} {name}"
            columns.append(Series(name, unit, np.ascontiguousarray(array.values[:, place]), len(columns) + 1))
    held = "+".join(array.name for array in arrays[:3]) + ("+..." if len(arrays) > 3 else "")
    by_struct = group.path and any(array.width == 1 for array in arrays)
    title = group.name or (group.path if by_struct else _within(group.path, held))
    notes = tuple(note for array in arrays for note in array.notes)
    return Table(group.specimen or title, tuple(columns), notes, group.specimen, sheet=title)
