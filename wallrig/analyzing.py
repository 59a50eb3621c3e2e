"""The analysis of a record, with all that its other channels support."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wallrig.analysis import Analysis, analyze
from wallrig.analysis.control import SUSPECT_STATES, control_quality, sound_rows
from wallrig.analysis.deformation import Parts, rocking
from wallrig.analysis.preparing import LEFT_OUT, SIDES
from wallrig.analysis.results import Array, LoopTiming
from wallrig.analysis.timing import loop_timing
from wallrig.analysis.whole import check_options
from wallrig.errors import InputError
from wallrig.records import Record
from wallrig.records.cautions import TRACKING, friction_words, run_cautions

_OF_A_RUN = ("time", "target", "level", "cycle", "stage", "state", "command")
"""Another laboratory's `cycle` or `state` means something else. A table with all of these is an export of a run."""
_OF_CONTROL = (
    *("time", "cycle", "state", "target", "displacement", "base_slip", "force", "shear"),
    *("axial_load", "vertical_force_1", "vertical_force_2"),
)


def analyze_record(
    record: Record,
    *,
    height: float | None = None,
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
) -> Analysis:
    """`height`, in mm, overrides the record's own for drifts."""
    check_options(height, fit, crossing, drifts)
    displacement, force = record.pair()
    channels, level = record.channels, None
    exported = not record.from_run and all(name in channels for name in _OF_A_RUN)
    if record.from_run or exported:
        level = channels["level"]
        if not np.any(level):
            raise InputError(
                f"{record.path}: the run ended before its lateral history began. There is nothing to analyse."
            )
        displacement = np.where(sound_rows(channels), displacement, np.nan)
        if record.geometry.get("lateral_drive") == "none" or (exported and not np.any(channels["target"])):
            level = None  # a logger counts none
    height = height or record.geometry.get("wall_height_mm")
    try:
        found = analyze(displacement, force, height=height, fit=fit, crossing=crossing, drifts=drifts, level=level)
    except InputError as error:
        raise InputError(f"{record.path}: {error}") from None
    warnings = [*record.warnings, *found.warnings]
    if record.from_run:
        warnings = [f"{text} {_waits(record)}".strip() if text.startswith(LEFT_OUT) else text for text in warnings]
        found = _with_parts(found, _parts(record, displacement, warnings))
        warnings += run_cautions(record.events, record.config)
        found = replace(_with_control(found, record, warnings), timing=_timing(record, warnings))
    return replace(_with_axial_load(found, record), warnings=tuple(warnings))


def control_channels(record: Record) -> Mapping[str, Array]:
    """With the load cell as `force` even after `--force shear`: the moment allows for lean and friction itself."""
    if not _force_is_shear(record):
        return record.channels
    return {
        name: record.channels["recorded_force" if name == "force" else name]
        for name in _OF_CONTROL
        if name in record.channels
    }


def _force_is_shear(record: Record) -> bool:
    channels = record.channels
    chosen = "recorded_force" in channels and "shear" in channels
    return chosen and np.array_equal(channels["force"], channels["shear"], equal_nan=True)


def _with_control(found: Analysis, record: Record, warnings: list[str]) -> Analysis:
    quality, method = control_quality(control_channels(record), record.geometry), list(found.method)
    if quality and quality.moment_rms is not None:
        method.append(TRACKING)
    taken_off = _force_is_shear(record)
    if friction := friction_words(record.geometry, taken_off):
        (method if taken_off else warnings).append(friction)
    return replace(found, control=quality, method=tuple(method))


def _waits(record: Record) -> str:
    time, waiting = record.channels["time"], np.isin(record.channels["state"], SUSPECT_STATES)
    if not waiting.any():
        return ""
    seconds = np.diff(time, append=time[-1])[waiting].sum()
    text = f"The test stood at a fault or a trip for {seconds:.1f} s, from {time[waiting][0]:.0f} s; see its events."
    # Each start ramps the load on, unless it finds it there.
    if sum((event.kind, event.text) == ("stage", "load") for event in record.events) > 1:
        text += " The axial load was lost, and was put on again."
    return text


def _settings(record: Record) -> Any:
    return json.loads(record.config.get("resolved", "{}"))


def _parts(record: Record, displacement: Array, warnings: list[str]) -> Parts:
    def sensors(measures: str, end: str | None = None) -> list[Array]:
        return [
            record.channels[name]
            for name, attrs in record.channel_attrs.items()
            if attrs.get("measures") == measures and attrs.get("end") == end
        ]

    left, right, rock = sensors("uplift", "left"), sensors("uplift", "right"), None
    if left and right:
        length, height = record.geometry["wall_length_mm"], record.geometry["wall_height_mm"]
        rock = rocking(np.mean(left, axis=0), np.mean(right, axis=0), length, height)
    elif left or right:
        warnings.append("No rocking: it needs an uplift sensor at each end of the wall.")
    # Without a sensor the `base_slip` channel is all zeros, which is no measurement.
    return Parts(displacement, record.channels["base_slip"] if sensors("base_slip") else None, rock)


def _with_parts(found: Analysis, parts: Parts) -> Analysis:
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
    words = (
        "Sliding is the base slip. Rocking is the difference of the uplifts times height over length, with the "
        "sensors taken to be at the wall's ends. The remainder is shear, flexure and any part not measured."
    )
    return replace(found, method=(*found.method, words))


def _with_axial_load(found: Analysis, record: Record) -> Analysis:
    if record.units.get("axial_load") != "kN" or not np.any(record.channels["axial_load"]):
        return found
    changes: dict[str, Any] = {}
    for name in SIDES.values():
        if (side := getattr(found, name)) and np.isfinite(load := record.channels["axial_load"][side.peak_sample]):
            changes[name] = replace(side, axial_load_at_peak_kN=float(load))
    return replace(found, **changes)


def _timing(record: Record, warnings: list[str]) -> LoopTiming | None:
    if record.attrs.get("connection") == "direct":
        warnings.append("No loop timing: the run was simulated on a virtual clock.")
    elif _settings(record).get("test", {}).get("recording", {}).get("every", 1) > 1:
        warnings.append("No loop timing: not every tick was recorded.")
    else:
        return loop_timing(record.channels["time"], record.channels["cycle"] > 0, record.attrs["rate_hz"])
    return None
