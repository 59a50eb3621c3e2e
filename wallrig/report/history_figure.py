"""A planned history against time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from protocols.history import History, Leg, Level, cycle_legs
from wallrig.analysis.thinning import thin
from wallrig.errors import InputError
from wallrig.report import style
from wallrig.report.outputs import write_files
from wallrig.report.text import shortened
from wallrig.report.writing import FORMATS
from wallrig.units.display import SI, Units

_SINE_STEPS = 12


def save_history(
    history: History, name: str, wall_height: float, limit: float | None, path: Path, units: Units = SI
) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: give --plot a name that ends in .png, .svg or .pdf.")
    with style.house_style():
        content = style.render(history_figure(history, name, wall_height, limit, units), kind)
    try:
        write_files({path: content})
    except InputError as error:
        raise InputError(str(error).replace("give --out", "give --plot").replace("Give --out", "Give --plot")) from None


def history_figure(history: History, name: str, wall_height: float, limit: float | None, units: Units = SI) -> Figure:
    """A panel for each thing that is planned: displacements, forces, and multiples of the cracking displacement."""
    time, displacement, bound, force = _course(history.levels, history.first)
    displacement, bound, force = units.length(displacement), units.length(bound), units.force(force)
    wall_height, limit = units.length(wall_height), units.length(limit)
    shown = [np.isfinite(np.fmax(displacement, bound)).any(), np.isfinite(force).any(), bool(history.after_cracking)]
    figure, panels = style.sheet(shortened(name, 60), 1.2 + 2.1 * sum(shown), sum(shown))
    unit, size = ("s", 1) if time[-1] < 600 else ("min", 60) if time[-1] < 6 * 3600 else ("h", 3600)
    label = f"Time ({unit})" + (", estimated" if any(level.force_rate for level in history.levels) else "")
    if shown[0]:
        axes = panels.pop(0)
        _draw(axes, time / size, displacement, label, style.displacement(units))
        if np.isfinite(bound).any():
            kept = thin(np.nan_to_num(bound))
            name = "Multiples of what a force level reaches, at their largest"
            axes.plot(time[kept] / size, bound[kept], color=style.GREY, linestyle=":", linewidth=1.0, label=name)
        scales = (lambda top: np.multiply(top, 100 / wall_height), lambda share: np.multiply(share, wall_height / 100))
        axes.secondary_yaxis("right", functions=scales).set_ylabel("Drift (%)")
        if any(level.force_rate and not level.force for level in history.levels):
            axes.set_title("The force leads: this is the fastest and furthest that the wall may go", loc="left")
        for sign in (1, -1):
            if limit and np.nanmax(sign * np.fmax(displacement, bound)) >= limit:
                axes.axhline(sign * limit, color=style.RUST, linestyle="--", linewidth=0.8, label="Drift limit")
    if shown[1]:
        _draw(panels.pop(0), time / size, force, label, style.force(units))
    if history.after_cracking:
        cycles = [level.amplitude for level in history.after_cracking for _ in range(level.cycles)]
        axes = panels.pop(0)
        axes.bar(np.arange(len(cycles[:1000])) + 1, cycles[:1000], 0.6, color=style.BLUE)
        axes.set(xlabel="Cycle after cracking", ylabel="Peak / cracking displacement")
        axes.locator_params(axis="x", integer=True)
    style.legend_below(figure)
    return figure


def _draw(axes: Axes, time: np.ndarray, values: np.ndarray, xlabel: str, ylabel: str) -> None:
    kept = thin(np.nan_to_num(values))
    axes.plot(time[kept], values[kept], color=style.BLUE, linewidth=0.8)
    axes.axhline(0, color=style.GREY, linewidth=0.6, zorder=1)
    axes.set(xlabel=xlabel, ylabel=ylabel, xlim=(0, time[-1]))


def _course(levels: tuple[Level, ...], first: int) -> np.ndarray:
    """Rows of time, displacement, the bound on a multiple, and force. Of the last three, two are NaN at any time."""
    parts, start = [], 0.0
    for level in levels:
        cycle, clock, peak = [], 0.0, 0.0
        for leg in cycle_legs(level, first):
            shares = _shares(leg)
            if level.force:
                values = peak + ((leg.force or 0.0) - peak) * shares
            elif leg.force_rate and not leg.to_peak:  # its end is only the cap on the way to zero force
                values = peak * (1 - shares)
            else:
                values = np.array([leg.position(share) for share in shares])
            times, peak = clock + leg.travel_time * shares, values[-1]
            clock = times[-1] + leg.dwell
            cycle.append(np.array([[*times, clock], [*values, peak]]))
        times, values = np.hstack(cycle)
        times = (start + times + clock * np.arange(level.cycles)[:, None]).ravel()
        rows = np.full((4, len(times)), np.nan)
        rows[0], rows[3 if level.force else 2 if level.pending else 1] = times, np.tile(values, level.cycles)
        parts.append(rows)
        start = times[-1]
    return np.hstack(parts)


def _shares(leg: Leg) -> np.ndarray:
    return np.linspace(0, 1, len(leg.profile) or (_SINE_STEPS + 1 if leg.shape == "sine" else 2))
