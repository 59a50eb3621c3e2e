"""The lateral history under way: its progress, its envelope, and the rules that change or end it."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from typing import Any

from controllers.cadence import SLOW
from controllers.detour import Detour
from controllers.envelope import Envelope
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.plan import Plan, Range
from controllers.progress import MEASURABLE, Milestone, Progress
from protocols.history import LEAST_BASIS

PAST_PEAK = 0.05
"""The loss of envelope strength at which ESECMaSE's phase B gives way to C."""

Report = Callable[[str, str], None]
"""Takes an event's kind and text."""


def beyond_drift(target: Any, displacement: Any, limit: float) -> Any:
    """For numbers or arrays. The target decides, since noise would set off a limit that equals an amplitude."""
    return (abs(target) > limit * (1 + 1e-6)) | (abs(displacement) > limit * 1.02 + 0.02)


def drift_rule(limit: float) -> str:
    return f"the drift limit of {limit:.4g} mm is reached"


@dataclass
class Cycling:
    plan: InitVar[Plan]
    now: InitVar[Measurements]
    report: InitVar[Report]
    envelope: Envelope = field(default_factory=Envelope)
    complete: bool = False
    elapsed: float = 0.0
    extremes: list[float] = field(default_factory=lambda: [0.0, 0.0])  # in the half cycle before and in this one
    rules_met: list[str] = field(default_factory=list)
    peaks: int = passing(int)
    slow_level: int = passing(lambda: -1)  # the last that was reported not to keep its frequency

    def __post_init__(self, plan: Plan, now: Measurements, report: Report) -> None:
        self._plan, self._now, self._report = plan, now, report
        self.progress = Progress(plan.history, plan.lateral)
        self.stop_rule: str | None = None  # set on the tick that a rule is met
        self.at_peak = False  # true on the tick that a peak is reached

    @property
    def furthest(self) -> float:
        """The largest displacement that the wall has been sent to."""
        return max(*self.envelope.furthest, *self.envelope.reached)

    @property
    def been_to(self) -> tuple[float, float]:
        """The same on the positive side and on the negative one, as magnitudes."""
        furthest, reached = self.envelope.furthest, self.envelope.reached
        return max(furthest[0], reached[0]), max(furthest[1], reached[1])

    @property
    def ground(self) -> Range:
        """Where the wall has been, and where this level takes it."""
        (push, pull), peaks = self.been_to, self.progress.peaks
        return min([0.0 - pull, *peaks]), max([push, *peaks])

    @property
    def last_extreme(self) -> float:
        """A crack that is reported early in a half cycle was seen in the one before."""
        before, present = self.extremes
        return present if abs(present) >= 0.7 * abs(before) else before

    def advance(self, stroke: float, dt: float, share: float) -> None:
        """`share` is how much of the history's pace the wall can keep up with."""
        plan, now, progress = self._plan, self._now, self.progress
        measured = now.displacement
        if plan.logging:
            place, milestone = measured, None
        else:
            milestone = progress.advance(measured, now.force, stroke, dt, share)
            # By hand, the target is the next peak, and the wall is somewhere on the way to it.
            place = progress.target if plan.lateral.servo else measured
            self.envelope.observe(place, now.shear, progress.amplitude)
            self._note_extreme(measured)
        self._judge(place, dt)
        if milestone is None:
            return
        if milestone is Milestone.CYCLE_END:
            self._end_cycle()
        else:
            self._at_peak(milestone)

    def follow(self, detour: Detour, dt: float) -> None:
        """In place of `advance`, on a tick of a goto. What the wall bears on a detour is its strength too."""
        now, progress, place = self._now, self.progress, detour.target
        milestone = progress.carry(place, detour.way, detour.smooth, now.force)
        detour.keep_track(progress.target, now.displacement)
        if detour.left_at:
            self.envelope.observe(place, now.shear, abs(self.ground[place > 0]))
        else:
            self.envelope.observe(place, now.shear, progress.amplitude)
            self._note_extreme(now.displacement)
        self._judge(place, dt)
        if milestone:
            self._at_peak(milestone)

    def _note_extreme(self, measured: float) -> None:
        leg = self.progress.leg
        if leg.to_peak and measured * leg.end > 0.0 and self._now.force * leg.end > 0.0:
            if self.extremes[1] * leg.end < 0.0:
                self.extremes = [self.extremes[1], 0.0]
            if abs(measured) > abs(self.extremes[1]):
                self.extremes[1] = measured

    def _judge(self, place: float, dt: float) -> None:
        """By the stop rules that do not wait for a cycle's end."""
        plan, now = self._plan, self._now
        stop = plan.stop
        self.elapsed += dt
        if stop.after and self.elapsed >= stop.after:
            self._meet_rule(f"the time limit of {stop.after:g} s is reached")
        if (limit := stop.displacement) and beyond_drift(place if plan.lateral.servo else 0.0, now.displacement, limit):
            self._meet_rule(drift_rule(limit))
        loss = stop.strength_loss
        if loss and self.progress.level.sides == "push" and self.envelope.keeps_falling(place, now.shear, loss):
            self._meet_rule(f"the wall has lost {100 * loss:.3g} % of its strength")

    def check_crack(self) -> None:
        """Raises ValueError if the history has no use for a crack now."""
        if not self.progress.history.after_cracking:
            raise ValueError("this history does not wait for a crack. Use a note")
        if abs(self.last_extreme) < MEASURABLE:
            raise ValueError("the wall has hardly moved yet")

    def crack(self, by: str) -> str:
        """Take the wall as cracked at its last extreme."""
        progress = self.progress
        progress.crack(self.last_extreme)
        count = sum(not level.added for level in progress.history.levels[progress.index + 1 :])
        text = f"cracked at {self.last_extreme:+.3f} mm, {by}: {count} multiples of that fit within the cap"
        self._report("history", text)
        return text

    def report_level(self) -> None:
        if not self._plan.logging:
            level = self.progress.level
            phase = f", phase {level.phase}" if level.phase else ""
            self._report("level", f"level {self.progress.index + 1}{phase}{', added' * level.added}: {level.label}")

    def _at_peak(self, milestone: Milestone) -> None:
        now, progress = self._now, self.progress
        self.at_peak, self.peaks = True, self.peaks + 1
        where = f"{now.displacement:+.3f} mm and {now.force:+.1f} kN"
        if milestone is Milestone.PEAK_MISSED:
            self._report("warning", f"peak of {progress.target:.3f} mm missed: {now.displacement:.3f} mm")
        elif milestone is Milestone.CAPPED:
            self._report("cap", f"the displacement cap is reached at {where}, short of {progress.goal:+.1f} kN")
        elif not self._plan.lateral.servo:
            self._report("target", f"target reached, at {where}: stop pumping")
        judged = progress.history.after_cracking and abs(self.last_extreme) > MEASURABLE < abs(now.displacement)
        if judged and now.force / now.displacement < progress.history.cracked_stiffness * progress.stiffest:
            self.crack("by its loss of stiffness")

    def _end_cycle(self) -> None:
        progress, envelope = self.progress, self.envelope
        if envelope.end_cycle():
            if progress.history.step_after_peak and progress.level.phase == "B" and envelope.has_lost(PAST_PEAK):
                progress.pass_peak()
                self._report("history", "the peak force has passed: phase C follows this level")
            loss = self._plan.stop.strength_loss
            if loss and envelope.has_lost(loss):
                self._meet_rule(f"the envelope has lost {100 * loss:.3g} % of its strength")
        self._report_overrun()
        if progress.repeat + 1 >= progress.level.cycles:
            self._size_multiples()
        if not progress.next_cycle():
            self.complete = True
        elif progress.repeat == 0 and not self.stop_rule:
            self.report_level()

    def _report_overrun(self) -> None:
        progress = self.progress
        frequency, overrun = progress.level.frequency, progress.cadence.overrun
        if frequency and overrun * frequency > SLOW and self.slow_level != progress.index:
            self.slow_level = progress.index
            self._report(
                "warning",
                f"level {progress.index + 1} does not keep {frequency:g} Hz: waiting for the rig added {overrun:.2g} s "
                f"to a cycle of {1 / frequency:.3g} s",
            )

    def _size_multiples(self) -> None:
        """At the end of a level, for those that wait for it."""
        progress = self.progress
        if not (waiting := [progress.history.levels[n] for n in progress.history.multiples_of(progress.index)]):
            return
        basis, kept, left_out = progress.reached, [], []
        for level in waiting:
            if sized := level.sized(basis):
                kept.append(f"{level.multiple:g} x is {sized.amplitude:.3f} mm")
            elif basis >= LEAST_BASIS:
                left_out.append(f"{level.multiple:g} x would pass the level of {level.amplitude:.4g} mm")
        progress.size_multiples()
        self._report(
            "history", f"level {progress.index + 1} reached {basis:.3f} mm: {', '.join(kept) or 'no multiple'}"
        )
        if basis < LEAST_BASIS:
            self._report("warning", f"the multiples are left out: the wall moved less than {LEAST_BASIS:g} mm")
        elif left_out:
            self._report("warning", f"left out of the history: {', '.join(left_out)}")

    def _meet_rule(self, text: str) -> None:
        # A rule acts once: an operator who resumes after it has chosen to go on. With another value it is a new rule.
        if text not in self.rules_met:
            self.rules_met.append(text)
            self.stop_rule = text
