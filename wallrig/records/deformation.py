"""The parts of the top's travel, from a run's own sensors, for as long as those were sound."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wallrig.analysis import gauges
from wallrig.analysis.boundary import shear_span
from wallrig.analysis.deformation import PARTS, Parts, rocking
from wallrig.analysis.preparing import SIDES
from wallrig.analysis.results import Analysis, Array
from wallrig.records.record import Record
from wallrig.records.support import control_sensors, slip_measured, slip_periods
from wallrig.records.wall_gauges import gauge_doubts, gauge_method, gauges_of, opposes, reversed_gauges, sound_readings

# Shares of the travel at the peak force, beyond which the parts are in doubt.
AGAINST = 0.05  # of one part, that goes the other way
UNEXPLAINED = 0.15  # of their sum, from the whole
LEAST_JUDGED = 0.5  # mm of travel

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
    sides = [side for name in SIDES.values() if (side := getattr(found, name))]
    tips = [tip.sample for cycle in found.per_cycle for tip in (cycle.positive, cycle.negative) if tip]
    rows, method = np.unique([*tips, *(side.peak_sample for side in sides)]).astype(np.intp), [_METHOD]
    parts = _parts(record, rows, found.trace.sample, method, warnings)
    if parts.sliding is None and parts.rocking is None and not (parts.shears or parts.turns):
        return found

    def at(sample: int, sign: int) -> Any:
        return parts.at(int(np.searchsorted(rows, sample)), sign)

    for sign, name in SIDES.items():
        changes: dict[str, Any] = {}
        if side := getattr(found, name):
            changes[name] = replace(side, deformation_at_peak=at(side.peak_sample, sign))
        cycles = []
        for cycle in found.per_cycle:
            tip = getattr(cycle, name)
            cycles.append(replace(cycle, **{name: tip and replace(tip, deformation=at(tip.sample, sign))}))
        found = replace(found, per_cycle=tuple(cycles), **changes)
    warnings += dict.fromkeys(_implausible(found, _unspanned(parts, _control_height(record))))
    return replace(found, method=(*found.method, *method))


def _parts(record: Record, rows: Any, analyzed: Any, method: list[str], warnings: list[str]) -> Parts:
    net, slip, measured = record.as_recorded("displacement"), record.channels["base_slip"], slip_measured(record)
    top, zero_moment = _control_height(record), shear_span(record.geometry)
    edges, diagonals = (list(gauges_of(record, kind, rows, warnings)) for kind in ("edge", "diagonal"))
    turns = gauges.turns(edges, record.geometry["wall_length_mm"])
    shears = gauges.shears(diagonals, turns, zero_moment)
    method += gauge_method(shears, turns, zero_moment)
    warnings += gauge_doubts(record, [*edges, *diagonals], shears, turns, zero_moment)
    warnings += reversed_gauges(record, [*edges, *diagonals], analyzed, zero_moment)
    rocked = _rocking(record, analyzed, top, warnings)
    return Parts(
        (net + slip)[rows],
        np.where(measured, slip, np.nan)[rows] if measured.any() else None,
        None if rocked is None else rocked[rows],
        np.broadcast_to(gauges.bending(turns, 0.0, top, top, zero_moment), rows.shape) if turns else None,
        shears,
        turns,
    )


def _control_height(record: Record) -> float:
    """Where the travel is measured, which sets how far a rotation below moves it."""
    if (name := next(iter(control_sensors(record.config)), "")) == "stroke":
        return float(record.geometry["load_height_mm"])
    return float(record.channel_attrs.get(name, {}).get("height_mm") or record.geometry["wall_height_mm"])


def _rocking(record: Record, analyzed: Any, height: float, warnings: list[str]) -> Array | None:
    sensors = {
        name: attrs.get("end") for name, attrs in record.channel_attrs.items() if attrs.get("measures") == "uplift"
    }
    ends = {end: [name for name in sensors if sensors[name] == end] for end in ("left", "right")}
    if not all(ends.values()):
        warnings += ["No rocking: it needs an uplift sensor at each end of the wall."] * any(ends.values())
        return None
    time, away, uplifts = record.channels["time"], record.as_recorded("displacement")[analyzed], []
    for end, names in ends.items():
        readings = np.array([sound_readings(record, name) for name in names])
        warnings += [
            f"The uplift sensor {name} goes down when its end of the wall should lift, so its sign or its `end` may be "
            "wrong, and the rocking with it. `wallrig revise` corrects them."
            for name, values in zip(names, readings[:, analyzed], strict=True)
            if opposes(values, away * (1 if end == "left" else -1))
        ]
        uplifts.append(uplift := gauges.sound_mean(readings))
        if (lost := analyzed[np.isnan(uplift[analyzed])]).size:
            warnings.append(
                f"No rocking, and so no remainder, where the uplift at the {end} end ({', '.join(names)}) has no "
                f"sound reading: first at {time[lost[0]]:.1f} s, and last at {time[lost[-1]]:.1f} s."
            )
    return rocking(uplifts[0], uplifts[1], record.geometry["wall_length_mm"], height)


def _unspanned(parts: Parts, height: float) -> float:
    """The share of the height whose deformation may be missing. It is all of it, if some part has no sensor."""
    if parts.sliding is None or parts.rocking is None:
        return 1.0
    return max(0.0, 1 - min(sum(band.height for band in bands) for bands in (parts.shears, parts.turns)) / height)


def _implausible(found: Analysis, unspanned: float) -> Iterator[str]:
    for name in SIDES.values():
        side = getattr(found, name)
        if not (side and (parts := side.deformation_at_peak) and parts.total_mm > LEAST_JUDGED):
            continue
        remedy = "Check the sensors' signs, scales and places; `wallrig revise` corrects them."
        for part in PARTS[1:]:
            if (getattr(parts, f"{part}_mm") or 0.0) < -AGAINST * parts.total_mm:
                yield f"At the peak force, the {part} goes against the wall's travel. {remedy}"
        if (parts.left_over_mm or 0.0) < -UNEXPLAINED * parts.total_mm:
            yield f"At the peak force, the parts of the travel add up to well over all of it. {remedy}"
        if (parts.left_over_mm or 0.0) > (unspanned + UNEXPLAINED) * parts.total_mm:
            yield f"At the peak force, more of the travel is left over than the gauges' gaps explain. {remedy}"
