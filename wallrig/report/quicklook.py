"""The picture that a run leaves beside its recording."""

import os
from contextlib import suppress
from pathlib import Path

from daq.recording import Recording
from wallrig.analysis.results import Array
from wallrig.records.support import rig_file
from wallrig.report import style
from wallrig.report.text import shortened
from wallrig.units.display import SI, Units


def picture_path(recording: Recording, path: Path) -> Path:
    """A resumed test replaces its own picture. Any other may be a photograph of the wall, and stays."""
    picture, number = path.with_suffix(".png"), 1
    while os.path.lexists(picture) and not _shows(picture, recording):
        number += 1
        picture = path.with_name(f"{path.stem}-{number}.png")
    return picture


def _shows(picture: Path, recording: Recording) -> bool:
    with suppress(OSError), picture.open("rb") as file:
        return _mark(recording).encode() in file.read(4096)
    return False


def _mark(recording: Recording) -> str:
    return f"wallrig run {recording.journal_ids[0]}"


def save_hysteresis(recording: Recording, displacement: Array, force: Array, path: Path, units: Units = SI) -> None:
    name = shortened(recording.attrs.get("specimen", ""), 60)
    with style.house_style():
        figure, (axes,) = style.sheet(name + (" (simulated)" if recording.attrs["simulated"] else ""), 4.6)
        axes.plot(units.length(displacement), units.force(force), color=style.BLUE, linewidth=0.55)
        net = (rig_file(recording.config).get("lateral") or {}).get("slip_sensor")
        across = "Displacement net of base slip" if net else "Displacement"
        axes.set(xlabel=f"{across} ({units.length})", ylabel=style.force(units))
        style.drift_axis(axes, units.length(recording.geometry["wall_height_mm"]))
        figure.savefig(path, dpi=165, metadata={"Source": _mark(recording)})
