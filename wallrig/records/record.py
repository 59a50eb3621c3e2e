"""A test record, ours or another laboratory's, in kN, mm and s."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq.header import Event
from daq.photos import Photo
from wallrig.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_NAMED = 12  # channels, in a record's repr


@dataclass(frozen=True)
class Options:
    """The flags that settle the columns and their units, as typed."""

    force: str | None = None
    displacement: str | None = None
    force_unit: str | None = None
    displacement_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """Where a record that was cut by `--levels`, `--from` or `--to` lies in the whole."""

    whole: "Record"
    rows: slice
    words: str  # such as "levels 3 to 8"
    times: tuple[float, float]  # between which events belong to it


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """`channels` are of one length, and hold "force" (kN), "displacement" (mm) and "time" (s) where there are such.

    `notes` say what was chosen, converted, assumed and dropped; `warnings` are those of them that qualify a result.
    """

    path: Path
    name: str
    samples: int
    channels: Mapping[str, NDArray[Any]]
    units: Mapping[str, str]
    channel_attrs: Mapping[str, Mapping[str, Any]]
    geometry: Mapping[str, Any] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    raw: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    truth: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    config: Mapping[str, str] = field(default_factory=dict)
    checkpoint: Mapping[str, Any] | None = None
    lacks: str = ""  # why there is no force-displacement pair, with the remedy
    example: str = ""  # a command that settles it, to be pasted
    chosen: Mapping[str, str] = field(default_factory=dict)  # the channel or sum that a flag put in a role
    force_channel: str = "force"  # the one that results use
    photos: tuple[Photo, ...] = ()
    part: Part | None = None
    changed: tuple[str, ...] = ()  # the channels that were changed or added in Python
    _other_attrs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of /raw and /truth

    def __repr__(self) -> str:
        kinds = {"simulated": self.attrs.get("simulated"), "revised": self.revisions, "changed": self.changed}
        facts = [*filter(kinds.get, kinds), *([self.part.words] if self.part else []), f"{self.samples:,} samples"]
        names = list(
            dict.fromkeys([*(n for n in ("time", "displacement", "force") if n in self.units), *self.channels])
        )
        listed = ", ".join(name[:30] for name in names[:_NAMED]) + ", ..." * (len(names) > _NAMED)
        return f"<Record {self.name[:60]!r} from {self.path.name}: {', '.join(facts)}; {len(names)} channels: {listed}>"

    @property
    def revisions(self) -> Sequence[Mapping[str, Any]]:
        """What each `revise` did, oldest first."""
        return self.attrs.get("revisions") or ()

    @property
    def as_stored(self) -> bool:
        """Whether its rows and channels are those of its file."""
        return not (self.chosen or self.part or self.changed)

    @property
    def own_events(self) -> tuple[Event, ...]:
        """Those of the part, if it is one. `events` has all, since what came earlier may put a sensor in doubt."""
        start, end = self.part.times if self.part else (-math.inf, math.inf)
        return tuple(event for event in self.events if not (event.time < start or event.time > end))

    @property
    def from_run(self) -> bool:
        """Only then do `cycle`, `state` and the like have wallrig's meanings."""
        return "connection" in self.attrs

    def pair(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Displacement in mm and force in kN, row for row with `channels`. A lost device leaves NaN in a recording."""
        if self.lacks:
            raise InputError(f"{self.path}: {self.lacks}\n{self.example}".rstrip())
        return self._used("displacement"), self._used(self.force_channel)

    def _used(self, name: str) -> NDArray[np.float64]:
        from wallrig.records.changing import carried_over

        values = carried_over(self, name)
        return np.asarray(self.channels[name] if values is None else values, np.float64)

    @property
    def force_source(self) -> str:
        """The name under which the force of `pair` was recorded."""
        return self.chosen.get("force", self.force_channel)

    def as_recorded(self, name: str) -> NDArray[Any]:
        """A run's own channel, even where a flag has put another in its place."""
        return self.channels[f"recorded_{name}" if name in self.chosen else name]

    def with_channels(self, **channels: ArrayLike | tuple[ArrayLike, str]) -> "Record":
        """A copy in which these channels are replaced or added. A new one may be given as (values, unit)."""
        from wallrig.records import changing

        return changing.editable(changing.with_channels(changing.as_edited(self), channels))

    def to_frame(self, channels: str | Sequence[str] | None = None, *, units: str = "si") -> "DataFrame":
        """The columns that `wallrig export` writes, as a pandas data frame. Their units are in `attrs["units"]`."""
        from wallrig.records.frames import record_frame

        return record_frame(self, channels, units)

    def attrs_of(self, path: str) -> Mapping[str, Any]:
        """The attributes of a column ("channels/force", "raw/force"), of "geometry", or of the root, "/"."""
        path = path.strip("/")
        if path in ("", "geometry"):
            return self.geometry if path else self.attrs
        group, _, name = path.partition("/")
        return self.channel_attrs[name] if group == "channels" else self._other_attrs[path]
