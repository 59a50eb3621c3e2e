"""What a table that wallrig exported still says of its run, when it is read again."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.on_demand import OnDemand
from wallrig.records.record import Record
from wallrig.units.display import US

SIMULATED = "simulated"
"""A column of ones. Unlike a comment line, it outlasts a spreadsheet and troubles no other program's reader."""
_OF_A_RUN = ("time", "target", "level", "cycle", "stage", "state", "command")
_FROM_US = {US.of(unit).name: unit for unit in ("kN", "mm", "kN m", "MPa")}


def is_export(record: Record) -> bool:
    """Another laboratory's `cycle` or `state` means something else. A table with all of these is a run's."""
    return not record.from_run and has_counters(record)


def has_counters(record: Record) -> bool:
    """Those by which a run's table is known when it is read again."""
    return all(name in record.channels for name in _OF_A_RUN)


def as_exported(record: Record) -> Record:
    """Marked as simulated if it says so. A run's channels go back to kN and mm, as the analysis needs them."""
    if any(
        re.fullmatch(rf"{SIMULATED}(_\d+)?", name, re.I) and (record.channels[name] == 1).any()
        for name in record.channels
    ):
        record = replace(record, attrs={**record.attrs, "simulated": True})
    if not is_export(record):
        return record
    units = {name: _FROM_US[unit] for name, unit in record.units.items() if unit in _FROM_US}
    if not units:
        return record
    return replace(
        record,
        channels=OnDemand({name: partial(_in_own_unit, record, name, units.get(name, "")) for name in record.channels}),
        units={**record.units, **units},
        channel_attrs={
            name: {**attrs, "unit": units.get(name, attrs["unit"])} for name, attrs in record.channel_attrs.items()
        },
    )


def _in_own_unit(record: Record, name: str, unit: str) -> NDArray[Any]:
    return np.asarray(record.channels[name] * US.of(unit).size)
