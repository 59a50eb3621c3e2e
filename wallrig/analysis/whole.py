"""The analysis of one force-displacement record, from end to end."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wallrig.analysis.bilinear import RULES
from wallrig.analysis.cycles import count_cycles, find_cycles
from wallrig.analysis.envelopes import combine, direction
from wallrig.analysis.levels import grouped, levels_of, power_law
from wallrig.analysis.preparing import SIDES, prepare
from wallrig.analysis.results import Analysis, Array
from wallrig.errors import InputError


def analyze(
    displacement: ArrayLike,
    force: ArrayLike,
    *,
    height: float | None = None,
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
    level: ArrayLike | None = None,
    abandoned: Mapping[int, float] | None = None,
    why_unsound: str = "",
) -> Analysis:
    """Displacement and height in mm, force in kN, drifts in per cent.

    `level` is each sample's level, where that is known; samples of level 0 are outside the history. `abandoned` has
    the rows at which a leg was given up short of its peak or begun again, each with the mm that the wall still lagged.
    `why_unsound` follows the warning about samples that are not numbers, if there are any.
    """
    fit, crossing, drifts = fit.lower(), crossing.lower(), tuple(drifts)
    check_options(height, fit, crossing, drifts)
    x, y = _column(displacement, "displacement"), _column(force, "force")
    labels = None if level is None else np.asarray(level)
    if len(x) != len(y) or (labels is not None and labels.shape != x.shape):
        raise InputError(f"the arrays must be of one length; there are {len(x)} displacements and {len(y)} forces.")
    warnings: list[str] = []
    record = prepare(x, y, None if labels is None else labels > 0, abandoned or {}, why_unsound, warnings)
    cycles = grouped(find_cycles(record, warnings), record.noise, labels)
    levels = levels_of(cycles, height)
    sides = {
        side: direction(
            record, side, cycles, height=height, fit=fit, crossing=crossing, drifts=drifts, warnings=warnings
        )
        for side in record.sides
    }
    warnings += [f"The {name} direction was never loaded." for side, name in SIDES.items() if side not in sides]
    if drifts and not height:
        warnings.append("Forces at drifts need the wall's height; give it with --height.")
    if not cycles:
        warnings.append("The record has no cycles, so no damping and no loss of stiffness.")
    directions = list(sides.values())
    combined = combine(directions, height)
    if combined.yield_displacement_mm and combined.ductility is None:
        warnings.append("No combined ductility: one direction's ultimate displacement is under the mean yield.")
    law = power_law(levels, directions, warnings) if cycles else None
    return Analysis(
        cycles=count_cycles(record),
        energy_kNmm=record.energy,
        fit=fit,
        crossing=crossing,
        height_mm=height,
        positive=sides.get(1),
        negative=sides.get(-1),
        combined=combined,
        per_cycle=cycles,
        levels=levels,
        power_law=law,
        method=_method(fit, crossing),
        warnings=tuple(warnings),
        trace=record.trace,
    )


def check_options(height: float | None, fit: str, crossing: str, drifts: Sequence[float]) -> None:
    if fit.lower() not in RULES:
        raise InputError(f"There is no fit named {fit!r}. Choose from {', '.join(RULES)}.")
    if crossing.lower() not in ("first", "last"):
        raise InputError(f"The crossing must be first or last, not {crossing!r}.")
    if height is not None and not 0 < height < math.inf:
        raise InputError(f"The height must be a positive number of mm, not {height}.")
    for drift in drifts:
        if not 0 < drift < math.inf:
            raise InputError(f"A drift must be a positive percentage, not {drift}. It is applied in both directions.")


def _column(values: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} must be numbers: {error}.") from None
    if array.ndim != 1:
        raise InputError(f"the {name} must be one column of numbers, not of shape {array.shape}.")
    return array


def _method(fit: str, crossing: str) -> tuple[str, ...]:
    return (
        "Cycles are counted by their peaks of displacement. Reversals within the noise are ignored, and so are small "
        "ones that do not go to both sides. A level is a run of cycles of one amplitude.",
        "Each direction's envelope joins every sample that goes further than all before it, less any fall to 0.8 of "
        "the peak that is confined to the last 1.5 % before a tip. The cycle envelopes join the tips of each level's "
        "first, second and third cycle.",
        f"The ultimate displacement is the envelope's {crossing} fall to 0.8 of the peak force, or else the largest "
        "displacement. The cracking point is taken at 0.7 of the peak; it is not an observed crack.",
        f"The bilinear fit takes {RULES[fit].words}. Ductility is ultimate over yield displacement.",
        "Combined values are the means of the two directions, with the smaller ultimate displacement of those that "
        "reached the ultimate state.",
        "Secant stiffness is from tip to tip. Dissipated energy Ed is the integral of F du over a cycle, and input "
        "energy the work done while loading. Equivalent damping is Ed / (pi (F+ d+ + F- d-)), with the forces at the "
        "peak displacements.",
        "The power law K = alpha Ke (d / d_peak)^beta is fitted in logarithms to each new level's first cycle beyond "
        "cracking. Ke is the secant at 0.7 of the peak, and d_peak the displacement at the peak force.",
    )
