"""What only the run knows of the rig: its devices, its interlock, and the range and the health of each channel."""

import math
from collections.abc import Iterator
from operator import mul
from typing import TYPE_CHECKING, Any, NamedTuple

from controllers.checks.table import NOT_FOLLOWING
from controllers.controller import Controller
from controllers.plan import STROKE, Plan, clamped
from controllers.sequence import Stage
from daq.channels import Channel
from daq.rack import Rack

if TYPE_CHECKING:  # the window opens before it needs the files' readers
    from wallrig.files.setup import Setup

_WORST_FIRST = ("lost", "failed", "suspect")


class Span(NamedTuple):
    """What a channel can read. At `rest` none of that is used: a transducer's middle, or a load cell's zero."""

    min: float
    max: float
    rest: float

    def share(self, value: float) -> float:
        """From 0 at rest to 1 at the end that the value lies towards."""
        room = (self.max if value >= self.rest else self.min) - self.rest
        return (value - self.rest) / room if room else 0.0 * value


def actuator_ranges(plan: Plan) -> dict[str, tuple[float, float]]:
    """Those that the rig file gives, by the name of the force or the stroke."""
    found = {"force": plan.lateral.force_range, STROKE: plan.lateral.stroke_range}
    for n, axis in enumerate(plan.verticals, 1):
        found |= {f"vertical_force_{n}": axis.force_range, f"vertical_stroke_{n}": axis.stroke_range}
    return {name: (low, high) for name, (low, high) in found.items() if math.isfinite(high - low)}


def span_of(channel: Channel, zero: float, otherwise: tuple[float, float] | None = None) -> Span | None:
    """`otherwise` is for a device that gives plain numbers, which have no ends."""
    low, high = sorted((raw - channel.raw_at_zero) * channel.scale - zero for raw in channel.valid)
    if not math.isfinite(high - low):
        if not otherwise:
            return None
        low, high = otherwise
    return Span(low, high, (low + high) / 2 if channel.is_gauge or channel.unit == "mm" else clamped(0.0, low, high))


def interlocks(setup: "Setup") -> list[str]:
    """The devices through which a trip stops the rig."""
    return [name for name in setup.plan.watchdogs if setup.wiring.devices[name].interlocked]


def _at_centre(plan: Plan, strokes: list[float]) -> float:
    if not plan.rotation_span:
        return sum(strokes) / len(strokes)
    first, *_, last = plan.sharing.stations
    return math.fsum(map(mul, strokes, plan.sharing.linear(1.0, clamped(0.0, first.x, last.x))))


class RigState:
    """Other threads call `read` while the loop runs. It visits every channel only after a zeroing or a lost link."""

    def __init__(self, setup: "Setup", controller: Controller, rack: Rack) -> None:
        self._controller, self._rack = controller, rack
        self._devices, self._interlocks = list(setup.wiring.devices), interlocks(setup)
        self._ranges: tuple[object, list[dict[str, Any]]] = (None, [])

    def read(self) -> dict[str, Any]:
        lost, faults = dict(self._rack.lost), dict(self._rack.faults)
        return {
            "interlock": self._rack.interlock(self._interlocks) if self._interlocks else None,
            "devices": [
                {
                    "name": name,
                    "state": "lost" if name in lost else "fault" if name in faults else "ok",
                    "text": lost.get(name) or faults.get(name, ""),
                }
                for name in self._devices
            ],
            "ranges": self._read_ranges(),
            "unsound": [{"channel": name, "state": s, "text": text} for name, (s, text) in self._unsound(lost).items()],
            "judged": [{"key": key, "value": value} for key, value in self._judged() if math.isfinite(value)],
        }

    def _read_ranges(self) -> list[dict[str, Any]]:
        plan, zeros = self._controller.plan, self._controller.now.calibration.zeros
        if zeros is not self._ranges[0]:
            stated, found = actuator_ranges(plan), []
            for channel, zero in zip(plan.channels, zeros, strict=True):
                if span := span_of(channel, zero, stated.get(channel.name)):
                    found.append({"channel": channel.name} | {k: float(f"{v:.6g}") for k, v in span._asdict().items()})
            self._ranges = zeros, found
        return self._ranges[1]

    def _unsound(self, lost: dict[str, str]) -> dict[str, tuple[str, str]]:
        plan, now = self._controller.plan, self._controller.now
        found = {}
        for alarm in self._controller.supervisor.active.values():
            if alarm.channel in now.index and alarm.code.endswith("-signal"):
                found[alarm.channel] = "failed", alarm.text
            elif alarm.channel in now.index and (alarm.action.freezes or alarm.code == NOT_FOLLOWING):
                found.setdefault(alarm.channel, ("suspect", alarm.text))
        for name in now.set_aside:
            found.setdefault(name, ("suspect", f"{name} was accused, and is no longer used as a witness"))
        for index in now.given_up:
            found[plan.channels[index].name] = "failed", "the unloading does without it"
        for index, fault in dict(now.screen.faults).items():
            found[plan.channels[index].name] = "failed", f"{plan.channels[index].name} {fault}"
        for channel in plan.channels if lost else ():
            if channel.device in lost:
                found[channel.name] = "lost", f"the link to {channel.device} is lost"
        for name, sources in self._worked_out() if found else ():
            if bad := [source for source in sources if source in found]:
                worst = min(bad, key=lambda source: _WORST_FIRST.index(found[source][0]))
                found[name] = found[worst][0], f"it rests on {worst}: {found[worst][1]}"
        return found

    def _worked_out(self) -> Iterator[tuple[str, list[str]]]:
        """Each such channel with those that it is made from, which come before it."""
        plan, now = self._controller.plan, self._controller.now
        slip = [now.slip_sensor] if now.slip_sensor else []
        cells = [plan.channels[index].name for index in now.vertical_force_index]
        yield "base_slip", slip
        yield "displacement", [*(now.control_sensors or (STROKE, "force")), *slip]
        yield "axial_load", cells
        yield "mid_moment", ["force", *cells, "displacement"]
        if "shear" in now.index:
            yield "shear", ["force", *cells, *["displacement"] * bool(plan.geometry.actuator_length)]
        yield from ((derived.name, list(derived.terms)) for derived in plan.derived)

    def _judged(self) -> Iterator[tuple[str, float]]:
        """What a threshold is compared with, where that is no channel's reading. A share is from 0 to 1."""
        plan, now, sequence = self._controller.plan, self._controller.now, self._controller.sequence
        if plan.lateral.servo:
            yield "max_correction", abs(sequence.lateral.unexplained)
        if sequence.stage is Stage.HISTORY:
            yield "stop.after", sequence.cycling.elapsed
            # As `Envelope.has_lost` has it: both directions at their last points, or one at two points running.
            sides = sequence.cycling.envelope.shares
            both = max(side[-1] if side else 1.0 for side in sides)
            if not plan.logging and sequence.progress.level.sides != "push":
                yield "stop.strength_loss", 1 - min([both, *(max(side) for side in sides if len(side) == 2)])
            if seated := self._controller.supervisor.collapse.seated:
                sunk = [stroke - seat for stroke, seat in zip(now.vertical_strokes, seated, strict=True)]
                yield "safety.collapse_travel", max(0.0, _at_centre(plan, sunk))
            if plan.verticals and plan.vertical_load.load and not plan.vertical_load.per_shear:
                yield "safety.axial_band", abs(now.axial_load / plan.vertical_load.load - 1)
