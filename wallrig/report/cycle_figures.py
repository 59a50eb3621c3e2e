"""What changes from cycle to cycle: stiffness, strength and energy."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wallrig.analysis.results import Cycle, Tip
from wallrig.report import style
from wallrig.report.style import BLUE, GREY, INK, RUST, Plot, numbers
from wallrig.report.tables import digits
from wallrig.report.walls import Wall

DAMPING = "Equivalent damping (%)"


def _by_repeat(axes: Axes, cycles: Sequence[Cycle], value: Callable[[Cycle], float | None], scale: float = 1) -> None:
    for first, label in (True, "First cycle of a level"), (False, "Later cycles"):
        if chosen := [c for c in cycles if (c.repeat == 1) == first and value(c) is not None]:
            x, y = [c.amplitude_mm for c in chosen], numbers([value(c) for c in chosen], scale)
            axes.plot(x, y, "o" if first else "x", color=INK if first else BLUE, label=label)


def _by_direction(axes: Axes, cycles: Sequence[Cycle], value: Callable[[Tip], float | None], scale: float = 1) -> None:
    for label, marker, edge, fill in ("Positive", "^", INK, INK), ("Negative", "v", BLUE, "none"):
        tips = [getattr(cycle, label.lower()) for cycle in cycles]
        if tips := [tip for tip in tips if tip and value(tip) is not None]:
            x, y = [tip.displacement_mm for tip in tips], numbers([value(tip) for tip in tips], scale)
            axes.plot(x, y, marker, color=edge, markerfacecolor=fill, label=label)


def _finish(panels: Sequence[Axes]) -> None:
    for axes in panels:
        if axes.has_data():
            style.from_zero(axes)
        else:
            axes.set(xticks=[], yticks=[])
            axes.text(0.5, 0.5, "No cycle of this record\ngives a value", ha="center", transform=axes.transAxes)
    style.lettered(panels)


def stiffness(wall: Wall) -> Plot | None:
    cycles, law = wall.analysis.per_cycle, wall.analysis.power_law
    measured = [c for c in cycles if c.secant_stiffness_kN_per_mm is not None]
    if len(measured) < 2:
        return None
    figure, (axes,) = style.sheet(wall.title, 3.3)
    _by_repeat(axes, cycles, lambda cycle: cycle.secant_stiffness_kN_per_mm)
    axes.set(xlabel=f"Amplitude ({wall.units.length})", ylabel=f"Secant stiffness ({wall.units.stiffness})")
    style.from_zero(axes)  # before the curve, which runs off to infinity at the origin
    caption = "Secant stiffness of each cycle."
    if law:
        # The law is fitted to the largest of the levels that set a new amplitude, and is drawn over no others.
        reached = np.maximum.accumulate([level.amplitude_mm for level in wall.analysis.levels])
        amplitudes = np.unique(reached)[-law.points :]
        d = np.geomspace(min(amplitudes), max(amplitudes), 200)
        fitted = law.alpha * law.reference_stiffness_kN_per_mm * (d / law.reference_displacement_mm) ** law.beta
        formula = f"\N{GREEK SMALL LETTER ALPHA} = {digits(law.alpha, 3)}, β = {digits(law.beta, 3)}"
        axes.plot(d, fitted, color=GREY, zorder=1, label=f"Power law: {formula}, R² = {law.r_squared:.2f}")
        caption += " The line is Tomaževič's power law over the levels beyond cracking, with R² taken in logarithms."
    style.drift_axis(axes, wall.analysis.height_mm)
    style.legend_below(figure)
    return Plot("stiffness", caption, figure)


def degradation(wall: Wall) -> Plot | None:
    if len(cycles := wall.analysis.per_cycle) < 2:
        return None
    figure, (left, right) = style.sheet(wall.title, 2.8, 1, 2)
    _by_direction(left, [cycle for cycle in cycles if cycle.repeat > 1], lambda tip: tip.strength_loss, 100)
    _by_direction(right, cycles, lambda tip: tip.residual_displacement_mm)
    left.set(xlabel=f"Amplitude ({wall.units.length})", ylabel="Strength loss (%)")
    right.set(xlabel=left.get_xlabel(), ylabel=f"Residual displacement ({wall.units.length})")
    _finish([left, right])
    style.legend_below(figure)
    caption = "(a) Force lost in a repeated cycle, against the first of its level. (b) Displacement left at zero force."
    return Plot("degradation", caption, figure)


def energy(wall: Wall) -> Plot | None:
    cycles = wall.analysis.per_cycle
    if len(cycles) < 2 or all(cycle.dissipated_energy_kNmm is None for cycle in cycles):
        return None
    figure, panels = style.sheet(wall.title, 4.9, 2, 2)
    each, total, ratio, damping = panels
    count = [cycle.number for cycle in cycles]
    put_in = [cycle.input_energy_kNmm if cycle.complete else None for cycle in cycles]
    each.plot(count, numbers(put_in), "s", color=GREY, markerfacecolor="none", label="Input")
    each.plot(count, numbers([c.dissipated_energy_kNmm for c in cycles]), "+", color=RUST, ms=5, label="Dissipated")
    total.plot([0, *count], [0] + [cycle.cumulative_energy_kNmm for cycle in cycles], ".-", color=INK)
    _by_repeat(ratio, cycles, _energy_ratio)
    _by_repeat(damping, cycles, lambda cycle: cycle.damping_ratio, 100)
    each.set(xlabel="Cycle", ylabel=f"Energy in the cycle ({wall.units.energy})")
    total.set(xlabel="Cycle", ylabel=f"Cumulative energy ({wall.units.energy})")
    ratio.set(xlabel=f"Amplitude ({wall.units.length})", ylabel="Dissipated / input energy")
    damping.set(xlabel=ratio.get_xlabel(), ylabel=DAMPING)
    for axes in each, total:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    _finish(panels)
    style.legend_below(figure)
    figure.align_ylabels()
    caption = (
        "(a) Energy put in and dissipated in each complete cycle. (b) Work done on the wall up to the end of each "
        "cycle. (c) The share of the input that was dissipated. (d) Equivalent viscous damping."
    )
    return Plot("energy", caption, figure)


def _energy_ratio(cycle: Cycle) -> float | None:
    """None for a loop that gives out energy, as one near the noise can: the analysis gives it no damping."""
    lost = cycle.dissipated_energy_kNmm
    if lost is None or cycle.input_energy_kNmm <= 0 or (lost < 0 and cycle.damping_ratio is None):
        return None
    return max(lost, 0.0) / cycle.input_energy_kNmm
