"""A servo's response in time, and the offset and gain of its command, from what it was told and what it did."""

from dataclasses import dataclass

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
BLOCK = 0.5  # s


@dataclass(frozen=True)
class Response:
    """A dead time, then 1 / (1 + T s + r T^2 s^2). The roundness r is 1 / (4 damping^2), and 0 for a first-order lag."""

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
        left = 1 - self.step(np.arange(ticks(LONGEST, period)) * period)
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
    """The arrays are for a plot: the mean step, as a share of its size, from the tick on which it began."""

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
    """Only steps that go on the way of the one before count. In those, friction and a dead band are constants."""
    way, steps = directions(command), steps_of(command, during, period)
    steps = [step for step, before in zip(steps[1:], steps, strict=False) if way[step.start] == way[before.start]]
    if len(steps) < 4:
        raise UnsupportedError("there was no room for steps")
    first, lead = int(np.argmax(during)) - 1, ticks(0.2, period)
    length = lead + min(step.stop - step.start for step in steps)
    windows = np.array([step.start - first - lead + np.arange(length) for step in steps])
    command, feedback = command[first : steps[-1].stop], feedback[first : steps[-1].stop]
    sizes = command[windows[:, -1:]] - command[windows[:, :1]]

    def shares(values: Array) -> Array:
        """Each step about its own mean, since a piston that sticks does not start every one from the same place."""
        scaled = values[windows] / sizes
        return np.asarray(scaled - scaled.mean(axis=1, keepdims=True))

    measured = shares(feedback)
    mean = measured.mean(axis=0)

    def modelled(x: Array) -> Array:
        return np.asarray(x[3] * shares(Response(*x[:3]).to(command, period)).mean(axis=0))

    guess = float(np.clip(np.sum(shares(command).mean(axis=0)[lead:] - mean[lead:]) * period * length / lead, 0.01, 1))
    found = min(
        (
            least_squares(
                lambda x: modelled(x) - mean,
                [0.2 * guess, 0.8 * guess, roundness, 1.0],
                bounds=([0, 0.001, 1e-3, 0], [1, 2, 10, 3]),
                x_scale=[guess, guess, 1, 1],
                max_nfev=40,
            )
            for roundness in (0.05, 1.0)
        ),
        key=lambda result: result.cost,
    )
    response, fitted = Response(*map(float, found.x[:3])), modelled(found.x)
    if not 0.7 < found.x[3] < 1.3:
        raise UnsupportedError(f"it made {100 * found.x[3]:.0f} % of each step of {abs(sizes).mean():.2g}")
    # How much earlier or later than the model each step came.
    slope = np.gradient(fitted, period)
    slope -= slope.mean()
    error = np.std((measured - fitted) @ slope / (slope @ slope), ddof=1) / np.sqrt(len(steps))
    if error > LAG_ERROR * response.lag or np.std(measured - fitted) > MISFIT or response.lag > length * period / 2:
        raise UnsupportedError("its steps were too small against its noise and friction, or too slow, to be timed")
    told = shares(command).mean(axis=0)
    return StepFit(response, told[lead:] - told[0], mean[lead:] - fitted[0], fitted[lead:] - fitted[0])


def fit_command(command: Array, feedback: Array, response: Response, during: Mask, period: float) -> CommandFit:
    """The terms in direction and speed take up a dead band, and what the response leaves of the lag on a ramp."""
    expected = response.to(command, period)
    centre, speed = float(expected[during].mean()), np.gradient(expected, period)
    columns = [np.ones(len(command)), expected - centre, response.to(directions(command), period), speed]
    fit = regress([column[during] for column in columns], (feedback - expected)[during], ticks(BLOCK, period))
    # A piston that sticks errs for longer than a block.
    alike = float(np.clip(np.corrcoef(fit.residuals[1:], fit.residuals[:-1])[0, 1], 0.0, 0.9))
    wider = np.sqrt((1 + alike) / (1 - alike))
    return CommandFit(centre, float(fit.values[0]), wider * fit.error(0), 1 + float(fit.values[1]), wider * fit.error(1))
