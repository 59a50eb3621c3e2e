"""The strength of a test's specimen, from its description and the way that the rig holds it."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from wallrig.errors import InputError
from wallrig.files.experiment_file import Specimen
from wallrig.files.setup import Setup
from wallrig.strength.results import Strength, governing
from wallrig.strength.wall import Wall

CAUTION = "These estimates size a test, and a wall can be much stronger. They are not for design."
STEPS, PRECISION = 10, 1e-3  # of the search through `load_range`, and kN
_UNDESCRIBED = (
    "does not say what the wall is made of. For an unreinforced wall, add its own values like these:\n\n"
    '[specimen.masonry]\ncompressive_strength = "5.7 MPa"\ncohesion = "0.16 MPa"\n\n'
    "A retrofit adds [specimen.frp] or [specimen.coating] to that. Other walls take [specimen.reinforcement] or "
    "[specimen.infill] instead. docs/strength.md lists the keys"
)


@dataclass(frozen=True)
class Prediction:
    axial_load_kN: float
    shear_span_mm: float
    governing: Strength
    modes: tuple[Strength, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        weakest = f"{self.governing.mode} at {self.governing.strength_kN:.1f} kN"
        return f"<Prediction: {weakest}{', unverified' * (not self.governing.verified)}; {len(self.modes)} in .modes>"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def predict(setup: Setup) -> Prediction:
    """Every mode that applies to the specimen, and the one that governs.

    Under a load that follows the shear, it is of the direction in which that load rises.
    """
    wanted = setup.plan.vertical_load
    if not wanted.per_shear:
        return predict_under(setup, wanted.load)
    rising, names = 1 if wanted.per_shear > 0 else -1, {1: "positive", -1: "negative"}
    found, other = _at_failure(setup, rising), _at_failure(setup, -rising)
    note = (
        f"The axial load follows the shear, and these are for the {names[rising]} direction, under the load that the "
        f"wall has as it fails. In the {names[-rising]} direction, {other.governing.mode} governs at "
        f"{other.governing.strength_kN:.1f} kN, under {other.axial_load_kN:.4g} kN."
    )
    return replace(found, notes=(note, *found.notes))


def governing_each_way(setup: Setup) -> dict[int, Strength]:
    """For each sign of the shear."""
    return {way: _at_failure(setup, way).governing for way in (-1, 1)}


def _at_failure(setup: Setup, way: int) -> Prediction:
    """Under the load at which a shear of this sign first meets the strength that the wall has under that load."""
    wanted = setup.plan.vertical_load
    sound, end = wanted.load, wanted.range[way * wanted.per_shear > 0]

    def stands(load: float) -> bool:
        return load == wanted.load or (
            abs(load - wanted.load) < abs(wanted.per_shear) * predict_under(setup, load).governing.strength_kN
        )

    for step in range(1, STEPS + 1):
        if not stands(failed := wanted.load + (end - wanted.load) * step / STEPS):
            while abs(failed - sound) > PRECISION:
                middle = (sound + failed) / 2
                sound, failed = (middle, failed) if stands(middle) else (sound, middle)
            break
        sound = failed
    return predict_under(setup, round(sound, 2) if wanted.per_shear else sound)


def predict_under(setup: Setup, axial_load: float) -> Prediction:
    specimen, load, source = setup.test.specimen, setup.plan.vertical_load, setup.test_source
    if not specimen.described:
        raise source.error(("specimen",), _UNDESCRIBED)
    wall = Wall(specimen.length, specimen.height, specimen.thickness, axial_load, _shear_span(setup))
    beyond = "its sizes and strengths are beyond the models' range. Check their units"
    try:
        modes = _strengths(specimen, wall)
    except ArithmeticError:
        raise source.error(("specimen",), beyond) from None
    except InputError as error:
        misfit = error.args[0]
        raise source.error(misfit.place, misfit.words) from None
    except ValueError as error:
        raise source.error(("specimen",), f"{error}. Correct its description") from None
    if not (weakest := governing(modes)) or not all(0 <= mode.strength_kN < math.inf for mode in modes):
        raise source.error(("specimen",), beyond)
    notes = []
    if load.mode in ("position", "monitored"):
        notes.append("The rig does not hold the axial load. If that climbs as the wall rocks, so does the strength.")
    if specimen.earlier_test:
        notes.append("The wall has been tested before, and the models know nothing of that damage.")
    return Prediction(wall.axial_load, wall.shear_span, weakest, tuple(modes), (*notes, CAUTION))


def _shear_span(setup: Setup) -> float:
    geometry = setup.plan.geometry
    match setup.plan.vertical_load.mode:
        case "balanced":  # with zero moment below mid-height, the top is the end that bends most
            return max(geometry.zero_moment_height, geometry.wall_height - geometry.zero_moment_height)
        case "fixed":
            return geometry.wall_height / 2
        case _:
            return geometry.load_height


def _strengths(specimen: Specimen, wall: Wall) -> list[Strength]:
    if not specimen.masonry:
        return [mode for table in (specimen.reinforcement, specimen.infill) if table for mode in table.strengths(wall)]
    bare = specimen.masonry.strengths(wall)
    if not (retrofit := specimen.frp or specimen.coating):
        return bare
    before = [replace(mode, model=f"{mode.model}, bare wall", counts=False) for mode in bare if mode.counts]
    return [*retrofit.strengths(wall, specimen.masonry.of(wall)), *before]
