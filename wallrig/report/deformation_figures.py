"""How the top's travel divides at each peak, and how the wall bends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from wallrig.analysis.deformation import PARTS, parts_shown
from wallrig.analysis.results import Cycle, Deformation
from wallrig.report import style
from wallrig.report.style import BLUE, INK, RUST, Plot, numbers
from wallrig.report.tables import digits
from wallrig.report.walls import Wall

MOST_PROFILES = 5
_FILLS: dict[str, dict[str, Any]] = {  # they differ in greyscale too
    "sliding": {"facecolor": INK},
    "rocking": {"facecolor": "#e0a070"},
    "shear": {"facecolor": BLUE},
    "flexure": {"facecolor": "#a9cbe8", "hatch": "////", "edgecolor": BLUE},
    "left_over": {"facecolor": "#e6e6e6"},
}


def _peaks(wall: Wall) -> dict[str, list[tuple[Cycle, Deformation]]]:
    found = {}
    for name, _, _ in wall.directions:
        tips = ((cycle, getattr(cycle, name.lower())) for cycle in wall.analysis.per_cycle)
        if peaks := [
            (c, tip.deformation) for c, tip in tips if tip and tip.deformation and tip.deformation.total_mm > 0
        ]:
            found[name] = peaks
    return found


def shares(wall: Wall) -> Plot | None:
    if not (sides := _peaks(wall)):
        return None
    gauged = "left_over" in parts_shown(parts for peaks in sides.values() for _, parts in peaks)
    figure, panels = style.sheet(wall.title, 1.3 + 1.9 * len(sides), len(sides), sharex=True, sharey=True)
    for axes, (name, peaks) in zip(panels, sides.items(), strict=True):
        count, total = [cycle.number for cycle, _ in peaks], numbers([parts.total_mm for _, parts in peaks])
        above, below = np.zeros(len(peaks)), np.zeros(len(peaks))
        for part in (*PARTS, "left_over"):
            share = numbers([getattr(parts, f"{part}_mm") for _, parts in peaks], 100) / total
            if np.isfinite(share).any():
                label = part.capitalize() if part in PARTS else "Left over" if gauged else "Remainder"
                start, share = np.where(share < 0, below, above), np.nan_to_num(share)
                axes.bar(
                    count, share, 0.85 if len(peaks) < 80 else 1.0, start, label=label, linewidth=0, **_FILLS[part]
                )
                above, below = above + share.clip(min=0), below + share.clip(max=0)
        axes.axhline(0, color=INK, linewidth=0.6)
        axes.axhline(100, color=RUST, linewidth=0.6, linestyle="--")
        axes.set_title(f"{name} direction", loc="left")
        axes.set_ylabel("Share of the travel (%)")
        axes.grid(axis="x", visible=False)
        labelled = np.unique(np.linspace(0, len(peaks) - 1, min(len(peaks), 10)).round().astype(int))
        top = axes.secondary_xaxis("top")
        top.set_xticks([count[n] for n in labelled], [digits(total[n], 2) for n in labelled], size=7)
        top.set_xlabel(f"Travel of the top, with slip ({wall.units.length})", size=7.5)
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(max(min(low, 0), -60), min(max(high, 105), 160))  # noise fills the smallest cycles
    panels[-1].set_xlabel("Cycle")
    panels[-1].xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    style.legend_below(figure, 5)
    rest = "The remainder is shear and flexure, with any part that the rig has no sensor for."
    if gauged:
        rest = "What is left over is the deformation that no gauge spans, and the errors of all the parts."
    caption = (
        f"How the top's travel divides at each peak. {rest} A share below zero goes against the travel. "
        "A bar falls short where a sensor had failed."
    )
    return Plot("deformation", caption, figure)


def _profiles(peaks: Sequence[tuple[Cycle, Deformation]]) -> list[tuple[Cycle, Deformation]]:
    """Of a few levels' first cycles, up to the last."""
    firsts = [(c, parts) for c, parts in peaks if c.repeat == 1 and any(k.curvature_per_mm for k in parts.curvatures)]
    return firsts[:: -max(1, -(-len(firsts) // MOST_PROFILES))][::-1]


def curvature(wall: Wall) -> Plot | None:
    sides = {name: chosen for name, peaks in _peaks(wall).items() if (chosen := _profiles(peaks))}
    if not sides:
        return None
    unit, levels = wall.units.length, sorted({cycle.level for chosen in sides.values() for cycle, _ in chosen})
    figure, panels = style.sheet(wall.title, 3.6, 1, len(sides), sharex=True, sharey=True)
    for axes, (name, chosen) in zip(panels, sides.items(), strict=True):
        for cycle, parts in chosen:
            x = np.repeat(numbers([each.curvature_per_mm for each in parts.curvatures], 1e6), 2)
            z = [height for each in parts.curvatures for height in (each.bottom_mm, each.top_mm)]
            axes.plot(x, z, label=f"Level {cycle.level}", **style.line(levels.index(cycle.level)))
        style.origin_lines(axes)
        axes.set(title=f"{name} direction", xlabel=f"Curvature (10\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT SIX}/{unit})")
    panels[0].set(ylabel=f"Height above the base ({unit})")
    panels[0].set_ylim(0, max(panels[0].get_ylim()[1], wall.analysis.height_mm or 0))
    style.legend_below(figure, 5)
    caption = "The mean curvature between the anchors of the edge gauges, at the peaks of some levels' first cycles."
    return Plot("curvature", caption, figure)
