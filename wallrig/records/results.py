"""The analysis of a record, with all that its other channels support."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wallrig.analysis import Analysis, analyze
from wallrig.analysis.control import (
    OF_THE_VERTICALS,
    SUSPECT_STATES,
    control_quality,
    sound_rows,
    wanted_load,
)
from wallrig.analysis.method import checked_method
from wallrig.analysis.preparing import SIDES
from wallrig.analysis.results import Array, LoopTiming
from wallrig.analysis.timing import loop_timing
from wallrig.errors import InputError
from wallrig.records import Record
from wallrig.records.cautions import TRACKING, friction_words, lean_words, losses, run_cautions
from wallrig.records.deformation import with_parts
from wallrig.records.exported import is_export
from wallrig.records.plan import abandoned_rows, off_path_rows
from wallrig.records.support import CONTROL, control_sensors, doubted_from, recorded_every, replaced_roles, unmeasured
from wallrig.records.surroundings import renumbered, surroundings_of

AXIAL_LOAD_ASTRAY = 0.03  # as a share of the wanted load
_REGULATED = ("constant", "balanced", "fixed")
_OF_CONTROL = (
    *("time", "cycle", "stage", "state", "target", "displacement", "base_slip", "force", "shear"),
    *OF_THE_VERTICALS,
)


def analyze_record(
    record: Record,
    *,
    height: float | None = None,
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
    envelope: str | None = None,
) -> Analysis:
    """`height`, in mm, overrides the record's own for drifts."""
    checked_method(height, fit, crossing, drifts, envelope)
    displacement, force = record.pair()
    channels, level, abandoned = record.channels, None, {}
    warnings = list(record.warnings)
    exported = is_export(record)
    if record.from_run or exported:
        level = channels["level"]
        if not np.any(level):
            why = "the run ended before its lateral history began"
            if record.part:
                why = f"the part {record.part.words} lies outside the lateral history"
            raise InputError(f"{record.path}: {why}. There is nothing to analyse.")
        displacement = np.where(sound_rows(channels) & _trusted(record, warnings), displacement, np.nan)
        level, abandoned = (level, abandoned_rows(record)) if counts_levels(record) else (None, {})
    height = height or record.geometry.get("wall_height_mm")
    options: dict[str, Any] = {"fit": fit, "crossing": crossing, "drifts": drifts, "envelope": envelope}
    if level is not None and (detour := off_path_rows(channels)).any():
        options["detour"] = detour
    waits = _waits(record) if record.from_run else ""
    if around := surroundings_of(record, analyze_record):
        options["frame"] = around.origin_mm, around.force_sign
        warnings += around.warnings()
    try:
        found = analyze(
            displacement, force, height=height, level=level, abandoned=abandoned, why_unsound=waits, **options
        )
    except InputError as error:
        reasons = [*warnings[len(record.warnings) :], lean_words(record.geometry, record.force_source)]
        raise InputError(f"{record.path}: {error} {' '.join(reasons)}".rstrip()) from None
    warnings += found.warnings
    if around and level is None:
        found = renumbered(found, around.first_level)
    if record.from_run:
        warnings += losses(
            record.attrs, record.events, (record.part.whole if record.part else record).channels["time"][-1]
        )
        found = with_parts(found, record, warnings)
        warnings += run_cautions(record.events, record.config)
        found = replace(_with_control(found, record, warnings), timing=_timing(record, warnings))
    elif exported and "shear" in channels and not np.array_equal(force, channels["shear"], equal_nan=True):
        warnings.append(
            "This export has a `shear` column, so its rig's actuators lean or its rollers have friction, and the load "
            "cell's force is not the wall's. `--force shear` takes the wall's."
        )
    if (record.from_run or exported) and "axial_load" in unmeasured(channels):
        words = "No axial load is given at the peaks: the rig has no vertical load cell, so it is only stated."
        found = replace(found, method=(*found.method, words))
    else:
        found = _with_axial_load(found, record)
        warnings += _axial_load_astray(found, record)
    return replace(found, warnings=tuple(warnings))


def counts_levels(record: Record) -> bool:
    """Whether its `level` channel numbers the levels of a history. A logger counts none."""
    if is_export(record):
        return bool(np.any(record.channels["target"]))
    return record.from_run and record.geometry.get("lateral_drive") != "none"


def control_channels(record: Record) -> Mapping[str, Array]:
    """With the load cell as `force` whatever the results use: the moment allows for lean and friction itself."""
    geometry = record.geometry
    rejudged = bool(record.revisions and geometry.get("load_per_shear"))
    if not (record.chosen or rejudged):
        return record.channels
    found = {name: record.channels[name] for name in _OF_CONTROL if name in record.channels}
    found["displacement"] = np.where(_trusted(record, []), found["displacement"], np.nan)
    found["force"] = record.as_recorded("force")
    if rejudged:  # the recorded target followed the shear as it was before its correction
        wanted = geometry["axial_load_kN"] + geometry["load_per_shear"] * found.get("shear", found["force"])
        found["axial_target"] = np.clip(wanted, *geometry["axial_load_range_kN"])
    return found


def _trusted(record: Record, warnings: list[str]) -> Any:
    """The rows before the run found fault with a sensor that a flag or a revision has made the force or the top."""
    names = list(record.chosen.values())
    if CONTROL in replaced_roles(record.config) and "displacement" not in record.chosen:
        names += control_sensors(record.config)
    until = {name: doubted_from(record, name, mended_at=math.inf) for name in names}
    for name, time in until.items():
        warnings += [f"The run doubted {name} from {time:.1f} s, so the analysis ends there."] * math.isfinite(time)
    return record.channels["time"] < min(until.values(), default=math.inf)


def _with_control(found: Analysis, record: Record, warnings: list[str]) -> Analysis:
    quality, method = control_quality(control_channels(record), record.geometry), list(found.method)
    if quality and quality.moment_rms is not None:
        method.append(TRACKING)
    taken_off = record.force_source == "shear"
    if friction := friction_words(record.geometry, taken_off):
        (method if taken_off else warnings).append(friction)
    if lean := lean_words(record.geometry, record.force_source):
        method.insert(0, lean)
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


def _with_axial_load(found: Analysis, record: Record) -> Analysis:
    if record.units.get("axial_load") != "kN" or not np.any(record.channels["axial_load"]):
        return found
    changes: dict[str, Any] = {}
    for name in SIDES.values():
        if (side := getattr(found, name)) and np.isfinite(load := record.channels["axial_load"][side.peak_sample]):
            changes[name] = replace(side, axial_load_at_peak_kN=float(load))
    return replace(found, **changes)


def _axial_load_astray(found: Analysis, record: Record) -> Iterator[str]:
    """Strength rises with the axial load, so a peak tends to fall just where a regulated load has swung high."""
    geometry = record.geometry
    if not (record.from_run and geometry.get("axial_load_kN") and geometry.get("vertical_mode") in _REGULATED):
        return
    channels = control_channels(record) if record.revisions else record.channels
    for name in SIDES.values():
        if not (side := getattr(found, name)) or (load := side.axial_load_at_peak_kN) is None:
            continue
        wanted = float(wanted_load(channels, geometry)[side.peak_sample])
        if wanted > 0 and abs(error := load / wanted - 1) > AXIAL_LOAD_ASTRAY:
            yield (
                f"{name.capitalize()} direction: at the peak force the axial load was {load:.4g} kN, "
                f"{100 * abs(error):.1f} % {'above' if error > 0 else 'below'} the {wanted:.4g} kN asked for. "
                "The peak force, and the results that are shares of it, belong to that load."
            )


def _timing(record: Record, warnings: list[str]) -> LoopTiming | None:
    if record.attrs.get("connection") == "direct":
        warnings.append("No loop timing: the run was simulated on a virtual clock.")
    elif recorded_every(record.config) > 1:
        warnings.append("No loop timing: not every tick was recorded.")
    else:
        return loop_timing(record.channels["time"], record.channels["cycle"] > 0, record.attrs["rate_hz"])
    return None
