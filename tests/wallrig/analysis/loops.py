"""Records whose answers are known by construction."""

from itertools import pairwise

import numpy as np


def path(corners, per_leg=50):
    legs = [np.linspace(a, b, per_leg, endpoint=False) for a, b in pairwise(corners)]
    return np.concatenate([*legs, [corners[-1]]])


def drawn(corners, per_leg=20):
    """Displacements and forces on straight lines between (displacement, force) corners."""
    return tuple(path(values, per_leg) for values in zip(*corners, strict=True))


def cyclic(amplitudes, per_leg=50):
    return path([0, *(x for a in amplitudes for x in (a, 0, -a, 0))], per_leg)


def plastic(x, stiffness=50.0, strength=100.0):
    """An elastic-perfectly-plastic spring."""
    force = [0.0]
    for step in np.diff(x).tolist():
        force.append(min(strength, max(-strength, force[-1] + stiffness * step)))
    return np.array(force)


def warned(analysis, words):
    return any(words in warning for warning in analysis.warnings)
