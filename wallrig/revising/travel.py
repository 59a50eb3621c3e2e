"""The top's travel and the base's slip from corrected sensors, through each change of sensor that the operator made.

It starts from what the run itself had, and not from an earlier revision, so that a correction can be taken back.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from controllers.plan import STROKE
from daq.recording import Recording
from wallrig.analysis.results import Array
from wallrig.files.setup import Setup
from wallrig.records.support import CONTROL, SLIP, control_switches, renamed, slip_switches
from wallrig.revising import setups
from wallrig.revising.sensors import Sensors

Names = tuple[str, ...]
"""The sensors in a role, as the run named them."""


def as_run_paths(recording: Recording) -> dict[str, str]:
    """Where a revised file keeps the run's own displacement and slip, and where this one has them.

    Only they show what the run added at a change of sensor, so a run without one needs neither.
    """
    group = "as_run" if "revisions" in recording.attrs else "channels"
    switched = recording.raw and (control_switches(recording.events) or slip_switches(recording.events))
    return {f"as_run/{name}": f"{group}/{name}" for name in ("displacement", "base_slip") if switched}


class Travel:
    """A role that the corrected rig file gives to another sensor is that sensor's from start to end."""

    def __init__(
        self, recording: Recording, old: Setup, new: Setup, sensors: Sensors, values: Callable[[str], Array]
    ) -> None:
        self._recording, self._old, self._new, self._sensors, self._values = recording, old, new, sensors, values
        self.run = setups.as_run(recording.config, recording.path) if "revisions" in recording.attrs else old
        self._was_called = renamed(recording.config)
        self._now_called = {sensors.first_name(source): name for name, source in sensors.sources.items()}
        sources = {role: [sensors.sources[name] for name in names] for role, names in _roles(new).items()}
        self._first = {role: tuple(map(sensors.first_name, names)) for role, names in sources.items()}
        self.moved = {role: _roles(new)[role] for role, names in _roles(old).items() if {*names} != {*sources[role]}}
        self.replaced = [role for role, names in _roles(self.run).items() if {*names} != {*self._first[role]}]

    def differs(self, role: str) -> bool:
        periods = list(self._periods(role))
        used = [self._now_called[name] for _, names in periods for name in names if name in self._now_called]
        if role in self.moved or any(map(self._sensors.differs, used)):
            return True
        for name in (names[0] for rows, names in periods if role == SLIP and rows.start and names):
            share = self._new_share(name)
            if share != _share(self._old, self._was_called.get(name, name)) or (share and self.differs(CONTROL)):
                return True
        return False

    def top(self) -> Array:
        zeroing, top = self._sensors.zeroing, np.empty(self._recording.samples)
        for rows, names in self._periods(CONTROL):
            new = self._as_corrected(names)
            on_stroke = self._now_called.get(names[0]) == STROKE
            if on_stroke:  # after a switch, the flex and the play stay as the run measured them
                gained = new - self._as_read(names) if rows.start else new
                new = gained - zeroing.stepped(zeroing.taken(gained, "displacement"))
            top[rows] = new[rows]
            if rows.start and on_stroke:
                top[rows] += self._as_run()[0][rows]
            elif rows.start:
                old = self._as_read(names)[rows]
                top[rows] += _shift(self._as_run()[0][rows] - old, new[rows] - old)
        return top

    def slip(self, top: Array) -> Array:
        slip = np.zeros(len(top))
        for rows, names in self._periods(SLIP):
            if not rows.start:
                slip[rows] = self._as_corrected(names)[rows] if names else 0.0
                continue
            run_top, run_slip = self._as_run()
            if not names:  # it stays where it was last believed
                gained = (slip - run_slip)[: rows.start]
                slip[rows] = run_slip[rows] + gained[np.isfinite(gained)][-1:].sum()
                continue
            new, old = self._as_corrected(names)[rows], self._as_read(names)[rows]
            was, share = _share(self.run, names[0]), self._new_share(names[0])
            shift = _shift(run_slip[rows] * (1 - was) + (was and was * run_top[rows]) - old, new - old)
            slip[rows] = (new + shift - (share and share * top[rows])) / (1 - share)
        return slip

    def _periods(self, role: str) -> Iterator[tuple[slice, Names]]:
        time, events = self._sensors.zeroing.time, self._recording.events
        switches: Sequence[tuple[float, Names]] = control_switches(events)
        if role == SLIP:
            switches = [(moment, (name,) if name else ()) for moment, name in slip_switches(events)]
        start, names = 0, self._first[role]
        for moment, following in [*(() if role in self.replaced else switches), (math.inf, ())]:
            stop = int(np.searchsorted(time, moment, "right"))
            if stop > start:
                yield slice(start, stop), names
            start, names = stop, following

    def _new_share(self, name: str) -> float:
        return _share(self._new, self._now_called[name]) if name in self._now_called else _share(self.run, name)

    def _as_run(self) -> tuple[Array, Array]:
        """The top and the slip."""
        paths = list(as_run_paths(self._recording).values())
        net, slip = (np.asarray(v, float) for v in self._recording.stored(paths, 0, self._recording.samples).values())
        return net + slip, slip

    def _as_read(self, names: Names) -> Array:
        """Their mean, by the run's own scales."""
        scales = {channel.name: channel.scale for channel in self.run.wiring.channels}
        called = [self._was_called.get(name, name) for name in names]
        factors = [scales[name] / self._sensors.recorded[now].scale for name, now in zip(names, called, strict=True)]
        return _mean([k * self._recording.channels[now] for k, now in zip(factors, called, strict=True)])

    def _as_corrected(self, names: Names) -> Array:
        """A sensor that the rig file no longer has stays as it was."""
        kept = (self._recording.channels[self._was_called.get(n, n)] for n in names if n not in self._now_called)
        return _mean([*kept, *(self._values(self._now_called[n]) for n in names if n in self._now_called)])


def _mean(readings: Sequence[Array]) -> Array:
    return np.asarray(np.mean(readings, axis=0))


def _roles(setup: Setup) -> dict[str, Names]:
    lateral = setup.plan.lateral
    return {CONTROL: lateral.control_sensors or (STROKE,), SLIP: (lateral.slip_sensor,) if lateral.slip_sensor else ()}


def _share(setup: Setup, name: str) -> float:
    """Of the wall's sway, that a sensor which stands in for the slip sensor reads too."""
    return setup.plan.sensor_heights.get(name, 0.0) / setup.plan.control_height


def _shift(shifts: Array, gains: Array) -> float:
    """What the run added to a sensor that took over, less as much of it as the correction explains."""
    if not (known := np.isfinite(shifts + gains)).any():
        return 0.0
    shift = float(np.median(shifts[known]))
    return float(np.clip(shift - gains[known][0], min(0.0, shift), max(0.0, shift)))
