"""Our own HDF5 files as records: the recording of a run, or an earlier import."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.on_demand import OnDemand
from daq.recording import Recording
from wallrig.analysis.control import wall_force
from wallrig.errors import InputError
from wallrig.records.cautions import revision_words
from wallrig.records.choosing import Unsettled, in_own_unit
from wallrig.records.foreign import PAIR, free_name, picked_attrs, record_of
from wallrig.records.formats.table import Caution, Series, Table
from wallrig.records.picks import pick, same_unit, scaled_sum, unit_flag
from wallrig.records.record import Options, Record
from wallrig.records.sums import Term, Terms, spelt, terms_of
from wallrig.units.columns import OWN, STAND_IN, kind_of


def own_record(recording: Recording, options: Options, height: float | None) -> Record:
    record = _as_recorded(recording)
    if revised := revision_words(record.attrs):
        record = noting(record, revised)
    recorded = record.geometry.get("wall_height_mm")
    if height is not None and height != recorded:
        record = replace(record, geometry={**record.geometry, "wall_height_mm": height})
        if recorded is not None:
            record = noting(record, Caution(f"The height is {height:g} mm, not the recorded {recorded:g} mm."))
            record = _at_height(record, recorded, height)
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
        photos=recording.photos,
        _other_attrs={path: column.attrs for path, column in recording.columns.items()},
    )


def noting(record: Record, *notes: str) -> Record:
    cautions = (str(note) for note in notes if isinstance(note, Caution))
    return replace(record, notes=(*record.notes, *map(str, notes)), warnings=(*record.warnings, *cautions))


def _summed(channels: Mapping[str, NDArray[Any]], names: Sequence[str], scales: Sequence[float]) -> NDArray[Any]:
    return scaled_sum((channels[name] for name in names), scales)


def _with_channels(record: Record, sums: Mapping[str, tuple[Sequence[str], Sequence[float]]]) -> Record:
    """Each of `sums` is a channel, new or replaced, as scaled channels of the record. All are still read on demand."""
    kept = {name: partial(record.channels.__getitem__, name) for name in record.channels}
    made = {name: partial(_summed, record.channels, *terms) for name, terms in sums.items()}
    return replace(record, channels=OnDemand({**kept, **made}))


def _at_height(record: Record, former: float, height: float) -> Record:
    """What an import worked out from a moment, a rotation or a drift is worked out again."""
    for role in PAIR:
        unit = record.channel_attrs.get(role, {}).get("source_unit", "")
        if (old := in_own_unit(unit, role, former)) and (new := in_own_unit(unit, role, height)):
            record = _with_channels(record, {role: ([role], [new / old])})
            record = noting(record, f"The {role} was worked out again, for a height of {height:g} mm.")
    return record


def _columns(record: Record, read: bool) -> dict[str, Series]:
    """Under the names and numbers that they had in their source, so the same flags serve for it and the import."""
    attrs = record.channel_attrs
    last = max([len(attrs), *(own.get("source_column", 0) for own in attrs.values())])  # a sum is numbered after it
    return {
        name: Series(
            attrs[name].get("source_name", name),
            record.units[name],
            np.asarray(record.channels[name], np.float64) if read else np.empty(0),
            attrs[name].get("source_column", place + last * ("source_terms" in attrs[name])),
            attrs[name].get("interval_s"),
        )
        for place, name in enumerate(record.channels, 1)
    }


def _terms(record: Record, columns: Mapping[str, Series], wanted: str | None, role: str) -> Terms:
    if wanted is None:
        return (Term(1, columns[role]),)
    sourced = [series for name, series in columns.items() if "source_terms" not in record.channel_attrs[name]]
    return terms_of(sourced, wanted, role, columns)


def _without_doubts(record: Record, role: str) -> Record:
    """An import's warnings about the column that it chose do not hold for another."""
    stale = [text for text in record.warnings if text.startswith((f"The {role}, ", f"The file gives the {role} "))]
    notes, warnings = (tuple(text for text in texts if text not in stale) for texts in (record.notes, record.warnings))
    return replace(record, notes=notes, warnings=warnings)


def _with_role(record: Record, role: str, wanted: str | None, flag: str | None) -> Record:
    columns = _columns(record, read=False)
    terms, channel = _terms(record, columns, wanted, role), {series: name for name, series in columns.items()}
    names = [channel[term.series] for term in terms]
    if flag and all(kind_of(record.units[name]) in (role, STAND_IN[role]) for name in names):
        stated = {name: record.channel_attrs[name].get("source_unit", record.units[name]) for name in names}
        if other := next((name for name in names if not same_unit(flag, stated[name], role)), None):
            words = f"--{role}-unit was not applied: this file's {role} is in {record.units[other]}. "
            record = noting(record, Caution(words + unit_flag(role)))
        flag = None
    if terms == (Term(1, columns[role]),):
        return record
    if taken := next((name for name in names if name in PAIR and name != role), None):
        verb = "is" if len(names) == 1 else "includes"
        raise InputError(f"--{role} {wanted!r} {verb} the record's {taken}. Choose another channel.")
    try:
        picked = pick(terms, role, flag, record.geometry.get("wall_height_mm"))
    except Unsettled as trouble:
        raise InputError(str(trouble)) from None
    former = free_name(record.channel_attrs[role].get("source_name", f"recorded_{role}"), record.channels)
    attrs = {**record.channel_attrs, former: record.channel_attrs[role]}
    if picked.plain:
        attrs[role] = {**attrs[names[0]], "unit": OWN[role], "source_unit": picked.unit}
        attrs[names[0]] = {key: value for key, value in attrs[names[0]].items() if not key.startswith("source_")}
    else:
        attrs[role] = picked_attrs(picked, role, channel | {columns[role]: former})
    record = _with_channels(_without_doubts(record, role), {former: ([role], [1]), role: (names, picked.scales)})
    chosen = {**record.chosen, role: spelt(terms, names)}
    record = replace(record, units={**record.units, former: OWN[role]}, channel_attrs=attrs, chosen=chosen)
    return noting(record, f"{picked.notes[0]} The file's own {role} is kept as {former!r}.", *picked.notes[1:])


def _chosen_again(record: Record, options: Options) -> Record:
    """For a file that was imported before its pair was settled."""
    columns, settled = _columns(record, read=True), {}
    for role in PAIR:
        wanted, converted = getattr(options, role), role in columns and columns[role].unit == OWN[role]
        if wanted is None and not converted:
            continue
        terms = _terms(record, columns, wanted, role)
        options = replace(options, **{role: spelt(terms, [f"{term.series.number}" for term in terms])})
        if converted and terms == (Term(1, columns[role]),):
            settled[role] = record.channel_attrs[role]
        elif converted:
            record = _without_doubts(record, role)
        if converted and any(t.series is columns[role] for t in terms) and all(kind_of(t.series.unit) for t in terms):
            options = replace(options, **{f"{role}_unit": None})
    table = Table("", tuple(columns.values()), specimen=record.name)
    fresh = record_of(record.path, table, options, record.geometry.get("wall_height_mm"))
    return replace(
        fresh,
        channel_attrs={name: settled.get(name, attrs) for name, attrs in fresh.channel_attrs.items()},
        geometry={**record.geometry, **fresh.geometry},
        attrs=record.attrs,
        events=record.events,
        config=record.config,
        photos=record.photos,
        notes=tuple(dict.fromkeys((*record.notes, *fresh.notes))),
        warnings=tuple(dict.fromkeys((*record.warnings, *fresh.warnings))),
    )
