"""What a run records, and where each value comes from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any

from controllers.controller import Controller
from controllers.detour import DETOUR
from controllers.measurements import ROTATION, all_units
from controllers.sequence import HISTORY, Stage
from controllers.states import READY, TRIPPED, State
from daq.header import Column, Header
from daq.journal import Journal
from daq.recording import Recording
from daq.rows import RowLayout
from drivers.contracts import Identity
from wallrig._version import __version__
from wallrig.errors import InputError
from wallrig.files.prediction import predict
from wallrig.files.sensor_table import Sensor
from wallrig.files.setup import Setup
from wallrig.strength.results import prediction_attrs

_OWN = (
    Column("channels/time", "s", "f8"),
    Column("channels/target", "mm"),
    Column("channels/level", "", "i4"),
    Column("channels/cycle", "", "i4"),
    Column(
        "channels/stage", "", "i4", {"meaning": ", ".join(f"{s.value} {s.label}" for s in Stage) + f", {DETOUR} detour"}
    ),
    Column("channels/state", "", "i4", {"meaning": ", ".join(f"{s.value} {s.label}" for s in State)}),
    Column("channels/command", "mm"),
)
_TRUTH = (
    Column("truth/displacement", "mm"),
    Column("truth/force", "kN"),
    Column("truth/mid_moment", "kN m"),
    Column("truth/axial_load", "kN"),
)
_PULSES = Column("truth/pulses", "")
_ADDED_SINCE = ("truth/axial_load", _PULSES.path, f"channels/{ROTATION}")
"""Columns that a recording of the first release lacks. Any other that is missing is refused when the journal opens."""


def columns(setup: Setup, with_truth: bool, earlier: Recording | None = None) -> list[Column]:
    """A resumed recording keeps the columns that it began with."""
    plan, sensors = setup.plan, setup.rig.sensors
    found = list(_OWN)
    for number, axis in enumerate(plan.powered_verticals, 1):
        found.append(Column(f"channels/vertical_command_{number}", "kN" if axis.mode == "force" else "mm"))
    for name, unit in all_units(plan).items():
        attrs = _described(sensors[name], plan.geometry.wall_height) if name in sensors else {}
        found.append(Column(f"channels/{name}", unit, attrs=attrs))
    for c in plan.channels:
        calibration = {"scale": c.scale, "raw_at_zero": c.raw_at_zero, "zero": 0.0, "calibrated_unit": c.unit}
        source = {"device": c.device, "port": c.port, "smoothing_s": c.smoothing}
        if c.parts:
            source["sum_of"] = " ".join(c.parts)
        elif (port := setup.wiring.ports.get((c.device, c.port, False))) and port.delay:
            source["delay_s"] = port.delay
        found.append(Column(f"raw/{c.name}", c.raw_unit, attrs=calibration | source))
    if with_truth:
        found += [*_TRUTH, *[_PULSES] * bool(plan.triggers or (earlier and _PULSES.path in earlier.columns))]
    return [each for each in found if not earlier or each.path in earlier.columns or each.path not in _ADDED_SINCE]


def _described(sensor: Sensor, wall_height: float) -> dict[str, str | float]:
    attrs: dict[str, str | float] = {"measures": sensor.measures}
    given = sensor.model_fields_set
    if sensor.measures in ("lateral", "uplift") or "end" in given:
        attrs["end"] = sensor.end
    if sensor.measures == "lateral" or "height" in given:
        attrs["height_mm"] = sensor.height.mm(wall_height)
    for number, (x, height) in enumerate(sensor.between or (), 1):
        attrs |= {f"anchor_{number}_x_mm": x, f"anchor_{number}_height_mm": height.mm(wall_height)}
    return attrs | {key: text for key in ("description", "serial", "place") if (text := getattr(sensor, key))}


def bytes_per_sample(setup: Setup) -> int:
    return round(1.04 * sum(int(column.dtype[1]) for column in columns(setup, True)))


def header(
    setup: Setup, identities: Mapping[str, Identity], connection: str, simulated: bool, recorded: list[Column]
) -> Header:
    geometry, specimen, load = setup.plan.geometry, setup.test.specimen, setup.plan.vertical_load
    return Header(
        recorded,
        attrs={
            "software_version": __version__,
            "start_time": datetime.now(UTC).isoformat(timespec="seconds"),
            "simulated": simulated,
            "connection": connection,
            "specimen": specimen.name[:500],
            "earlier_test": str(setup.earlier_test or ""),
            "test_file": str(setup.path or ""),
            "rate_hz": setup.test.control.rate_hz,
            "devices": {name: asdict(identity) for name, identity in identities.items()},
        },
        geometry={
            "axial_load_kN": load.load,
            "zero_moment_height_mm": geometry.zero_moment_height,
            **measured_geometry(setup),
            "lateral_drive": "servo" if setup.plan.lateral.servo else "none" if setup.plan.logging else "hand",
            "axial_band_kN": setup.plan.axial_band,
            "vertical_mode": load.mode,
            **({"load_per_shear": load.per_shear, "axial_load_range_kN": list(load.range)} if load.per_shear else {}),
            **_predicted(setup),
        },
        config=setup.config(),
    )


def measured_geometry(setup: Setup) -> dict[str, Any]:
    """The attributes of /geometry that describe the wall and the rig, and not what the test asked of them."""
    geometry, specimen = setup.plan.geometry, setup.test.specimen
    return {
        "wall_height_mm": geometry.wall_height,
        "wall_length_mm": specimen.length,
        "wall_thickness_mm": specimen.thickness,
        "load_height_mm": geometry.load_height,
        "actuator_x_mm": list(geometry.actuator_x),
        "top_weight_kN": geometry.top_weight,
        "vertical_mount": setup.rig.vertical_mount,
        "actuator_length_mm": geometry.actuator_length or 0.0,
        "roller_friction": geometry.roller_friction,
        **({} if setup.test.vertical else {"axial_load_kN": geometry.top_weight}),
        **({} if setup.plan.vertical_load.mode == "balanced" else {"zero_moment_height_mm": geometry.load_height}),
    }


def _predicted(setup: Setup) -> dict[str, str | float]:
    try:
        return prediction_attrs(predict(setup).governing)
    except InputError:  # a test runs without a prediction, and `check` says why there is none
        return {}


class Recorder:
    def __init__(
        self, journal: Journal, controller: Controller, setup: Setup, earlier_bytes: int, recorded: list[Column]
    ) -> None:
        every = setup.test.recording.every
        self._journal, self._controller, self._every = journal, controller, every
        self._row_bytes = bytes_per_sample(setup)
        self.bytes_recorded = earlier_bytes
        self._zeros = controller.now.calibration.zeros
        self._skipped = every
        self._recorded = recorded
        self._truths = sum(column in recorded for column in (*_TRUTH, _PULSES))
        self._lay_out()

    def record(self, time: float, truth: Sequence[float], pictured: bool = False) -> None:
        controller = self._controller
        self._skipped += 1
        # However thinly a test is recorded, its peaks, events and pictures keep their samples.
        if self._skipped >= self._every or controller.sequence.cycling.at_peak or controller.events or pictured:
            self._sample(time, truth)
        # New zeros hold from the next tick, since this one's channels were converted before they were taken.
        if controller.now.calibration.only_recorded is not self._only_recorded:
            self._record_zeros(time)
            self._lay_out()

    def _sample(self, time: float, truth: Sequence[float]) -> None:
        controller = self._controller
        sequence, now, state = controller.sequence, controller.now, controller.state
        self._skipped = 0
        self.bytes_recorded += self._row_bytes
        progress = sequence.progress
        stage: int = sequence.stage
        during, target, detour = stage is HISTORY and READY < state < TRIPPED, progress.target, sequence.mover.detour
        if detour and detour.left_at and during:
            target, stage = detour.target, DETOUR
        self._journal.sample(
            (
                time,
                *((target, progress.index + 1, progress.cycle) if during else (0, 0, 0)),
                stage,
                state,
                sequence.lateral.command,
                *sequence.vertical.commands,
                *self._pick(now.values),
                *now.raw,
                *(truth if len(truth) == self._truths else (*truth, math.nan)[: self._truths]),
            )
        )

    def _lay_out(self) -> None:
        """The rows leave out the channels that are only recorded. The journal works those out from their readings."""
        now = self._controller.now
        later = self._only_recorded = now.calibration.only_recorded
        places = {column.path: place for place, column in enumerate(self._recorded)}
        names = [name for name in now.index if f"channels/{name}" in places]
        self._pick = itemgetter(*(now.index[name] for name in names if now.index[name] not in later))
        converted = {
            places[f"channels/{name}"]: (places[f"raw/{name}"], later[now.index[name]])
            for name in names
            if now.index[name] in later
        }
        self._journal.lay_out(RowLayout([column.dtype for column in self._recorded], converted))

    def _record_zeros(self, time: float) -> None:
        calibration = self._controller.now.calibration
        for channel, before, zero in zip(calibration.channels, self._zeros, calibration.zeros, strict=True):
            if zero != before:
                self._journal.set_attrs(f"raw/{channel.name}", {"zero": zero, "zeroed_at_s": time})
        self._zeros = calibration.zeros
