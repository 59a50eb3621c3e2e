"""What the fits share: least squares with honest errors, and the answer that the data do not support a number."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


class UnsupportedError(Exception):
    """The message says why, as the end of a sentence."""


@dataclass(frozen=True)
class Linear:
    values: Array
    covariance: Array
    residuals: Array

    def error(self, n: int) -> float:
        """One standard deviation."""
        return float(np.sqrt(self.covariance[n, n]))


def regress(columns: Sequence[Array], observed: Array, block: int = 1) -> Linear:
    """Neighbouring samples err together, so the fit is made to the means of `block` of them at a time."""
    table = np.column_stack([*columns, observed])
    count = len(table) // block
    if count < len(columns) + 3:
        raise UnsupportedError("the moves gave too few readings")
    table = table[: count * block].reshape(count, block, -1).mean(axis=1)
    inverse = np.linalg.pinv(table[:, :-1])
    values = inverse @ table[:, -1]
    residuals = table[:, -1] - table[:, :-1] @ values
    # Aliased hum, or a piston that sticks, errs for longer than a block.
    squares = residuals @ residuals
    alike = float(np.clip(residuals[1:] @ residuals[:-1] / squares, 0.0, 0.9)) if squares and block > 1 else 0.0
    return Linear(values, inverse @ inverse.T * squares / (count - len(columns)) * (1 + alike) / (1 - alike), residuals)


def noise_of(values: Array) -> float:
    """One standard deviation, from second differences, to which a ramp adds nothing."""
    return float(np.percentile(abs(np.diff(values, 2)), 80) / 1.2816 / np.sqrt(6))


def ticks(seconds: float, period: float) -> int:
    return max(1, round(seconds / period))


def directions(command: Array) -> Array:
    """The way that the command last moved."""
    moves = np.sign(np.diff(command, prepend=command[0]))
    return moves[np.maximum.accumulate(np.where(moves != 0, np.arange(len(moves)), 0))]


def steps_of(command: Array, during: Mask, period: float) -> list[slice]:
    """Each runs from the tick on which the command leaves a rest to the end of the next rest."""
    moving = np.flatnonzero((np.diff(command, prepend=command[0]) != 0) & during)
    if not len(moving):
        return []
    starts = moving[np.diff(moving, prepend=-np.inf) > ticks(0.5, period)]
    ends = [*starts[1:], np.flatnonzero(during)[-1] + 1]
    return [slice(int(start), int(end)) for start, end in zip(starts, ends, strict=True)]


def at_rest(values: Array, steps: Sequence[slice]) -> Array:
    """The mean over the last third of each step."""
    return np.array([values[(step.start + 2 * step.stop) // 3 : step.stop].mean() for step in steps])
