"""A jog from opening the devices to opening the interlock. The rig is read and fed while a question waits."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from controllers.jog import SETTLING_LAGS, Axis, Jog, Move
from wallrig.commissioning.jog_plan import announcement
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.session.punctuality import punctual
from wallrig.session.rigs import Rig, open_rack
from wallrig.session.signals import catching_signals
from wallrig.units.display import SI, Units

REST_TICKS, REST_TIME = 20, 0.3  # both pass while the feedback is averaged
PROGRESS_INTERVAL = 2.0  # s

Outcome = Literal["contact", "distance", "released", "declined", "stopped", "fault"]


@dataclass(frozen=True)
class JogResult:
    outcome: Outcome
    text: str
    engaged: bool


def ending_lines(setup: Setup, result: JogResult) -> Iterator[str]:
    yield f"{result.text}."
    if result.engaged:
        if any(setup.plan.watchdogs.values()):
            yield "The interlock is opened; over a lost link, by the device's watchdog."
        elif any(table.interlocked for table in setup.wiring.devices.values()):
            yield "The interlock is opened. Over a lost link it would stay closed, since no device has a watchdog."
        yield "The outputs keep their last set-points. Take the servos off the external command before any reset."


class _EndedError(Exception):
    def __init__(self, outcome: Outcome, text: str) -> None:
        self.outcome, self.text = outcome, text


class Jogger:
    """`ask` puts a yes-or-no question without waiting for its answer. Without it, nothing is asked."""

    def __init__(
        self,
        setup: Setup,
        rig: Rig,
        axes: list[Axis],
        move: Move,
        say: Callable[[str], None],
        ask: Callable[[str], Future[bool]] | None,
        units: Units = SI,
    ) -> None:
        self._setup, self._rig, self._units = setup, rig, units
        self._axes, self._move, self._say, self._ask = axes, move, say, ask
        self.signals: list[str] = []  # anything here ends it at once
        self._time = 0.0
        self._engaged: Jog | None = None

    def run(self) -> JogResult:
        """Raises InputError or DeviceError only before anything is engaged."""
        with (
            catching_signals(self.signals),
            closing(open_rack(self._setup, self._rig)) as self._rack,
            punctual(not self._rig.virtual),
        ):
            try:
                outcome, text = self._jog()
            except _EndedError as end:
                outcome, text = end.outcome, end.text
        return JogResult(outcome, text, self._engaged is not None)

    def _jog(self) -> tuple[Outcome, str]:
        jog = self._measure()
        for line in self._announcement(jog):
            self._say(line)
        for problem in jog.unwatched.values():
            self._say(f"Warning: {problem}. The jog will not watch it.")
        if self._ask:
            if not self._agreed("Put out these set-points and close the interlock?"):
                return "declined", "Nothing was engaged, and nothing moved"
            jog = self._measure()  # the rig may have been moved while the question waited
        self._engaged = jog
        self._tick()
        if not self._agreed("Reset the interlock and switch the servos to the external command. Move now?"):
            return "declined", "No move was made"
        return self._travel(jog)

    def _unprepared(self) -> Jog:
        return Jog(self._setup.plan, self._axes, self._move)

    def _announcement(self, jog: Jog) -> Iterator[str]:
        return announcement(self._setup, self._axes, self._move, jog.start, self._units)

    def _travel(self, jog: Jog) -> tuple[Outcome, str]:
        jog.moving = True
        length, force = self._units.length, self._units.force
        report_at = self._time + PROGRESS_INTERVAL
        while not jog.arrived:
            self._tick()
            if self._time >= report_at:
                report_at = self._time + PROGRESS_INTERVAL
                self._say(f"  {length.amount(jog.travel, '+.2f')}, {force.amount(jog.force, '.2f')}")
        settled_at = self._time + SETTLING_LAGS * self._move.axis.lag
        while self._time < settled_at:
            self._tick()
        outcome: Outcome = "contact" if jog.arrived == "contact" else "distance"
        words = "made contact" if outcome == "contact" else "met nothing, and stopped"
        reached = f"after {length.amount(jog.travel, '+.2f')}, at {force.amount(jog.force, '.2f')}"
        text = f"{self._move.axis.name} {words} {reached}"
        self._agreed(f"{text}. It is holding.\nSwitch the servos back to their own command, then press Enter to end: ")
        return outcome, text

    def _measure(self) -> Jog:
        plan, jog = self._setup.plan, self._unprepared()
        for _ in range(max(REST_TICKS, round(REST_TIME / plan.period))):
            jog.at_rest(self._tick(), plan.period)
        try:
            jog.prepare()
        except ValueError as error:
            raise InputError(f"{error}. Nothing moved.") from None
        return jog

    def _agreed(self, question: str) -> bool:
        if self._ask is None:
            return True
        answer = self._ask(question)
        while not answer.done():
            self._tick(waiting=True)
        return answer.result()

    def _tick(self, waiting: bool = False) -> list[float]:
        rack, jog, before = self._rack, self._engaged, self._time
        self._time = self._rig.clock.tick(waiting)
        raw = rack.read(self._time)
        if self.signals:
            raise _EndedError("stopped", "Stopped by the operator")
        self._check_links()
        if jog:
            set_points = jog.step(raw, self._setup.plan.period if before == rack.engaged_at else self._time - before)
            if jog.fault:
                raise _EndedError("fault", f"Tripped: {jog.fault}")
            rack.write(set_points)
            self._check_links()
        return raw

    def _check_links(self) -> None:
        lost = [f"{name} is lost: {why}" for name, why in self._rack.lost.items()]
        if trouble := next(iter(lost), self._rack.interlock_open):
            if self._engaged:
                raise _EndedError("fault", f"Tripped: {trouble}")
            raise InputError(f"{trouble}. Nothing moved.")
