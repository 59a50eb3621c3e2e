"""Our own HDF5 files as records: the recording of a run, or an earlier import."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.recording import Recording
from wallrig.analysis.control import wall_force
from wallrig.errors import InputError
from wallrig.records import choosing
from wallrig.records.foreign import PAIR, free_name, record_of
from wallrig.records.formats.table import Caution, Series, Table
from wallrig.records.record import Options, Record
from wallrig.units.columns import OWN, is_stated, size_of


@dataclass(frozen=True, eq=False)
class _Renamed(Mapping[str, NDArray[Any]]):
    """Channels under other names and scales, still read on demand."""

    channels: Mapping[str, NDArray[Any]]
    sources: Mapping[str, tuple[str, float]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        source, scale = self.sources[name]
        return self.channels[source] if scale == 1 else self.channels[source] * scale

    def __contains__(self, name: object) -> bool:
        return name in self.sources

    def __iter__(self) -> Iterator[str]:
        return iter(self.sources)

    def __len__(self) -> int:
        return len(self.sources)


def own_record(recording: Recording, options: Options, height: float | None) -> Record:
    record = _as_recorded(recording)
    recorded = record.geometry.get("wall_height_mm")
    if height is not None and height != recorded:
        record = replace(record, geometry={**record.geometry, "wall_height_mm": height})
        if recorded is not None:
            record = noting(record, Caution(f"The height is {height:g} mm, not the recorded {recorded:g} mm."))
    if not all(record.units.get(role) == OWN[role] for role in PAIR):
        return _chosen_again(record, options)
    for role, wanted, unit in (
        ("force", options.force, options.force_unit),
        ("displacement", options.displacement, options.displacement_unit),
    ):
        record = _with_role(record, role, wanted, unit)
    if record.from_run and options.force is None:
        return replace(record, force_channel=wall_force(record.geometry))
    return record


def _as_recorded(recording: Recording) -> Record:
    return Record(
        path=recording.path,
        name=str(recording.attrs.get("specimen") or recording.path.stem),
        samples=recording.samples,
        channels=recording.channels,
        units=recording.units,
        channel_attrs={name: recording.attrs_of(f"channels/{name}") for name in recording.channels},
        geometry=recording.geometry,
        attrs=recording.attrs,
        events=recording.events,
        notes=tuple(recording.attrs.get("import_notes", ())),
        warnings=tuple(recording.attrs.get("import_warnings", ())),
        raw=recording.raw,
        truth=recording.truth,
        config=recording.config,
        checkpoint=recording.checkpoint,
        _other_attrs={path: column.attrs for path, column in recording.columns.items()},
    )


def noting(record: Record, *notes: str) -> Record:
    cautions = (str(note) for note in notes if isinstance(note, Caution))
    return replace(record, notes=(*record.notes, *map(str, notes)), warnings=(*record.warnings, *cautions))


def _series(record: Record, name: str, values: NDArray[Any]) -> Series:
    """Under the name and number that it had in its source, so the same flags serve for the source and the import."""
    attrs = record.channel_attrs[name]
    number = attrs.get("source_column", list(record.channels).index(name) + 1)
    return Series(attrs.get("source_name", name), record.units[name], values, number, attrs.get("interval_s"))


def _with_role(record: Record, role: str, wanted: str | None, flag: str | None) -> Record:
    labels = {name: _series(record, name, np.empty(0)) for name in record.channels}
    name = role
    if wanted is not None:
        found = labels[wanted] if wanted in labels else choosing.named(list(labels.values()), wanted, role)
        name = next(name for name, series in labels.items() if series is found)
    stated = record.channel_attrs[name].get("source_unit", record.units[name])
    if flag and is_stated(record.units[name]) and size_of(record.units[name], role):
        if size_of(flag, role) != size_of(stated, role):
            words = f"--{role}-unit was not applied: this file's {role} is in {record.units[name]}. "
            record = noting(record, Caution(words + choosing.unit_flag(role)))
        flag = None
    if name == role:
        return record
    if name in PAIR:
        raise InputError(f"--{role} {wanted!r} is the record's {name}. Choose another channel.")
    try:
        pick = choosing.pick(labels[name], role, flag, record.geometry.get("wall_height_mm"))
    except choosing.Unsettled as trouble:
        raise InputError(str(trouble)) from None
    former = free_name(record.channel_attrs[role].get("source_name", f"recorded_{role}"), record.channels)
    sources = {own: (own, 1.0) for own in record.channels} | {former: (role, 1.0), role: (name, pick.scale)}
    attrs = {own: record.channel_attrs[source] for own, (source, _) in sources.items()}
    attrs[role] = {**attrs[role], "unit": OWN[role]}
    attrs[name] = {key: value for key, value in attrs[name].items() if not key.startswith("source_")}
    channels, units = _Renamed(record.channels, sources), {**record.units, former: OWN[role]}
    record = replace(record, channels=channels, units=units, channel_attrs=attrs, chosen={**record.chosen, role: name})
    return noting(record, f"{pick.notes[0]} The file's own {role} is kept as {former!r}.", *pick.notes[1:])


def _chosen_again(record: Record, options: Options) -> Record:
    """For a file that was imported before its pair was settled."""
    columns = {name: _series(record, name, np.asarray(values, np.float64)) for name, values in record.channels.items()}
    for role in PAIR:
        wanted = getattr(options, role)
        if role in columns and columns[role].unit == OWN[role]:
            number = str(columns[role].number)
            if wanted in (None, role) or choosing.named(list(columns.values()), wanted, role) is columns[role]:
                options = replace(options, **{role: number, f"{role}_unit": None})  # settled and converted already
        elif wanted in columns:
            options = replace(options, **{role: str(columns[wanted].number)})
    table = Table("", tuple(columns.values()), specimen=record.name)
    fresh = record_of(record.path, table, options, record.geometry.get("wall_height_mm"))
    return replace(
        fresh,
        geometry={**record.geometry, **fresh.geometry},
        attrs=record.attrs,
        events=record.events,
        config=record.config,
        notes=tuple(dict.fromkeys((*record.notes, *fresh.notes))),
        warnings=tuple(dict.fromkeys((*record.warnings, *fresh.warnings))),
    )
