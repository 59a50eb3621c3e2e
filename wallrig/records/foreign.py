"""Turns a file's tables into a record, and says what that took."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.hdf5 import storable
from daq.on_demand import OnDemand
from wallrig.errors import InputError
from wallrig.records import choosing
from wallrig.records.choosing import Unsettled
from wallrig.records.formats.table import Caution, Series, Table, listed
from wallrig.records.picks import Pick, described, height_from_drift, pick, pick_time
from wallrig.records.record import Options, Record
from wallrig.records.sums import Term, Terms, spelt, terms_of
from wallrig.records.vocabulary import is_sure, is_unknown
from wallrig.units.columns import OWN, is_stated, kind_of

PAIR = ("force", "displacement")
_MINOR_BLOCK = 0.1  # of the rows of the longest block in its sheet
_FAR_LONGER = 100  # times the rows of any other table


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
    elif {"channels", "results"} <= {table.sheet for table in tables}:  # as `export` writes them
        left = [table for table in tables if table.sheet == "channels"]
    longest, why = max(left, key=lambda table: table.rows), ""
    shorter = [table for table in left if table is not longest]
    far_longer = shorter and all(longest.rows >= _FAR_LONGER * table.rows for table in shorter)
    if far_longer and (_could_pair(longest) or not _paired(shorter)):
        left, why = [longest], ", which has at least a hundred times the rows of any other"
    left = [t for t in left if t.rows > _MINOR_BLOCK * max(other.rows for other in left if other.sheet == t.sheet)]
    if len(left) > 1 and (paired := _paired(left)):
        # A sheet with no names could be the test as well as any, unless it is much the shorter.
        rows = max(table.rows for table in paired)
        left = [t for t in left if t in paired or (_is_unnamed(t) and t.rows > _MINOR_BLOCK * rows)]
    if len(left) > 1:
        raise InputError(f"It holds several tables: {every}. Choose one with --sheet.")
    (chosen,) = left
    if not (others := [f"{table.name!r} ({table.rows} rows)" for table in tables if table is not chosen]):
        return chosen
    if wanted is not None and chosen.sheet and not chosen.specimen:
        chosen = replace(chosen, specimen=chosen.name)
    return chosen.noting([f"Read {chosen.name!r}{why}, and left out {listed(others)}; --sheet chooses another."])


def _has(table: Table, role: str) -> bool:
    return bool(choosing.candidates(table.columns, role) or choosing.stand_ins(table.columns, role))


def _paired(tables: Sequence[Table]) -> list[Table]:
    """Those with a force and a displacement, or failing them, with a moment or a rotation in their place."""
    found = [table for table in tables if all(choosing.candidates(table.columns, role) for role in PAIR)]
    return found or [table for table in tables if all(_has(table, role) for role in PAIR)]


def _could_pair(table: Table) -> bool:
    """A log of temperatures is not the test, however long it is."""
    unknown = sum(not is_stated(c.unit) and is_unknown(c.name) for c in table.columns)
    return unknown + sum(_has(table, role) for role in PAIR) >= len(PAIR)


def _is_unnamed(table: Table) -> bool:
    return len(table.columns) > 1 and all(c.name == f"column {c.number}" for c in table.columns)


def record_of(path: Path, table: Table, options: Options, height: float | None) -> Record:
    picks, lacks = pick_pair(table.columns, options, height)
    values = {role: picked.values() for role, picked in picks.items()}
    whole = None if lacks else np.isfinite(values["force"]) & np.isfinite(values["displacement"])
    if whole is not None and (lacks := _mismatch(picks, whole)):
        picks, values, whole = {}, {}, None
    notes = [*table.notes, *(note for picked in picks.values() for note in picked.notes)]
    rest = [series for series in table.columns if all(series is not picked.plain for picked in picks.values())]
    summed = [series for picked in picks.values() for series in picked.columns]
    if clock := pick_time([c for c in rest if c not in summed], picks["force"].interval if "force" in picks else None):
        picks, values = {"time": clock, **picks}, {"time": clock.values(), **values}
        rest.remove(clock.columns[0])
        notes += clock.notes
    if height is None and "displacement" in picks and (found := height_from_drift(rest, values["displacement"])):
        height = found[0]
        notes.append(found[1])

    names = {}
    for series in rest:
        names[series] = free_name(series.name, values)
        values[names[series]] = series.values
    attrs = {role: picked_attrs(picked, role, names) for role, picked in picks.items()}
    attrs |= {name: _attrs(series, series.unit) for series, name in names.items()}
    channels: Mapping[str, NDArray[Any]] = values
    if whole is not None and not whole.all():
        channels, note = _only(values, whole)
        notes.append(note)
    return Record(
        path=path,
        name=table.specimen or path.stem,
        samples=table.rows if whole is None else int(np.count_nonzero(whole)),
        channels=channels,
        units={name: str(own["unit"]) for name, own in attrs.items()},
        channel_attrs=attrs,
        geometry={} if height is None else {"wall_height_mm": height},
        attrs={"source": path.name, "source_header": table.preamble},
        notes=tuple(map(str, notes)),
        warnings=tuple(str(note) for note in notes if isinstance(note, Caution)),
        # A heading that could not be used is the likeliest reason why no column has a name.
        lacks=lacks and " ".join([*(note for note in table.notes if isinstance(note, Caution)), lacks]),
    )


def pick_pair(columns: Sequence[Series], options: Options, height: float | None) -> tuple[dict[str, Pick], str]:
    """What could be settled, and a message on all that could not, so that one more try is enough."""
    wanted = {"force": options.force, "displacement": options.displacement}
    units = {"force": options.force_unit, "displacement": options.displacement_unit}
    given = {role: terms_of(columns, text, role) for role, text in wanted.items() if text is not None}
    taken = [term.series for terms in given.values() for term in terms]
    if len(set(taken)) < len(taken):
        raise InputError("--force and --displacement name the same column. Give two different ones.")
    picks, troubles, list_all, after_moment = {}, [], False, False
    for role in PAIR:
        free = [series for series in columns if series not in taken]
        try:
            if role in given:
                terms, notes = given[role], list[str]()
            elif given and len(free) == 1 and free[0].name == f"column {free[0].number}":
                terms, notes = (Term(1, free[0]),), ["It is the only other column."]
            else:
                series, notes = choosing.best(free, role, units[role], height, after_moment)
                terms = (Term(1, series),)
            taken.append(terms[0].series)
            after_moment = _is_moment(terms, units[role])
            picks[role] = pick(terms, role, units[role], height, notes)
        except Unsettled as trouble:
            troubles.append(str(trouble))
            if role not in given and not choosing.candidates(free, role) and not choosing.stand_ins(free, role):
                list_all = True
                if units[role] is None and not any(series.unit for series in free):
                    troubles[-1] = f"{troubles[-1][:-1]}, and give --{role}-unit."
    if list_all:
        troubles.append(f"The columns are: {choosing.numbered(columns)}.")
    return picks, " ".join(troubles)


def _is_moment(terms: Terms, flag: str | None) -> bool:
    series = terms[0].series
    return kind_of(flag or series.unit) == "moment" or is_sure(series.name, "moment")


def _mismatch(picks: Mapping[str, Pick], whole: NDArray[np.bool_]) -> str:
    force, displacement = (picks[role] for role in PAIR)
    both = f"The force, {described(force.terms)}, and the displacement, {described(displacement.terms)},"
    remedy = "choose others with --force and --displacement."
    if force.interval and displacement.interval and not math.isclose(force.interval, displacement.interval):
        steps = f"every {force.interval:g} s and {displacement.interval:g} s"
        return f"{both} were sampled {steps}, so their rows do not pair. Export them at one rate, or {remedy}"
    if np.count_nonzero(whole) < 2:
        return f"{both} share fewer than two rows of numbers. Check that the file is whole, or {remedy}"
    return ""


def _only(channels: Mapping[str, NDArray[Any]], whole: NDArray[np.bool_]) -> tuple[Mapping[str, NDArray[Any]], str]:
    """Rows lost inside the record leave a gap that the analysis bridges; those at its ends do not."""
    first, stop, kept = int(whole.argmax()), len(whole) - int(whole[::-1].argmax()), np.count_nonzero(whole)
    note = f"Dropped {len(whole) - kept} of {len(whole)} rows that lack a force or a displacement"
    if inside := stop - first - kept:
        sources = {name: partial(np.compress, whole, values) for name, values in channels.items()}
        return OnDemand(sources), Caution(f"{note}, {inside} of them inside the record.")
    return {name: values[first:stop] for name, values in channels.items()}, f"{note}, all at the record's ends."


def picked_attrs(picked: Pick, role: str, names: Mapping[Series, str]) -> dict[str, Any]:
    """A sum has no column of its own. `names` are the channels that hold its terms."""
    if picked.plain:
        return _attrs(picked.plain, OWN[role]) | {"source_unit": picked.unit}
    terms = [names[series] for series in picked.columns]
    attrs = {"unit": OWN[role], "source_sum": spelt(picked.terms, terms), "source_terms": terms}
    return {**attrs, "source_unit": picked.unit, **({"interval_s": picked.interval} if picked.interval else {})}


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
