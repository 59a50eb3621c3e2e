"""What shows only through the wall: the balance loop's gain, the rollers' friction, and the skew between filters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wallrig.commissioning.identify.fitting import Array, Mask, UnsupportedError, at_rest, regress, ticks

GAIN_ERROR = 0.03
ROLLED = 0.05  # mm in which rollers are taken to reach their full friction
OF_WALL = 0.25  # of the wall's own hysteresis: what may pass for friction
FRICTION_ERROR = (0.0005, 0.3)  # of the load, or of the friction
SMOOTHING = 0.03  # s
SKEW_ERROR = 0.003  # s


@dataclass(frozen=True)
class Skews:
    """By how much the wall's transducers and the stroke are later than the load cell, in s."""

    displacement: float
    stroke: float


def fit_loop_gain(force: Array, couple: Array, arm: float, tilts: Sequence[slice]) -> float:
    """g = -arm dV/dM, where `arm` is from the zero-moment height up to the load pin."""
    fit = regress([np.diff(at_rest(couple, tilts))], np.diff(at_rest(force, tilts)))
    if abs(arm) * fit.error(0) > GAIN_ERROR:
        raise UnsupportedError("the couple changed the lateral force too little")
    return -arm * float(fit.values[0])


def fit_friction(
    force: Array, top: Array, way: Array, couple: Array | None, stairs: Sequence[slice], load: float
) -> float:
    """As a share of `load`. Rollers have all their friction one stair after a turn, while a wall's loop opens
    gradually, as a parabola. Only the rests count, so that viscosity and skew do not."""
    place, ways = at_rest(top, stairs), at_rest(way, stairs)
    if len(place) < 8 or np.median(abs(np.diff(place))) < ROLLED:
        raise UnsupportedError("the wall is too stiff for the rollers to roll within its elastic range")
    if np.ptp(np.sign(at_rest(force, stairs))):
        raise UnsupportedError("the wall's elastic range leaves no room for a loop with the pins bearing")
    x = 2 * (place - place.min()) / np.ptp(place) - 1
    columns = [ways, ways * (1 - x * x), np.ones(len(x)), x, x * x, np.linspace(-1, 1, len(x))]
    fit = regress(columns if couple is None else [*columns, at_rest(couple, stairs)], at_rest(force, stairs))
    friction = float(fit.values[0]) / load
    error = (3 * fit.error(0) + OF_WALL * abs(float(fit.values[1]))) / load
    if max(error, -friction) > max(FRICTION_ERROR[0], FRICTION_ERROR[1] * friction):
        raise UnsupportedError("it cannot be told from the wall's own hysteresis")
    return max(0.0, friction)


def fit_skews(stroke: Array, loss: Array, flex: Array, others: Sequence[Array], during: Mask, period: float) -> Skews:
    """The frame is a spring, so its `flex`, worked out from the force, is the loss but for the three filters:

        loss - flex = (t_wall - t_stroke) d(stroke)/dt + (t_cell - t_wall) d(flex)/dt

    Lateral steps change stroke and flex together, and tilts only the flex, which tells the two terms apart. The wall
    could not serve in the frame's place, because its damping looks like a skew. `others` may move the loss too.
    """

    def smooth(values: Array, order: int = 0) -> Array:
        return np.asarray(gaussian_filter1d(values, max(1.0, SMOOTHING / period), order=order)[during] / period**order)

    columns = [smooth(stroke, 1), smooth(flex, 1), np.ones(int(during.sum())), *map(smooth, (flex, *others))]
    fit = regress(columns, smooth(loss), max(2, ticks(2 * SMOOTHING, period)))
    if fit.error(1) > SKEW_ERROR:
        raise UnsupportedError("the frame's flex was too small to time the load cell against it")
    return Skews(-float(fit.values[1]), -float(fit.values[0] + fit.values[1]))


def least_stroke_delay(stroke: Array, loss: Array, flex: Array, during: Mask, period: float) -> float:
    """Where the skews cannot be told apart: by how much the stroke is later than a mean of the other two signals."""
    speed = gaussian_filter1d(stroke, max(1.0, SMOOTHING / period), order=1) / period
    columns = [speed[during], np.ones(int(during.sum())), flex[during]]
    fit = regress(columns, loss[during], ticks(SMOOTHING, period))
    return max(0.0, -float(fit.values[0]) - fit.error(0))
