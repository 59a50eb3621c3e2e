"""What a strength model answers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from wallrig.strength.acceptance import Limits


@dataclass(frozen=True)
class Strength:
    mode: str  # how the wall fails, such as "diagonal shear"
    model: str  # such as "CSA S304"
    source: str  # where the formula is printed
    strength_kN: float  # the lateral force
    verified: bool  # whether the formula reproduces values printed in a source
    notes: tuple[str, ...] = ()  # where this wall is outside the model's range, and what is assumed
    counts: bool = True  # towards the governing strength; otherwise it is shown for comparison
    limits: Limits | None = None  # of a ductile mode, where its source gives them


def governing(strengths: Iterable[Strength]) -> Strength | None:
    """The weakest of the modes that count."""
    return min((s for s in strengths if s.counts), key=lambda s: s.strength_kN, default=None)


def prediction_attrs(weakest: Strength) -> dict[str, str | float]:
    """What a recording keeps of its prediction, under /geometry."""
    mode = weakest.mode + " (unverified)" * (not weakest.verified)
    return {"predicted_strength_kN": weakest.strength_kN, "predicted_mode": mode}


def recorded_prediction(geometry: Mapping[str, Any]) -> tuple[float, str] | None:
    """The strength in kN and the mode, if the record has them."""
    strength, mode = geometry.get("predicted_strength_kN"), geometry.get("predicted_mode")
    return (strength, str(mode or "")) if isinstance(strength, float) and 0 < strength < math.inf else None
