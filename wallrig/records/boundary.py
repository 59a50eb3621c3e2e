"""The boundary condition of a run, and what its record shows of it. Another laboratory's record has none."""

from typing import Any

import numpy as np

from wallrig.analysis.boundary import boundary_words, zero_moment_height
from wallrig.analysis.control import sound_rows
from wallrig.records.record import Record
from wallrig.records.results import control_channels
from wallrig.records.support import doubted_from, settings, unmeasured


def run_geometry(record: Record) -> dict[str, Any]:
    """With the height that the run went by, or a revision's, which `--height` does not change."""
    specimen = settings(record.config).get("test", {}).get("specimen", {})
    return {**record.geometry, "wall_height_mm": specimen.get("height", record.geometry["wall_height_mm"])}


def boundary_of(record: Record) -> str | None:
    """None also for a run that only logged, whose rig wallrig knows too little of."""
    if not record.from_run or record.geometry.get("lateral_drive") == "none":
        return None
    keys = "vertical_mode", "wall_height_mm", "load_height_mm", "zero_moment_height_mm", "actuator_x_mm"
    geometry = run_geometry(record)
    return boundary_words(*(geometry[key] for key in keys))


def zero_moment_at(record: Record, row: int) -> float | None:
    if not boundary_of(record) or unmeasured(record.channels):
        return None
    return zero_moment_height(control_channels(record), run_geometry(record), row)


def largest_rotation(record: Record) -> float | None:
    """Of the beam, in radians, over the lateral history and while all its strokes were believed."""
    channels = record.channels
    if not record.from_run or "beam_rotation" not in channels:
        return None
    numbers = range(1, len(record.geometry["actuator_x_mm"]) + 1)
    believed = channels["time"] < min(doubted_from(record, f"vertical_stroke_{n}") for n in numbers)
    turns = np.abs(channels["beam_rotation"][(channels["cycle"] > 0) & sound_rows(channels) & believed])
    return float(np.nanmax(turns)) if np.isfinite(turns).any() else None
