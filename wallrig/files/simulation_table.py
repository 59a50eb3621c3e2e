"""The [simulation] table of a test file. A real run ignores it. docs/simulator.md describes each key."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wallrig.files.quantities import (
    Force,
    Length,
    Moment,
    NotNegative,
    Positive,
    Share,
    Size,
    Stiffness,
    Stress,
    Time,
)
from wallrig.files.schema import Count, Number, Table, at_key, written

Gap = Annotated[Length, NotNegative]


def _not_zero(value: float) -> float:
    if not 1e-6 <= abs(value) <= 1e6:
        raise ValueError("needs a factor such as -1 or 10")
    return value


class WallTable(Table):
    shear_strength: Annotated[Force, Positive] | None = None
    cracking_displacement: Size = written("2.8 mm")
    peak_displacement: Size = written("7.5 mm")
    ultimate_displacement: Size = written("13.5 mm")
    elastic_modulus: Stress = written("4500 MPa")
    compressive_strength: Stress = written("7.5 MPa")
    bar_moment: Moment = written("90 kN m")
    rocking_rotation: Number = Field(default=0.002, gt=0, le=0.1)
    cyclic_loss: Share = written("3 %")
    base_friction: Number = Field(default=0.4, gt=0, le=10)
    dowel_stiffness: Stiffness = written("60 kN/mm")
    end_spread: Gap = written("0.5 mm")
    brittle_drops: Count = Field(default=0, ge=0, le=100)
    brittle_loss: Share = written("10 %")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.cracking_displacement < self.peak_displacement < self.ultimate_displacement:
            raise at_key("peak_displacement", "must lie between the cracking and ultimate displacements")
        return self


class FrameTable(Table):
    """What the simulated rig is really like. Left out, it is as rig.toml says."""

    lag: Annotated[Time, Positive] | None = None
    frame_stiffness: Stiffness | None = None
    backlash: Gap | None = None
    vertical_frame_stiffness: Stiffness | None = None


class SensorsTable(Table):
    force_noise: Annotated[Force, NotNegative] = written("0.1 kN")
    displacement_noise: Gap = written("0.002 mm")
    force_offset: Annotated[Force, NotNegative] = written("0.5 kN")
    displacement_offset: Gap = written("0.5 mm")
    gain: dict[str, Annotated[Number, AfterValidator(_not_zero)]] = written({})


class SimulationTable(Table):
    seed: Count = Field(default=1, ge=0)
    wall: WallTable = written({})
    rig: FrameTable = written({})
    sensors: SensorsTable = written({})
