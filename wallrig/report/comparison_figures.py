"""Several walls on the same axes."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from wallrig.analysis.envelopes import ENVELOPES
from wallrig.analysis.thinning import thin
from wallrig.report import style
from wallrig.report.comparison_tables import OVERALL, grouped
from wallrig.report.cycle_figures import DAMPING
from wallrig.report.response_figures import draw_loops
from wallrig.report.style import BLUE, INK, Plot, numbers
from wallrig.report.text import shortened
from wallrig.report.walls import Wall


def _legend_height(walls: Sequence[Wall]) -> float:
    return 0.17 * math.ceil(len(walls) / 2)


def _lateral_scale(walls: Sequence[Wall]) -> tuple[list[float], bool]:
    """Walls of different heights compare by drift, if every height is known."""
    heights = [wall.analysis.height_mm for wall in walls]
    if all(heights) and len(set(heights)) > 1:
        return [100 / height for height in heights if height], True
    return [1.0] * len(walls), False


def loops(walls: Sequence[Wall]) -> Plot:
    columns = 2 if len(walls) <= 4 else 3 if len(walls) <= 15 else 5
    rows = math.ceil(len(walls) / columns)
    traces = [wall.analysis.trace for wall in walls]
    spans = np.array([(np.ptp(trace.displacement_mm), np.ptp(trace.force_kN)) for trace in traces])
    alike = bool((spans.max(axis=0) <= 4 * spans.min(axis=0)).all())  # or the smallest would be a blot
    figure, panels = style.sheet("", min(8.8, 0.5 + rows * 3.7 / columns), rows, columns, sharex=alike, sharey=alike)
    for index, (axes, wall) in enumerate(zip(panels, walls, strict=False)):
        draw_loops(axes, wall, buckets=2000, color=BLUE)
        name = f"{wall.number}. {shortened(wall.short_name, 66 // columns)}{wall.part}" + (
            "\n(simulated)" if wall.simulated else ""
        )
        axes.set_title(name, size=8 if columns < 5 else 6.5)
        axes.tick_params(labelbottom=not alike or index + columns >= len(walls), labelsize=7)
    for axes in panels[len(walls) :]:
        axes.remove()
    figure.supxlabel(style.displacement(walls[0].units), size=8.5)
    figure.supylabel(style.force(walls[0].units), size=8.5)
    scale = "all to the same scale" if alike else "each to its own scale"
    return Plot("hysteresis", f"The hysteresis of each wall, {scale}.", figure)


def envelopes(walls: Sequence[Wall]) -> Plot:
    figure, (axes,) = style.sheet("", 3.6 + _legend_height(walls))
    scales, by_drift = _lateral_scale(walls)
    for wall, scale in zip(walls, scales, strict=True):
        for _, sign, side in wall.directions:
            x, y = sign * scale * side.envelope.displacement_mm, sign * side.envelope.force_kN
            kept = thin(x, y, buckets=500)
            look = style.line(wall.number - 1, markevery=(0.02 * (wall.number % 5), 0.1))
            axes.plot(x[kept], y[kept], label=wall.label, **look)
    style.origin_lines(axes)
    axes.set(xlabel="Drift (%)" if by_drift else style.displacement(walls[0].units), ylabel=style.force(walls[0].units))
    if len({wall.analysis.height_mm for wall in walls}) == 1:
        style.drift_axis(axes, walls[0].analysis.height_mm)
    style.legend_below(figure, 2)
    kind = ENVELOPES[walls[0].analysis.envelope].title
    return Plot("envelopes", f"The {kind} of each wall. Markers only tell the lines apart.", figure)


def cycles(walls: Sequence[Wall]) -> Plot | None:
    if not any(len(wall.analysis.levels) > 1 for wall in walls):
        return None
    figure, panels = style.sheet("", 4.8 + _legend_height(walls), 2, 2)
    stiffness, relative, damping, energy = panels
    scales, by_drift = _lateral_scale(walls)
    for wall, scale in zip(walls, scales, strict=True):
        if len(levels := sorted(wall.analysis.levels, key=lambda level: level.amplitude_mm)) < 2:
            continue
        look = style.line(wall.number - 1, markersize=3, linewidth=0.9)
        x = numbers([level.amplitude_mm for level in levels], scale)
        secant = numbers([level.secant_stiffness_kN_per_mm for level in levels])
        stiffness.plot(x, secant, label=wall.label, **look)
        if wall.overall and wall.overall.stiffness_kN_per_mm:
            relative.plot(x, secant / wall.overall.stiffness_kN_per_mm, **look)
        damping.plot(x, numbers([level.damping_ratio for level in levels], 100), **look)
        each = wall.analysis.per_cycle
        look["markevery"] = max(1, len(each) // 12)
        energy.plot([c.number for c in each], [c.cumulative_energy_kNmm for c in each], **look)
    units = walls[0].units
    for axes, label in (
        (stiffness, f"Secant stiffness ({units.stiffness})"),
        (relative, "Secant / elastic stiffness"),
        (damping, DAMPING),
    ):
        axes.set(xlabel="Drift amplitude (%)" if by_drift else f"Amplitude ({units.length})", ylabel=label)
    energy.set(xlabel="Cycle", ylabel=f"Cumulative energy ({units.energy})")
    energy.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    for axes in panels:
        style.from_zero(axes)
    style.lettered(panels)
    style.legend_below(figure, 2)
    figure.align_ylabels()
    caption = (
        "(a) Secant stiffness in each level's first cycle. (b) The same over the elastic stiffness of the fit. "
        "(c) Equivalent viscous damping in those cycles. (d) Cumulative energy. A wall with one level is left out."
    )
    return Plot("cycles", caption, figure)


def groups(walls: Sequence[Wall]) -> Plot | None:
    if not (members := grouped(walls)):
        return None
    simulated = any(wall.simulated for inside in members.values() for wall in inside)
    figure, panels = style.sheet("Includes simulated records" if simulated else "", 4.8, 2, 3, sharex=True)
    names = [shortened(name, 24) for name in members]
    slant = 40 if max(map(len, names)) * len(names) > 20 else 0
    for axes, quantity in zip(panels, OVERALL, strict=True):
        for x, inside in enumerate(members.values()):
            values = numbers([quantity.of(wall) for wall in inside])
            bound = np.array([quantity.is_bound(wall) for wall in inside])
            spread = x + (np.linspace(-0.15, 0.15, len(inside)) if len(inside) > 1 else np.zeros(1))
            for chosen, marker, label in (~bound, "o", "One wall"), (bound, "^", "One wall, a lower bound"):
                if np.isfinite(values[chosen]).any():
                    axes.plot(spread[chosen], values[chosen], marker, color=BLUE, mfc="none", ms=4.5, label=label)
            if np.isfinite(values).any():
                axes.plot([x - 0.3, x + 0.3], [np.nanmean(values)] * 2, color=INK, label="Mean")
        axes.set_xticks(range(len(names)), names, rotation=slant, ha="right" if slant else "center", size=7.5)
        axes.set(ylabel=quantity.heading(walls[0].units), xlim=(-0.6, len(names) - 0.4))
        axes.grid(axis="x", visible=False)
        style.from_zero(axes, x=False)
    style.legend_below(figure)
    figure.align_ylabels()
    return Plot("groups", "Each wall and the mean of its group.", figure)
