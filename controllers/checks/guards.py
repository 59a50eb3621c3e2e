"""The sensors that watch for what the loops cannot see, and whether they still can."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from controllers.checks.shape import YES, Bound, CheckGroup, Findings
from controllers.measurements import Measurements
from controllers.plan import Plan
from controllers.sequence import Sequence


def guarded_by(plan: Plan, name: str) -> str:
    """The protection that rests on this channel."""
    if name in plan.out_of_plane_sensors:
        return f"the out-of-plane trip on {name}"
    return f"the pressure trip on {name}" if name in plan.pressure_sensors else f"the limit on {name}"


def guards_on(plan: Plan, device: str) -> list[str]:
    """The guards that go with a device."""
    channels = {channel.name for channel in plan.channels if channel.device == device}
    return [name for name in plan.guards if plan.sources(name) & channels]


@dataclass
class Guards(CheckGroup):
    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self.retune()

    def observe(self, waiting: bool, dt: float) -> bool:
        self._waiting = waiting
        return True

    def bounds(self) -> Iterator[Bound]:
        plan, safety = self._plan, self._plan.safety
        yield from ((name, -safety.out_of_plane, safety.out_of_plane) for name in plan.out_of_plane_sensors)
        yield from ((name, safety.min_pressure, math.inf) for name in plan.pressure_sensors)

    def retune(self) -> None:
        plan, index = self._plan, self._now.index
        self._guards = [(name, index[name], {index[each] for each in plan.sources(name)}) for name in plan.guards]

    def lost(self) -> Findings:
        now = self._now
        if now.screen.faults or now.screen.void or now.astray:
            for name, index, sources in self._guards:
                # What the loops themselves rest on has its own alarm, which does more than hold.
                covered = (now.doubted or now.given_up) and not sources.isdisjoint(self._in_loop())
                unsound = math.isnan(now.values[index]) or not sources.isdisjoint(now.screen.faults)
                if not covered and (unsound or any(each in now.astray for each in self._plan.sources(name))):
                    yield name, YES, 0.0, guarded_by(self._plan, name)

    def out_of_plane(self) -> Findings:
        now = self._now
        for name in self._plan.out_of_plane_sensors:
            yield name, now.values[now.index[name]], self._plan.safety.out_of_plane

    def pressure_lost(self) -> Findings:
        return () if self._waiting else self._low_pressure()

    def pressure_off(self) -> Findings:
        """Before the start the pumps may simply not be on yet."""
        return self._low_pressure() if self._waiting else ()

    def _low_pressure(self) -> Findings:
        now, least = self._now, self._plan.safety.min_pressure
        for name in self._plan.pressure_sensors:
            if (pressure := now.values[now.index[name]]) < least:
                yield name, least - pressure, 0.0, f"{pressure:.1f} MPa, below {least:g} MPa"

    def _in_loop(self) -> set[int]:
        now, computed = self._now, range(len(self._plan.channels), len(self._now.values))
        return {*computed, *now.given_up, *(now.index[name] for name in now.doubted)}
