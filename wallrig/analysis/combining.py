"""The two directions together."""

from collections.abc import Sequence
from dataclasses import asdict
from statistics import fmean

import numpy as np

from wallrig.analysis.bilinear import RULES, bilinear, rising
from wallrig.analysis.directions import drift, fit_caveats, ultimate_caveats
from wallrig.analysis.envelopes import EXTREME, FIRST_CYCLE, through
from wallrig.analysis.method import Method
from wallrig.analysis.outlines import Outline
from wallrig.analysis.results import Combined, Curve, Direction


def average_envelope(outlines: Sequence[Outline], directions: Sequence[Direction], method: Method) -> Curve | None:
    """ASTM E2126-19, 3.2.4. None unless that envelope is in use, and both directions have it from their rise on."""
    if method.envelope != FIRST_CYCLE or sum(each.stiffness_kN_per_mm is not None for each in directions) < 2:
        return None
    one, other = (each.peak_loads for each in outlines)
    points = [((x + other[n][0]) / 2, (force + other[n][1]) / 2) for n, (x, force) in one.items() if n in other]
    return through(points) if len(points) > 1 else None


def of_average(curve: Curve, method: Method, warnings: list[str]) -> Combined:
    top, rule = int(curve.force_kN.argmax()), RULES[method.fit]
    peak = float(curve.force_kN[top])
    fit = bilinear(curve, peak, rule, method.crossing, rising(curve, rule.secant_at * peak))
    notes = ultimate_caveats(curve, peak, method.crossing) + fit_caveats(curve, method.fit, fit)
    warnings += [f"Average envelope: {note}" for note in notes]
    return Combined(
        **asdict(fit),
        peak_force_kN=peak,
        peak_displacement_mm=float(curve.displacement_mm[top]),
        ultimate_drift_percent=drift(fit.ultimate_displacement_mm, method.height),
        envelope=curve,
    )


def of_means(directions: Sequence[Direction], method: Method, warnings: list[str]) -> Combined:
    """After Vanin et al. (2017). With one direction, its own values."""
    fitted = [each for each in directions if each.stiffness_kN_per_mm or method.envelope == EXTREME] or directions
    if len(fitted) < len(directions):
        warnings.append("The combined stiffness and bilinear force are those of the one direction that has them.")

    def mean(name: str) -> float | None:
        values = [getattr(each, name) for each in fitted]
        return None if None in values else fmean(values)

    failed = [each for each in directions if each.ultimate_reached]
    ultimate = min(each.ultimate_displacement_mm or each.max_displacement_mm for each in failed or fitted)
    stiffness, force = mean("stiffness_kN_per_mm"), mean("bilinear_force_kN")
    elastic = force / stiffness if force and stiffness else None
    ductility = ultimate / elastic if elastic and elastic <= ultimate * (1 + 1e-9) else None
    if elastic and ductility is None:
        warnings.append("No combined ductility: one direction's ultimate displacement is under the combined yield.")
    curves = [each.envelope for each in fitted]
    x = np.unique(np.concatenate([curve.displacement_mm for curve in curves]))
    x = x[x <= min(curve.displacement_mm[-1] for curve in curves)]
    return Combined(
        stiffness,
        force,
        elastic,
        ultimate,
        bool(failed),
        ductility,
        peak_force_kN=fmean(each.peak_force_kN for each in directions),
        peak_displacement_mm=fmean(each.peak_displacement_mm for each in directions),
        ultimate_drift_percent=drift(ultimate, method.height),
        envelope=Curve(x, np.mean([np.interp(x, c.displacement_mm, c.force_kN) for c in curves], axis=0)),
    )
