"""The tables that describe unreinforced masonry and its retrofits. docs/strength.md describes each key."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wallrig.files.quantities import Positive, Share, Size, Stress
from wallrig.files.schema import Count, Like, Number, Table, at_key
from wallrig.strength.coated import Coating, coated_strengths, composite_strength
from wallrig.strength.frp import Frp, frp_strengths
from wallrig.strength.results import Strength
from wallrig.strength.unreinforced import Masonry, unreinforced_strengths
from wallrig.strength.wall import Wall

MOST_RATIO = 0.05


def _plausible(table: Table) -> None:
    """Papers print ratios in per cent, and 0.072 without its sign would be a hundred times too much."""
    for key in "horizontal_ratio", "vertical_ratio":
        if (ratio := getattr(table, key)) > MOST_RATIO:
            raise at_key(key, f'is {100 * ratio:g} %, above the {100 * MOST_RATIO:g} % allowed. Write it like "0.3 %"')


class MasonryTable(Table):
    compressive_strength: Stress
    cohesion: Annotated[Stress, Like('"0.2 MPa"')]
    friction: Number = Field(default=0.7, ge=0, le=2)
    tensile_strength: Stress | None = None
    net_thickness: Size | None = None

    def of(self, wall: Wall) -> Masonry:
        net = self.net_thickness or wall.thickness
        return Masonry(self.compressive_strength, self.cohesion, self.friction, net, self.tensile_strength)

    def strengths(self, wall: Wall) -> list[Strength]:
        return unreinforced_strengths(wall, self.of(wall))


class FrpTable(Table):
    horizontal_ratio: Share
    vertical_ratio: Annotated[Share, Positive]
    modulus: Annotated[Stress, Like('"70 GPa"')]
    tensile_strength: Annotated[Stress, Like('"2400 MPa"')]

    @model_validator(mode="after")
    def _ratios(self) -> Self:
        _plausible(self)
        return self

    def strengths(self, wall: Wall, masonry: Masonry) -> list[Strength]:
        return frp_strengths(wall, masonry, Frp(**self.model_dump()))


class ModuliTable(Table):
    unit: Annotated[Stress, Like('"8 GPa"')]
    mortar: Annotated[Stress, Like('"4 GPa"')]
    concrete: Annotated[Stress, Like('"25 GPa"')]


class CoatingTable(Table):
    faces: Count = Field(ge=1, le=2)
    thickness: Annotated[Size, Like('"40 mm"')]
    concrete_strength: Annotated[Stress, Like('"30 MPa"')]
    bar_diameter: Annotated[Size, Like('"4 mm"')]
    vertical_ratio: Share
    horizontal_ratio: Share
    yield_strength: Annotated[Stress, Like('"500 MPa"')]
    moduli: ModuliTable | None = None

    @model_validator(mode="after")
    def _ratios(self) -> Self:
        _plausible(self)
        return self

    def strengths(self, wall: Wall, masonry: Masonry) -> list[Strength]:
        if self.moduli:
            composite = composite_strength(wall.thickness / self.thickness, **self.moduli.model_dump())
        else:
            composite = masonry.compressive_strength * masonry.net_thickness / wall.thickness
        return coated_strengths(wall, Coating(**self.model_dump(exclude={"moduli"}), composite_strength=composite))
