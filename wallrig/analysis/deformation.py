"""The top's travel split into sliding, rocking, shear, flexure and what is left over."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wallrig.analysis.gauges import Band
from wallrig.analysis.results import Array, Curvature, Deformation

PARTS = ("sliding", "rocking", "shear", "flexure")


def parts_shown(splits: Iterable[Deformation | None]) -> tuple[str, ...]:
    """The remainder is divided only if gauges measured some of it."""
    gauged = any(each and (each.shear_mm, each.flexure_mm) != (None, None) for each in splits)
    return (*PARTS, "left_over") if gauged else ("sliding", "rocking", "remainder")


def rocking(left_uplift: Array, right_uplift: Array, spacing: float, height: float) -> Array:
    """The top's travel from the base's rotation. A push towards +x lifts the left end."""
    return (left_uplift - right_uplift) * height / spacing


@dataclass(frozen=True, eq=False)
class Parts:
    """In mm, at some moments of a test. A part is None if the rig has no sensor for it, and NaN where that failed."""

    total: Array
    sliding: Array | None
    rocking: Array | None
    flexure: Array | None = None
    shears: Sequence[Band] = ()
    turns: Sequence[Band] = ()

    def at(self, index: int, sign: int) -> Deformation | None:
        """Positive in the direction of the sign. A part that has failed leaves what remains unknown too."""
        total = sign * float(self.total[index])
        slide, rock, bend = (
            None if p is None else sign * float(p[index]) for p in (self.sliding, self.rocking, self.flexure)
        )
        shear = sum(sign * float(band.values[index]) for band in self.shears) if self.shears else None
        if not math.isfinite(total) or all(_known(part) is None for part in (slide, rock, shear, bend)):
            return None
        remainder = total - (slide or 0) - (rock or 0)
        return Deformation(
            total,
            sliding_mm=_known(slide),
            rocking_mm=_known(rock),
            remainder_mm=_known(remainder),
            shear_mm=_known(shear),
            flexure_mm=_known(bend),
            left_over_mm=_known(remainder - (shear or 0) - (bend or 0)),
            shear_strain=_known(shear and shear / sum(band.height for band in self.shears)),
            curvatures=tuple(
                Curvature(band.bottom, band.top, _known(sign * float(band.values[index]) / band.height))
                for band in self.turns
            ),
        )


def _known(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else value
