"""NI TDMS, through npTDMS. Each group is a table."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from wallrig.records.formats.headings import labelled
from wallrig.records.formats.table import Series, Table, Unreadable, check_size, damage_refused, listed

_NEWEST = 4713  # TDMS 2.0
_LEAD_IN = 28
_AGAIN = "Copy it again, or open it in LabVIEW or DIAdem and export it as text."


def read_tdms(path: Path) -> list[Table]:
    _check_segments(path)
    log_manager.set_level(logging.ERROR)  # it would print its own warnings beside our message
    with damage_refused(_AGAIN), path.open("rb") as stream, TdmsFile.open(stream) as file:
        check_size(sum(max(map(len, g.channels()), default=0) * len(g.channels()) for g in file.groups()), 1)
        return [_table(group) for group in file.groups()]


def _check_segments(path: Path) -> None:
    """npTDMS reads what it can of a newer or unfinished file. Each segment opens with its version and its length."""
    size, place = path.stat().st_size, 0
    with path.open("rb") as file:
        while place < size:
            file.seek(place)
            lead_in = file.read(_LEAD_IN)
            if len(lead_in) < _LEAD_IN or not lead_in.startswith(b"TDSm"):
                break
            order: Any = "big" if lead_in[4] & 0x40 else "little"
            if (version := int.from_bytes(lead_in[8:12], order)) > _NEWEST:
                raise Unreadable(f"has TDMS version {version}, and this reads up to {_NEWEST}. Export it as text.")
            place += _LEAD_IN + int.from_bytes(lead_in[12:20], order)
    if place != size:
        raise Unreadable(f"is cut short: its last segment is unfinished. {_AGAIN}")


def _table(group: Any) -> Table:
    rows = max(map(len, group.channels()), default=0)
    check_size(rows, len(group.channels()))
    columns, dropped = [], []
    for place, channel in enumerate(group.channels(), 1):
        values, properties = channel[:], channel.properties
        stated = properties.get("unit_string") or properties.get("NI_UnitDescription") or ""
        ((name, unit),) = labelled([channel.name], [str(stated)])
        if len(values) and values.dtype.kind == "M":
            values, unit = (values - values[0]) / np.timedelta64(1, "s"), "s"
        if not len(values) or values.dtype.kind not in "fiub":
            dropped.append(repr(name))
            continue
        padded = np.full(rows, np.nan)
        padded[: len(values)] = np.where(np.isfinite(values), values, np.nan)
        step = properties.get("wf_increment")
        interval = float(step) if isinstance(step, int | float) and step > 0 else None
        columns.append(Series(name or f"column {place}", unit, padded, place, interval))
    notes = [f"Dropped the channels that hold no numbers: {listed(dropped)}."] if dropped else []
    intervals = {series.interval for series in columns}
    # LabVIEW writes an increment of 1 for a channel that has no timing.
    if len(intervals) == 1 and (interval := intervals.pop()) and interval != 1:
        columns.append(Series("Waveform time", "s", interval * np.arange(rows, dtype=np.float64), place + 1, interval))
    return Table(group.name, tuple(columns), tuple(notes), sheet=group.name)
