"""When a run took its zeros."""

from dataclasses import dataclass

import numpy as np

from controllers.sequence import ZEROING_TIME, Stage
from daq.channels import ZeroGroup
from daq.recording import Recording
from wallrig.analysis.results import Array


@dataclass(frozen=True, eq=False)
class Zeroing:
    """Each zero is given by the first row for which it holds."""

    time: Array
    tares: tuple[int, ...]  # one for each run that started
    settled: int | None  # once the axial load had

    @classmethod
    def of(cls, recording: Recording) -> "Zeroing":
        time, taring = recording.channels["time"], recording.channels["stage"] == Stage.TARE
        said = (e.time for e in recording.events if e.kind == "zero" and e.text.startswith("displacement"))
        settled = next((int(np.searchsorted(time, moment, "right")) for moment in said), None)
        return cls(time, tuple((np.flatnonzero(taring[:-1] & ~taring[1:]) + 2).tolist()), settled)

    def rows(self, group: ZeroGroup) -> tuple[int, ...]:
        """The displacement sensors are zeroed at each start, until they have their last zero."""
        if group != "displacement":
            return () if group == "never" else self.tares[:1]
        if self.settled is None:
            return self.tares
        return (*(row for row in self.tares if row < self.settled), self.settled)

    def mean(self, values: Array, row: int) -> float:
        """Over the rows from which the run would have taken this zero. NaN if one of them has no reading."""
        first = np.searchsorted(self.time, self.time[row - 1] - ZEROING_TIME, "right")
        return float(values[first:row].mean())

    def taken(self, values: Array, group: ZeroGroup) -> dict[int, float]:
        """The zeros of a channel that has not been zeroed. With no sound reading, the earlier one holds."""
        return {row: zero for row in self.rows(group) if np.isfinite(zero := self.mean(values, row))}

    def stepped(self, zeros: dict[int, float]) -> Array:
        """What is taken off each row."""
        values = np.zeros(len(self.time))
        for row, zero in sorted(zeros.items()):
            values[row:] = zero
        return values
