"""What `predict` says. Whoever shows a line converts it with `Units.prose`."""

from collections.abc import Iterator
from dataclasses import astuple

from wallrig.files.prediction import Prediction
from wallrig.strength.acceptance import Limits
from wallrig.strength.results import Strength
from wallrig.units.display import Units

PERFORMANCE_LEVELS = ("Immediate occupancy", "Life safety", "Collapse prevention")


def loading_line(found: Prediction) -> str:
    return f"Axial load {found.axial_load_kN:g} kN, shear span {found.shear_span_mm:g} mm"


def mode_groups(found: Prediction) -> Iterator[tuple[str, list[Strength]]]:
    for counts, title in (True, "The weakest of these governs:"), (False, "For comparison:"):
        if modes := [mode for mode in found.modes if mode.counts == counts]:
            yield title, modes


def model_words(mode: Strength) -> str:
    return mode.model + ("" if mode.verified else ", unverified")


def governing_words(found: Prediction, units: Units) -> str:
    weakest = found.governing
    return f"{weakest.mode} at {units.force.amount(weakest.strength_kN, '.1f')} ({model_words(weakest)})"


def limit_rows(limits: Limits) -> dict[str, tuple[float, ...]]:
    """A value for each of the performance levels."""
    return {"Drift %": astuple(limits.drift_percent), "m-factor": astuple(limits.m_factor)}


def backbone_lines(limits: Limits) -> Iterator[str]:
    if curve := limits.backbone:
        yield (
            f"Backbone: full strength to {curve.plateau_drift_percent:g} % drift, "
            f"then {curve.residual_share:g} of it to {curve.final_drift_percent:g} %"
        )


def closing_notes(found: Prediction) -> Iterator[str]:
    if not all(mode.verified for mode in found.modes):
        yield "Unverified: the model reproduces no value that its source prints."
    yield from found.notes
