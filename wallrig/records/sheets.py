"""The tables that an export holds, whatever its format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis import Analysis
from wallrig.analysis.tables import TABLES, table_of
from wallrig.records.record import Record
from wallrig.records.set_up import instruments
from wallrig.units.display import SUFFIXES, Units

_BATCH = 10_000
_UNITS = {**SUFFIXES, "_percent": "%"}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A column of objects holds text, truth values or None, beside any numbers."""

    columns: Mapping[str, NDArray[Any]]
    units: Mapping[str, str]

    @property
    def headings(self) -> list[str]:
        return [f"{name} [{unit}]" if (unit := self.units.get(name)) else name for name in self.columns]

    def rows(self) -> Iterator[Sequence[Any]]:
        """A value that is not a number becomes an empty cell."""
        arrays = list(self.columns.values())
        for start in range(0, len(arrays[0]), _BATCH):
            yield from zip(*(_cells(values[start : start + _BATCH]) for values in arrays), strict=True)


def _cells(values: NDArray[Any]) -> NDArray[Any]:
    return values if values.dtype == object else np.where(np.isfinite(values), values.astype(object), np.array(None))


def result_sheets(found: Analysis, units: Units) -> dict[str, Sheet]:
    return {title: _sheet(table_of(found, title), units) for title in TABLES}


def _sheet(table: Mapping[str, list[Any]], units: Units) -> Sheet:
    """Each unit moves from the end of its column's name into `units`."""
    columns, names = {}, {}
    for key, values in table.items():
        suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
        name, unit = key.removesuffix(suffix), units.of(_UNITS.get(suffix, ""))
        columns[name], names[name] = np.array([unit(value) for value in values], object), unit.name
    return Sheet(columns, names)


def instrument_sheet(record: Record, units: Units) -> Sheet:
    rows = []
    for each in instruments(record):
        unit = units.of(each.unit)
        shown = replace(
            each, scale=unit(each.scale), zero=unit(each.zero), unit=unit.name, place=units.prose(each.place)
        )
        rows.append(asdict(shown))
    return Sheet({key: np.array([row[key] for row in rows], object) for key in (rows[0] if rows else ())}, {})


def event_sheet(record: Record, units: Units) -> Sheet:
    rows = [(event.time, event.kind, units.event(event.kind, event.text)) for event in record.own_events]
    columns = zip(("time", "kind", "text"), zip(*rows, strict=True), strict=False)
    return Sheet({name: np.array(values, object) for name, values in columns}, {"time": "s"})
