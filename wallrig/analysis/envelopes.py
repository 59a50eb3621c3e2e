"""Each direction's envelopes and what is read from them, and the two directions together."""

from collections.abc import Sequence
from dataclasses import asdict
from statistics import fmean

import numpy as np

from wallrig.analysis.bilinear import CRACKING, RULES, ULTIMATE, area, bilinear, equal_area_force, falling, rising
from wallrig.analysis.preparing import SIDES, Prepared
from wallrig.analysis.results import Array, Combined, Curve, Cycle, Direction, DriftForce, Fit
from wallrig.analysis.thinning import thin

HAIR = 0.015  # of a tip's displacement: tips this close are of one level


def running_extreme(x: Array, force: Array) -> Curve:
    """The origin, then every sample that goes further than all before it."""
    furthest = np.maximum.accumulate(x)
    new = np.append(True, furthest[1:] > furthest[:-1]) & (x > 0)
    return Curve(np.append(0.0, x[new]), np.append(0.0, force[new]))


def _without_hairs(curve: Curve, tips: Array, ultimate_force: float) -> Curve:
    """Without falls to the ultimate force that a dwell, an unloading or a repeat makes by creeping past a tip."""
    x, force = curve.displacement_mm, curve.force_kN
    kept = np.ones(len(x), bool)
    for first, end in zip(np.searchsorted(x, (1 - HAIR) * tips), np.searchsorted(x, tips, "right"), strict=True):
        strong = force[first:end] > ultimate_force
        kept[first:end] &= strong | ~np.logical_or.accumulate(strong)
    # A fall stands if the envelope is still as low beyond the tip.
    hairs, sound = np.flatnonzero(~kept), np.flatnonzero(kept)
    kept[hairs] = np.append(force[sound] <= ultimate_force, False)[np.searchsorted(sound, hairs)]
    return Curve(x[kept], force[kept])


def drift(displacement: float | None, height: float | None) -> float | None:
    return 100 * displacement / height if height and displacement is not None else None


def direction(
    record: Prepared,
    side: int,
    cycles: Sequence[Cycle],
    *,
    height: float | None,
    fit: str,
    crossing: str,
    drifts: Sequence[float],
    warnings: list[str],
) -> Direction:
    order = slice(None, None, -1 if side in record.inwards else 1)
    x, force = side * record.trace.displacement_mm[order], side * record.trace.force_kN[order]
    curve = running_extreme(x, force)
    top = int(force.argmax())
    peak, end = float(force[top]), float(curve.displacement_mm[-1])
    notes = []
    basis = peak
    if (highest := float(curve.force_kN.max())) < 0.95 * peak:
        basis = highest if highest > 0 else peak
        notes.append(
            f"the peak force came in a repeated cycle or a dwell. The fits use the envelope's own, {highest:.4g} kN."
        )
    # A tip is found on averaged readings, so the furthest sample of its half-cycle may lie a little after it.
    ends = [n for n, sign in record.turns if sign != side]
    tips = np.maximum.reduceat(x, [0, *ends])[[np.searchsorted(ends, n) for n, sign in record.turns if sign == side]]
    whole, curve = curve, _without_hairs(curve, tips, ULTIMATE * basis)
    if falling(whole, ULTIMATE * basis, "first") and not falling(curve, ULTIMATE * basis, "first"):
        notes.append(
            f"the force is under 0.8 of the peak only within {100 * HAIR:g} % of a tip, where a dwell or a repeated "
            "cycle crept further. That is not counted as the ultimate state."
        )
    cycle_envelopes = _cycle_envelopes(cycles, side)
    known_from = float(force[0])
    fits = {name: bilinear(curve, basis, rule, crossing, known_from) for name, rule in RULES.items()}
    notes += _caveats(curve, basis, fit, fits, crossing)
    cracking, up = (
        rising(curve, share * basis) if share * basis >= known_from else None for share in (CRACKING, ULTIMATE)
    )
    down = falling(curve, ULTIMATE * basis, crossing)
    if down and cycle_envelopes:
        notes += _step_caveat(curve, cycle_envelopes[0], down, basis, crossing)
    at_drifts = tuple(_at_drift(curve, percent, height) for percent in drifts)
    if beyond := [f"{point.drift_percent:g}" for point in at_drifts if height and point.force_kN is None]:
        last = drift(float(curve.displacement_mm[-1]), height)
        notes.append(f"no force at {', '.join(beyond)} % drift, since the envelope ends at {last:.3g} %.")
    warnings += [f"{SIDES[side].capitalize()} direction: {note}" for note in notes]
    return Direction(
        **asdict(fits[fit]),
        peak_force_kN=peak,
        peak_displacement_mm=float(x[top]),
        peak_sample=int(record.trace.sample[order][top]),
        max_displacement_mm=end,
        cracking_force_kN=CRACKING * basis if cracking else None,
        cracking_displacement_mm=cracking,
        ductility_08=down / up if down and up else None,
        peak_drift_percent=drift(float(x[top]), height),
        ultimate_drift_percent=drift(fits[fit].ultimate_displacement_mm, height),
        forces_at_drifts=at_drifts,
        fits=fits,
        envelope=_thinned(curve),
        cycle_envelopes=cycle_envelopes,
    )


def _caveats(curve: Curve, peak: float, name: str, fits: dict[str, Fit], crossing: str) -> list[str]:
    fit, rule, notes = fits[name], RULES[name], []
    end = float(curve.displacement_mm[-1])
    if not fit.ultimate_reached:
        notes.append(
            "the ultimate state (0.8 of the peak) was not reached. The ultimate displacement is the largest "
            "reached, and the ductility is a lower bound. The other ductility, which compares the displacements at 0.8 "
            "of the peak after it and before it, cannot be given."
        )
    first, last = (falling(curve, ULTIMATE * peak, which) for which in ("first", "last"))
    if first and (last is None or last > 1.02 * first):
        then = f"falls for good at {last:.4g} mm" if last else f"is above it at the end, {end:.4g} mm"
        notes.append(
            f"the envelope dips to 0.8 of the peak at {first:.4g} mm, recovers, and {then}. "
            f"The {crossing} crossing is used; --crossing chooses."
        )
    if fit.stiffness_kN_per_mm is None:
        notes.append(f"the rise through {rule.secant_at} of the peak is not in the record: no stiffness and no fit.")
    elif curve.force_kN[1] > rule.secant_at * peak:
        notes.append("the stiffness rests on the envelope's first point alone.")
    for other, each in fits.items():
        stiffness, ultimate = each.stiffness_kN_per_mm, each.ultimate_displacement_mm
        if stiffness and each.bilinear_force_kN is None:
            notes.append(
                f"no {other} fit, since no curve of that stiffness has the envelope's area and yields before the "
                "ultimate displacement."
            )
        elif (
            stiffness
            and ultimate
            and RULES[other].fallback
            and not equal_area_force(stiffness, ultimate, area(curve, ultimate))
        ):
            notes.append(f"no {other} curve has the envelope's area, so its force is ASTM E2126's 0.85 of the peak.")
    return notes


def _step_caveat(curve: Curve, first_cycles: Curve, fall: float, peak: float, crossing: str) -> list[str]:
    """Strength lost between two levels shows as a step at the earlier tip, wherever between them it was lost."""
    near = np.interp([(1 - HAIR) * fall, (1 + HAIR) * fall], curve.displacement_mm, curve.force_kN)
    later = falling(first_cycles, ULTIMATE * peak, crossing)
    if near[0] - near[1] < 0.05 * peak or not later or later < 1.05 * fall:
        return []
    return [
        f"the envelope steps down through 0.8 of the peak at {fall:.4g} mm. A line through the first cycles' tips, "
        f"as ASTM E2126 draws it, falls to that force at {later:.4g} mm."
    ]


def _at_drift(curve: Curve, percent: float, height: float | None) -> DriftForce:
    if not height:
        return DriftForce(percent, None, None)
    x = percent * height / 100
    within = x <= curve.displacement_mm[-1] * (1 + 1e-9)
    return DriftForce(percent, x, float(np.interp(x, curve.displacement_mm, curve.force_kN)) if within else None)


def _thinned(curve: Curve) -> Curve:
    kept = thin(curve.force_kN, buckets=1000)
    return Curve(curve.displacement_mm[kept], curve.force_kN[kept])


def _cycle_envelopes(cycles: Sequence[Cycle], side: int) -> tuple[Curve, ...]:
    curves = []
    for repeat in (1, 2, 3):
        tips = [tip for cycle in cycles if cycle.repeat == repeat and (tip := getattr(cycle, SIDES[side]))]
        if not tips:
            break
        curves.append(running_extreme(*np.array([(tip.displacement_mm, tip.force_kN) for tip in tips]).T))
    return tuple(curves)


def combine(directions: Sequence[Direction], height: float | None) -> Combined:
    """After Vanin et al. (2017). With one direction, its own values."""

    def mean(name: str) -> float | None:
        values = [getattr(each, name) for each in directions]
        return None if None in values else fmean(values)

    failed = [each for each in directions if each.ultimate_reached]
    ultimate = min(each.ultimate_displacement_mm or each.max_displacement_mm for each in failed or directions)
    stiffness, force = mean("stiffness_kN_per_mm"), mean("bilinear_force_kN")
    elastic = force / stiffness if force and stiffness else None
    curves = [each.envelope for each in directions]
    x = np.unique(np.concatenate([curve.displacement_mm for curve in curves]))
    x = x[x <= min(curve.displacement_mm[-1] for curve in curves)]
    return Combined(
        stiffness,
        force,
        elastic,
        ultimate,
        bool(failed),
        ultimate / elastic if elastic and elastic <= ultimate * (1 + 1e-9) else None,
        peak_force_kN=fmean(each.peak_force_kN for each in directions),
        peak_displacement_mm=fmean(each.peak_displacement_mm for each in directions),
        ultimate_drift_percent=drift(ultimate, height),
        envelope=Curve(x, np.mean([np.interp(x, c.displacement_mm, c.force_kN) for c in curves], axis=0)),
    )
