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
    x, value = guess, misfit(guess)
    if -TOLERANCE < value < TOLERANCE:
        return x, slope
    below: float | None = None
    above: float | None = None
    step = 0.0
    for count in range(200):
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
