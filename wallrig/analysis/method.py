"""The choices that an analysis leaves to its user, and the method in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wallrig.analysis.bilinear import RULES
from wallrig.analysis.envelopes import BACKBONE, ENVELOPES, FIRST_CYCLE
from wallrig.errors import InputError


@dataclass(frozen=True)
class Method:
    height: float | None  # mm
    fit: str
    crossing: str
    drifts: tuple[float, ...]
    asked_envelope: str | None

    @property
    def envelope(self) -> str:
        return self.envelope_of(self.fit)

    def envelope_of(self, fit: str) -> str:
        return self.asked_envelope or (FIRST_CYCLE if fit == "eeep" else BACKBONE)


def checked_method(
    height: float | None, fit: str, crossing: str, drifts: Sequence[float], envelope: str | None
) -> Method:
    if fit.lower() not in RULES:
        raise InputError(f"There is no fit named {fit!r}. Choose from {', '.join(RULES)}.")
    if crossing.lower() not in ("first", "last"):
        raise InputError(f"The crossing must be first or last, not {crossing!r}.")
    if (kind := envelope and envelope.lower().replace("_", "-")) is not None and kind not in ENVELOPES:
        raise InputError(f"There is no envelope named {envelope!r}. Choose from {', '.join(ENVELOPES)}.")
    if height is not None and not _positive(height):
        raise InputError(f"The height must be a positive number of mm, not {height}.")
    for drift in (drifts := tuple(drifts)):
        if not _positive(drift):
            raise InputError(f"A drift must be a positive percentage, not {drift}. It is applied in both directions.")
    return Method(height, fit.lower(), crossing.lower(), drifts, kind)


def _positive(value: float) -> bool:
    """Whatever compares as a number counts as one, such as the array of no dimensions that `np.load` gives."""
    try:
        return bool(0 < value < math.inf)
    except (TypeError, ValueError):
        return False


def in_words(method: Method, averaged: bool) -> tuple[str, ...]:
    """`averaged` says whether the combined values are those of the average envelope."""
    kinds = dict.fromkeys(method.envelope_of(fit) for fit in (method.fit, *RULES))
    others = [
        f" The {fit} fit uses the {ENVELOPES[kind].title}."
        for fit in RULES
        if (kind := method.envelope_of(fit)) != method.envelope
    ]
    return (
        "Cycles are counted by their peaks of displacement. Reversals within the noise are ignored, and so are small "
        "ones that do not go to both sides. A level is a run of cycles of one amplitude.",
        f"The results are read from each direction's {ENVELOPES[method.envelope].title}.{''.join(others)}",
        *(ENVELOPES[kind].words for kind in kinds),
        "The cycle envelopes join the tips of each level's first, second and third cycle.",
        f"The ultimate displacement is the envelope's {method.crossing} fall to 0.8 of the peak force, or else its "
        "end. The cracking point is taken at 0.7 of the peak; it is not an observed crack.",
        f"The bilinear fit takes {RULES[method.fit].words}. Ductility is ultimate over yield displacement.",
        "Combined values are those of ASTM E2126's average envelope, which has the mean load and the mean displacement "
        "of the two directions at each level."
        if averaged
        else "Combined values are the means of the two directions, with the smaller ultimate displacement of those "
        "that reached the ultimate state.",
        "Secant stiffness is from tip to tip. Dissipated energy Ed is the integral of F du over a cycle, and input "
        "energy the work done while loading. Equivalent damping is Ed / (pi (F+ d+ + F- d-)), with the forces at the "
        "peak displacements. A loop that lies to one side of the origin is measured from its own centre.",
        "The power law K = alpha Ke (d / d_peak)^beta is fitted in logarithms to each new level's first cycle beyond "
        "cracking. Ke is the secant at 0.7 of the peak, and d_peak the displacement at the peak force.",
    )
