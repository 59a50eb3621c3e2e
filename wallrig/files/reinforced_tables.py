"""[specimen.reinforcement] and [specimen.infill]: what the strength models need to know."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wallrig.errors import InputError
from wallrig.files.quantities import Force, Positive, Size, Stress
from wallrig.files.schema import Count, Like, Lower, Number, Table, at_key
from wallrig.files.source import placed
from wallrig.strength.infill import Infill, infill_strengths
from wallrig.strength.reinforced import HorizontalSteel, VerticalBars, reinforced_strengths
from wallrig.strength.results import Strength
from wallrig.strength.wall import Wall
from wallrig.units.conversion import factor, split


def _length_to_the(power: int, example: str) -> BeforeValidator:
    def convert(value: Any) -> float:
        number, unit = split(value, example)
        match = re.fullmatch(rf"([^\W\d]+)\^?{power}", unit)
        if not match or (scale := factor(match[1], "mm")) is None:
            raise ValueError(f'{value!r:.60} needs a unit that converts to mm{power}. Write it like "{example}"')
        return number * scale**power

    return BeforeValidator(convert)


BarArea = Annotated[float, _length_to_the(2, "200 mm2"), Positive, Like('"200 mm2"')]
Inertia = Annotated[float, _length_to_the(4, "124.8e6 mm4"), Positive, Like('"124.8e6 mm4"')]


def _misfit(key: str, words: str) -> InputError:
    """These tables do not know their file, so `predict` adds that."""
    return InputError(placed(f"specimen.{key}: {words}", "", ("specimen", *key.split(".")), None, words))


def _within(key: str, size: float, what: str, limit: float) -> None:
    if size > limit * (1 + 1e-9):
        raise _misfit(key, f"{size:g} mm is more than the specimen's {what}, {limit:g} mm. Correct one")


def _net(key: str, net_thickness: float | None, wall: Wall) -> float:
    if net_thickness is None:
        return wall.thickness
    _within(key, net_thickness, "thickness", wall.thickness)
    # The same thickness in other units must still count as fully grouted.
    return wall.thickness if net_thickness > wall.thickness * (1 - 1e-9) else net_thickness


class VerticalBarsTable(Table):
    bars: Count = Field(ge=2, le=200)
    area: BarArea
    yield_strength: Annotated[Stress, Like('"450 MPa"')]
    end_distance: Annotated[Size, Like('"100 mm"')]


class HorizontalSteelTable(Table):
    area: BarArea
    yield_strength: Annotated[Stress, Like('"450 MPa"')]
    spacing: Annotated[Size, Like('"400 mm"')]


class ReinforcedTable(Table):
    masonry_strength: Stress
    net_thickness: Size | None = None
    material: Annotated[Literal["concrete", "clay"], Lower] = "concrete"
    friction: Number = Field(default=1.0, gt=0, le=2)
    vertical: VerticalBarsTable | None = None
    horizontal: HorizontalSteelTable | None = None

    @model_validator(mode="after")
    def _has_steel(self) -> Self:
        if not (self.vertical or self.horizontal):
            raise at_key("vertical", "is missing, and so is horizontal. Give one or both")
        return self

    def strengths(self, wall: Wall) -> list[Strength]:
        """Raises InputError, naming the key, if the table does not fit the wall."""
        up, across = self.vertical, self.horizontal
        if up and 2 * up.end_distance >= wall.length:
            raise _misfit(
                "reinforcement.vertical.end_distance",
                f"{up.end_distance:g} mm reaches the middle of a wall "
                f"{wall.length:g} mm long. Give the distance from an end to the nearest bar",
            )
        return reinforced_strengths(
            wall,
            fm=self.masonry_strength,
            net_thickness=_net("reinforcement.net_thickness", self.net_thickness, wall),
            vertical=VerticalBars(up.bars, up.area, up.yield_strength, up.end_distance) if up else None,
            horizontal=HorizontalSteel(across.area, across.yield_strength, across.spacing) if across else None,
            friction=self.friction,
            clay=self.material == "clay",
        )


class InfillTable(Table):
    length: Size
    height: Size
    masonry_strength: Stress
    net_thickness: Size | None = None
    modulus: Stress | None = None
    frame_modulus: Annotated[Stress, Like('"25 GPa"')]
    column_inertia: Inertia
    beam_inertia: Inertia
    frame_strength: Annotated[Force, Positive] | None = None

    def strengths(self, wall: Wall) -> list[Strength]:
        """Raises InputError, naming the key, if the table does not fit the wall."""
        _within("infill.length", self.length, "length", wall.length)
        _within("infill.height", self.height, "height", wall.height)
        panel = Infill(
            length=self.length,
            height=self.height,
            thickness=wall.thickness,
            net_thickness=_net("infill.net_thickness", self.net_thickness, wall),
            fm=self.masonry_strength,
            modulus=self.modulus or 850 * self.masonry_strength,  # CSA S304
            frame_modulus=self.frame_modulus,
            column_inertia=self.column_inertia,
            beam_inertia=self.beam_inertia,
        )
        return infill_strengths(wall, panel, frame_strength=self.frame_strength)
