"""The kinds of quantity that a key of either file can hold, each with its unit and its bounds."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator

from wallrig.units.conversion import convert, factor, split

_RAW_UNITS = {"v": ("V", 1.0), "mv": ("V", 1e-3), "ma": ("mA", 1.0), "count": ("", 1.0)}


def _in(unit: str, example: str) -> BeforeValidator:
    return BeforeValidator(lambda value: convert(value, unit, example))


def _positive(value: float) -> float:
    if not value > 0:
        raise ValueError("must be more than zero")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError("cannot be negative")
    return value


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError("give the lower end first, then the higher")
    return pair


def _share(value: Any) -> float:
    number, unit = split(value, "20 %")
    share = number / 100 if unit == "%" else math.nan if unit else number
    if not 0 <= share < 1:
        raise ValueError(f'{value!r} is not a share from 0 to under 100 %. Write it like "20 %"')
    return share


@dataclass(frozen=True)
class OfHeight:
    """A length, or a percentage of the wall's height (for a displacement: a drift)."""

    number: float
    unit: str

    def mm(self, wall_height: float) -> float:
        return self.number * wall_height / 100 if self.unit == "%" else self.number


def _of_height(value: Any) -> OfHeight:
    example = '2.5 mm" or "0.3 %'
    number, unit = split(value, example)
    if number < 0:
        raise ValueError("cannot be negative")
    if re.fullmatch(r"%( ?drift)?", unit.lower()):
        return OfHeight(number, "%")
    return OfHeight(convert(value, "mm", example), "mm")


def _amplitude(value: Any) -> OfHeight:
    size = _of_height(value)
    _positive(size.number)
    return size


@dataclass(frozen=True)
class Scale:
    """`factor` `unit`s for each `raw_unit` of the device."""

    factor: float
    unit: str
    raw_unit: str


def _scale(value: Any) -> Scale:
    number, unit = split(value, "2.5 mm/V")
    raw_unit = ""
    above, _, below = (part.strip() for part in unit.rpartition("/"))
    if below.lower() in _RAW_UNITS:
        raw_unit, size = _RAW_UNITS[below.lower()]
        number, unit = number / size, above
    if not unit or number == 0:
        raise ValueError('needs a factor other than zero, and a unit. Write it like "2.5 mm/V"')
    own = ("mm", "kN", "MPa")
    for to in sorted(own, key=lambda name: name.lower() != unit.lower()):
        if (scale := factor(unit, to)) is not None:
            return Scale(number * scale, to, raw_unit)
    return Scale(number, unit, raw_unit)


Positive = AfterValidator(_positive)
NotNegative = AfterValidator(_not_negative)
Length = Annotated[float, _in("mm", "1800 mm")]
Size = Annotated[Length, Positive]
Force = Annotated[float, _in("kN", "409 kN")]
Time = Annotated[float, _in("s", "2 s"), NotNegative]
Speed = Annotated[float, _in("mm/s", "0.25 mm/s"), Positive]
ForceRate = Annotated[float, _in("kN/s", "20 kN/s"), Positive]
Stiffness = Annotated[float, _in("kN/mm", "400 kN/mm"), Positive]
Stress = Annotated[float, _in("MPa", "12.6 MPa"), Positive]
Moment = Annotated[float, _in("kN*m", "60 kN m"), NotNegative]
LengthRange = Annotated[tuple[Length, Length], AfterValidator(_ordered)]
ForceRange = Annotated[tuple[Force, Force], AfterValidator(_ordered)]
Share = Annotated[float, BeforeValidator(_share)]
_AS_FIELDS = PlainSerializer(vars)
Height = Annotated[OfHeight, PlainValidator(_of_height), _AS_FIELDS]
Amplitude = Annotated[OfHeight, PlainValidator(_amplitude), _AS_FIELDS]
ScaleFactor = Annotated[Scale, PlainValidator(_scale), _AS_FIELDS]
