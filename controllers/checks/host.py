"""The computer, its links and its disk, as the loop that owns them reports them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from controllers.alarms import Action, Alarm
from controllers.measurements import Measurements
from controllers.plan import Plan

RATE_MEMORY = 5.0  # s
SLOW, TOO_SLOW = 1.25, 3.0  # times the period


@dataclass
class Host:
    lost: Mapping[str, str] = field(default_factory=dict)  # device: why
    interlock_open: str | None = None  # why a device has stopped the rig by itself
    journal_error: str | None = None
    disk_short: str | None = None


class HostChecks:
    def __init__(self, plan: Plan, now: Measurements) -> None:
        self._plan, self._now = plan, now
        self._usual = plan.period
        self._lost_for: dict[str, float] = {}
        self.dropped: list[str] = []  # devices that the operator has chosen to go on without

    def check(self, host: Host, dt: float, found: list[Alarm]) -> None:
        plan = self._plan
        if host.lost or self._lost_for:
            self._lost_for = {name: self._lost_for.get(name, 0.0) + dt for name in host.lost}
            found += [self._lost(name, why) for name, why in host.lost.items()]
        if host.interlock_open:
            found.append(Alarm("interlock", Action.TRIP, host.interlock_open, "Find the cause, then `wallrig resume`"))
        if host.journal_error:
            text = f"the journal is not being written: {host.journal_error}"
            found.append(Alarm("journal", Action.HOLD, text, "Free some disk space, then resume"))
        if host.disk_short:
            found.append(Alarm("disk", Action.HOLD, host.disk_short, "Free some disk space, then resume"))
        if dt > plan.safety.late_tick:
            text = f"late loop: a tick took {dt:.2f} s"
            found.append(Alarm("late tick", Action.HOLD, text, "Close what else the computer is doing, then resume"))
            return
        self._usual += (dt - self._usual) * dt / RATE_MEMORY
        if self._usual > SLOW * plan.period:
            action = Action.HOLD if self._usual > TOO_SLOW * plan.period else Action.WARN
            text = f"late loop: it runs at {1 / self._usual:.0f} Hz instead of {1 / plan.period:g}"
            found.append(
                Alarm(f"slow loop {action.name}", action, text, "Close other programs, or lower control.rate_hz")
            )

    def _lost(self, name: str, why: str) -> Alarm:
        watchdog = self._plan.watchdogs.get(name)
        if watchdog and self._lost_for[name] > watchdog:
            text = f"the link to {name} has been lost for longer than its watchdog: {why}"
            return Alarm(f"watchdog {name}", Action.TRIP, text, "Restore the link, then `wallrig resume`")
        if self.essential(name):
            action, remedy = Action.FREEZE_ALL, "Restore the link. wallrig reconnects, then waits for you to resume"
        elif name in self.dropped:
            action, remedy = Action.WARN, "The test goes on without it"
        else:
            action, remedy = (
                Action.HOLD,
                f"Restore the link and resume, or go on without it: `wallrig ctl FILE drop {name}`",
            )
        return Alarm(f"link {name} {action.name}", action, f"lost link to {name}: {why}", remedy)

    def essential(self, name: str) -> bool:
        """Whether the loop reads or commands this device."""
        plan, now = self._plan, self._now
        in_loop = {"force", "stroke", now.control_sensor, now.slip_sensor}
        return name in plan.watchdogs or any(
            c.device == name and (c.name in in_loop or i in (*now.vertical_force_index, *now.vertical_stroke_index))
            for i, c in enumerate(plan.channels)
        )
