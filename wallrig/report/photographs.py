"""A wall's photographs, each at its point on the loop."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from daq.photos import Photo
from wallrig.analysis.control import sound_rows
from wallrig.analysis.thinning import broken, thin
from wallrig.errors import InputError
from wallrig.records.surroundings import frame_of
from wallrig.report import style
from wallrig.report.response_figures import draw_loops
from wallrig.report.style import GREY, RUST, Plot
from wallrig.report.tables import fixed
from wallrig.report.walls import Wall
from wallrig.units.durations import clock_time

NUMBERED = 40  # points on the figure, at most
SIZES = {60: 1200, 300: 720}  # pixels on the longer side, up to so many photographs
SMALLEST = 400
SKETCH = (160, 120)  # the small loop beside each


@dataclass(frozen=True)
class Card:
    jpeg: str  # base 64
    name: str
    lines: Sequence[str]
    point: tuple[float, float] | None  # in the sketch


@dataclass(frozen=True)
class Album:
    key: str  # tells its sketch from another wall's
    outline: str  # the loop, as an SVG path
    origin: tuple[float, float]
    cards: Sequence[Card]


def _points(wall: Wall) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, displacement and force of each. The last two are NaN where a reading was suspect."""
    record, units = wall.record, wall.units
    time, (x, force) = record.channels["time"], record.pair()
    origin, sign = frame_of(x, force, wall.found)
    rows = np.searchsorted(time, [photo.time - 1e-6 for photo in record.photos]).clip(max=len(time) - 1)
    sound = np.where(sound_rows(record.channels)[rows], 1.0, np.nan)
    return rows, units.length(x[rows] - origin) * sound, units.force(sign * force[rows]) * sound


def figure(wall: Wall) -> Plot | None:
    if not wall.record.photos:
        return None
    sheet, (axes,) = style.sheet(wall.title, 4.3)
    draw_loops(axes, wall, color=GREY)
    _, x, force = _points(wall)
    axes.plot(x, force, "o", color=RUST, markersize=5 if len(x) <= NUMBERED else 2.5)
    numbers: dict[tuple[float, float], list[int]] = {}
    reach = 0.03 * np.ptp(wall.analysis.trace.displacement_mm), 0.03 * np.ptp(wall.analysis.trace.force_kN)
    for number, at in enumerate(zip(x.tolist(), force.tolist(), strict=True), 1):
        if len(x) <= NUMBERED and np.isfinite(at).all():
            near = (other for other in numbers if (np.abs(np.subtract(other, at)) < reach).all())
            numbers.setdefault(next(near, at), []).append(number)
    for at, shared in numbers.items():
        side = 1 if at[1] >= 0 else -1
        look: dict[str, Any] = {"ha": "center", "va": "bottom" if side > 0 else "top", "size": 7.5, "color": RUST}
        axes.annotate(", ".join(map(str, shared)), at, (0, 5 * side), textcoords="offset points", **look)
    axes.margins(0.09)
    axes.set(xlabel=style.displacement(wall.units), ylabel=style.force(wall.units))
    style.drift_axis(axes, wall.analysis.height_mm)
    return Plot("photographs", "Where on the loop each photograph was taken.", sheet)


def album(wall: Wall) -> Album | None:
    if not (photos := wall.record.photos):
        return None
    trace, (rows, xs, forces) = wall.analysis.trace, _points(wall)
    ends = [
        (np.nanmin([0, v.min(), *w]), np.nanmax([0, v.max(), *w]))
        for v, w in ((trace.displacement_mm, xs), (trace.force_kN, forces))
    ]

    def placed(x: np.ndarray, force: np.ndarray) -> Any:
        across, up = ((values - low) / (high - low) for values, (low, high) in zip((x, force), ends, strict=True))
        return np.round(np.column_stack([0.05 + 0.9 * across, 0.95 - 0.9 * up]) * SKETCH, 1)

    kept = thin(trace.displacement_mm, trace.force_kN, buckets=1500)
    line = placed(*(broken(values, trace.sample, kept) for values in (trace.displacement_mm, trace.force_kN)))
    drawn = np.isfinite(line).all(axis=1)
    joined = np.append(False, drawn[:-1])
    outline = "".join(f"{'L' if on else 'M'}{x:g} {y:g}" for (x, y), on in zip(line[drawn], joined[drawn], strict=True))
    size = next((pixels for most, pixels in SIZES.items() if len(photos) <= most), SMALLEST)
    level, cycle = (wall.record.channels[name][rows] for name in ("level", "cycle"))
    cards = []
    for n, (photo, point) in enumerate(zip(photos, placed(xs, forces).tolist(), strict=True)):
        place = (
            [f"Level {level[n]}, cycle {cycle[n]}"]
            if level[n] > 0 and wall.record.geometry["lateral_drive"] != "none"
            else []
        )
        lines = [*place, *_readings(wall, xs[n], forces[n]), f"At {clock_time(photo.time)}, by {photo.tied_by}"]
        cards.append(
            Card(_embedded(wall, photo, size), photo.name, lines, tuple(point) if np.isfinite(point).all() else None)
        )
    return Album(f"loop-{wall.number}", outline, tuple(placed(np.zeros(1), np.zeros(1))[0].tolist()), cards)


def _readings(wall: Wall, x: float, force: float) -> list[str]:
    if not np.isfinite(x + force):
        return ["A reading was suspect then, so it has no point on the loop."]
    units, height = wall.units, wall.analysis.height_mm
    drift = f", {fixed(100 * x / height, 3)} % drift" if height else ""
    return [
        f"{fixed(x, 2 + units.length.more_decimals)} {units.length}{drift}",
        f"{fixed(force, 1 + units.force.more_decimals)} {units.force}",
    ]


def _embedded(wall: Wall, photo: Photo, size: int) -> str:
    try:
        with Image.open(io.BytesIO(photo.jpeg()), formats=["JPEG"]) as image:
            image.thumbnail((size, size))
            image.save(copy := io.BytesIO(), "JPEG", quality=80)
    except (OSError, Image.DecompressionBombError):
        raise InputError(
            f"{wall.record.path}: its copy of {photo.name} is damaged. Revise the original again."
        ) from None
    return base64.b64encode(copy.getvalue()).decode("ascii")
