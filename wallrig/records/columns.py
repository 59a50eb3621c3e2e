"""A record's channels as they leave wallrig: chosen, in order, in the units asked for, and empty where unmeasured."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.on_demand import OnDemand
from wallrig.errors import InputError
from wallrig.records.exported import SIMULATED
from wallrig.records.foreign import free_name
from wallrig.records.formats.table import listed
from wallrig.records.record import Record
from wallrig.records.support import slip_measured, unmeasured
from wallrig.units.columns import size_of
from wallrig.units.display import Unit, Units

DRIFT = "drift"


def outgoing(record: Record, wanted: str | Sequence[str] | None, units: Units) -> tuple[Record, list[str]]:
    """With what a user of the columns must know. They are still read on demand."""
    record, remarks = _only_measured(record)
    sources: dict[str, Callable[[], NDArray[Any]]] = {
        n: partial(record.channels.__getitem__, n) for n in record.channels
    }
    names = dict(record.units)
    drift = _called(DRIFT, sources)  # a rig or a file may have its own
    if drift and names[drift] and not size_of(names[drift], "drift"):
        drift = ""
    if not drift and "displacement" in sources and (height := record.geometry.get("wall_height_mm")):
        drift = free_name(DRIFT, dict.fromkeys(name.casefold() for name in sources))
        names[drift], sources[drift] = "%", partial(_converted, sources["displacement"], Unit("%", height / 100))
        remarks += [f"The drift is `{drift}`, since the record has a channel of its own by that name."] * (
            drift != DRIFT
        )
    first = [name for name in ("time", "displacement", drift, "force", record.force_channel) if name in sources]
    order = list(dict.fromkeys([*first, *(sources if wanted is None else _chosen(record, wanted, list(sources)))]))
    if record.attrs.get("simulated"):
        mark = _called(SIMULATED, sources)
        if not mark or record.from_run:
            mark = free_name(SIMULATED, sources)
            sources[mark], names[mark] = partial(np.ones, record.samples, np.int64), ""
        order += [mark] * (mark not in order)
        remarks.append(f"The record is simulated, and the column `{mark}` says so.")
    channels = OnDemand({name: partial(_converted, sources[name], units.of(names[name])) for name in order})
    return replace(record, channels=channels, units={name: units.of(names[name]).name for name in order}), remarks


def _called(word: str, names: Mapping[str, object]) -> str:
    return next((name for name in names if name.casefold() == word), "")


def _converted(source: Callable[[], NDArray[Any]], unit: Unit) -> NDArray[Any]:
    return unit(source())


def _chosen(record: Record, wanted: str | Sequence[str], names: list[str]) -> list[str]:
    """Each is a name in any letter case, a pattern with * or ?, or several of those with commas between."""
    chosen = []
    for text in [wanted] if isinstance(wanted, str) else wanted:
        for word in [text] if text in names else filter(None, map(str.strip, str(text).split(","))):
            pattern = re.escape(re.sub(r"\*+", "*", word[:200])).replace(r"\*", ".*", 4).replace(r"\?", ".")
            found = [word] if word in names else [name for name in names if re.fullmatch(pattern, name, re.I)]
            if not found:
                near = get_close_matches(word, names, 1)
                remedy = f"Did you mean {near[0]!r}?" if near else f"Choose from: {listed(names, 60)}."
                raise InputError(f"{record.path} has no channel {word!r}. {remedy}")
            chosen += found
    return chosen


def _only_measured(record: Record) -> tuple[Record, list[str]]:
    """A run's computed channels keep their columns, which are empty where nothing measured them."""
    if not record.from_run:
        return record, []
    blank = {name: np.full(record.samples, np.nan) for name in unmeasured(record.channels)}
    remarks = [f"{' and '.join(blank)} are left empty: the rig has no vertical load cell."] if blank else []
    if not (measured := slip_measured(record)).all():
        blank["base_slip"] = np.where(measured, record.channels["base_slip"], np.nan)
        remarks.append("base_slip is left empty where no sound sensor measured it.")
    if record.force_channel != "force":
        remarks.append(
            "force is the lateral load cell. The analysis uses shear, which adds the pinned actuators' lean."
        )
    channels: Any = record.channels  # still read on demand, and in their own order
    return replace(record, channels=ChainMap(blank, channels)), remarks
