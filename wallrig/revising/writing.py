"""Writes the revised recording, and reads it back."""

import json
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq.hdf5 import LIBVER, TEXT, storable, write_attrs
from daq.header import Event
from daq.photos import Photo, write_photos
from daq.recording import Recording, read_recording
from wallrig.records.writing import new_hdf5, write_events
from wallrig.revising.channels import Revised


def write_revised(
    path: Path,
    old: Recording,
    columns: Iterable[Revised],
    seen: Callable[[Revised, NDArray[Any]], None],
    *,
    attrs: Mapping[str, Any],
    geometry: Mapping[str, Any],
    config: Mapping[str, str],
    events: Sequence[Event],
    photos: Sequence[Photo],
) -> None:
    """One column is in memory at a time. `seen` is given each that was worked out again."""
    checksums = {}
    with new_hdf5(path) as file:
        write_attrs(file, attrs)
        write_attrs(file.create_group("geometry"), geometry)
        group = file.create_group("config")
        for name, text in config.items():
            group[name] = np.array(storable(text), TEXT)
        if old.checkpoint is not None:  # it holds the changes to the history
            file["checkpoint"] = np.array(json.dumps(old.checkpoint), TEXT)
        for each in columns:
            column = each.column
            if each.values:
                with np.errstate(over="ignore"):
                    seen(each, values := each.values().astype("<" + column.dtype))
            else:
                assert each.source
                values = old.stored([each.source], 0, old.samples)[each.source]
            group, _, name = column.path.partition("/")
            parent = file[group] if group in file else file.create_group(group, track_order=True)
            dataset = parent.create_dataset(name, data=values, fletcher32=bool(len(values)))
            write_attrs(dataset, {**column.attrs, "unit": column.unit})
            checksums[column.path] = zlib.crc32(values.data)
        write_events(file, events)
        write_photos(file, photos)
    written = read_recording(path)
    for name, checksum in checksums.items():
        if zlib.crc32(written.stored([name], 0, old.samples)[name].data) != checksum:
            raise OSError(f"its /{name} read back differently")


def describe(path: Path, attrs: Mapping[str, Any]) -> None:
    with path.open("r+b") as stream, h5py.File(stream, "r+", libver=LIBVER) as file:
        write_attrs(file, attrs)
