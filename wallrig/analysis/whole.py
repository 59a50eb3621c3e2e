"""The analysis of one force-displacement record, from end to end."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wallrig.analysis.combining import average_envelope, of_average, of_means
from wallrig.analysis.cycles import find_cycles
from wallrig.analysis.detours import detour_warnings
from wallrig.analysis.directions import direction
from wallrig.analysis.levels import grouped, levels_of, power_law, unlisted_levels
from wallrig.analysis.method import Method, checked_method, in_words
from wallrig.analysis.outlines import Outline, outline
from wallrig.analysis.preparing import SIDES, prepare
from wallrig.analysis.results import Analysis, Array, Cycle, Direction
from wallrig.analysis.spans import cut_into_spans
from wallrig.errors import InputError


def analyze(
    displacement: ArrayLike,
    force: ArrayLike,
    *,
    height: float | None = None,
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
    envelope: str | None = None,
    level: ArrayLike | None = None,
    abandoned: Mapping[int, float] | None = None,
    why_unsound: str = "",
    frame: tuple[float, int] | None = None,
    detour: NDArray[np.bool_] | None = None,
) -> Analysis:
    """Displacement and height in mm, force in kN, drifts in per cent.

    `level` is each sample's level, where that is known; samples of level 0 are outside the history. `abandoned` has
    the rows at which a leg was given up short of its peak or begun again, each with the mm that the wall still lagged.
    `why_unsound` follows the warning about samples that are not numbers, if there are any. `frame` is the origin of
    the displacement and the sign of the force, where those are known and need not be found. `detour` marks the
    samples in which the operator had taken the specimen off the history's path.
    """
    method = checked_method(height, fit, crossing, drifts, envelope)
    x, y = _column(displacement, "displacement"), _column(force, "force")
    labels = None if level is None else np.asarray(level)
    if len(x) != len(y) or (labels is not None and labels.shape != x.shape):
        raise InputError(f"the arrays must be of one length; there are {len(x)} displacements and {len(y)} forces.")
    warnings: list[str] = []
    during = None if labels is None else labels > 0
    record = prepare(x, y, during, abandoned or {}, why_unsound, warnings, frame, detour)
    spans = cut_into_spans(record, labels, warnings)
    cycles = grouped(find_cycles(record, spans, warnings), record.noise, labels)
    if labels is not None:
        warnings += unlisted_levels(record, labels, cycles)
    if detour is not None:
        warnings += detour_warnings(x, y, detour, record, cycles)
    levels = levels_of(cycles, height)
    outlines = [outline(record, side, cycles) for side in record.sides]
    sides = _directions(outlines, cycles, method, warnings)
    if method.drifts and not height:
        warnings.append("Forces at drifts need the wall's height; give it with --height.")
    if not cycles:
        warnings.append("The record has no cycles, so no damping and no loss of stiffness.")
    directions = list(sides.values())
    average = average_envelope(outlines, directions, method)
    combined = of_average(average, method, warnings) if average else of_means(directions, method, warnings)
    law = power_law(levels, directions, warnings) if cycles else None
    return Analysis(
        cycles=sum(span.counted for span in spans),
        energy_kNmm=record.energy,
        fit=method.fit,
        crossing=method.crossing,
        envelope=method.envelope,
        height_mm=height,
        positive=sides.get(1),
        negative=sides.get(-1),
        combined=combined,
        per_cycle=cycles,
        levels=levels,
        power_law=law,
        method=in_words(method, average is not None),
        warnings=tuple(warnings),
        trace=record.trace,
    )


def _directions(
    outlines: Sequence[Outline], cycles: Sequence[Cycle], method: Method, warnings: list[str]
) -> dict[int, Direction]:
    sides, said = {}, dict[str, list[int]]()
    for this in outlines:
        other = next((each for each in outlines if each is not this), None)
        sides[this.side], notes = direction(this, other, cycles, method)
        for note in notes:
            said.setdefault(note, []).append(this.side)
    for note, of in said.items():
        names = " and ".join(SIDES[side] for side in of).capitalize()
        warnings.append(f"{names} direction{'s' * (len(of) - 1)}: {note}")
    return sides


def _column(values: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} must be numbers: {error}.") from None
    if array.ndim != 1:
        raise InputError(f"the {name} must be one column of numbers, not of shape {array.shape}.")
    return array
