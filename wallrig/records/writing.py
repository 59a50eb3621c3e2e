"""Writes a record as HDF5. A file appears whole or not at all, and never in place of another."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq.hdf5 import LIBVER, TEXT, storable, write_attrs
from daq.header import FORMAT_VERSION, Event, journal_path
from daq.journal_file import reason, sync_folder
from daq.photos import write_photos
from daq.recording import read_recording
from wallrig._version import __version__
from wallrig.errors import InputError
from wallrig.records.record import Record
from wallrig.records.results import analyze_record
from wallrig.records.surroundings import STORED, surroundings_of


def check_free(out: Path) -> None:
    if not out.name or os.path.lexists(out) or os.path.lexists(journal_path(out)):
        raise InputError(f"{out} exists, and is never overwritten. Give --out another name, or move that file.")


@contextmanager
def new_file(out: Path) -> Iterator[Path]:
    """A temporary file, which becomes `out` if the block ends well."""
    check_free(out)
    temporary = out.with_name(f".wallrig-{secrets.token_hex(6)}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        try:
            os.link(temporary, out)  # unlike a rename, this fails if another file has taken the name
        except OSError:  # FAT and some network drives have no links
            check_free(out)
            temporary.rename(out)
        sync_folder(out.parent)
    except OSError as error:
        raise InputError(
            f"Cannot write {out}: {reason(error)}. Choose a folder that is writable and has space."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def new_hdf5(path: Path) -> Iterator[Any]:
    """Through a Python file, so that a full disk is an OSError."""
    with path.open("x+b") as stream, h5py.File(stream, "w", libver=LIBVER, rdcc_nbytes=0) as file:
        yield file


def write_events(file: Any, events: Sequence[Event]) -> None:
    file["events/time"] = np.array([event.time for event in events], "<f8")
    file["events/time"].attrs["unit"] = "s"
    for field in Event._fields[1:]:
        file[f"events/{field}"] = np.array([storable(getattr(event, field)) for event in events], TEXT)


def write_record(record: Record, out: Path) -> None:
    """In the layout of a recording. The notes go with it, so that its analysis carries the same warnings."""
    if record.raw or record.from_run:
        raise InputError(f"{record.path} is a wallrig recording already. Analyze it or export it as it is.")
    if out.suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{out} is not the name of an HDF5 file. End it in .h5, or use `wallrig export` for a table.")
    attrs = {
        "outcome": "imported",
        "simulated": False,
        **record.attrs,
        "format_version": FORMAT_VERSION,
        "software_version": __version__,
        "specimen": record.name,
        "import_notes": list(record.notes),
        "import_warnings": list(record.warnings),
    }
    if not record.lacks:
        attrs.pop(STORED, None)
        if around := surroundings_of(record, analyze_record):
            attrs[STORED] = asdict(around)
    with new_file(out) as temporary:
        with new_hdf5(temporary) as file:
            write_attrs(file, attrs)
            write_attrs(file.create_group("geometry"), record.geometry)
            file.create_group("config")
            channels = file.create_group("channels", track_order=True)
            for name, values in record.channels.items():
                dataset = channels.create_dataset(name, data=values, dtype="<f8", fletcher32=True)
                write_attrs(dataset, record.channel_attrs[name])
            write_photos(file, record.photos)
            write_events(file, record.events)
        written = read_recording(temporary).channels
        if not all(np.array_equal(written[name], values, equal_nan=True) for name, values in record.channels.items()):
            raise OSError("it read back differently")
