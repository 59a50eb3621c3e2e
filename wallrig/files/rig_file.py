"""The schema of rig.toml: what outlasts a specimen. docs/files.md describes each key."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from wallrig.files.actuator_tables import Lateral, Signal, Vertical
from wallrig.files.quantities import Force, NotNegative, Positive, Share, Size
from wallrig.files.safety_tables import LimitEntry
from wallrig.files.schema import Like, Lower, Number, Table, at_key, needed, refusal, word_of, written
from wallrig.files.sensor_table import MAX_SENSORS, Sensor, expand_runs
from wallrig.files.trigger_table import Trigger

MAX_VERTICALS = 4
MOST_FRICTION = 0.1
_OUTPUT = '{ device = "daq", port = "DAC0", scale = "200 kN/V", raw_at_zero = 2.5 }'
_SENSOR = '{ device = "daq", port = "AIN4", scale = "2.5 mm/V", measures = "lateral" }'


def _name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
        raise ValueError(
            "a name needs a letter, then only letters, digits and _, up to 63 in all, so that MATLAB can use it"
        )
    return name


Name = Annotated[str, AfterValidator(_name)]


class DerivedChannel(Table):
    terms: Annotated[
        dict[str, Number],
        Field(min_length=1),
        Like("{ left = 1, right = -1 }", meaning="the channels to sum, each with its factor"),
    ]
    unit: str | None = None


class RigFile(Table):
    name: str = ""
    top_weight: Annotated[
        Force, NotNegative, Like('"15 kN"', meaning="the weight of the beam on the wall, above the first [heading]")
    ]
    vertical_mount: Annotated[Literal["rollers", "pinned"], Lower] = "rollers"
    vertical_length: Annotated[
        Size | None, Like('"1500 mm"', meaning="the distance between a vertical actuator's two pins")
    ] = None
    roller_friction: Share = 0
    max_tare: Annotated[Force, Positive] = written("5 kN")
    devices: Annotated[
        dict[Name, dict[str, Any]],
        Field(min_length=1, max_length=32),
        Like(meaning='a [devices.NAME] table for each device, with a line like driver = "labjack"'),
    ]
    lateral: Lateral
    vertical: list[Vertical] = Field(default=[], max_length=MAX_VERTICALS)
    limits: list[LimitEntry] = Field(default=[], max_length=MAX_SENSORS)
    sensors: Annotated[
        dict[Name, Annotated[Sensor, Like(_SENSOR)]],
        Field(max_length=MAX_SENSORS),
        BeforeValidator(expand_runs),
        Like(meaning=f"[sensors], with a line for each, like top = {_SENSOR}"),
    ]
    derived: dict[Name, DerivedChannel] = Field(default={}, max_length=MAX_SENSORS)
    triggers: dict[Name, Trigger] = Field(default={}, max_length=8)
    outputs: dict[Name, Annotated[Signal, Like(_OUTPUT)]] = Field(default={}, max_length=8)

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        if word_of(given.get("vertical_mount")) == "pinned":
            return {"roller_friction"}
        return {"vertical_length"} if given.get("vertical") else {"vertical_length", "roller_friction"}

    @field_validator("vertical_length")
    @classmethod
    def _given_if_pinned(cls, length: float | None, info: ValidationInfo) -> float | None:
        if info.data.get("vertical_mount") == "pinned" and not length:
            raise refusal(needed("", 'vertical_mount = "pinned"'))
        return length

    @model_validator(mode="after")
    def _mount(self) -> Self:
        if self.vertical_length and self.vertical_mount != "pinned":
            raise at_key("vertical_length", 'is between two pins. Write vertical_mount = "pinned", or remove it')
        if self.roller_friction and (self.vertical_length or not self.vertical):
            raise at_key(
                "roller_friction", "is for vertical loads that stand on rollers, and this rig has none. Remove it"
            )
        if self.roller_friction > MOST_FRICTION:
            raise at_key("roller_friction", f'is above {100 * MOST_FRICTION:g} %. Write it like "0.5 %"')
        return self
