"""The root finder of the plant's equilibrium.

It runs every tick from an excellent first guess and usually needs two evaluations, where a library
solver would need a bracket and about eight.
"""

from collections.abc import Callable

TOLERANCE = 1e-5


def rising_root(misfit: Callable[[float], float], guess: float, slope: float) -> tuple[float, float]:
    """Find x near `guess` where a continuous, mostly rising `misfit` is zero. Returns x and the slope there.

    The last call of `misfit` is at the x returned.
    """
    value = misfit(guess)
    if abs(value) < TOLERANCE:
        return guess, slope
    trial = guess - value / slope
    new = misfit(trial)
    if trial != guess and (secant := (new - value) / (trial - guess)) > 0.01:
        slope = secant
    if abs(new) < TOLERANCE or trial == guess:
        return trial, slope
    return _search(misfit, guess, value, trial, new, slope)


def _search(
    misfit: Callable[[float], float], first: float, at_first: float, x: float, value: float, slope: float
) -> tuple[float, float]:
    """Go on from two trials that have both missed."""
    below, above = (first, None) if at_first < 0.0 else (None, first)
    step = x - first
    for count in range(1, 200):
        if value < 0.0:
            below = x
        else:
            above = x
        if below is None or above is None:
            # No bracket yet. On a flat or falling stretch, stride out until there is one.
            step = -value / slope if count < 3 else -value / abs(value) * 2 * abs(step)
            trial = x + step
        else:
            trial = x - value / slope
            if count % 3 == 2 or not min(below, above) < trial < max(below, above):
                trial = (below + above) / 2
        if trial == x:
            return x, slope
        new = misfit(trial)
        secant = (new - value) / (trial - x)
        if secant > 0.01:
            slope = secant
        if -TOLERANCE < new < TOLERANCE:
            return trial, slope
        x, value = trial, new
    raise ArithmeticError("the simulated wall found no equilibrium")
