"""A servo's response in time, and the offset and gain of its command, from what it was told and what it did."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import fftconvolve

from wallrig.commissioning.identify.fitting import (
    Array,
    Mask,
    UnsupportedError,
    directions,
    regress,
    steps_of,
    ticks,
)

RISEN = 1 - 1 / np.e
LONGEST = 8.0  # s of a step response
LAG_ERROR = 0.08  # the most, as one standard deviation
MISFIT = 0.25  # of a step, RMS
LEAD = 0.15  # s before a step, which give its starting point
TAIL = 0.1  # the weight of what follows the rise
BLOCK = 0.5  # s


@dataclass(frozen=True)
class Response:
    """A dead time, then 1 / (1 + T s + r T^2 s^2). The roundness r is 1 / (4 damping^2): 0 at first order."""

    dead_time: float
    time_constant: float
    roundness: float

    def step(self, time: Array) -> Array:
        root = np.sqrt(complex(1 - 4 * self.roundness)) or 1e-6
        slow, fast = ((sign * root - 1) / (2 * self.roundness * self.time_constant) for sign in (1, -1))
        time = np.maximum(time - self.dead_time, 0.0)
        return np.real(1 - (fast * np.exp(slow * time) - slow * np.exp(fast * time)) / (fast - slow))

    def to(self, command: Array, period: float) -> Array:
        """Exact for a command that is held from one tick to the next."""
        left = 1 - self.step(np.arange(ticks(LONGEST, period), dtype=np.float64) * period)
        return np.asarray(command - fftconvolve(np.diff(command, prepend=command[0]), left)[: len(command)])

    @property
    def lag(self) -> float:
        time = self._fine_times()
        return float(time[np.argmax(self.step(time) >= RISEN)])

    @property
    def overshoot(self) -> float:
        return max(0.0, float(self.step(self._fine_times()).max()) - 1)

    def _fine_times(self) -> Array:
        return self.dead_time + np.linspace(0, 12 * self.time_constant, 6000)


@dataclass(frozen=True)
class StepFit:
    """The arrays are for a plot: the mean step, as a share of its size, from the tick before it began."""

    response: Response
    command: Array
    measured: Array
    fitted: Array


@dataclass(frozen=True)
class CommandFit:
    """feedback - command = offset + (gain - 1) (command - centre). Errors are one standard deviation."""

    centre: float
    offset: float
    offset_error: float
    gain: float
    gain_error: float

    def offset_at(self, command: float) -> float:
        return self.offset + (self.gain - 1) * (command - self.centre)


def fit_steps(command: Array, feedback: Array, during: Mask, period: float) -> StepFit:
    """A stair is a creep and then a step. One that turns back is left out: friction may outlast its creep."""
    way, stairs = directions(command), steps_of(command, during, period)
    stairs = [stair for before, stair in pairwise(stairs) if way[stair.start] == way[before.start]]
    if len(stairs) < 4:
        raise UnsupportedError("there was no room for steps")
    first, lead = int(np.argmax(during)) - 1, ticks(LEAD, period)
    moves = [abs(np.diff(command[stair.start - 1 : stair.stop])) for stair in stairs]
    starts = [stair.start + int(np.argmax(move > 1.5 * move[0])) for stair, move in zip(stairs, moves, strict=True)]
    length = min(stair.stop - start for stair, start in zip(stairs, starts, strict=True))
    windows = np.array(starts)[:, None] - first + np.arange(-lead, length)
    ends = [stair.start - 1 for stair in stairs], [stair.stop - 1 for stair in stairs]
    made = np.mean((feedback[ends[1]] - feedback[ends[0]]) / (command[ends[1]] - command[ends[0]]))
    command, feedback = command[first : stairs[-1].stop], feedback[first : stairs[-1].stop]
    sizes = command[windows[:, -1:]] - command[windows[:, lead - 1 : lead]]

    def shares(values: Array) -> Array:
        """Each step from where it began, since a dead band and friction leave an offset that turns with the way."""
        scaled = values[windows] / sizes
        return np.asarray(scaled - scaled[:, :lead].mean(axis=1, keepdims=True))

    measured, told = shares(feedback), shares(command).mean(axis=0)
    mean = measured.mean(axis=0)

    def modelled(x: Array) -> Array:
        return np.asarray(shares(Response(*x).to(command, period)).mean(axis=0))

    guess = float(np.clip((np.argmax(mean > RISEN) - np.argmax(told > RISEN)) * period, 0.01, 1.0))
    # A piston that has overshot may stick there, which says nothing of how it rose.
    rise = lead + np.argmax(told[lead:] >= told[-1]) + ticks(2 * guess, period)
    weights = np.where(np.arange(len(mean)) <= rise, 1.0, TAIL)
    tries = (
        least_squares(
            lambda x: (modelled(x) - mean) * weights,
            [0.2 * guess, 0.8 * guess, roundness],
            bounds=([0, 0.001, 1e-3], [1, 2, 10]),
            x_scale=[guess, guess, 1],
            max_nfev=40,
        )
        for roundness in (0.05, 1.0)
    )
    best = min(tries, key=lambda result: result.cost).x
    response, fitted = Response(*map(float, best)), modelled(best)
    # How much earlier or later than the model each step came.
    slope = np.gradient(fitted, period)
    error = np.std((measured - fitted) @ slope / (slope @ slope), ddof=1) / np.sqrt(len(stairs))
    if error > max(LAG_ERROR * response.lag, period / 10) or np.std(measured - fitted) > MISFIT:
        raise UnsupportedError("the steps were too small against its noise and friction")
    if not 0.8 < made < 1.2 or response.lag > length * period / 2:
        raise UnsupportedError(f"it made {100 * made:.0f} % of each step in {length * period:.1f} s")
    curves = told - told[-1], mean - fitted[-1], fitted - fitted[-1]
    return StepFit(response, *(1 + values[lead - 1 :] for values in curves))


def fit_command(command: Array, feedback: Array, response: Response, during: Mask, period: float) -> CommandFit:
    """The terms in direction and speed take up a dead band, and what the response leaves of the lag on a ramp."""
    expected = response.to(command, period)
    centre, speed = float(expected[during].mean()), np.gradient(expected, period)
    columns = [np.ones(len(command)), expected - centre, response.to(directions(command), period), speed]
    fit = regress([column[during] for column in columns], (feedback - expected)[during], ticks(BLOCK, period))
    return CommandFit(centre, float(fit.values[0]), fit.error(0), 1 + float(fit.values[1]), fit.error(1))
