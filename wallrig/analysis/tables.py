"""An analysis as flat tables, for spreadsheets and data frames. A column's name ends in its unit, as in the JSON."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any

from wallrig.analysis.deformation import PARTS
from wallrig.analysis.directions import drift
from wallrig.analysis.preparing import SIDES
from wallrig.analysis.results import Analysis, Deformation
from wallrig.errors import InputError

Row = dict[str, Any]

_SIDES = tuple(SIDES.values())
_PLAIN = (bool, int, float, str, type(None))


def _numbers(result: Any, prefix: str = "", without: tuple[str, ...] = ()) -> Row:
    values = {each.name: getattr(result, each.name) for each in fields(result) if each.name not in without}
    return {prefix + name: value for name, value in values.items() if isinstance(value, _PLAIN)}


def _directions(found: Analysis) -> Iterator[tuple[str, Any]]:
    return ((name, side) for name in (*_SIDES, "combined") if (side := getattr(found, name)))


def _results(found: Analysis) -> Iterator[Row]:
    for name, side in _directions(found):
        row = {
            "direction": name,
            "peak_force_kN": side.peak_force_kN,
            "peak_displacement_mm": side.peak_displacement_mm,
        }
        row |= _numbers(side, without=("deformation_at_peak",))
        row |= {
            f"force_at_{each.drift_percent:g}_percent_drift_kN": each.force_kN
            for each in getattr(side, "forces_at_drifts", ())
        }
        yield row | {"fit": found.fit, "envelope": found.envelope}
    yield {"direction": "whole test", "cycles": found.cycles, "energy_kNmm": found.energy_kNmm}


def _envelopes(found: Analysis) -> Iterator[Row]:
    for name, side in _directions(found):
        tips = {f"cycle {n} tips": curve for n, curve in enumerate(getattr(side, "cycle_envelopes", ()), 1)}
        for title, curve in {found.envelope: side.envelope, **tips}.items():
            if title != found.envelope and not curve.displacement_mm.any():
                continue
            for x, force in zip(curve.displacement_mm.tolist(), curve.force_kN.tolist(), strict=True):
                place = {"displacement_mm": x, "drift_percent": drift(x, found.height_mm), "force_kN": force}
                yield {"envelope": title, "direction": name, **place}


def _levels(found: Analysis) -> Iterator[Row]:
    for level in found.levels:
        first = found.per_cycle[level.cycles[0] - 1]
        row = {"level": level.number, "cycles": len(level.cycles), **_numbers(level, without=("number",))}
        for name in _SIDES:
            row |= {
                f"{name}_{key}": getattr(getattr(first, name), key, None) for key in ("displacement_mm", "force_kN")
            }
        yield row


def _cycles(found: Analysis) -> Iterator[Row]:
    for cycle in found.per_cycle:
        row = {"cycle": cycle.number, **_numbers(cycle, without=("number", *_SIDES))}
        for name in _SIDES:
            row |= _numbers(tip, f"{name}_", ("deformation",)) if (tip := getattr(cycle, name)) else {}
        yield row


def _peaks(found: Analysis) -> Iterator[tuple[Row, Deformation]]:
    for cycle in found.per_cycle:
        for name in _SIDES:
            if (tip := getattr(cycle, name)) and tip.deformation:
                yield {"cycle": cycle.number, "level": cycle.level, "direction": name}, tip.deformation


def _deformation(found: Analysis) -> Iterator[Row]:
    for row, parts in _peaks(found):
        sizes = {part: getattr(parts, f"{part}_mm") for part in (*PARTS, "left_over")}
        shares = {
            f"{part}_share": size / parts.total_mm if size is not None and parts.total_mm > 0 else None
            for part, size in sizes.items()
        }
        yield row | _numbers(parts) | shares


def _curvature(found: Analysis) -> Iterator[Row]:
    return (row | _numbers(curvature) for row, parts in _peaks(found) for curvature in parts.curvatures)


TABLES: dict[str, Callable[[Analysis], Iterator[Row]]] = {
    "results": _results,
    "envelopes": _envelopes,
    "levels": _levels,
    "cycles": _cycles,
    "deformation": _deformation,
    "curvature": _curvature,
}


def table_of(found: Analysis, name: str) -> dict[str, list[Any]]:
    """Its columns, in magnitudes. None stands for a value that is not given."""
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. Choose from: {', '.join(TABLES)}.")
    rows = list(TABLES[name](found))
    return {key: [row.get(key) for row in rows] for key in dict.fromkeys(key for row in rows for key in row)}
