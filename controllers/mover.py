"""Carries out a goto, and the way back from one. `Sequence` closes the loops around its target, as in the history."""

from dataclasses import InitVar, dataclass

from controllers.cycling import Cycling, Report
from controllers.detour import GOTO, Detour, Move, in_words
from controllers.lateral import LateralLoop
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.progress import OFF_PATH, RETURNED

FASTEST = 1.0  # mm/s, before `speed` scales it: people watch this move from close by


@dataclass
class Mover:
    """After a crash or a trip the history is joined from wherever the wall is found, so nothing here outlasts one."""

    now: InitVar[Measurements]
    lateral: InitVar[LateralLoop]
    cycling: InitVar[Cycling]
    report: InitVar[Report]
    detour: Detour | None = passing(lambda: None)

    def __post_init__(self, now: Measurements, lateral: LateralLoop, cycling: Cycling, report: Report) -> None:
        self._now, self._lateral, self._cycling, self._progress = now, lateral, cycling, cycling.progress
        self._report = report
        self.arrival = ""  # where a goto has left the wall, on the tick that it ends

    @property
    def goto(self) -> Move | None:
        """The operator's move that is under way."""
        move = detour.move if (detour := self.detour) else None
        return move if move and not move.returning else None

    @property
    def off_path(self) -> bool:
        return self.detour is not None and self.detour.left_at is not None

    @property
    def speed(self) -> float:
        return min(max(self._progress.level.speed, self._progress.joining_speed), FASTEST)

    @property
    def resume_at(self) -> float | None:
        """Where a resume first takes the wall back to. None if the history goes on from where it is."""
        detour, progress = self.detour, self._progress
        if not detour or progress.at_last_peak:
            return None
        # The search for zero force may end a little behind the furthest that it carried the history.
        on_the_leg = (progress.carried and progress.moving) or abs(detour.target - progress.target) <= OFF_PATH
        return None if on_the_leg and not detour.left_at else progress.target

    def begin(self, move: Move) -> None:
        self._progress.stand_still()
        detour = self.detour or Detour(self._lateral.last_target, self._now.displacement)
        detour.begin(move, self._now)
        self.detour = detour

    def go_back(self) -> None:
        """Call on a resume."""
        if self.detour:
            place = self.resume_at
            self.begin(Move(self.detour.target if place is None else place, returning=True))

    def leaves_last_peak(self) -> bool:
        """The history then ends its cycle on this very tick, so that no row joins the peak to where the wall is now."""
        detour = self.detour
        if leaves := bool(detour and detour.move and detour.move.returning and self._progress.at_last_peak):
            self._take_up()
        return leaves

    def step(self, share: float, dt: float, force_is_off: bool, reach: float) -> None:
        """`share` is how much of its pace the wall can keep up with, and `reach` bounds the search for zero force."""
        now, progress, detour = self._now, self._progress, self.detour
        assert detour and detour.move
        move = detour.move
        progress.ease(dt)
        detour.observe(now.displacement, dt)
        share *= progress.pace
        speed = self.speed * share
        if move.end is None:
            self._lateral.relax(now.smooth_force, speed, reach)
            trouble = detour.relax(force_is_off, self.speed, share, dt)
        elif detour.direction and progress.lets_go(detour.way, now.force, speed):
            trouble = "the actuator cannot pull" * (abs(move.end - detour.smooth) > RETURNED)
        else:
            trouble = detour.travel(speed * dt, dt)
        self._cycling.follow(detour, dt)
        if trouble is not None and move.returning:
            self._take_up()
        elif trouble is not None:
            self._end(detour)
            self._announce(detour, in_words(move.end), trouble)

    def drop(self) -> None:
        """The wall stays where it is, and the move is not taken up again."""
        if self.detour and self.detour.move:
            if move := self.goto:
                self._report(GOTO, f"interrupted at {self.detour.smooth:+.3f} mm, on the way to {in_words(move.end)}")
            self._end(self.detour)

    def _end(self, detour: Detour) -> None:
        if detour.relaxing:
            slip = self._now.base_slip
            self._lateral.take_over(detour.target, slip if slip == slip else self._lateral.slip)
        detour.move = None

    def _announce(self, detour: Detour, end: str, trouble: str) -> None:
        where = f"at {detour.smooth:+.3f} mm and {self._now.smooth_force:+.1f} kN"
        self.arrival = f"stopped {where}, short of {end}: {trouble}" if trouble else f"{where}, after going to {end}"
        if (place := self.resume_at) is not None:
            self.arrival += f". Resume first goes back to {in_words(round(place, 3))}"
        self._report(GOTO, self.arrival)

    def _take_up(self) -> None:
        assert self.detour
        self._report(GOTO, f"the history goes on from {self.detour.target:+.3f} mm")
        self._progress.take_up(self.detour.target)
        self.detour = None
