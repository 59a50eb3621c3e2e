"""[lateral] and [[vertical]] in a rig file, and the signals that they are made of."""

import math
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from controllers.plan import STROKE, VerticalAxis
from wallrig.files.quantities import (
    ForceRange,
    ForceRate,
    Length,
    LengthRange,
    NotNegative,
    Positive,
    ScaleFactor,
    Size,
    Speed,
    Stiffness,
    Time,
)
from wallrig.files.schema import Lower, Number, Table, at_key, written

UNBOUNDED = (-math.inf, math.inf)
NOMINAL_LAG = 0.05  # s, for what has no servo
_SERVO_KEYS = ("command", "stroke", "stroke_range", "force_range", "lag")


class Signal(Table):
    """A port of a device, and its calibration."""

    device: str
    port: str
    scale: ScaleFactor
    raw_at_zero: Number = 0.0
    calibrated: date | None = None


class Actuator(Table):
    """The first of `modes` is the one that it runs in."""

    modes: list[Annotated[Literal["position", "force", "hand", "passive"], Lower]]
    force: Signal
    command: Signal | None = None
    stroke: Signal | None = None
    stroke_range: LengthRange | None = None
    force_range: ForceRange | None = None
    lag: Annotated[Time, Positive] | None = None
    max_speed: Speed | None = None

    @property
    def servo(self) -> bool:
        return bool({"position", "force"} & set(self.modes))

    def _check_keys(self, *also: str) -> None:
        if self.servo and not set(self.modes) <= {"position", "force"}:
            raise at_key("modes", "mixes a servo's modes with those of something that has none. Choose one kind")
        if self.servo:
            for key in (*_SERVO_KEYS, *also):
                if getattr(self, key) is None:
                    raise at_key(key, f"is missing, and an actuator in {self.modes[0]} control needs it. Add it")
        elif self.command:
            raise at_key("command", 'needs a servo. Set modes = ["position"] or ["force"], or remove the command')


def _both_ways(value: Any) -> Any:
    return value if isinstance(value, list) else [value, value]


def _control_signal(value: Any) -> str | tuple[str, str]:
    match value:
        case str(name) | [str(name)]:
            return name
        case [str(first), str(second)] if first != second:
            return first, second
    raise ValueError('should name a sensor, or be "stroke", or list two different sensors for their mean')


def _as_written(value: Any) -> Any:
    return value


class Lateral(Actuator):
    height: Size
    frame_stiffness: Annotated[tuple[Stiffness, Stiffness], BeforeValidator(_both_ways)] | None = None
    backlash: Annotated[Length, NotNegative] = 0
    max_correction: Size = written("5 mm")
    control_sensor: Annotated[str | tuple[str, str], PlainValidator(_control_signal), PlainSerializer(_as_written)]
    opposite_sensor: str | None = None
    slip_sensor: str | None = None

    @property
    def control_sensors(self) -> tuple[str, ...]:
        """None for the stroke."""
        chosen = self.control_sensor
        return chosen if isinstance(chosen, tuple) else () if chosen == STROKE else (chosen,)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if "passive" in self.modes:
            raise at_key("modes", 'a lateral load cannot be passive. Use ["hand"], or [] to log only')
        self._check_keys("max_speed", "frame_stiffness")
        if not (self.control_sensors or self.stroke):
            raise at_key(
                "control_sensor", "is the stroke, and [lateral] has no `stroke` signal. Add it, or name a sensor"
            )
        return self


class Vertical(Actuator):
    modes: list[Annotated[Literal["position", "force", "hand", "passive"], Lower]] = Field(min_length=1)
    x: Length
    max_force_rate: ForceRate | None = None
    frame_stiffness: Stiffness | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._check_keys(*(("max_force_rate",) if self.modes[0] == "force" else ("max_speed", "frame_stiffness")))
        return self

    def axis(self) -> VerticalAxis:
        return VerticalAxis(
            self.modes[0],
            self.force_range or UNBOUNDED,
            self.stroke_range or UNBOUNDED,
            self.max_force_rate or math.inf,
            self.max_speed or math.inf,
            self.lag or NOMINAL_LAG,
            self.frame_stiffness or math.inf,
        )
