"""The [simulation] table of a test file. A real run ignores it. docs/simulator.md describes each key."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    model_validator,
)

from wallrig.files.quantities import Force, Length, Moment, NotNegative, Positive, Share, Size, Stiffness, Stress, Time
from wallrig.files.schema import Count, Like, Lower, Number, Table, at_key, written
from wallrig.units.conversion import convert, split

Gap = Annotated[Length, NotNegative]
USUAL_SPAN = 20.0  # V
DISPLACEMENTS = ("cracking_displacement", "peak_displacement", "ultimate_displacement")


@dataclass(frozen=True)
class Level:
    """The size of an electrical error: volts, or a share of the port's range."""

    number: float
    in_volts: bool = False

    def raw(self, span: float, unit: str) -> float:
        """On a port that carries no voltage, volts stand for their share of 20 V."""
        if self.in_volts and unit == "V":
            return self.number
        return self.number * span / (USUAL_SPAN if self.in_volts else 1.0)


def _level(value: Any) -> Level:
    number, unit = split(value, '20 mV" or "0.1 %')
    size = {"mv": 1e-3, "v": 1.0, "%": 0.01}.get(unit.lower(), math.nan if number else 0.0)
    level = Level(number * size, unit != "%")
    if not abs(level.raw(1.0, "")) <= 0.5:
        raise ValueError('needs up to 10 V, or up to 50 % of the range. Write it like "20 mV" or "0.1 %"')
    return level


def _unsigned(level: Level) -> Level:
    if level.number < 0:
        raise ValueError("cannot be negative. Give zero or more")
    return level


def _percent(low: float, high: float) -> BeforeValidator:
    def share(value: Any) -> float:
        number, unit = split(value, f"{high / 2:g} %")
        percent = number if unit == "%" else math.nan if unit else 100 * number
        if not low <= percent <= high:
            raise ValueError(f'{value!r} is not a share from {low:g} to {high:g} %. Write it like "{high / 10:g} %"')
        return percent / 100

    return BeforeValidator(share)


def _within_a_second(value: float) -> float:
    if value > 1:
        raise ValueError('is more than 1 s. Write it like "20 ms"')
    return value


SignedLevel = Annotated[Level, PlainValidator(_level), PlainSerializer(vars)]
Disturbance = Annotated[SignedLevel, AfterValidator(_unsigned)]
Part = Annotated[float, _percent(0, 100)]
Brief = Annotated[Time, AfterValidator(_within_a_second), Like('"20 ms"')]
ForceDrift = Annotated[float, BeforeValidator(lambda value: convert(value, "kN/h", "0.2 kN/h")), NotNegative]
LengthDrift = Annotated[float, BeforeValidator(lambda value: convert(value, "mm/h", "0.02 mm/h")), NotNegative]


def _not_zero(value: float) -> float:
    if not 1e-6 <= abs(value) <= 1e6:
        raise ValueError("needs a factor such as -1 or 10")
    return value


class WallTable(Table):
    """A key that is left out follows the specimen, and the kind of rig."""

    shear_strength: Annotated[Force, Positive] | None = None
    cracking_displacement: Size | None = None
    peak_displacement: Size | None = None
    ultimate_displacement: Size | None = None
    elastic_modulus: Stress | None = None
    compressive_strength: Stress | None = None
    bar_moment: Moment | None = None
    rocking_rotation: Number = Field(default=0.002, gt=0, le=0.1)
    cyclic_loss: Share = written("3 %")
    base_friction: Annotated[Number, Field(gt=0, le=10)] | None = None
    dowel_stiffness: Stiffness | None = None
    base_slip: Size | None = None
    end_spread: Gap = written("0.5 mm")
    right_end_share: Part | None = None
    sudden_spread: Part = 0
    brittle_drops: Count = Field(default=0, ge=0, le=100)
    brittle_loss: Share = written("10 %")
    brittle_time: Brief = 0
    brittle_displacement: Size | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in DISPLACEMENTS if getattr(self, key)]
        if any(getattr(self, first) >= getattr(self, second) for first, second in pairwise(given)):
            if self.peak_displacement:
                raise at_key("peak_displacement", "must lie between the cracking and ultimate displacements")
            raise at_key("ultimate_displacement", "must be more than the cracking displacement")
        if self.base_slip and self.dowel_stiffness:
            raise at_key("base_slip", "sets the dowels' stiffness. Remove it, or dowel_stiffness")
        return self


class FrameTable(Table):
    """What the simulated rig is really like. Left out, it is as rig.toml says, or as is typical."""

    kind: Annotated[Literal["ideal", "typical"], Lower] = "ideal"
    lag: Annotated[Time, Positive] | None = None
    frame_stiffness: Stiffness | None = None
    backlash: Gap | None = None
    vertical_frame_stiffness: Stiffness | None = None
    bedding: Gap = 0
    roller_friction: Annotated[float, _percent(0, 10)] | None = None
    dead_time: Brief = 0
    damping: Annotated[Number, Field(ge=0.1, le=5)] | None = None
    oil_column: StrictBool | None = None
    oil_stiffness: Stiffness = written("400 kN/mm")
    vertical_oil_stiffness: Stiffness = written("800 kN/mm")
    seal_friction: Annotated[float, _percent(0, 10)] = 0
    dead_band: Disturbance = written(0)
    command_offset: SignedLevel = written(0)
    command_gain_error: Annotated[float, _percent(-20, 20)] = 0
    command_bits: Annotated[Count, Field(ge=8, le=32)] | None = None

    @model_validator(mode="after")
    def _seals_need_oil(self) -> Self:
        if self.seal_friction and self.oil_column is False:
            raise at_key("seal_friction", "acts through the oil column. Remove it, or oil_column = false")
        return self


class SensorsTable(Table):
    force_noise: Annotated[Force, NotNegative] = written("0.1 kN")
    displacement_noise: Gap = written("0.002 mm")
    force_offset: Annotated[Force, NotNegative] = written("0.5 kN")
    displacement_offset: Gap = written("0.5 mm")
    force_drift: ForceDrift = 0
    displacement_drift: LengthDrift = 0
    force_filter: Brief = 0
    stroke_filter: Brief = 0
    displacement_filter: Brief = 0
    hum: Disturbance = written(0)
    mains_hz: Number = Field(default=49.93, gt=0, le=1000)
    spike: Disturbance = written(0)
    spike_interval: Annotated[Time, Positive] = written("5 s")
    spikes_on_all: Part = written("20 %")
    gain: dict[str, Annotated[Number, AfterValidator(_not_zero)]] = written({})


class SimulationTable(Table):
    seed: Count = Field(default=1, ge=0)
    wall: WallTable = written({})
    rig: FrameTable = written({})
    sensors: SensorsTable = written({})
