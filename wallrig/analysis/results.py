"""What an analysis gives. Field names are the JSON keys; None means that the record does not support the value."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.control import ControlQuality

if TYPE_CHECKING:
    from pandas import DataFrame

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Curve:
    """Magnitudes in one direction, outwards from the origin."""

    displacement_mm: Array
    force_kN: Array

    def __repr__(self) -> str:
        reach, most = self.displacement_mm.max(initial=0), self.force_kN.max(initial=0)
        return f"<Curve of {len(self.force_kN)} points: displacement_mm to {reach:.4g}, force_kN to {most:.4g}>"


@dataclass(frozen=True, eq=False)
class Trace:
    """The samples that were analysed, after any correction. `sample` is each one's row in the record, from 0."""

    sample: NDArray[np.intp]
    displacement_mm: Array
    force_kN: Array


@dataclass(frozen=True, repr=False)
class Fit:
    """An elastic-perfectly-plastic curve: origin, (yield displacement, force), (ultimate displacement, force)."""

    stiffness_kN_per_mm: float | None = None
    bilinear_force_kN: float | None = None
    yield_displacement_mm: float | None = None
    ultimate_displacement_mm: float | None = None
    ultimate_reached: bool = False  # if not, the ultimate displacement and the ductility are lower bounds
    ductility: float | None = None

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._in_short()}>"

    def _in_short(self) -> str:
        bound = "=" if self.ultimate_reached else ">="
        keys = dict.fromkeys(("peak_force_kN", "peak_displacement_mm", "stiffness_kN_per_mm", "bilinear_force_kN"), "=")
        keys |= dict.fromkeys(("ultimate_displacement_mm", "ductility"), bound)
        values = {key: value for key in keys if (value := getattr(self, key, None)) is not None}
        return ", ".join(f"{key}{keys[key]}{value:.4g}" for key, value in values.items()) or "not supported"


@dataclass(frozen=True)
class DriftForce:
    drift_percent: float
    displacement_mm: float | None
    force_kN: float | None


@dataclass(frozen=True)
class Curvature:
    """The mean between two heights."""

    bottom_mm: float
    top_mm: float
    curvature_per_mm: float | None


@dataclass(frozen=True)
class Deformation:
    """The top's travel over the foundation at one instant, and its parts.

    The remainder is all but sliding and rocking. It is the sum of the shear, the flexure and what is left over.
    """

    total_mm: float
    sliding_mm: float | None
    rocking_mm: float | None
    remainder_mm: float | None
    shear_mm: float | None = None
    flexure_mm: float | None = None
    left_over_mm: float | None = None
    shear_strain: float | None = None  # the mean over the heights that diagonals span
    curvatures: tuple[Curvature, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Direction(Fit):
    """One direction, in magnitudes. The inherited fields are those of the chosen fit."""

    peak_force_kN: float
    peak_displacement_mm: float  # at the peak force
    peak_sample: int
    max_displacement_mm: float
    cracking_force_kN: float | None  # 0.7 of the peak, by convention
    cracking_displacement_mm: float | None
    ductility_08: float | None  # falling over rising displacement at 0.8 of the peak
    peak_drift_percent: float | None
    ultimate_drift_percent: float | None
    forces_at_drifts: tuple[DriftForce, ...]
    fits: dict[str, Fit]  # by name
    envelope: Curve  # the one that the chosen fit uses
    cycle_envelopes: tuple[Curve, ...]  # through the tips of each level's first, second and third cycle
    axial_load_at_peak_kN: float | None = None
    deformation_at_peak: Deformation | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Combined(Fit):
    """The means of the two directions, or the values of their average envelope: `Analysis.method` says which."""

    peak_force_kN: float
    peak_displacement_mm: float
    ultimate_drift_percent: float | None
    envelope: Curve  # the mean, as far as both directions go


@dataclass(frozen=True)
class Tip:
    """Where a cycle turns back in one direction, in magnitudes."""

    sample: int
    displacement_mm: float
    force_kN: float  # at that displacement
    peak_force_kN: float  # the largest on the way there
    strength_loss: float | None  # of the peak force, as a share of that in the level's first cycle
    residual_displacement_mm: float | None  # where the force next passes zero; negative if beyond the origin
    deformation: Deformation | None = None


@dataclass(frozen=True)
class Cycle:
    """Rows `start` to `end` of the record, both included. The next cycle starts on this one's last row."""

    number: int
    level: int
    repeat: int  # within its level, from 1
    start: int
    end: int
    complete: bool
    amplitude_mm: float
    positive: Tip | None
    negative: Tip | None
    secant_stiffness_kN_per_mm: float | None
    dissipated_energy_kNmm: float | None
    input_energy_kNmm: float
    cumulative_energy_kNmm: float
    damping_ratio: float | None

    def __repr__(self) -> str:
        forces = ", ".join(
            f"{sign}{tip.force_kN:.4g} kN" for sign, tip in (("+", self.positive), ("-", self.negative)) if tip
        )
        return f"<Cycle {self.number}, level {self.level}: {self.amplitude_mm:.4g} mm, {forces or 'no tip'}>"


@dataclass(frozen=True)
class Level:
    """One amplitude with its repeats. Stiffness and damping are those of its first cycle."""

    number: int
    cycles: tuple[int, ...]
    amplitude_mm: float
    drift_percent: float | None
    secant_stiffness_kN_per_mm: float | None
    damping_ratio: float | None
    energy_loss: float | None  # from the first cycle to the second, as a share


@dataclass(frozen=True)
class PowerLaw:
    """Tomazevic's K = alpha Ke (d / d_peak)^beta, with Ke and d_peak the two reference values."""

    alpha: float
    beta: float
    r_squared: float  # in logarithms
    reference_stiffness_kN_per_mm: float
    reference_displacement_mm: float
    points: int


@dataclass(frozen=True)
class LoopTiming:
    """Intervals between the ticks of the lateral history."""

    period_ms: float
    median_ms: float
    p999_ms: float
    longest_ms: float
    late_ticks: int  # more than 1.5 periods after the one before


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis:
    cycles: int  # `per_cycle` also holds any half-cycle that has no partner, and a last push that never turned back
    energy_kNmm: float
    fit: str
    crossing: str
    envelope: str
    height_mm: float | None
    positive: Direction | None
    negative: Direction | None
    combined: Combined | None
    per_cycle: tuple[Cycle, ...]
    levels: tuple[Level, ...]
    power_law: PowerLaw | None
    control: ControlQuality | None = None
    timing: LoopTiming | None = None
    method: tuple[str, ...]  # in plain words, a sentence or two a topic
    warnings: tuple[str, ...]
    trace: Trace

    def __repr__(self) -> str:
        lines = [f"<Analysis: {self.cycles} cycles in {len(self.levels)} levels, {self.energy_kNmm:.5g} kN mm"]
        for name, side in ("positive", self.positive), ("negative", self.negative):
            lines += [f"  {name}: {side._in_short()}"] if side else []
        count = len(self.warnings)
        return "\n".join(lines) + (f"\n  {count} warning{'s' * (count > 1)}: see .warnings>" if count else ">")

    def to_frame(self, table: str = "cycles") -> "DataFrame":
        """One of the tables results, envelopes, levels, cycles, deformation and curvature, for pandas."""
        from pandas import DataFrame

        from wallrig.analysis.tables import table_of

        columns = table_of(self, table)
        return DataFrame({key: [np.nan if value is None else value for value in columns[key]] for key in columns})

    def to_json(self) -> dict[str, Any]:
        """Everything but the trace, as values that `json.dumps` takes."""
        return {name: _plain(value) for name, value in vars(self).items() if name != "trace"}


def _plain(value: Any) -> Any:
    if hasattr(value, "__dataclass_fields__"):
        value = asdict(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
