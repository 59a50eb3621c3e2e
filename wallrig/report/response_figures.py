"""A wall's force against its displacement: the record itself, its envelopes and their fits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wallrig.analysis.bilinear import CRACKING, ULTIMATE
from wallrig.analysis.control import detour_rows
from wallrig.analysis.envelopes import ENVELOPES
from wallrig.analysis.results import Direction, Fit
from wallrig.analysis.thinning import broken, thin
from wallrig.records import Record
from wallrig.records.support import slip_measured
from wallrig.report import style
from wallrig.report.style import BLUE, INK, RUST, Plot
from wallrig.report.tables import digits, fit_name
from wallrig.report.walls import Wall

_ORDINALS = "First", "Second", "Third"


def draw_loops(axes: Axes, wall: Wall, buckets: int = 10_000, **look: Any) -> None:
    trace = wall.analysis.trace
    kept = thin(trace.displacement_mm, trace.force_kN, buckets=buckets)
    axes.plot(*(broken(v, trace.sample, kept) for v in (trace.displacement_mm, trace.force_kN)), linewidth=0.55, **look)
    style.origin_lines(axes)


def hysteresis(wall: Wall) -> Plot:
    figure, (axes,) = style.sheet(wall.title, 4.3)
    draw_loops(axes, wall, color=BLUE, label="Record")
    for _, sign, side in wall.directions:
        at = sign * side.peak_displacement_mm, sign * side.peak_force_kN
        axes.plot(*at, "o", color=INK, markerfacecolor="white", markersize=5, label="Peak force")
        axes.annotate(
            f"{digits(at[1])} {wall.units.force}",
            at,
            (0, 7 * sign),
            textcoords="offset points",
            ha="center",
            va=_away(sign),
            size=8,
        )
    axes.margins(0.09)
    axes.set(xlabel=style.displacement(wall.units), ylabel=style.force(wall.units))
    style.drift_axis(axes, wall.analysis.height_mm)
    caption = f"Lateral force against displacement, with the peak force circled.{_slip_words(wall.record)}"
    if wall.prediction and wall.predicted_directions:
        strength, mode = wall.prediction
        label = f"Predicted: {digits(strength)} {wall.units.force}, {mode}"
        for _, sign, _ in wall.predicted_directions:
            line = axes.axhline(sign * strength, color=RUST, linestyle="--", linewidth=0.9, label=label)
        figure.legend(handles=[line], loc="outside lower center")
        caption += " The dashed line is the strength predicted to size the test."
    return Plot("hysteresis", caption, figure)


def _slip_words(record: Record) -> str:
    """Only a run says how its displacement was made, and only of its own channel."""
    if not record.from_run or "displacement" in record.chosen:
        return ""
    measured = slip_measured(record)[record.channels["level"] > 0]
    if not measured.any():
        return " No slip sensor was in use, so the displacement includes any base slip."
    return f" Displacement is net of base slip{'' if measured.all() else ' only while a sound sensor measured that'}."


def _away(sign: int) -> str:
    return "bottom" if sign > 0 else "top"


def clock(wall: Wall) -> tuple[Any, str]:
    """What a history is drawn against, row for row with the record, and its axis label."""
    if "time" in wall.record.channels:
        time = wall.record.channels["time"]
        known = time[np.isfinite(time)]
        if known.size > 1 and known[-1] > known[0] and (np.diff(known) >= 0).all():
            if known[0] > 100 * (known[-1] - known[0]):  # a date, in seconds
                return time - known[0], "Time from the first sample (s)"
            return time, "Time (s)"
    return np.arange(wall.record.samples), "Sample"


def history(wall: Wall) -> Plot:
    figure, (upper, lower) = style.sheet(wall.title, 3.7, 2, sharex=True)
    trace, (when, label) = wall.analysis.trace, clock(wall)
    names = style.displacement(wall.units), style.force(wall.units)
    for axes, values, name in zip((upper, lower), (trace.displacement_mm, trace.force_kN), names, strict=True):
        kept = thin(values, buckets=3000)
        axes.plot(*(broken(v, trace.sample, kept) for v in (when[trace.sample], values)), color=BLUE, linewidth=0.6)
        axes.set_ylabel(name)
    lower.set_xlabel(label)
    caption = "Displacement and force through the test."
    tips = [tip.sample for cycle in wall.analysis.per_cycle for tip in (cycle.positive, cycle.negative) if tip]
    if tips:
        rows = np.searchsorted(trace.sample, tips).clip(max=len(trace.sample) - 1)
        upper.plot(when[tips], trace.displacement_mm[rows], ".", color=INK, markersize=3)
        caption += " Dots are the peaks that the analysis counted."
    if wall.record.from_run and detour_rows(wall.record.channels).any():
        caption += " The operator's detours with goto are left out."
    if label == "Time (s)" and (faults := [e.time for e in wall.record.own_events if e.kind in ("fault", "limit")]):
        for axes in upper, lower:
            axes.vlines(faults, 0, 1, transform=axes.get_xaxis_transform(), color=RUST, linestyle="--", linewidth=0.9)
        caption += " Dashed lines are faults and limits, which the table of events lists. Gaps are samples left out."
    figure.align_ylabels()
    return Plot("history", caption, figure)


def envelopes(wall: Wall) -> Plot | None:
    if len(wall.analysis.per_cycle) < 2 or not wall.directions:
        return None
    figure, (axes,) = style.sheet(wall.title, 4.0)
    kind = ENVELOPES[wall.analysis.envelope]
    for _, sign, side in wall.directions:
        x, y = side.envelope.displacement_mm, side.envelope.force_kN
        axes.plot(sign * x, sign * y, color="#b0b0b0", linewidth=2, label=kind.title.capitalize())
        for index, (ordinal, curve) in enumerate(zip(_ORDINALS, side.cycle_envelopes, strict=False)):
            if curve.displacement_mm.any():
                # Repeats may begin at a late level, and a line from the origin to there would be no response.
                tips = slice(1 if index else 0, None)
                x, y = sign * curve.displacement_mm[tips], sign * curve.force_kN[tips]
                axes.plot(x, y, label=f"{ordinal} cycles' tips", linewidth=0.9, **style.line(index))
    style.origin_lines(axes)
    axes.set(xlabel=style.displacement(wall.units), ylabel=style.force(wall.units))
    style.drift_axis(axes, wall.analysis.height_mm)
    style.legend_below(figure)
    caption = f"Envelopes. {kind.words} The other lines join the tips of one cycle from each level."
    return Plot("envelopes", caption, figure)


def fits(wall: Wall) -> Plot | None:
    if not (sides := wall.directions):
        return None
    kind = ENVELOPES[wall.analysis.envelope].title
    figure, panels = style.sheet(wall.title, 3.9, 1, len(sides), sharex=True, sharey=True)
    for axes, (name, _, side) in zip(panels, sides, strict=True):
        _draw_fits(axes, side, wall.analysis.fit, kind)
        axes.set(title=f"{name} direction", xlabel=style.displacement(wall.units))
        style.drift_axis(axes, wall.analysis.height_mm)
    panels[0].set(
        ylabel=style.force(wall.units),
        xlim=(0, 1.06 * max(side.max_displacement_mm for _, _, side in sides)),
        ylim=(0, 1.06 * max(axes.dataLim.y1 for axes in panels)),
    )
    style.legend_below(figure, 3)
    caption = f"The {kind} and the bilinear fits, as magnitudes. The results use the heavy line."
    caption += " The method names the envelope that each of the others is fitted to."
    if not all(side.ultimate_reached for _, _, side in sides):
        caption += " An arrowhead marks a fit that ends with the envelope, before the ultimate state: a lower bound."
    return Plot("fits", caption, figure)


def _draw_fits(axes: Axes, side: Direction, chosen: str, kind: str) -> None:
    x, y = side.envelope.displacement_mm, side.envelope.force_kN
    axes.plot(x, y, color="#a5a5a5", linewidth=2, label=kind.capitalize())
    axes.axhline(ULTIMATE * _basis(side), color=INK, linewidth=0.7, linestyle=":", label="0.8 of the peak")
    hollow: dict[str, Any] = {"color": INK, "markerfacecolor": "white", "markersize": 5, "zorder": 5}
    axes.plot(side.peak_displacement_mm, side.peak_force_kN, "o", label="Peak force", **hollow)
    if side.cracking_displacement_mm is not None and side.cracking_force_kN is not None:
        axes.plot(side.cracking_displacement_mm, side.cracking_force_kN, "s", label="0.7 of the peak", **hollow)
    if _draw_fit(axes, side, color=INK, linewidth=1.6, label=fit_name(chosen)) and not side.ultimate_reached:
        tip = style.numbers([side.ultimate_displacement_mm, side.bilinear_force_kN])
        axes.plot(*tip, ">", color=INK, markersize=6, label="Ultimate state not reached")
    others = {name: fit for name, fit in side.fits.items() if name != chosen}
    for (name, fit), colour, dash in zip(others.items(), (BLUE, RUST), ("--", "-."), strict=False):
        _draw_fit(axes, fit, color=colour, linestyle=dash, linewidth=0.9, label=fit_name(name))


def _basis(side: Direction) -> float:
    """The force of which the fit takes its shares: the envelope's own, where the peak force is off it."""
    return side.cracking_force_kN / CRACKING if side.cracking_force_kN else side.peak_force_kN


def _draw_fit(axes: Axes, fit: Fit, **look: Any) -> bool:
    x = style.numbers([0, fit.yield_displacement_mm, fit.ultimate_displacement_mm])
    y = style.numbers([0, fit.bilinear_force_kN, fit.bilinear_force_kN])
    if drawn := bool(np.isfinite([x, y]).all()):
        ends = np.minimum(x, x[2])  # EEEP's fallback can put the yield point beyond the ultimate one
        axes.plot(ends, np.interp(ends, x[:2], y[:2]), **look)
    return drawn
