"""The strength envelope as it grows during the test, for the stop rule and for finding the peak."""

from dataclasses import dataclass, field

NEAR_PEAK = 0.95
"""An envelope point is the largest force beyond this share of the amplitude, so a dip on the way is ignored."""
NEW_AMPLITUDE = 1.02
"""A cycle must go this much further than the last point to add one: repeats are never exactly alike."""
DIP_LENGTH, DIP_SHARE = 0.5, 0.1
"""In a monotonic test, a loss must last this many mm, and this share of the displacement at which it began."""
LEAST_PEAK = 2.0  # kN: below this a wall is only taking up slack


def _pair() -> list[float]:
    return [0.0, 0.0]


@dataclass
class Envelope:
    """Each pair is (positive, negative), as magnitudes."""

    peak: list[float] = field(default_factory=_pair)
    furthest: list[float] = field(default_factory=_pair)  # in the cycles that are over
    reached: list[float] = field(default_factory=_pair)  # in this cycle
    rising: list[float] = field(default_factory=_pair)
    tipped: list[bool] = field(default_factory=lambda: [False, False])  # whether this cycle got to its amplitude
    shares: list[list[float]] = field(default_factory=lambda: [[], []])  # of the peak, at a side's last two points
    fell_at: float | None = None

    @property
    def amplitude(self) -> float:
        """Of the cycles that are over."""
        return max(self.furthest)

    def observe(self, target: float, force: float, amplitude: float) -> None:
        """`amplitude` is where the present leg, or the peak that it comes from, ends."""
        side, push, size = (0, force, target) if target > 0.0 else (1, -force, -target)
        if push > self.peak[side]:
            self.peak[side] = push
        if size > self.reached[side]:
            self.reached[side] = size
        if size >= NEAR_PEAK * amplitude:
            self.tipped[side] = True
            if push > self.rising[side]:
                self.rising[side] = push

    def end_cycle(self) -> bool:
        """True if this cycle went further than any before it, and so added a point. An abandoned leg adds none."""
        new = [side for side in (0, 1) if self.reached[side] > self.furthest[side] * NEW_AMPLITUDE]
        for side in new:
            self.furthest[side] = self.reached[side]
        new = [side for side in new if self.tipped[side] or self.rising[side]]
        for side in new:
            share = self.rising[side] / self.peak[side] if self.peak[side] > LEAST_PEAK else 1.0
            self.shares[side] = [*self.shares[side][-1:], share]
        self.reached, self.rising, self.tipped = _pair(), _pair(), [False, False]
        return bool(new)

    def has_lost(self, share: float) -> bool:
        """Both directions are down by `share` at their last points, or one direction is at two points running."""
        down = [[left <= 1 - share for left in side] for side in self.shares]
        return all(side[-1:] == [True] for side in down) or [True, True] in down

    def keeps_falling(self, target: float, force: float, share: float) -> bool:
        """For a monotonic push, on every tick: the force has been down by `share` for some way."""
        side, push = (0, force) if target > 0 else (1, -force)
        peak, reloading = self.peak[side], abs(target) < max(self.furthest[side], self.reached[side]) - DIP_LENGTH / 5
        if reloading or peak < LEAST_PEAK or push > (1 - share) * peak:
            self.fell_at = None
            return False
        self.fell_at = self.fell_at or abs(target)
        return abs(target) - self.fell_at > max(DIP_LENGTH, DIP_SHARE * self.fell_at)
