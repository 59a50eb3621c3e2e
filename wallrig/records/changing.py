"""Channels that a script changes. Its results then say so, and the file stays as it was."""

import weakref
import zlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq.on_demand import LazyChannels, OnDemand
from wallrig.errors import InputError
from wallrig.records.formats.table import Caution
from wallrig.records.guard import as_input_error
from wallrig.records.own import noting
from wallrig.records.record import Record
from wallrig.units.columns import OWN

MOST_HELD = 256 * 2**20  # bytes of unchanged arrays that are kept without need


class Editable(LazyChannels):
    """Gives the same array each time, so that a change to it lasts."""

    def __init__(self, sources: Mapping[str, NDArray[Any]]) -> None:
        self.sources = sources
        self._held: dict[str, NDArray[Any]] = {}
        self._checksums: dict[str, int | None] = {}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._held:
            if sum(values.nbytes for values in self._held.values()) > MOST_HELD:
                self._let_go()
            with as_input_error():  # a recording's file may have gone by now
                values = self._held[name] = np.array(self.sources[name])
            self._checksums[name] = zlib.crc32(values.data)
        return self._held[name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        if name not in self:
            raise InputError(f"The record has no channel {name!r}. Add one with record.with_channels({name}=values).")
        if values is not self[name]:
            self._held[name], self._checksums[name] = _column(name, values, len(self[name])), None

    def edits(self) -> dict[str, NDArray[Any]]:
        return {name: values for name, values in self._held.items() if zlib.crc32(values.data) != self._checksums[name]}

    def _let_go(self) -> None:
        """Of the unchanged arrays that the script no longer has, and so cannot change."""
        for name in self._held.keys() - self.edits().keys():
            alive = weakref.ref(self._held.pop(name))
            if (values := alive()) is not None:
                self._held[name] = values


def editable(record: Record) -> Record:
    """As a script gets it."""
    return replace(record, channels=Editable(record.channels), raw=Editable(record.raw), truth=Editable(record.truth))


def as_edited(record: Record) -> Record:
    """As wallrig works on it, with whatever the script has changed in place."""
    if not isinstance(record.channels, Editable):
        return record
    return with_channels(replace(record, channels=record.channels.sources), record.channels.edits())


def links(record: Record) -> dict[str, str]:
    """The channels that results use, each with one whose change carries over to it."""
    found = (
        {"shear": "force"} if record.from_run and "shear" in record.channels and "force" not in record.chosen else {}
    )
    return found | {role: name for role, name in record.chosen.items() if record.units.get(name) == OWN[role]}


def carried_over(record: Record, name: str) -> NDArray[Any] | None:
    """A channel that follows one which the script has changed in place. It is not the record's own, so is read-only."""
    if not isinstance(record.channels, Editable) or not (source := links(record).get(name)):
        return None
    if source not in (edits := record.channels.edits()) or name in edits:
        return None
    values = as_edited(record).channels[name]
    values.flags.writeable = False
    return values


def with_channels(record: Record, given: Mapping[str, Any]) -> Record:
    if not given:
        return record
    arrays, units = {}, dict(record.units)
    for name, values in given.items():
        unit = record.units.get(name, OWN.get(name, ""))
        if isinstance(values, tuple) and len(values) == 2 and isinstance(values[1], str):
            if (name in record.channels or name in OWN) and values[1] != unit:
                raise InputError(f"{name} is in {unit!r}, not {values[1]!r}. Convert it, or give it another name.")
            values, unit = values
        arrays[name], units[name] = _column(name, values, record.samples), unit
        if name in record.channels and record.channels[name].dtype.kind == "i":
            if not np.array_equal(arrays[name], np.round(arrays[name])):
                raise InputError(f"{name} counts, so it takes whole numbers only.")
            arrays[name] = arrays[name].astype(np.int64)
    words = f"Changed in Python, and not as recorded: {', '.join(arrays)}."
    for target, source in links(record).items():
        if source in arrays and target not in arrays:
            arrays[target] = record.channels[target] + (arrays[source] - record.channels[source])
            words += f" `{target}` has changed by as much as `{source}`."
    for role in "force", "displacement":
        made_from = {record.chosen.get(role), *record.channel_attrs.get(role, {}).get("source_terms", ())}
        if role not in arrays and made_from & arrays.keys():
            words += f" `{role}`, which the results use, was worked out when the record was read, and has not changed."
    if record.from_run and any(name in record.raw for name in arrays):
        words += " No other channel was worked out again, as `wallrig revise` would."
    kept = {name: partial(record.channels.__getitem__, name) for name in record.channels}
    channels = OnDemand({**kept, **{name: values.copy for name, values in arrays.items()}})
    changed = replace(
        record,
        channels=channels,
        units=units,
        channel_attrs={name: record.channel_attrs.get(name, {"unit": units[name]}) for name in channels},
        changed=tuple(dict.fromkeys((*record.changed, *arrays))),
        lacks="" if "force" in channels and "displacement" in channels else record.lacks,
    )
    return noting(changed, Caution(words))


def _column(name: str, values: ArrayLike, samples: int) -> NDArray[np.float64]:
    try:
        column = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}.") from None
    if column.shape != (samples,):
        raise InputError(
            f"{name} needs one number for each of the record's {samples} samples, and has the shape {column.shape}. "
            "To cut a record, give levels, start or end to read()."
        )
    return column
