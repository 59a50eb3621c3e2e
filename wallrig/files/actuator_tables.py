"""[lateral] and [[vertical]] in a rig file, and the signals that they are made of."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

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
    inverse_advice,
)
from wallrig.files.schema import Like, Lower, Number, Offered, Problem, Table, at_key, needed, refusal, word_of, written

UNBOUNDED = (-math.inf, math.inf)
MAX_CELLS = 8
NOMINAL_LAG = 0.05  # s, for what has no servo
COMMAND_UNITS = {"position": "mm", "force": "kN"}
_SERVO_KEYS = ("command", "stroke", "stroke_range", "force_range", "lag")
KEYS_OF_MODE = {"position": (*_SERVO_KEYS, "max_speed", "frame_stiffness"), "force": (*_SERVO_KEYS, "max_force_rate")}

Mode = Annotated[Literal["position", "force", "hand", "passive"], Lower]
_FRAME = Like(meaning="the force that flexes the frame by 1 mm (a high guess will do until `wallrig identify` is run)")


class Signal(Table):
    """A port of a device, and its calibration."""

    device: Annotated[str, Like('"daq"', meaning="the NAME of its [devices.NAME]")]
    port: Annotated[str, Like('"AIN0"', meaning="the device's terminal")]
    scale: Annotated[ScaleFactor, Like(meaning="its calibration")]
    raw_at_zero: Number = 0.0
    calibrated: Annotated[date | None, BeforeValidator(lambda day: None if day == "" else day)] = None  # "" in a list


class Cell(Signal):
    """A load cell, which may be one of several whose sum is a force."""

    one_way: bool = False


def _signal(meaning: str, port: str, scale: str) -> Like:
    return Like(f'{{ device = "daq", port = "{port}", scale = "{scale}" }}', meaning=meaning)


def _one_or_several(value: Any) -> Cell | tuple[Cell, ...]:
    if not isinstance(value, list):
        return Cell.model_validate(value)
    if not 1 <= len(value) <= MAX_CELLS:
        raise ValueError(f"lists {len(value)} cells, and a force may be the sum of 1 to {MAX_CELLS}. Correct the list")
    cells = TypeAdapter(tuple[Cell, ...]).validate_python(value)
    return cells if len(cells) > 1 else cells[0]


def _dumped(value: Signal | tuple[Signal, ...]) -> Any:
    return value.model_dump() if isinstance(value, Signal) else [cell.model_dump() for cell in value]


class Actuator(Table):
    """The first of `modes` is the one that it runs in.

    What a mode needs is checked key by key and not on the whole table, so that every lack is told at once.
    """

    modes: list[Mode]
    force: Annotated[
        Cell | tuple[Cell, ...],
        PlainValidator(_one_or_several),
        PlainSerializer(_dumped),
        _signal("the load cell's input", "AIN0", "50 kN/V"),
    ]
    command: Annotated[
        Signal | None, _signal("the set-point's output (in kN/V for force control)", "TDAC0", "5 mm/V")
    ] = None
    stroke: Annotated[Signal | None, _signal("the input of the actuator's own transducer", "AIN1", "5 mm/V")] = None
    stroke_range: Annotated[LengthRange | None, Like(meaning="the ends of its travel")] = None
    force_range: Annotated[
        ForceRange | None, Like(meaning="the least and the most force that it may give (from 0 kN if it cannot pull)")
    ] = None
    lag: Annotated[
        Annotated[Time, Positive] | None,
        Like('"40 ms"', meaning="the time that it takes to make 63 % of a small step (`wallrig identify` measures it)"),
    ] = None
    max_speed: Annotated[Speed | None, Like('"2 mm/s"', meaning="its top speed")] = None

    @property
    def cells(self) -> tuple[Signal, ...]:
        return self.force if isinstance(self.force, tuple) else (self.force,)

    @property
    def servo(self) -> bool:
        return bool({"position", "force"} & set(self.modes))

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        modes = given["modes"] if isinstance(given.get("modes"), list) else []
        needs = {key for mode in modes for key in KEYS_OF_MODE.get(word_of(mode), ())}
        return {"command", "lag", "max_speed", "max_force_rate"} - needs | (set() if needs else {"max_correction"})

    @classmethod
    def _control(cls, modes: list[str]) -> str | None:
        """The servo's mode in a test."""
        return modes[0] if modes and modes[0] in KEYS_OF_MODE else None

    @classmethod
    def _keys_of_any_servo(cls) -> tuple[str, ...]:
        return _SERVO_KEYS

    @field_validator("modes")
    @classmethod
    def _one_kind(cls, modes: list[str]) -> list[str]:
        if len({mode in KEYS_OF_MODE for mode in modes}) > 1:
            raise ValueError("mixes a servo's modes with those of something that has none. Choose one kind")
        return modes

    @field_validator("*")
    @classmethod
    def _given_if_needed(cls, value: Any, info: ValidationInfo) -> Any:
        if value is not None:
            return value
        if (mode := cls._control(info.data.get("modes", []))) and info.field_name in KEYS_OF_MODE[mode]:
            raise refusal(needed("", f"an actuator in {mode} control"))
        if "modes" not in info.data and info.data.get("command") and info.field_name in cls._keys_of_any_servo():
            raise refusal(needed("", "a servo"))  # `modes` has been refused, but only a servo has a command
        return value

    @field_validator("command")
    @classmethod
    def _suits_the_mode(cls, command: Signal | None, info: ValidationInfo) -> Signal | None:
        if not command or "modes" not in info.data:
            return command
        if not (mode := cls._control(info.data["modes"])):
            raise ValueError("is for a servo, and `modes` names none. Correct `modes`, or remove the command")
        if command.scale.unit != (unit := COMMAND_UNITS[mode]):
            if inverse := inverse_advice(command.scale):
                raise refusal(Problem("scale", inverse))
            example = f"5 {unit}/{command.scale.raw_unit}".rstrip("/")
            remedy = f'Give what the servo controller makes of the command in that mode, like "{example}"'
            raise refusal(Problem("scale", f"must be in {unit} for an actuator in {mode} control. {remedy}"))
        return command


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
    modes: Annotated[
        list[Annotated[Mode, Offered(position="a servo", hand="a hand jack")]],
        Like('["position"] for a servo, ["hand"] for a hand jack', "[] to log only", meaning="how it is driven"),
    ]
    height: Annotated[Size, Like(meaning="the height of its line above the wall's base")]
    frame_stiffness: Annotated[
        Annotated[tuple[Stiffness, Stiffness], BeforeValidator(_both_ways)] | None, Like('"400 kN/mm"'), _FRAME
    ] = None
    backlash: Annotated[Length, NotNegative] = 0
    max_correction: Size = written("5 mm")
    control_sensor: Annotated[
        str | tuple[str, str],
        PlainValidator(_control_signal),
        PlainSerializer(_as_written),
        Like('"top"', '"stroke"', meaning="the name in [sensors] of the one at the wall's top, or the actuator's own"),
    ]
    opposite_sensor: str | None = None
    slip_sensor: str | None = None

    @property
    def control_sensors(self) -> tuple[str, ...]:
        """None for the stroke."""
        chosen = self.control_sensor
        return chosen if isinstance(chosen, tuple) else () if chosen == STROKE else (chosen,)

    @classmethod
    def _control(cls, modes: list[str]) -> str | None:
        return "position" if "position" in modes else None

    @classmethod
    def _keys_of_any_servo(cls) -> tuple[str, ...]:
        return KEYS_OF_MODE["position"]

    @field_validator("modes")
    @classmethod
    def _can_lead(cls, modes: list[str]) -> list[str]:
        if "passive" in modes:
            raise ValueError('a lateral load cannot be passive. Use ["hand"], or [] to log only')
        if "force" in modes and "position" not in modes:
            raise ValueError(
                'a lateral servo needs position control. Put it in that mode, and write ["position"]. '
                "wallrig can still load to a force: give a level of the history a `force`"
            )
        return modes

    @model_validator(mode="after")
    def _has_its_control_signal(self) -> Self:
        if not (self.control_sensors or self.stroke):
            raise at_key(
                "control_sensor", "is the stroke, and [lateral] has no `stroke` signal. Add it, or name a sensor"
            )
        return self


class Vertical(Actuator):
    modes: Annotated[
        list[
            Annotated[Mode, Offered(force="a servo", position="a servo", hand="a hand jack", passive="bars or springs")]
        ],
        Field(min_length=1),
        Like('["force"]', '["position"]', '["hand"]', '["passive"]', meaning="how it is driven"),
    ]
    x: Annotated[Length, Like('"-750 mm"', meaning="its distance from the wall's centre, negative to the left")]
    max_force_rate: Annotated[ForceRate | None, Like('"300 kN/s"', meaning="the fastest that its force may change")] = (
        None
    )
    frame_stiffness: Annotated[Stiffness | None, _FRAME] = None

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
