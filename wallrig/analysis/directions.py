"""What is read from one direction's envelope, and what must be said about it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from wallrig.analysis.bilinear import CRACKING, RULES, ULTIMATE, area, bilinear, equal_area_force, falling
from wallrig.analysis.envelopes import BACKBONE, ENVELOPES, EXTREME, FIRST_CYCLE, cycle_envelopes
from wallrig.analysis.method import Method
from wallrig.analysis.outlines import Outline, leap_below
from wallrig.analysis.results import Curve, Cycle, Direction, DriftForce, Fit
from wallrig.analysis.thinning import thin


def drift(displacement: float | None, height: float | None) -> float | None:
    return 100 * displacement / height if height and displacement is not None else None


def direction(
    this: Outline, other: Outline | None, cycles: Sequence[Cycle], method: Method
) -> tuple[Direction, list[str]]:
    """With its warnings, each of which follows the direction's name."""

    def rise(kind: str, share: float) -> float | None:
        # The running extreme is there to reproduce results that were read from it, so nothing is withheld.
        return None if kind != EXTREME and leap_below(this, other, kind, share) else this.rise(kind, share)

    fits = {}
    for name, rule in RULES.items():
        kind = method.envelope_of(name)
        fits[name] = bilinear(this.curves[kind], this.peaks[kind], rule, method.crossing, rise(kind, rule.secant_at))
    kind, fit, height = method.envelope, fits[method.fit], method.height
    curve, basis = this.curves[kind], this.peaks[kind]
    x, top = this.trace.displacement_mm, int(this.trace.force_kN.argmax())
    cracking, up, down = rise(kind, CRACKING), rise(kind, ULTIMATE), falling(curve, ULTIMATE * basis, method.crossing)
    found = Direction(
        **asdict(fit),
        peak_force_kN=float(this.trace.force_kN[top]),
        peak_displacement_mm=float(x[top]),
        peak_sample=int(this.trace.sample[top]),
        max_displacement_mm=float(x.max()),
        cracking_force_kN=CRACKING * basis if cracking else None,
        cracking_displacement_mm=cracking,
        ductility_08=down / up if down and up else None,
        peak_drift_percent=drift(float(x[top]), height),
        ultimate_drift_percent=drift(fit.ultimate_displacement_mm, height),
        forces_at_drifts=tuple(_at_drift(curve, percent, height) for percent in method.drifts),
        fits=fits,
        envelope=_thinned(curve, kind),
        cycle_envelopes=cycle_envelopes(cycles, this.side),
    )
    notes = []
    if basis < 0.95 * found.peak_force_kN:
        notes.append(
            f"the peak force, at {x[top]:.4g} mm, is not on the {ENVELOPES[kind].title}. The fit uses that curve's "
            f"own, {basis:.4g} kN."
        )
    notes += ultimate_caveats(curve, basis, method.crossing)
    notes += _fall_caveats(this, kind, down, method.crossing)
    notes += _rise_caveats(this, other, fit, method)
    for name, each in fits.items():
        notes += fit_caveats(this.curves[method.envelope_of(name)], name, each)
    if fit.bilinear_force_kN and fit.bilinear_force_kN > 1.02 * found.peak_force_kN:
        notes.append(
            "the bilinear force is above the peak force, which the specimen never carried. The envelope is far from "
            "elastic and then plastic, so this fit suits it badly."
        )
    if height:
        notes += _drift_caveats(this, found, height)
    return found, notes


def ultimate_caveats(curve: Curve, peak: float, crossing: str) -> list[str]:
    notes, end = [], float(curve.displacement_mm[-1])
    falls = {which: falling(curve, ULTIMATE * peak, which) for which in ("first", "last")}
    if falls[crossing] is None:
        notes.append(
            "the ultimate state (0.8 of the peak) was not reached on the envelope. The ultimate displacement is the "
            "envelope's end, and the ductility is a lower bound. The other ductility, which compares the displacements "
            "at 0.8 of the peak after it and before it, cannot be given."
        )
    if (first := falls["first"]) and ((last := falls["last"]) is None or last > 1.02 * first):
        then = f"falls for good at {last:.4g} mm" if last else f"is above it at the end, {end:.4g} mm"
        notes.append(
            f"the envelope dips to 0.8 of the peak at {first:.4g} mm, recovers, and {then}. "
            f"The {crossing} crossing is used; --crossing chooses."
        )
    return notes


def _fall_caveats(this: Outline, kind: str, fall: float | None, crossing: str) -> Iterator[str]:
    """Where the ultimate displacement depends on which envelope is drawn."""
    curve, force, x = this.curves[kind], ULTIMATE * this.peaks[kind], this.trace.displacement_mm
    on_backbone = falling(this.curves[BACKBONE], ULTIMATE * this.peaks[BACKBONE], crossing)
    if fall and kind == EXTREME:
        if not on_backbone or on_backbone > 1.05 * fall:
            then = f"falls to that force at {on_backbone:.4g} mm" if on_backbone else "gives no ultimate state"
            yield f"the running extreme falls to 0.8 of the peak at {fall:.4g} mm. The backbone {then}."
    elif fall:
        if this.excursions and fall > 1.05 * (seen := float(x[this.trace.force_kN >= force].max())):
            yield (
                f"the envelope falls to 0.8 of the peak at {fall:.4g} mm, on a straight line between two of its "
                f"points. The specimen was not seen to carry that force beyond {seen:.4g} mm."
            )
    elif kind == FIRST_CYCLE:
        if on_backbone:
            yield f"the backbone does fall to 0.8 of the peak, at {on_backbone:.4g} mm, but this envelope does not."
        elif (end := curve.displacement_mm[-1]) < 0.9 * x.max():
            yield f"the envelope ends with a peak load at {end:.4g} mm, but the specimen went on to {x.max():.4g} mm."
    elif (
        falling(this.every_extreme, force, "first")
        and not falling(curve, force, "first")
        and (kind == EXTREME or this.every_extreme.force_kN[-1] <= force)
    ):
        yield (
            "the force is under 0.8 of the peak at a tip, where a pause, an unloading or a repeated cycle crept "
            "further. That is not counted as the ultimate state."
        )


def _rise_caveats(this: Outline, other: Outline | None, fit: Fit, method: Method) -> list[str]:
    kind, share = method.envelope, RULES[method.fit].secant_at
    if this.rise(kind, share) is None:
        return [f"the rise through {share} of the peak is not in the record: no stiffness and no fit."]
    if leap := leap_below(this, other, kind, share):
        return [
            "the specimen came back from the other direction already loaded, so the envelope leaps from "
            f"{leap[0]:.3g} to {leap[1]:.3g} kN. "
            + ("The stiffness is overstated." if fit.stiffness_kN_per_mm else "It has no elastic stiffness and no fit.")
        ]
    if this.curves[kind].force_kN[1] > share * this.peaks[kind]:
        return ["the stiffness rests on the envelope's first point alone."]
    return []


def fit_caveats(curve: Curve, name: str, fit: Fit) -> list[str]:
    stiffness, ultimate = fit.stiffness_kN_per_mm, fit.ultimate_displacement_mm
    if not (stiffness and ultimate):
        return []
    if fit.bilinear_force_kN is None:
        return [
            f"no {name} fit, since no curve of that stiffness has the envelope's area and yields before the ultimate "
            "displacement."
        ]
    if RULES[name].fallback and not equal_area_force(stiffness, ultimate, area(curve, ultimate)):
        return [f"no {name} curve has the envelope's area, so its force is ASTM E2126's 0.85 of the peak."]
    return []


def _drift_caveats(this: Outline, found: Direction, height: float) -> Iterator[str]:
    if beyond := [f"{point.drift_percent:g}" for point in found.forces_at_drifts if point.force_kN is None]:
        last = drift(float(found.envelope.displacement_mm[-1]), height)
        yield f"no force at {', '.join(beyond)} % drift, since the envelope ends at {last:.4g} %."
    x, force = this.every_extreme.displacement_mm, this.trace.force_kN
    for point in found.forces_at_drifts if this.excursions else ():
        if point.force_kN and (place := point.displacement_mm):
            there = float(np.interp(place, x, this.every_extreme.force_kN))
            seen = float(force[this.trace.displacement_mm >= place].max(initial=there))
            if point.force_kN - seen > 0.1 * found.peak_force_kN:
                yield (
                    f"the force at {point.drift_percent:g} % drift is on a straight line between two levels. From "
                    f"there on, the specimen was not seen to carry more than {seen:.4g} kN."
                )


def _at_drift(curve: Curve, percent: float, height: float | None) -> DriftForce:
    if not height:
        return DriftForce(percent, None, None)
    x = percent * height / 100
    within = x <= curve.displacement_mm[-1] * (1 + 1e-9)
    return DriftForce(percent, x, float(np.interp(x, curve.displacement_mm, curve.force_kN)) if within else None)


def _thinned(curve: Curve, kind: str) -> Curve:
    """With both ends of every long straight stretch, so that a bridge stays where it is."""
    x = curve.displacement_mm
    kept, long = thin(curve.force_kN, buckets=1000), np.flatnonzero(np.diff(x) > 0.005 * x[-1])
    kept = kept if kind == EXTREME else np.unique(np.concatenate([kept, long, long + 1]))
    return Curve(x[kept], curve.force_kN[kept])
