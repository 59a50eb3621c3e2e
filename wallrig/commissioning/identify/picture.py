"""The responses and the fits to them, as a PNG."""

import io
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import uniform_filter1d

from controllers.identify_moves import Part
from wallrig.commissioning.identify.fitting import ticks
from wallrig.commissioning.identify.measuring import Measured, Servo
from wallrig.commissioning.identify.servo_fit import RISEN
from wallrig.commissioning.identify.traces import Traces
from wallrig.report import style
from wallrig.units.display import Units

MARK = "wallrig identify"
STUCK = 0.04  # of a step
SHOWN = 0.05  # s over which the loops are averaged


def save_picture(test: Path, traces: Traces, found: Measured, simulated: bool, units: Units) -> Path:
    """Beside the test file. It replaces only an earlier picture of its own kind. Raises OSError."""
    mark = f"{MARK}, {'simulated' if simulated else 'measured'}."
    stem = f"{test.stem}-identify{'-simulated' * simulated}"
    path, number = test.with_name(f"{stem}.png"), 1
    while os.path.lexists(path) and not _has(path, mark):
        number += 1
        path = test.with_name(f"{stem}-{number}.png")
    buffer, rows = io.BytesIO(), (len(found.servos) + 3) // 2
    with style.house_style():
        figure, panels = style.sheet("The rig's responses" + " (simulated)" * simulated, 0.5 + 2.2 * rows, rows, 2)
        _draw_frame(panels[0], traces, found, units)
        _draw_wall(panels[1], traces, units)
        for axes, servo in zip(panels[2:], found.servos, strict=False):
            _draw_servo(axes, servo, traces.period)
        for axes in panels[2 + len(found.servos) :]:
            axes.remove()
        style.legend_below(figure)
        figure.savefig(buffer, format="png", dpi=165, metadata={"Source": mark})
    path.write_bytes(buffer.getvalue())
    return path


def _has(picture: Path, mark: str) -> bool:
    with suppress(OSError), picture.open("rb") as file:
        return mark.encode() in file.read(4096)
    return False


def _draw_frame(axes: Axes, traces: Traces, found: Measured, units: Units) -> None:
    length, load = units.length, units.force
    sweep, width = traces.during(Part.SWEEP), ticks(SHOWN, traces.period)
    loss = traces.feedbacks[0] - (0.0 if traces.pin is None else traces.pin)
    lost, force = (uniform_filter1d(values[sweep], width) for values in (loss, traces.force))
    axes.plot(length(lost - lost[0]), load(force), color=style.BLUE, linewidth=1.6, label="measured")
    for side, flex in found.flexes.items():
        sizes = np.linspace(0, flex.reached, 100)
        axes.plot(length(side * flex.loss(sizes) - lost[0]), load(side * sizes), "--", color=style.RUST, label="fitted")
    parts = [] if found.play is None else [f"play {length.amount(found.play, '.2f')}"]
    if found.stiffnesses:
        both = " and ".join(units.stiffness.text(each, ".0f") for each in found.stiffnesses.values())
        parts.append(f"{both} {units.stiffness}")
    across = "Stroke" if traces.pin is None else "Stroke less the wall's move at the pin"
    title = ": ".join(filter(None, ("Frame", ", ".join(parts))))
    axes.set(title=title, xlabel=f"{across} ({length})", ylabel=style.force(units))


def _draw_wall(axes: Axes, traces: Traces, units: Units) -> None:
    if traces.top is None:
        axes.remove()
        return
    moved, width = traces.during(Part.SWEEP), ticks(SHOWN, traces.period)
    top, force = (uniform_filter1d(values[moved], width) for values in (traces.top, traces.force))
    axes.plot(units.length(top), units.force(force), color=style.BLUE)
    axes.set(title="Wall", xlabel=style.displacement(units), ylabel=style.force(units))


def _draw_servo(axes: Axes, servo: Servo, period: float) -> None:
    if not (steps := servo.steps) or servo.lag is None:
        axes.set(title=f"{servo.name}: not measured", xticks=[], yticks=[])
        return
    shown = slice(int(np.argmax(steps.command >= 1)) + ticks(max(0.1, 5 * servo.lag), period))
    time = 1000 * period * (np.arange(len(steps.command))[shown] - 1)
    axes.axhline(RISEN, color=style.GREY, linewidth=0.6)
    axes.step(time, steps.command[shown], where="post", color=style.INK, linewidth=0.8, label="command")
    axes.plot(time, steps.measured[shown], color=style.BLUE, linewidth=1.6)
    axes.plot(time, steps.fitted[shown], "--", color=style.RUST, label="fitted")
    if abs(steps.measured[shown][-1] - steps.fitted[shown][-1]) > STUCK:
        axes.text(0.97, 0.05, "The piston then stuck.\nOnly its rise is fitted.", ha="right", transform=axes.transAxes)
    axes.set(title=f"{servo.name}: lag {1000 * servo.lag:.0f} ms", xlabel="Time (ms)", ylabel="Share of the mean step")
