"""Play and frame stiffness, from the loss: the stroke less the place to which the wall has taken the load pin."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from wallrig.commissioning.identify.fitting import Array, Linear, Mask, UnsupportedError, noise_of, regress, ticks

BEDDING = 40.0  # kN within which the joints of a frame are taken to bed in
BEYOND = 5.0  # kN past the end of the bedding, over which a slope is worth having
STRAIGHT = 0.65  # of the whole line's slope: what its end must have, at the least
STIFFENED = 1.15  # a smaller change of slope is no sign of bedding
MOST_ERROR = 0.18  # of the compliance: two standard deviations and the doubt in the beam's rotation
PLAY_RANGE = 20.0  # kN
PLAY_ERROR = (0.015, 0.15)  # mm, or that share
BLOCK = 0.1  # s


@dataclass(frozen=True)
class Flex:
    """One side's loss, in size: start + soft x force up to the knee, and `compliance` from there on."""

    start: float
    soft: float
    knee: float
    compliance: float
    error: float  # of the compliance
    bedded: bool  # whether the force went beyond the bedding
    reached: float

    def loss(self, size: Array) -> Array:
        return self.start + self.soft * np.minimum(size, self.knee) + self.compliance * np.maximum(size - self.knee, 0)

    @property
    def least_stiffness(self) -> float | None:
        """Bedding only ever softens a frame."""
        most = self.compliance + self.error
        return 1 / most if self.compliance > self.error else None

    def stiffness(self) -> float:
        if not self.bedded:
            raise UnsupportedError(
                f"the wall could be taken only to {self.reached:.0f} kN, where the frame may still be bedding in"
            )
        if self.error > MOST_ERROR * self.compliance:
            raise UnsupportedError(
                "the frame's flex is too small against the noise and the beam's rotation. Strokes on two vertical "
                "actuators, or a lateral sensor at mid-height and one of uplift at each end, measure that rotation"
            )
        return 1 / self.compliance


def bearing(force: Array, side: int, period: float) -> Mask:
    """Where the pins have borne on this side for a moment, and go on doing so."""
    smooth = side * uniform_filter1d(force, ticks(BLOCK, period))
    clear = (smooth > 0.5 + 2 * noise_of(force)).astype(float)
    return np.asarray(uniform_filter1d(clear, ticks(3 * BLOCK, period)) > 0.999)


def fit_flex(force: Array, loss: Array, doubt: Array, speed: Array, during: Mask, side: int, period: float) -> Flex:
    """`speed` is the stroke's. Its term takes up the skew between the filters of the three signals."""
    chosen, block = during & bearing(force, side, period), ticks(BLOCK, period)
    size, lost, speed = side * force[chosen], side * loss[chosen], speed[chosen]
    ones = np.ones(len(size))
    straight = regress([ones, size, speed], lost, block)
    reached = float(uniform_filter1d(size, 3 * block).max())

    def bent(knee: float, observed: Array = lost) -> Linear:
        return regress([ones, np.minimum(size, knee), np.maximum(size - knee, 0), speed], observed, block)

    knees = np.arange(0.25 * reached, reached - BEYOND / 2, 0.5)
    if len(knees):
        knee = float(min(knees, key=lambda knee: float(np.sum(bent(knee).residuals ** 2))))
        fit = bent(knee)
        start, soft, compliance, _ = map(float, fit.values)
        if soft > STIFFENED * compliance + 4 * np.hypot(fit.error(1), fit.error(2)):
            error = 2 * fit.error(2) + abs(float(bent(knee, doubt[chosen]).values[2]))
            # An early knee may be a pin that seats, with the bedding still to come.
            bedded = reached >= max(knee, BEDDING) + BEYOND
            return Flex(start, soft, knee, compliance, error, bedded, reached)
    start, compliance, _ = map(float, straight.values)
    error = 2 * straight.error(1) + abs(float(regress([ones, size, speed], doubt[chosen], block).values[1]))
    if bedded := reached >= BEDDING + BEYOND:  # unless noise may have hidden a knee
        end = bent(BEDDING)
        bedded = bool(end.values[2] - 2 * end.error(2) > STRAIGHT * compliance) or error > MOST_ERROR * compliance
    return Flex(start, compliance, 0.0, compliance, error, bedded, reached)


def fit_play(force: Array, loss: Array, way: Array, during: Mask, period: float) -> float:
    """The jump in the loss where the force changes sign. `way` is the direction of travel.

    Each crossing has lines of its own, so that the wall's hysteresis drops out even where the loss includes the wall.
    """
    smooth, block = uniform_filter1d(force, ticks(BLOCK, period)), ticks(BLOCK, period)
    most = min(PLAY_RANGE, 0.8 * smooth[during].max(), -0.8 * smooth[during].min())
    near = during & (bearing(force, 1, period) | bearing(force, -1, period)) & (abs(smooth) < most)
    legs = np.cumsum(np.diff(way, prepend=way[0]) != 0)
    plays, errors = [], []
    for leg in np.unique(legs[near]):
        chosen = near & (legs == leg)
        sign = np.sign(smooth[chosen])
        if min(np.sum(sign > 0), np.sum(sign < 0)) >= 3 * block:
            columns = [sign / 2, abs(sign), np.maximum(smooth[chosen], 0), np.minimum(smooth[chosen], 0)]
            fit = regress(columns, loss[chosen])
            plays.append(float(fit.values[0]))
            errors.append(3 * fit.error(0))
    if len(plays) < 2:
        raise UnsupportedError("the force was too small to show where the pins bear on each side")
    play = float(np.mean(plays))
    if max(*errors, np.ptp(plays) / 2, -play) > max(PLAY_ERROR[0], PLAY_ERROR[1] * play):
        raise UnsupportedError(f"two crossings of the clearance gave {min(plays):.2f} and {max(plays):.2f} mm")
    return max(0.0, play)
