"""Every column of a revised recording: a copy, unless something that it depends on has changed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from itertools import accumulate
from typing import Any

import numpy as np

from controllers.measurements import PRESLIDING, ROTATION, SMOOTHING, all_units
from controllers.plan import STROKE
from daq.header import Column
from daq.polled import AGE_PORT
from daq.recording import Recording
from wallrig.analysis.results import Array
from wallrig.files.setup import Setup
from wallrig.files.wiring import place_of
from wallrig.records.foreign import free_name
from wallrig.records.support import CONTROL, SLIP
from wallrig.revising.sensors import Sensors, low_pass
from wallrig.revising.travel import Travel
from wallrig.session.recorder import columns

_STATICS = ("axial_load", "mid_moment", "shear")
_PLACING = ("measures", "end", "height", "anchor")
_KEPT_IN_MEMORY = 12  # channels


@dataclass(frozen=True, eq=False)
class Revised:
    """`source` is the path of the column that it comes from, if any. Without `values`, it is a copy of that."""

    column: Column
    source: str | None
    values: Callable[[], Array] | None = None


class Channels:
    def __init__(self, recording: Recording, old: Setup, new: Setup) -> None:
        self._recording, self._old, self._new = recording, old, new
        self.values = lru_cache(_KEPT_IN_MEMORY)(self._values)
        self.differs = cache(self._differs)
        self.sensors = Sensors(recording, old, new)
        self.travel = Travel(recording, old, new, self.sensors, self.values)
        self._derived = {each.name: each.terms for each in new.wiring.derived}
        worked_out = {"displacement", "base_slip", *_STATICS}
        # A recording of the first release has no beam_rotation, and does not gain one unasked.
        lacked = ROTATION in all_units(old.plan) and ROTATION not in recording.channels
        self._described = {
            column.path: column
            for column in columns(new, with_truth=False)
            if (name := _name(column.path)) in {*self.sensors.channels, *self._derived, *worked_out}
            or (name == ROTATION and not lacked)
        }
        self.unused, self.were_wired = self._unused(), {channel.name for channel in old.wiring.channels}
        computed = {each.name for each in old.wiring.derived} | ({"shear", ROTATION} - recording.raw.keys())
        computed |= {name for name, was in self.sensors.recorded.items() if was.parts}
        self.dropped = [n for n in recording.channels if n in computed and f"channels/{n}" not in self._described]
        inputs = {name for name, was in self.sensors.recorded.items() if was.port != AGE_PORT}
        for name in recording.channels.keys() - computed - inputs:
            if name in new.rig.sensors or name in new.rig.derived:
                place = ("derived", name) if name in new.rig.derived else place_of(new.rig, name)
                raise new.rig_source.error(place, "the run recorded a channel of this name itself. Rename it")

    def revised(self) -> Iterator[Revised]:
        """In the recording's order, with the new ones last."""
        now_called = {source: name for name, source in self.sensors.sources.items()}
        waiting = dict(self._described)
        for path, column in self._recording.columns.items():
            group, _, name = path.partition("/")
            of_the_rig = name in now_called or name in self.dropped or f"channels/{name}" in self._described
            if group == "truth" or not (of_the_rig or name in self.unused):
                yield Revised(column, path)
            elif name in self.unused:
                attrs = {**column.attrs, "measures": "other"} if group == "channels" else column.attrs
                yield Revised(replace(column, path=f"{group}/{self.unused[name]}", attrs=attrs), path)
            elif described := waiting.pop(f"{group}/{now_called.get(name, name)}", None):
                yield self._column(described)
        yield from map(self._column, waiting.values())

    def placed_anew(self) -> list[str]:
        """The sensors that results now take for something else, or somewhere else, or leave out."""

        def place(column: Column) -> dict[str, Any]:
            return {key: value for key, value in column.attrs.items() if key.startswith(_PLACING)}

        sources, recorded = self.sensors.sources.items(), self._recording.columns
        moved = [
            n for n, was in sources if place(self._described[f"channels/{n}"]) != place(recorded[f"channels/{was}"])
        ]
        return [*moved, *(name for name in self.unused if name in self.were_wired)]

    def _unused(self) -> dict[str, str]:
        """The inputs that the rig file no longer has, each with the name under which it is kept."""
        used, taken = {*self.sensors.sources.values()}, dict.fromkeys(map(_name, self._described))
        found = {}
        for name, was in self.sensors.recorded.items():
            if not (was.parts or was.port == AGE_PORT or name in used):
                found[name] = (
                    free_name(f"unused_{name}", {**taken, **self._recording.columns}) if name in taken else name
                )
                taken[found[name]] = None
        return found

    def _column(self, column: Column) -> Revised:
        group, _, name = column.path.partition("/")
        source = f"{group}/{self.sensors.sources.get(name, name)}"
        was = self._recording.columns.get(source)
        if group == "channels":
            return Revised(column, source if was else None, partial(self.values, name) if self._moved(name) else None)
        if was and not self.differs(name):
            return Revised(replace(column, attrs={**column.attrs, **was.attrs, **_cells(column)}), source)
        column = replace(column, attrs={**column.attrs, **self.sensors.zero_attrs(self.sensors.converted(name).zeros)})
        if self.sensors.channels[name].parts:
            return Revised(column, None, partial(self.sensors.raw_sum, name))
        return Revised(column, source)

    def _moved(self, name: str) -> bool:
        """Whether the channel of this name is not the recording's channel of the same name."""
        return self.differs(name) or self.sensors.sources.get(name, name) != name

    def _differs(self, name: str) -> bool:
        old, new = self._old, self._new
        if name in self.sensors.channels:
            return self.sensors.differs(name)
        if name not in self._recording.channels or name in self._recording.raw:
            return True
        if name in self._derived:
            terms = {self.sensors.sources.get(term, term): factor for term, factor in self._derived[name].items()}
            same = any((each.name, each.terms) == (name, terms) for each in old.wiring.derived)
            return not same or any(map(self.differs, self._derived[name]))
        if name in ("displacement", "base_slip"):
            return self.travel.differs(SLIP) or (name == "displacement" and self.travel.differs(CONTROL))
        if name not in (*_STATICS, ROTATION):
            return False
        before, after = (replace(each.plan.geometry, zero_moment_height=0, wall_length=0) for each in (old, new))
        inputs = self._numbered("force")
        if name == ROTATION:
            frames = [[(axis.x, axis.frame_stiffness) for axis in each.rig.vertical] for each in (old, new)]
            inputs, placed = [*inputs, *self._numbered("stroke")], frames[0] == frames[1]
        elif name == "axial_load":
            placed = (before.top_weight, len(before.actuator_x)) == (after.top_weight, len(after.actuator_x))
        else:
            inputs, placed = [*inputs, "force", "displacement", "base_slip"], before == after
        return not placed or any(map(self._moved, inputs))

    def _numbered(self, kind: str) -> list[str]:
        return [f"vertical_{kind}_{n + 1}" for n in range(len(self._new.plan.verticals))]

    def _values(self, name: str) -> Array:
        if not self.differs(name):
            return self._recording.channels[self.sensors.sources.get(name, name)]
        if name in self.sensors.channels:
            return self.sensors.converted(name).values
        if name in self._derived:
            return np.asarray(sum(factor * self.values(term) for term, factor in self._derived[name].items()))
        if name == "displacement":
            return self.travel.top() - self.values("base_slip")
        if name == "base_slip":
            return self.travel.slip(self.travel.top())
        return np.asarray(self._rotation() if name == ROTATION else self._statics(name))

    def _statics(self, name: str) -> Any:
        """As `Measurements` has them."""
        geometry: Any = self._new.plan.geometry  # whose sums hold for arrays too
        nothing = np.zeros(self._recording.samples)
        forces = [self.values(each) for each in self._numbered("force")]
        total = sum(forces, nothing)
        if name == "axial_load":
            return geometry.top_weight + total
        push, net, slip = self.values("force"), self.values("displacement"), self.values("base_slip")
        if geometry.roller_friction:
            place = self.values(STROKE) if STROKE in self.sensors.channels else net + slip
            push = push - geometry.roller_friction * total * _rolling(place, self.sensors.zeroing.time)
        if name == "shear":
            return push + geometry.lean(total, slip, net)
        couple = sum((force * x for force, x in zip(forces, geometry.actuator_x, strict=True)), nothing)
        return geometry.moment_of(geometry.wall_height / 2, push, total, couple, slip, net) / 1000

    def _rotation(self) -> Any:
        plan, zeroing = self._new.plan, self.sensors.zeroing
        each = zip(
            self._numbered("stroke"), self._numbered("force"), plan.verticals, plan.sharing.by_couple, strict=True
        )
        turn = np.asarray(sum((self.values(s) - self.values(f) / axis.frame_stiffness) * w for s, f, axis, w in each))
        return turn - zeroing.stepped(zeroing.taken(turn, "displacement"))


def _name(path: str) -> str:
    return path.partition("/")[2]


def _cells(column: Column) -> dict[str, str]:
    """Those of a sum may have other names now, and any input another unit."""
    return {key: column.attrs[key] for key in ("sum_of", "calibrated_unit") if key in column.attrs}


def _rolling(place: Array, time: Array) -> Array:
    """The share of their friction that the rollers carry, from the way that the beam last moved."""
    known, rolling = np.isfinite(place), np.zeros(len(place))
    if known.sum() < 2:
        return rolling
    smooth = low_pass(place[known], SMOOTHING, float(np.median(np.diff(time))))
    shares = accumulate(
        np.diff(smooth).data, lambda was, step: max(-1.0, min(1.0, was + step / PRESLIDING)), initial=0.0
    )
    return np.asarray(np.fromiter(shares, float)[np.maximum(np.cumsum(known) - 1, 0)])
