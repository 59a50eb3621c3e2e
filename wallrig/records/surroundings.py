"""What a part of a record cannot show by itself, and takes from the whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wallrig.analysis import Analysis
from wallrig.errors import InputError
from wallrig.records.exported import is_export
from wallrig.records.record import Record

STORED = "part"
"""The attribute in which an imported part keeps them."""


@dataclass(frozen=True)
class Surroundings:
    origin_mm: float  # where the unloaded wall stood
    force_sign: int
    first_level: int
    lacks_start: bool  # whether a cycle came before it
    lacks_peak: bool

    def warnings(self) -> Iterator[str]:
        if self.origin_mm:
            yield f"Displacements are measured from {self.origin_mm:.4g} mm, as in the whole record."
        if self.force_sign < 0:
            yield "The force's sign was reversed, as in the whole record."
        if self.lacks_start:
            yield (
                "The part leaves out the test's first cycles, so its envelope lacks their branch. Its stiffness, "
                "cracking, yield and ductility are not those of the wall."
            )
        if self.lacks_peak:
            yield (
                "The wall's peak force came before this part. The part's peak, its ultimate displacement and drift, "
                "and all that is fitted to them are not those of the wall, nor bounds on them."
            )


def frame_of(x: np.ndarray, force: np.ndarray, found: Analysis) -> tuple[float, int]:
    """The origin that the analysis gave the displacement, and the sign that it gave the force."""
    trace = found.trace
    return float(x[trace.sample[0]] - trace.displacement_mm[0]), -1 if force[trace.sample] @ trace.force_kN < 0 else 1


def surroundings_of(record: Record, analyze: Callable[[Record], Analysis]) -> Surroundings | None:
    """None for a whole record, and for a part that may have been cut because the whole cannot be analysed."""
    if not record.part:
        return _of_a_saved_part(record)
    whole, rows = record.part.whole, record.part.rows
    try:
        found = analyze(whole)
    except InputError:
        return None
    origin, sign = frame_of(*whole.pair(), found)
    if {"force", "displacement"} & {*record.changed}:
        (stretch, shift), (factor, _) = (
            _line(old[rows], new) for old, new in zip(whole.pair(), record.pair(), strict=True)
        )
        origin, sign = round(stretch * origin + shift, 9), sign * (-1 if stretch * factor < 0 else 1)
    tips = [(tip.sample, c.level) for c in found.per_cycle for tip in (c.positive, c.negative) if tip]
    peaks = [side.peak_sample for side in (found.positive, found.negative) if side]
    before = _of_a_saved_part(whole) or Surroundings(0.0, 1, 1, False, False)
    return Surroundings(
        origin,
        sign,
        next((level for sample, level in sorted(tips) if sample >= rows.start), before.first_level),
        before.lacks_start or any(sample < rows.start for sample in (*(sample for sample, _ in tips), *peaks)),
        before.lacks_peak or any(sample < rows.start for sample in peaks),
    )


def _of_a_saved_part(record: Record) -> Surroundings | None:
    if stored := record.attrs.get(STORED):
        return None if record.chosen or {"force", "displacement"} & {*record.changed} else Surroundings(**stored)
    if is_export(record) and record.samples and record.channels["cycle"][0] > 1:
        return Surroundings(0.0, 1, int(record.channels["level"][0]), True, False)
    return None


def _line(old: np.ndarray, new: np.ndarray) -> tuple[float, float]:
    """The factor and the offset by which a script has changed a channel."""
    known = np.isfinite(old + new)
    if known.sum() < 2 or not np.ptp(old[known]):
        return 1.0, 0.0
    factor, offset = np.polyfit(old[known], new[known], 1)
    return float(factor), float(offset)


def renumbered(found: Analysis, first_level: int) -> Analysis:
    """A part's levels keep the numbers that they have in the whole."""
    return replace(
        found,
        per_cycle=tuple(replace(cycle, level=cycle.level + first_level - 1) for cycle in found.per_cycle),
        levels=tuple(replace(level, number=level.number + first_level - 1) for level in found.levels),
    )
