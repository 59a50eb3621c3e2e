"""The top's travel and the base's slip from corrected sensors, through each change of sensor that the operator made."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from controllers.plan import STROKE
from daq.recording import Recording
from wallrig.analysis.results import Array
from wallrig.files.setup import Setup
from wallrig.records.support import CONTROL, SLIP, control_switches, renamed, replaced_roles, slip_switches
from wallrig.revising.sensors import Sensors

Names = tuple[str, ...]
"""The sensors in a role, as the recording names them."""


class Travel:
    """A role that the corrected rig file gives to another sensor is that sensor's from start to end."""

    def __init__(
        self, recording: Recording, old: Setup, new: Setup, sensors: Sensors, values: Callable[[str], Array]
    ) -> None:
        self._recording, self._plans, self._sensors, self._values = recording, (old.plan, new.plan), sensors, values
        self._now_called = {source: name for name, source in sensors.sources.items()}
        before, after = _roles(old), _roles(new)
        self._first = {role: tuple(sensors.sources[name] for name in names) for role, names in after.items()}
        self.newly_replaced = [role for role in after if {*self._first[role]} != {*before[role]}]
        self.replaced = list(dict.fromkeys([*replaced_roles(recording.config), *self.newly_replaced]))

    def differs(self, role: str) -> bool:
        if role in self.newly_replaced:
            return True
        periods = list(self._periods(role))
        used = [self._now_called[name] for _, names in periods for name in names if name in self._now_called]
        shares = [self._shares(rows, names) for rows, names in periods if role == SLIP]
        return any(map(self._sensors.differs, used)) or any(
            old != new or (new and self.differs(CONTROL)) for old, new in shares
        )

    def top(self) -> Array:
        channels, zeroing = self._recording.channels, self._sensors.zeroing
        top = channels["displacement"] + channels["base_slip"]
        for rows, names in self._periods(CONTROL):
            new, old = self._means(names)
            if names == (STROKE,) or self._now_called.get(names[0]) == STROKE:
                # After a switch, the run took off the flex and the play that it had measured. That stays.
                gained = new - old if rows.start else new
                gained = gained - zeroing.stepped(zeroing.taken(gained, "displacement"))
                top[rows] = gained[rows] + (top[rows] if rows.start else 0.0)
            else:
                top[rows] = new[rows] + _shift(top[rows] - old[rows], new[rows] - old[rows], rows)
        return np.asarray(top)

    def slip(self, top: Array) -> Array:
        channels = self._recording.channels
        recorded, old_top = channels["base_slip"], channels["displacement"] + channels["base_slip"]
        slip = recorded.copy()
        for rows, names in self._periods(SLIP):
            if not names:  # it stays at zero, or where it was last believed
                gained = (slip - recorded)[: rows.start]
                slip[rows] = recorded[rows] + gained[np.isfinite(gained)][-1:].sum() if rows.start else 0.0
                continue
            new, old = (values[rows] for values in self._means(names))
            was, share = self._shares(rows, names)
            shift = _shift(recorded[rows] * (1 - was) + (was and was * old_top[rows]) - old, new - old, rows)
            slip[rows] = (new + shift - (share and share * top[rows])) / (1 - share)
        return slip

    def _shares(self, rows: slice, names: Names) -> tuple[float, float]:
        """Of the wall's sway, that a sensor which stands in for the slip sensor reads too: as run, and as corrected."""
        if not (rows.start and names):
            return 0.0, 0.0
        old, new = self._plans
        was = old.sensor_heights.get(names[0], 0.0) / old.control_height
        name = self._now_called.get(names[0])
        return was, new.sensor_heights.get(name, 0.0) / new.control_height if name else was

    def _periods(self, role: str) -> Iterator[tuple[slice, Names]]:
        time, events = self._sensors.zeroing.time, self._recording.events
        switches: Sequence[tuple[float, Names]] = control_switches(events)
        if role == SLIP:
            switches = [(moment, (name,) if name else ()) for moment, name in slip_switches(events)]
        called, start, names = renamed(self._recording.config), 0, self._first[role]
        for moment, following in [*(() if role in self.replaced else switches), (math.inf, ())]:
            stop = int(np.searchsorted(time, moment, "right"))
            if stop > start:
                yield slice(start, stop), names
            start, names = stop, tuple(called.get(name, name) for name in following)

    def _means(self, names: Names) -> tuple[Array, Array]:
        """As corrected, and as recorded. A sensor that the rig file no longer has stays as it was."""
        old = [self._recording.channels[name] for name in names]
        new = [
            self._values(self._now_called[n]) if n in self._now_called else was
            for n, was in zip(names, old, strict=True)
        ]
        return np.mean(new, axis=0), np.mean(old, axis=0)


def _roles(setup: Setup) -> dict[str, Names]:
    lateral = setup.plan.lateral
    return {CONTROL: lateral.control_sensors or (STROKE,), SLIP: (lateral.slip_sensor,) if lateral.slip_sensor else ()}


def _shift(shifts: Array, gains: Array, rows: slice) -> float:
    """What the run added to a sensor that took over, less as much of it as the correction explains."""
    known = np.isfinite(shifts + gains)
    if not (rows.start and known.any()):
        return 0.0
    shift = float(np.median(shifts[known]))
    return float(np.clip(shift - gains[known][0], min(0.0, shift), max(0.0, shift)))
