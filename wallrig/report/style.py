"""One look for every figure: a thesis page wide, with lines told apart by dash and marker before colour."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wallrig.report.outputs import MARK
from wallrig.units.display import Units

WIDTH = 160 / 25.4  # inches: the text block of an A4 or a letter page
INK, GREY, BLUE, RUST = "#111111", "#8a8a8a", "#0b5394", "#b3470b"

_COLOURS = INK, BLUE, RUST, "#1b7a5a", "#7b4a94"
_DASHES = "-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5))
_MARKERS = "os^Dv<>p"
_RC = {
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9,
    "figure.constrained_layout.wspace": 0.05,
    "figure.titlesize": 10,
    "font.size": 8.5,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "agg.path.chunksize": 1_000,  # more costs 60 MB to draw a day's loops
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",  # so that a browser finds the glyphs of a name in any script
    "svg.hashsalt": MARK,
    "text.parse_math": False,  # a $ in a name is a $
}


@dataclass(frozen=True, eq=False)
class Plot:
    name: str  # of its file
    caption: str
    figure: Figure


class Sheet(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook then shows it, though pyplot knows nothing of it."""
        self.savefig(buffer := io.BytesIO(), format="png", dpi=120)
        return buffer.getvalue()


def force(units: Units) -> str:
    return f"Lateral force ({units.force})"


def displacement(units: Units) -> str:
    return f"Displacement ({units.length})"


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. It also sets aside the user's matplotlibrc, which could hand names to TeX."""
    with matplotlib.style.context(["default", _RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def sheet(title: str, height: float, rows: int = 1, columns: int = 1, **shared: Any) -> tuple[Figure, list[Axes]]:
    figure = Sheet(figsize=(WIDTH, height), layout="constrained")
    if title:
        figure.suptitle(title)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def line(index: int, **changes: Any) -> dict[str, Any]:
    """Five dashes by eight markers: the first 40 differ in greyscale."""
    return {
        "color": _COLOURS[index % 5],
        "linestyle": _DASHES[index % 5],
        "marker": _MARKERS[index % 8],
        "markerfacecolor": "white" if index % 2 else _COLOURS[index % 5],
        **changes,
    }


def numbers(values: Sequence[float | None], scale: float = 1.0) -> Any:
    """None becomes NaN, which is not drawn."""
    return np.array(values, dtype=float) * scale


def origin_lines(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=1)


def from_zero(axes: Axes, *, x: bool = True) -> None:
    """Include the origin, and hide nothing below it."""
    low, high = axes.dataLim.intervaly
    if np.isfinite(high) and high > 0:
        axes.set_ylim(0 if low >= 0 else low - 0.05 * (high - low), 1.08 * high)
    if x and np.isfinite(right := axes.dataLim.x1) and right > 0:
        axes.set_xlim(min(0, axes.dataLim.x0), 1.06 * right)


def drift_axis(axes: Axes, height: float | None) -> None:
    if height:
        scales = (lambda x: np.multiply(x, 100 / height), lambda percent: np.multiply(percent, height / 100))
        axes.secondary_xaxis("top", functions=scales).set_xlabel("Drift (%)")


def legend_below(figure: Figure, columns: int = 4) -> None:
    """Outside the axes, where it can hide no data."""
    found: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    if found:
        figure.legend(found.values(), found.keys(), loc="outside lower center", ncols=min(columns, len(found)))


def lettered(panels: Sequence[Axes]) -> None:
    for letter, axes in zip("abcdefgh", panels, strict=False):
        axes.set_title(f"({letter})", loc="left")


def render(figure: Figure, kind: str) -> bytes:
    metadata = {
        "png": {"Software": MARK},
        "svg": {"Creator": MARK, "Date": None},
        "pdf": {"Creator": MARK, "CreationDate": None},
    }[kind]
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=300, metadata=metadata)
    figure.set_layout_engine("none")  # laying out is half the cost, and once serves every format
    return buffer.getvalue()
