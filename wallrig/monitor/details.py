"""What is known of a test apart from its samples."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from controllers.interventions import INTERVENTION
from daq.header import Event
from protocols.history import History
from wallrig.errors import InputError
from wallrig.records.plan import followed_history
from wallrig.records.support import REVISED, unmeasured
from wallrig.strength.results import recorded_prediction
from wallrig.units.display import Units, units_named

if TYPE_CHECKING:
    from wallrig.files.setup import Setup


@dataclass(frozen=True, eq=False)
class RecordDetails:
    """Any part may be absent: a foreign record has no settings, and a rig may have no actuators."""

    name: str
    units: Mapping[str, str] = field(default_factory=dict)
    geometry: Mapping[str, Any] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
    config: Mapping[str, str] = field(default_factory=dict)
    timed: bool = True  # if not, "time" counts samples
    changes: tuple[str, ...] = ()  # each KEY=VALUE that was set since the run last began
    force_channel: str = "force"  # the one that the loop and the read-out show
    units_flag: str | None = None
    part: str = ""  # such as "levels 3 to 8", if this is not all of the record
    notes_before: int = 0  # that part, whose own notes keep their numbers
    resumes: tuple[tuple[float, str], ...] = ()  # when each later run began: the test's time, and the date

    def after(self, events: Sequence[Event]) -> "RecordDetails":
        """With the thresholds that the operator has set. A resumed run stores the earlier ones as its overrides."""
        changes: list[str] = []
        resumes = []
        for event in events:
            if event.kind == "resumed":
                changes = []
                resumes.append((event.time, said[1] if (said := re.match(r"resumed at (\S+),", event.text)) else ""))
            elif event.kind == INTERVENTION and event.text.startswith("set "):
                changes.append(event.text.removeprefix("set "))
        same = (tuple(changes), tuple(resumes)) == (self.changes, self.resumes)
        return self if same else replace(self, changes=tuple(changes), resumes=tuple(resumes))

    def _latest(self, name: str, otherwise: str) -> Any:
        """A resumed run's settings are kept as NAME.2, NAME.3 and so on."""
        versions = sorted((key for key in self.config if key.partition(".")[0] == name), key=lambda k: (len(k), k))
        return json.loads(self.config[versions[-1]] if versions else otherwise)

    @cached_property
    def _resolved(self) -> Any:
        try:
            if REVISED not in self.config:
                return self._as_run()
            first = json.loads(self.config.get("resolved", "{}"))
            return _with_later(first | json.loads(self.config[REVISED]), first, self._as_run())
        except ValueError:
            return {}

    def _as_run(self) -> Any:
        if self.changes and self.setup:
            return json.loads(self.setup.config()["resolved"])
        return self._latest("resolved", "{}")

    @cached_property
    def setup(self) -> "Setup | None":
        """The run's two files, as they now stand. It takes many frames to work out, so a feed asks for it first."""
        if "rig" not in self.config:
            return None
        from wallrig.files.setup import setup_from_config

        try:
            config = {**self.config, "overrides": json.dumps(self._latest("overrides", "[]"))}
            return setup_from_config(config, self.name, self.changes)
        except (InputError, KeyError, ValueError):  # as where a device's plug-in is not installed
            return None

    @cached_property
    def on_a_virtual_clock(self) -> bool:
        """Or possibly on one. The test's time then says nothing of the time of day."""
        if self.attrs.get("connection") == "rig" and self.attrs.get("simulated"):
            return not self.setup or all(table.own_clock for table in self.setup.wiring.devices.values())
        return self.attrs.get("connection") == "direct"

    def time_of_day(self, time: float) -> datetime | None:
        """In this computer's zone. A run's start is recorded to the second, rounded down."""
        began, stamp = next(
            (run for run in reversed(self.resumes) if run[0] <= time), (0, self.attrs.get("start_time"))
        )
        try:
            start = datetime.fromisoformat(str(stamp))
            return None if self.on_a_virtual_clock else (start + timedelta(seconds=time - began + 0.5)).astimezone()
        except (ValueError, OverflowError, OSError):
            return None

    def setting(self, *keys: str) -> Any:
        found = self._resolved
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        return found

    @cached_property
    def display(self) -> Units:
        """The units that are shown. Samples, and all that is worked out from them, stay in kN and mm."""
        return units_named(self.units_flag, units_named(self.setting("test", "units")))

    @property
    def from_run(self) -> bool:
        """Only then do `state`, `cycle` and the like have wallrig's meanings."""
        return "connection" in self.attrs

    @property
    def logging(self) -> bool:
        """A run with no history, whose `target` and `cycle` say nothing."""
        return self.from_run and not self.setting("levels")

    @property
    def lateral_by_hand(self) -> bool:
        return self.geometry.get("lateral_drive") == "hand"

    @property
    def vertical_by_hand(self) -> bool:
        return any(actuator["modes"][:1] == ["hand"] for actuator in self.setting("rig", "vertical") or ())

    @property
    def powered(self) -> bool:
        """Whether the run commands any actuator."""
        return self.geometry.get("lateral_drive", "servo") == "servo" or "vertical_command_1" in self.units

    @property
    def prediction(self) -> tuple[float, str] | None:
        """The strength in kN, and its mode."""
        return recorded_prediction(self.geometry)

    @property
    def has_loop(self) -> bool:
        return "force" in self.units and "displacement" in self.units

    @property
    def force_label(self) -> str:
        return f"{'Wall shear' if self.force_channel == 'shear' else 'Force'}, {self.display.force}"

    @property
    def measured(self) -> dict[str, str]:
        """`units`, less the channels that rest on no measurement."""
        stated = unmeasured(self.units) if self.from_run else ()
        return {name: unit for name, unit in self.units.items() if name not in stated}

    @property
    def height(self) -> float:
        return float(self.geometry.get("wall_height_mm") or math.nan)

    @property
    def verticals(self) -> list[str]:
        count = len(self.geometry["actuator_x_mm"]) if "actuator_x_mm" in self.geometry else 4
        return [name for n in range(count) if (name := f"vertical_force_{n + 1}") in self.units]

    @property
    def load_varies(self) -> bool:
        return bool(self.geometry.get("load_per_shear")) and "axial_target" in self.units

    @property
    def balanced(self) -> bool:
        return self.geometry.get("vertical_mode") == "balanced"

    @property
    def has_shear(self) -> bool:
        """Whether `shear` is wallrig's own channel: the force, corrected for friction or for lean."""
        return "shear" in self.units and any(map(self.geometry.get, ("roller_friction", "actuator_length_mm")))

    @property
    def axial_band(self) -> float | None:
        """In kN, either side of the axial load."""
        share, load = self.setting("test", "safety", "axial_band"), self.geometry.get("axial_load_kN")
        return share * load if share and load else None

    @property
    def moment_lever(self) -> float:
        """From mid-height up to where the moment is held at zero."""
        return self.geometry["zero_moment_height_mm"] - self.height / 2 if self.balanced else 0.0

    @property
    def drift_limit(self) -> float | None:
        return self.mm(self.setting("test", "stop", "drift"))

    def mm(self, length: Any) -> float | None:
        """A setting that is a length or a share of the wall's height."""
        return (
            round(float(length["number"] * (self.height / 100 if length["unit"] == "%" else 1)), 6) if length else None
        )

    def plan(self, checkpoint: Any, events: Sequence[Event] = ()) -> History | None:
        """The history as it stands after the changes made during the test."""
        return followed_history(self.config, checkpoint, events) if self.setting("levels") else None


def _with_later(revised: Any, first: Any, last: Any) -> Any:
    """A revision starts from the first settings, so it lacks what was changed between those and the last."""
    if first == last:
        return revised
    if all(isinstance(each, dict) for each in (revised, first, last)):
        return {key: _with_later(revised.get(key), first.get(key), last.get(key)) for key in revised | last}
    return last
