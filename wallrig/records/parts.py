"""Sliding and rocking from a run's own sensors, for as long as those were sound."""

from dataclasses import replace
from typing import Any

import numpy as np

from wallrig.analysis.deformation import Parts, rocking
from wallrig.analysis.preparing import SIDES
from wallrig.analysis.results import Analysis, Array
from wallrig.records.record import Record
from wallrig.records.support import doubted_from, slip_measured, slip_periods

_METHOD = (
    "Sliding is the base slip. Rocking is the difference of the uplifts times height over length, with the "
    "sensors taken to be at the wall's ends. The remainder is shear, flexure and any part that has no sensor."
)


def with_parts(found: Analysis, record: Record, warnings: list[str]) -> Analysis:
    warnings += [
        f"The run warned of {used.name} at {used.doubted:.1f} s. While it is the slip sensor after that, there is no "
        "sliding and no remainder, and `displacement` may include base slip."
        for used in slip_periods(record)
        if used.doubted < used.end
    ]
    net, slip, measured = record.as_recorded("displacement"), record.channels["base_slip"], slip_measured(record)
    sliding = np.where(measured, slip, np.nan) if measured.any() else None
    parts = Parts(net + slip, sliding, _rocking(record, found.trace.sample, warnings))
    if parts.sliding is None and parts.rocking is None:
        return found
    for sign, name in SIDES.items():
        changes: dict[str, Any] = {}
        if side := getattr(found, name):
            changes[name] = replace(side, deformation_at_peak=parts.at(side.peak_sample, sign))
        cycles = []
        for cycle in found.per_cycle:
            tip = getattr(cycle, name)
            cycles.append(replace(cycle, **{name: tip and replace(tip, deformation=parts.at(tip.sample, sign))}))
        found = replace(found, per_cycle=tuple(cycles), **changes)
    return replace(found, method=(*found.method, _METHOD))


def _rocking(record: Record, analyzed: Any, warnings: list[str]) -> Array | None:
    sensors = {
        name: attrs.get("end") for name, attrs in record.channel_attrs.items() if attrs.get("measures") == "uplift"
    }
    ends = {end: [name for name in sensors if sensors[name] == end] for end in ("left", "right")}
    if not all(ends.values()):
        warnings += ["No rocking: it needs an uplift sensor at each end of the wall."] * any(ends.values())
        return None
    time, uplifts = record.channels["time"], []
    for end, names in ends.items():
        readings = np.array([np.where(time < doubted_from(record, n), record.channels[n], np.nan) for n in names])
        sound = np.isfinite(readings).sum(axis=0)
        uplifts.append(np.nansum(readings, axis=0) / np.where(sound, sound, np.nan))
        if (lost := analyzed[sound[analyzed] == 0]).size:
            warnings.append(
                f"No rocking, and so no remainder, where the uplift at the {end} end ({', '.join(names)}) has no "
                f"sound reading: first at {time[lost[0]]:.1f} s, and last at {time[lost[-1]]:.1f} s."
            )
    return rocking(uplifts[0], uplifts[1], record.geometry["wall_length_mm"], record.geometry["wall_height_mm"])
