"""One revision, from the original and what the user gives to the new file. The original is only ever read."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from daq.header import Column, Event, journal_path, recording_path
from daq.journal_match import Relation
from daq.photos import Photo
from daq.recording import JOURNAL_IDS, Recording, read_recording
from wallrig._version import __version__
from wallrig.errors import InputError
from wallrig.records.locks import refuse_running
from wallrig.records.opening import is_ours
from wallrig.records.own import own_record
from wallrig.records.record import Options
from wallrig.records.recovery import left_beside
from wallrig.records.results import analyze_record
from wallrig.records.support import REVISED
from wallrig.records.writing import check_free, new_file
from wallrig.revising import changes, setups
from wallrig.revising.channels import Channels, Revised
from wallrig.revising.photo_files import MOST_PHOTOS
from wallrig.revising.photos import Tying, tied
from wallrig.revising.travel import as_run_paths
from wallrig.revising.writing import describe, write_revised
from wallrig.session.recorder import measured_geometry

MOST_NOTE = 2000  # characters


@dataclass
class Revision:
    """It is kept in the root's attribute `revisions`, under these keys. The last five are lists of sentences."""

    time: str
    source: str
    source_sha256: str
    software_version: str = __version__
    changed: list[str] = field(default_factory=list)  # the names of channels, and of attributes of /geometry
    settings: list[str] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    photos: list[str] = field(default_factory=list)


@dataclass
class _Corrected:
    columns: Iterable[Revised]
    attrs: dict[str, Any] = field(default_factory=dict)
    geometry: dict[str, Any] = field(default_factory=dict)
    config: dict[str, str] = field(default_factory=dict)


def revise(
    path: Path,
    out: Path,
    *,
    rig: Path | None = None,
    settings: Sequence[str] = (),
    notes: Sequence[str] = (),
    photos: Tying | None = None,
) -> Revision:
    if not (rig or settings or notes or photos):
        raise InputError("There is nothing to revise. Give --rig, --set, --note or --photos.")
    if out.suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{out} is not the name of an HDF5 file. End it in .h5.")
    if not all(0 < len(note.strip()) <= MOST_NOTE for note in notes):
        raise InputError(f"A note has from 1 to {MOST_NOTE} characters. Give --note such a text, in quotes.")
    check_free(out)
    old = _original(recording_path(path))
    now = datetime.now(UTC).isoformat(timespec="seconds")
    revision = Revision(now, old.path.name, _sha256(old.path), notes=[note.strip() for note in notes])
    new = _Corrected(Revised(column, name) for name, column in old.columns.items())
    if rig or settings:
        new = _corrected(old, rig, settings, revision)
    pictures = _with_photos(old, photos, revision) if photos else old.photos
    end = old.end_time if "time" in old.channels else 0.0
    later = [Event(end, "note", f"{note} [added after the test, on {now[:10]}]") for note in revision.notes]

    def seen(revised: Revised, values: NDArray[Any]) -> None:
        group, _, name = revised.column.path.partition("/")
        if group != "channels":
            return
        was = name if name in old.channels else (revised.source or "").partition("/")[2]
        if words := changes.of_channel(revised, values, old.channels.get(was), old.units.get(was, "")):
            revision.channels.append(words)
            revision.changed += [name] * bool(was and name not in revision.changed)

    first = {"original_file": revision.source, "original_sha256": revision.source_sha256}
    attrs = {**first, **old.attrs, **new.attrs, "revisions": [*old.attrs.get("revisions", ()), vars(revision)]}
    # An identifier of its own keeps the original's journals from being sealed into it.
    attrs |= {JOURNAL_IDS: [secrets.token_hex(16)]} if old.journal_ids else {}
    with new_file(out) as temporary:
        write_revised(
            temporary,
            old,
            chain(new.columns, (Revised(Column(path, "mm"), source) for path, source in as_run_paths(old).items())),
            seen,
            attrs=attrs,
            geometry={**old.geometry, **new.geometry},
            config={**old.config, **new.config},
            events=[*old.events, Event(end, "revised", f"revised at {now}, from {revision.source}"), *later],
            photos=pictures,
        )
        if rig or settings:
            with suppress(InputError):  # a record that cannot be analysed can still be corrected
                both = (analyze_record(own_record(each, Options(), None)) for each in (old, read_recording(temporary)))
                revision.results += changes.of_results(*both)
        describe(temporary, {"revisions": attrs["revisions"]})
        if _sha256(old.path) != revision.source_sha256:
            raise InputError(f"{old.path} changed while it was being read. Revise it once its test has ended.")
    return revision


def _original(path: Path) -> Recording:
    """Any other command would first seal a journal into it."""
    if path.is_file() and not is_ours(path):
        raise InputError(f"{path} is not a wallrig recording. Make one of it with `wallrig import`, and revise that.")
    if path.name and journal_path(path).exists():
        refuse_running(path)
        if not ((beside := left_beside(path)) and beside.relation in (Relation.STALE, Relation.APART)):
            raise InputError(f"{path} has samples that are not sealed yet. Give `wallrig recover {path}` first.")
    return read_recording(path)


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None


def _corrected(recording: Recording, rig: Path | None, settings: Sequence[str], revision: Revision) -> _Corrected:
    if not recording.raw or "rig" not in recording.config:
        raise InputError(
            f"{recording.path} was imported, so it has no raw readings and no rig to correct. Import its source "
            "again with other flags, or change a channel in Python. It can take --note."
        )
    if not recording.samples:
        raise InputError(f"{recording.path} has no samples, so there is nothing to correct.")
    old = setups.as_recorded(recording.config, recording.path)
    new = setups.corrected(old, recording.config, rig, settings)
    channels = Channels(recording, old, new)
    revision.settings += filter(None, (new.rig_source.caution, *changes.of_settings(old, new)))
    revision.channels += changes.of_roles(channels)
    before = measured_geometry(old)
    geometry = {key: value for key, value in measured_geometry(new).items() if value != before.get(key)}
    revision.changed += [*geometry, *channels.placed_anew()]
    config = new.config()
    resolved = {key: value for key, value in json.loads(config["resolved"]).items() if key in ("test", "rig")}
    resolved |= {"recorded_as": _recorded_as(channels), "replaced_roles": channels.travel.replaced}
    resolved["widened"] = channels.sensors.widened(channels.travel.run)
    return _Corrected(
        channels.revised(),
        {"specimen": new.test.specimen.name[:500]},
        geometry,
        {setups.RIG: config["rig"], setups.OVERRIDES: config["overrides"], REVISED: json.dumps(resolved, indent=1)},
    )


def _recorded_as(channels: Channels) -> dict[str, str]:
    """The name that the run's events have for each input, where that is another."""
    sources = channels.sensors.sources | {kept_as: name for name, kept_as in channels.unused.items()}
    return {name: first for name, source in sources.items() if (first := channels.sensors.first_name(source)) != name}


def _with_photos(recording: Recording, how: Tying, revision: Revision) -> Sequence[Photo]:
    """One that the recording has already is tied afresh."""
    photos, remarks = tied(recording, how)
    again = {photo.sha256 for photo in photos}
    every = [*(photo for photo in recording.photos if photo.sha256 not in again), *photos]
    if len(every) > MOST_PHOTOS:
        raise InputError(f"A recording holds at most {MOST_PHOTOS} photographs, not {len(every)}. Give fewer.")
    revision.photos += [
        f"Added {len(photos)} photograph{'s' * (len(photos) != 1)} from {how.folder.absolute().name}.",
        *remarks,
    ]
    return every
