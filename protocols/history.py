"""A history is levels; a level is cycles; a cycle is legs. Lengths in mm, forces in kN, times in s."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Literal

Shape = Literal["ramp", "sine"]
Sides = Literal["both", "one", "push"]
"""Both ways; one way and back to zero; one way and no return, which is a monotonic test."""

Edit = tuple[str, int, float]
"""What changed (cycles, past_peak, cracked, reached, replaced, added or planned), at which level, and its number."""

MAX_LEVELS = 2_000
MAX_CYCLES = 100_000
SLACK = 1e-9
"""Relative allowance for rounding when an amplitude is compared with a stated displacement."""
LEAST_BASIS = 0.02
"""In mm. Multiples of less would be those of a sensor's noise."""


@dataclass(frozen=True)
class Leg:
    """A move in one direction. `speed` is its peak speed. After a leg `to_peak`, the wall is waited for.

    With a `force_rate` the force leads: the leg ends at `force`, if it has one, and `end` is only its cap.
    `matched` takes that force from the peak before, with the other sign.
    A `profile` replaces the shape: the share of the way, 0 to 1, at equal steps of `duration`.
    Such a leg keeps to its clock, so even at a peak the wall is not waited for.
    """

    start: float
    end: float
    speed: float
    shape: Shape
    to_peak: bool
    dwell: float = 0.0
    force_rate: float | None = None
    force: float | None = None
    matched: bool = False
    profile: tuple[float, ...] = ()
    duration: float | None = None

    @property
    def travel_time(self) -> float:
        """Where the force leads, an estimate."""
        if self.duration is not None:
            return self.duration
        return abs(self.end - self.start) / self.speed * (math.pi / 2 if self.shape == "sine" else 1.0)

    def position(self, share: float) -> float:
        """Where the leg is after `share` (0 to 1) of its travel time."""
        if self.profile:
            step, part = divmod(share * (len(self.profile) - 1), 1)
            first, second = self.profile[int(step)], self.profile[min(int(step) + 1, len(self.profile) - 1)]
            share = first + (second - first) * part
        elif self.shape == "sine":
            angle = share * math.pi / 2
            share = math.sin(angle) if self.to_peak else 1 - math.cos(angle)
        return self.start + (self.end - self.start) * share

    def time_at(self, position: float) -> float | None:
        """When a profile first passes `position`. None if it does not, or if there is no profile."""
        if not self.profile or not 0 < (share := (position - self.start) / (self.end - self.start)) < 1:
            return None
        step = bisect_left(self.profile, share)
        before, after = self.profile[step - 1 : step + 1]
        return (step - (after - share) / (after - before)) / (len(self.profile) - 1) * self.travel_time

    def starting_at(self, start: float) -> "Leg":
        """From somewhere else, a recorded profile no longer fits, and becomes a ramp."""
        if self.profile:
            return replace(self, start=start, shape="ramp", profile=(), duration=None)
        return replace(self, start=start)


@dataclass(frozen=True)
class Level:
    """One amplitude with its repeats. `speed` is the peak speed, for a sine too.

    With a `force_rate` the force leads, up to `force` if there is one, and `amplitude` is the displacement cap.
    With a `return_cap` as well, only the second half is led by force: to the force that the first half reached.
    `direction` overrides the history's first direction. A `path` gives the cycle's legs outright.
    A `multiple` is of a displacement that only the test can give, its `basis`. Until then, `amplitude` is the most that
    the level may be. With a `frequency`, `speed` follows from the cycle's course: `changed` keeps it so.
    A level that the operator has `added` keeps its place by amplitude, whatever the wall makes of the others.
    """

    amplitude: float
    cycles: int
    speed: float
    dwell: float = 0.0
    shape: Shape = "ramp"
    phase: str = ""
    sides: Sides = "both"
    force_rate: float | None = None
    force: float | None = None
    return_cap: float | None = None
    direction: int = 0
    path: tuple[Leg, ...] = ()
    multiple: float | None = None
    basis: float | None = None
    frequency: float | None = None
    added: bool = False

    def __post_init__(self) -> None:
        if not (0 < self.amplitude < math.inf and 0 < self.speed < math.inf and self.cycles >= 1):
            raise ValueError("a level needs an amplitude and a speed above zero, and at least one cycle")
        if not 0 <= self.dwell < math.inf:
            raise ValueError("a level's dwell cannot be negative")
        if (self.force or self.return_cap) and not self.force_rate:
            raise ValueError("a level that goes to a force needs a force_rate")
        if self.sides == "push" and self.cycles > 1:
            raise ValueError("a monotonic push cannot be repeated: give it one cycle")
        if self.frequency and (self.force_rate or self.sides == "push"):
            raise ValueError("only a cycle of displacement has a frequency: give this level a speed")

    def changed(self, **keys: Any) -> "Level":
        """Like `replace`, and its speed and its path follow. Dwells are no part of a frequency's period."""
        level = replace(self, **keys)._along_path() if keys else self
        if not level.frequency:
            return level
        moving = sum(leg.travel_time for leg in cycle_legs(level, 1))
        return replace(level, speed=level.speed * moving * level.frequency)._along_path()

    def _along_path(self) -> "Level":
        legs = (replace(leg, speed=self.speed, shape=self.shape, dwell=self.dwell * leg.to_peak) for leg in self.path)
        return replace(self, path=tuple(legs))

    def sized(self, basis: float) -> "Level | None":
        """A multiple, once its basis is known. None if it is left out, as too large or as a multiple of nothing."""
        size = (self.multiple or 0.0) * basis
        return self.changed(amplitude=size, basis=basis) if basis >= LEAST_BASIS and size <= self.amplitude else None

    @property
    def pending(self) -> bool:
        """A multiple whose size is not known yet."""
        return bool(self.multiple and not self.basis)

    @property
    def is_sized(self) -> bool:
        """Whether the wall goes to its `amplitude`, which is otherwise only a cap."""
        return not self.pending and (not self.force_rate or bool(self.return_cap))

    @property
    def reach(self) -> float:
        return max(self.amplitude, self.return_cap or 0.0)

    @property
    def open_ended(self) -> bool:
        """A push at a force rate with no force to stop at, which lasts as long as the wall does."""
        return bool(self.force_rate and not (self.force or self.return_cap))

    @property
    def label(self) -> str:
        if self.force:
            return f"{self.force:.4g} kN, within {self.amplitude:.4g} mm"
        if self.pending:
            return f"{self.multiple:g} x, at most {self.amplitude:.4g} mm"
        return f"{self.amplitude:.4g} mm" + (f" = {self.multiple:g} x {self.basis:.4g} mm" if self.basis else "")


@dataclass(frozen=True)
class History:
    """`first` is +1 or -1. Two things that the wall does can replace the rest of the plan:

    - once its peak has passed, steps of `step_after_peak` follow;
    - once it has cracked, `after_cracking` follows, whose amplitudes are multiples of the cracking displacement.
      It counts as cracked when its secant stiffness falls below `cracked_stiffness` of the highest.

    Among the levels, a multiple takes its size when the last force level before it ends.
    `notes` say how a history was made from its file.
    """

    levels: tuple[Level, ...]
    first: int = 1
    step_after_peak: float | None = None
    after_cracking: tuple[Level, ...] = ()
    cracked_stiffness: float = 0.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not 1 <= len(self.levels) <= MAX_LEVELS:
            raise ValueError(f"a history needs 1 to {MAX_LEVELS} levels; this one has {len(self.levels)}")
        if self.cycles > MAX_CYCLES:
            raise ValueError(f"a history may have {MAX_CYCLES} cycles; this one has {self.cycles}")

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "History":
        """The reverse of `dataclasses.asdict`, after a trip through JSON."""

        def level(fields: Mapping[str, Any]) -> Level:
            path = tuple(Leg(**{**leg, "profile": tuple(leg["profile"])}) for leg in fields["path"])
            return Level(**{**fields, "path": path})

        levels = {key: tuple(map(level, data[key])) for key in ("levels", "after_cracking")}
        return cls(**{**data, **levels, "notes": tuple(data.get("notes", ()))})

    @property
    def cycles(self) -> int:
        return sum(level.cycles for level in self.levels)

    @property
    def amplitude(self) -> float:
        return max(level.reach for level in self.levels)

    @property
    def duration(self) -> float:
        return sum(level.cycles * cycle_time(level) for level in self.levels)

    def edited(self, edit: Edit, replacements: Sequence["History"]) -> "History":
        """This history after a change made during the test."""
        kind, index, value = edit
        if kind == "past_peak":
            return self.past_peak(index)
        if kind == "cracked":
            return self.cracked(index, value)
        if kind == "reached":
            return self.reached(index, value)
        if kind == "replaced":
            return self.followed_by(index, replacements[int(value)])
        if kind == "added":
            return self.with_level(index, value)
        levels = list(self.levels)
        levels[index] = replace(levels[index], cycles=int(value))
        return replace(self, levels=tuple(levels))

    def past_peak(self, index: int) -> "History":
        """This history with phase C following level `index`, up to the same final amplitude.

        Each new level takes its cycles and pace from the planned level that it displaces.
        """
        if self.step_after_peak is None:
            return self
        planned = [level for level in self.levels if not level.added]
        later = [
            _planned_at(planned, amplitude).changed(amplitude=amplitude, phase="C")
            for amplitude in steps(self.levels[index].amplitude, self.step_after_peak, planned[-1].amplitude)
        ]
        return History(self._going_on(index, later, "C"), self.first)

    def cracked(self, index: int, displacement: float) -> "History":
        """This history once the wall has cracked at `displacement`, in level `index`. That direction goes first."""
        direction = 1 if displacement > 0 else -1
        later = (
            replace(level, multiple=level.amplitude, amplitude=level.return_cap or level.amplitude, direction=direction)
            for level in self.after_cracking
        )
        sized = filter(None, (level.sized(abs(displacement)) for level in later))
        return History(self._going_on(index, sized, "cracked"), self.first)

    def multiples_of(self, index: int) -> list[int]:
        """The places of the multiples that wait for level `index`."""
        later = takewhile(lambda n: not self.levels[n].force, range(index + 1, len(self.levels)))
        return [n for n in later if self.levels[n].pending] if self.levels[index].force else []

    def reached(self, index: int, displacement: float) -> "History":
        """This history once the force level `index` has ended, having reached `displacement`."""
        sized = {n: self.levels[n].sized(displacement) for n in self.multiples_of(index)}
        later = (sized.get(n, level) for n, level in enumerate(self.levels) if n > index and not level.added)
        return replace(self, levels=self._going_on(index, filter(None, later)))

    def followed_by(self, index: int, other: "History") -> "History":
        """This history up to level `index`, and then the other."""
        later, kept = (replace(level, direction=level.direction or other.first) for level in other.levels), self.levels
        return replace(other, levels=(*kept[: index + 1], *later), first=self.first)

    def place_for(self, index: int, amplitude: float) -> int:
        """Where a level of this amplitude belongs, among those after level `index`."""
        return index + 1 + _place_among(self.levels[index + 1 :], amplitude)

    def neighbour(self, place: int) -> Level:
        """The level that one added at `place` takes after: the one before it, unless only the next has a size."""
        around = self.levels[place - 1 : place + 1]
        return next((level for level in around if level.is_sized), around[0])

    def with_level(self, index: int, amplitude: float) -> "History":
        """This history with one cycle more, as a level of its own that comes after level `index`."""
        place = self.place_for(index, amplitude)
        like = self.neighbour(place)
        sides, direction = like.sides, like.direction
        if sides == "push" and amplitude <= self.levels[place - 1].amplitude:
            raise ValueError(f"a monotonic push can only be taken further than its {like.amplitude:.4g} mm")
        if like.path:
            ways = {leg.end > 0 for level in self.levels for leg in level.path if leg.to_peak}
            sides = "both" if len(ways) > 1 else "one"
            direction = 1 if next(leg.end for leg in like.path if leg.to_peak) > 0 else -1
        # A phase lasts up to its last level, so what lies beyond that is in the next.
        phase = self.levels[place].phase if self.levels[place:] else like.phase * like.is_sized
        level = Level(amplitude, 1, like.speed, like.dwell, like.shape, phase, sides)
        level = replace(level, direction=direction, frequency=like.frequency, added=True).changed()
        return replace(self, levels=(*self.levels[:place], level, *self.levels[place:]))

    def _going_on(self, index: int, planned: Iterable[Level], phase: str = "") -> tuple[Level, ...]:
        """The levels up to `index`, and then these, with the added ones that are still to come, in the new `phase`."""
        later = list(planned)
        for level in self.levels[index + 1 :]:
            if level.added:
                later.insert(_place_among(later, level.amplitude), replace(level, phase=phase or level.phase))
        return (*self.levels[: index + 1], *later)


def _place_among(levels: Sequence[Level], amplitude: float) -> int:
    """Before the first that is known to be larger. So it follows force steps, which it would otherwise spoil."""
    larger = (n for n, level in enumerate(levels) if level.is_sized and level.amplitude > amplitude * (1 + SLACK))
    return next(larger, len(levels))


def _planned_at(planned: Sequence[Level], amplitude: float) -> Level:
    levels = [level for level in planned if level.phase == "B"] or planned
    return next((level for level in levels if level.amplitude >= amplitude * (1 - 2 * SLACK)), levels[-1])


def cycle_legs(level: Level, first: int) -> tuple[Leg, ...]:
    if level.path:
        return level.path
    sign = level.direction or first
    legs = (*_half_cycle(level, sign, False), *_half_cycle(level, -sign, bool(level.return_cap)))
    return legs[: {"both": 4, "one": 2, "push": 1}[level.sides]]


def _half_cycle(level: Level, sign: int, matched: bool) -> tuple[Leg, Leg]:
    peak = sign * level.amplitude
    out = Leg(0.0, peak, level.speed, level.shape, True, level.dwell)
    if not level.force_rate:
        return out, Leg(peak, 0.0, level.speed, level.shape, False)
    estimate = level.force / level.force_rate if level.force else level.amplitude / level.speed
    led = Leg(0.0, sign * level.reach, level.speed, "ramp", True, level.dwell, level.force_rate, duration=estimate)
    back = replace(led, start=peak, end=-led.end, to_peak=False, dwell=0.0, force=0.0)
    if matched:
        return replace(led, matched=True), back
    return out if level.return_cap else replace(led, force=sign * level.force if level.force else None), back


def cycle_time(level: Level) -> float:
    return sum(leg.travel_time + leg.dwell for leg in cycle_legs(level, 1))


def steps(start: float, step: float, until: float) -> list[float]:
    """start + step, start + 2 step, ... as far as `until`, and never beyond it."""
    count = (until * (1 + SLACK) - start) / step
    if count > MAX_LEVELS:
        raise ValueError(f"steps of {step:g} up to {until:g} make more than {MAX_LEVELS} levels")
    return [start + step * i for i in range(1, math.floor(count) + 1)]
