"""Turns a file's tables into a record, and says what that took."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.hdf5 import storable
from wallrig.errors import InputError
from wallrig.records import choosing
from wallrig.records.choosing import Pick, Unsettled
from wallrig.records.formats.table import Caution, Series, Table, listed
from wallrig.records.record import Options, Record
from wallrig.units.columns import OWN

PAIR = ("force", "displacement")
_MINOR_BLOCK = 0.1  # of the rows of the longest block in its sheet


def choose_table(tables: Sequence[Table], wanted: str | None) -> Table:
    """The one asked for or the only one that can be the test, with a note of those left out."""
    if len(tables) == 1 and not tables[0].sheet:
        return tables[0]
    every = listed([f"{place} {table.name!r} ({table.rows} rows)" for place, table in enumerate(tables, 1)], 40)
    left = list(tables)
    if wanted is not None:
        text = wanted.strip().casefold()
        left = [table for table in tables if text in (table.name.strip().casefold(), table.sheet.strip().casefold())]
        left = left or [table for place, table in enumerate(tables, 1) if str(place) == text]
        if not left:
            raise InputError(f"--sheet {wanted!r} is not a sheet with numbers. Give a name or a number from: {every}.")
    left = [t for t in left if t.rows > _MINOR_BLOCK * max(other.rows for other in left if other.sheet == t.sheet)]
    # A sheet with no names could be the test as well as any, unless it is much the shorter.
    paired = [t for t in left if all(choosing.candidates(t.columns, role) for role in PAIR)]
    longest = max((table.rows for table in paired), default=0)
    left = [t for t in left if t in paired or (_is_unnamed(t) and t.rows > _MINOR_BLOCK * longest)] if paired else left
    if len(left) > 1:
        raise InputError(f"It holds several tables: {every}. Choose one with --sheet.")
    (chosen,) = left
    if not (others := [f"{table.name!r} ({table.rows} rows)" for table in tables if table is not chosen]):
        return chosen
    if wanted is not None and chosen.sheet and not chosen.specimen:
        chosen = replace(chosen, specimen=chosen.name)
    return chosen.noting([f"Read {chosen.name!r}, and left out {listed(others)}; --sheet chooses another."])


def _is_unnamed(table: Table) -> bool:
    return len(table.columns) > 1 and all(c.name == f"column {c.number}" for c in table.columns)


def record_of(path: Path, table: Table, options: Options, height: float | None) -> Record:
    picks, lacks = pick_pair(table.columns, options, height)
    notes = [*table.notes, *(note for pick in picks.values() for note in pick.notes)]
    rest = [series for series in table.columns if all(series is not pick.series for pick in picks.values())]
    if clock := choosing.pick_time(rest, picks["force"].series.interval if "force" in picks else None):
        picks = {"time": clock, **picks}
        rest.remove(clock.series)
        notes += clock.notes
    if (
        height is None
        and "displacement" in picks
        and (found := choosing.height_from_drift(rest, picks["displacement"]))
    ):
        height = found[0]
        notes.append(found[1])

    channels = {role: pick.series.values * pick.scale for role, pick in picks.items()}
    attrs = {role: _attrs(pick.series, OWN[role]) | {"source_unit": pick.unit} for role, pick in picks.items()}
    for series in rest:
        name = free_name(series.name, channels)
        channels[name], attrs[name] = series.values, _attrs(series, series.unit)
    if not lacks:
        whole = np.isfinite(channels["force"]) & np.isfinite(channels["displacement"])
        if not whole.all():
            notes.append(_dropped(whole))
            channels = {name: values[whole] for name, values in channels.items()}
    return Record(
        path=path,
        name=table.specimen or path.stem,
        samples=len(next(iter(channels.values()))),
        channels=channels,
        units={name: str(own["unit"]) for name, own in attrs.items()},
        channel_attrs=attrs,
        geometry={} if height is None else {"wall_height_mm": height},
        attrs={"source": path.name, "source_header": table.preamble},
        notes=tuple(map(str, notes)),
        warnings=tuple(str(note) for note in notes if isinstance(note, Caution)),
        lacks=lacks,
    )


def pick_pair(columns: Sequence[Series], options: Options, height: float | None) -> tuple[dict[str, Pick], str]:
    """What could be settled, and a message on all that could not, so that one more try is enough."""
    wanted = {"force": options.force, "displacement": options.displacement}
    units = {"force": options.force_unit, "displacement": options.displacement_unit}
    given = {role: choosing.named(columns, name, role) for role, name in wanted.items() if name is not None}
    if len(given) == 2 and given["force"] is given["displacement"]:
        raise InputError("--force and --displacement name the same column. Give two different ones.")
    picks, troubles, taken, list_all = {}, [], list(given.values()), False
    for role in PAIR:
        free = [series for series in columns if series not in taken]
        try:
            if role in given:
                series, notes = given[role], list[str]()
            elif given and len(free) == 1 and free[0].name == f"column {free[0].number}":
                series, notes = free[0], ["It is the only other column."]
            else:
                series, notes = choosing.best(free, role)
            taken.append(series)
            picks[role] = choosing.pick(series, role, units[role], height, notes)
        except Unsettled as trouble:
            troubles.append(str(trouble))
            if not choosing.candidates(free, role) and role not in given:
                list_all = True
                if units[role] is None and not any(series.unit for series in free):
                    troubles[-1] = f"{troubles[-1][:-1]}, and give --{role}-unit."
    if list_all:
        troubles.append(f"The columns are: {choosing.numbered(columns)}.")
    if not troubles and (trouble_ := _mismatch(picks["force"].series, picks["displacement"].series)):
        return {}, trouble_
    return picks, " ".join(troubles)


def _mismatch(force: Series, displacement: Series) -> str:
    both = f"The force, {choosing.shown(force)}, and the displacement, {choosing.shown(displacement)},"
    remedy = "choose others with --force and --displacement."
    if force.interval and displacement.interval and not math.isclose(force.interval, displacement.interval):
        steps = f"every {force.interval:g} s and {displacement.interval:g} s"
        return f"{both} were sampled {steps}, so their rows do not pair. Export them at one rate, or {remedy}"
    if np.count_nonzero(np.isfinite(force.values) & np.isfinite(displacement.values)) < 2:
        return f"{both} share fewer than two rows of numbers. Check that the file is whole, or {remedy}"
    return ""


def _dropped(whole: Any) -> str:
    """Rows lost inside the record leave a gap that the analysis bridges; those at its ends do not."""
    kept = np.flatnonzero(whole)
    inside = kept[-1] - kept[0] + 1 - len(kept)
    note = f"Dropped {len(whole) - len(kept)} of {len(whole)} rows that lack a force or a displacement"
    return Caution(f"{note}, {inside} of them inside the record.") if inside else f"{note}, all at the record's ends."


def _attrs(series: Series, unit: str) -> dict[str, Any]:
    interval = {"interval_s": series.interval} if series.interval else {}
    return {"unit": unit, "source_name": series.name, "source_column": series.number, **interval}


def free_name(name: str, taken: Mapping[str, object]) -> str:
    """A name that HDF5 can hold. "force", "displacement" and "time" are kept for channels in kN, mm and s."""
    name = re.sub(r"/|^\.$", "_", storable(name))
    free, count = name, 1
    while free in taken or free in OWN:
        count += 1
        free = f"{name}_{count}"
    return free
