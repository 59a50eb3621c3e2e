"""A test record, ours or another laboratory's, in kN, mm and s."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.header import Event
from wallrig.errors import InputError


@dataclass(frozen=True)
class Options:
    """The flags that settle the columns and their units, as typed."""

    force: str | None = None
    displacement: str | None = None
    force_unit: str | None = None
    displacement_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """`channels` are of one length, and hold "force" (kN), "displacement" (mm) and "time" (s) where there are such.

    `notes` say what was chosen, converted, assumed and dropped; `warnings` are those of them that qualify a result.
    """

    path: Path
    name: str
    samples: int
    channels: Mapping[str, NDArray[Any]] = field(repr=False)
    units: Mapping[str, str] = field(repr=False)
    channel_attrs: Mapping[str, Mapping[str, Any]] = field(repr=False)
    geometry: Mapping[str, Any] = field(default_factory=dict, repr=False)
    attrs: Mapping[str, Any] = field(default_factory=dict, repr=False)
    events: tuple[Event, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    raw: Mapping[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    truth: Mapping[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    config: Mapping[str, str] = field(default_factory=dict, repr=False)
    checkpoint: Mapping[str, Any] | None = field(default=None, repr=False)
    lacks: str = field(default="", repr=False)  # why there is no force-displacement pair, with the remedy
    example: str = field(default="", repr=False)  # a command that settles it, to be pasted
    chosen: Mapping[str, str] = field(default_factory=dict, repr=False)  # the channel or sum that a flag put in a role
    force_channel: str = field(default="force", repr=False)  # the one that results use
    _other_attrs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)  # of /raw and /truth

    @property
    def from_run(self) -> bool:
        """Only then do `cycle`, `state` and the like have wallrig's meanings."""
        return "connection" in self.attrs

    def pair(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Displacement in mm and force in kN, row for row with `channels`. A lost device leaves NaN in a recording."""
        if self.lacks:
            raise InputError(f"{self.path}: {self.lacks}\n{self.example}".rstrip())
        displacement, force = self.channels["displacement"], self.channels[self.force_channel]
        return np.asarray(displacement, np.float64), np.asarray(force, np.float64)

    @property
    def force_source(self) -> str:
        """The name under which the force of `pair` was recorded."""
        return self.chosen.get("force", self.force_channel)

    def as_recorded(self, name: str) -> NDArray[Any]:
        """A run's own channel, even where a flag has put another in its place."""
        return self.channels[f"recorded_{name}" if name in self.chosen else name]

    def attrs_of(self, path: str) -> Mapping[str, Any]:
        """The attributes of a column ("channels/force", "raw/force"), of "geometry", or of the root, "/"."""
        path = path.strip("/")
        if path in ("", "geometry"):
            return self.geometry if path else self.attrs
        group, _, name = path.partition("/")
        return self.channel_attrs[name] if group == "channels" else self._other_attrs[path]
