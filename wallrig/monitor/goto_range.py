"""Where Go to may take the wall, as the operator is told it. The run has the last word."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from controllers.goto import ROUNDING
from wallrig.units.conversion import split
from wallrig.units.display import INCH, Unit


class GotoRange(NamedTuple):
    ends: Sequence[float] | None  # mm, if the run has given them
    height: float
    unit: Unit

    @property
    def question(self) -> str:
        if not self.ends:
            return "Move the wall to a displacement, or to a drift in %, and hold:"
        low, high = (100 * end / self.height for end in self.ends)
        middle = (max(low, 0) + high) / 2 if high >= -low else (low + min(high, 0)) / 2
        drift = next((each for n in range(1, 5) if low <= (each := float(f"{middle:.{n}g}")) <= high), None)
        example = "in %" if drift is None else f"such as {drift:g} %"
        return f"Move the wall to a displacement, {self._span(self.ends)}, or to a drift {example}, and hold:"

    def objection(self, place: str) -> str | None:
        """None also for what cannot be read, or is in an unusual unit: loading pint would freeze the window."""
        try:
            number, unit = split(place, "")
        except ValueError:
            return None
        if not self.ends:
            return None
        low, high = self.ends
        mm = number * {"mm": 1.0, "in": INCH, "%": self.height / 100}.get(unit.lower(), math.nan)
        if mm < low - ROUNDING * abs(low) or mm > high + ROUNDING * abs(high):
            return f"{self.unit.amount(mm, '+.4g')} is out of range. The wall can go {self._span(self.ends)}."
        return None

    def _span(self, ends: Sequence[float]) -> str:
        return f"from {self.unit.text(ends[0], '+.4g')} to {self.unit.amount(ends[1], '+.4g')}"
