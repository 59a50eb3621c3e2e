"""What the controller is told about the rig and the test. Units are kN, mm and s."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from controllers.alarms import Action
from controllers.statics import Geometry
from daq.channels import Channel, Derived
from protocols.history import History

Range = tuple[float, float]


def clamped(value: float, low: float, high: float) -> float:
    """For the tick, where `min` and `max` would cost three times as much."""
    return low if value < low else high if value > high else value


@dataclass(frozen=True)
class LateralAxis:
    """Without a servo, only the sensors and the force range mean anything."""

    stroke_range: Range
    force_range: Range
    max_speed: float
    lag: float
    frame_stiffness: Range  # under a negative force, and under a positive one
    backlash: float
    max_correction: float
    control_sensor: str
    slip_sensor: str | None = None
    opposite_sensor: str | None = None
    top_slip_sensor: str | None = None
    servo: bool = True
    by_hand: bool = False

    @property
    def stiffest(self) -> float:
        return max(self.frame_stiffness)

    def flex(self, force: float) -> float:
        return force / self.frame_stiffness[1 if force > 0 else 0]


@dataclass(frozen=True)
class VerticalAxis:
    mode: Literal["force", "position", "hand", "passive"]
    force_range: Range
    stroke_range: Range
    max_force_rate: float
    max_speed: float
    lag: float
    frame_stiffness: float

    def stroke_towards(self, command: float, wanted: float, dt: float) -> float:
        """The next position command, within the speed limit and, unless it is outside already, the stroke."""
        most, (low, high) = self.max_speed * dt, self.stroke_range
        return min(max(wanted, command - most, min(low, command)), command + most, max(high, command))


@dataclass(frozen=True)
class VerticalLoad:
    mode: Literal["balanced", "constant", "position", "fixed", "monitored"]
    load: float  # on the wall's top, the beam's weight included
    ramp_rate: float
    settle: float


@dataclass(frozen=True)
class StopRules:
    strength_loss: float | None = None
    displacement: float | None = None
    action: Literal["unload", "hold"] = "unload"
    after: float | None = None  # s of the history


@dataclass(frozen=True)
class Limit:
    channel: str
    low: float
    high: float
    action: Action
    history_only: bool = False


@dataclass(frozen=True)
class Safety:
    """The thresholds of the checks that are always on. docs/safety.md explains each."""

    sensor_jump: float
    sensor_tolerance: float
    following_error: float
    axial_band: float
    collapse_travel: float
    collapse_speed: float
    out_of_plane: float
    min_pressure: float
    late_tick: float


@dataclass(frozen=True)
class Plan:
    geometry: Geometry
    lateral: LateralAxis
    verticals: tuple[VerticalAxis, ...]
    vertical_load: VerticalLoad
    history: History
    logging: bool  # there is no history to follow, and `history` is only a placeholder
    stop: StopRules
    channels: tuple[Channel, ...]
    derived: tuple[Derived, ...]
    period: float
    lateral_gain: float
    max_tare: float
    tare: bool
    prove: bool
    safety: Safety
    limits: tuple[Limit, ...]
    sensor_heights: Mapping[str, float]  # of the lateral sensors
    slip_sensors: tuple[str, ...]
    out_of_plane_sensors: tuple[str, ...]
    pressure_sensors: tuple[str, ...]
    watchdogs: Mapping[str, float | None]  # of each device that commands the rig

    @property
    def vertical_by_hand(self) -> bool:
        return any(axis.mode == "hand" for axis in self.verticals)

    @property
    def by_hand(self) -> bool:
        return self.lateral.by_hand or self.vertical_by_hand

    @property
    def powered_verticals(self) -> tuple[VerticalAxis, ...]:
        return tuple(axis for axis in self.verticals if axis.mode in ("force", "position"))

    @property
    def axial_band(self) -> float:
        """In kN, either side of the wanted load."""
        return self.safety.axial_band * self.vertical_load.load

    @property
    def reach(self) -> float:
        """The largest displacement that the wall is taken to."""
        if self.logging:
            return 0.0
        limit = self.stop.displacement if self.stop.action == "unload" else None  # a hold can be passed
        return min(self.history.amplitude, limit or self.history.amplitude)

    @property
    def stroke_needed(self) -> float:
        """Either way from where the actuator starts."""
        return self.reach + self.lateral.max_correction
