"""Writes the content of a journal as HDF5, and compares the two."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq.hdf5 import LIBVER, TEXT, read_rows, storable, write_attrs, write_rows
from daq.header import FORMAT_VERSION, GROUPS, Event, Header
from daq.journal_reader import PROBLEM, JournalReader
from daq.recording import JOURNAL_IDS, Recording

_CHUNK_ROWS = (512, 8192)  # least and most
_CACHE_BYTES = 256 * 2**10  # for each dataset


def write(target: Path, journal: JournalReader, header: Header, start: int, events: int) -> None:
    """Create `target` or, if it is the copy of a recording, put the journal after `start` samples and so many events.

    `journal` has been read to its end.
    """
    new = not target.exists()
    # No chunk cache: if the disk fills, HDF5 crashes the process when it cannot flush one on closing.
    with h5py.File(target, "w" if new else "r+", libver=LIBVER, rdcc_nbytes=0) as file:
        if new:
            datasets = _lay_out(file, header, journal.samples)
        else:
            datasets = {column.path: file[column.path] for column in header.columns}
        _write_description(file, datasets, journal, header)
        for name in Event._fields:
            file["events"][name].resize((events,))
        for name, values in zip(Event._fields, zip(*_events(journal, header), strict=True), strict=False):
            dataset = file["events"][name]
            dataset.resize((len(dataset) + len(values),))
            dataset[-len(values) :] = np.array(values, dataset.dtype)
        for dataset in datasets.values():
            dataset.id.set_extent((start + journal.samples,))
        for block in _chunks_of(journal.path, start):
            for path, dataset in datasets.items():
                write_rows(dataset.id, start, block[path])
            start += len(block)


def difference(recording: Recording, journal: JournalReader, header: Header) -> str | None:
    """What in the journal is not, bit for bit, at the end of the recording; None if all is there."""
    events = _events(journal, header)
    # As text, because NaN equals nothing.
    if repr(list(recording.events[len(recording.events) - len(events) :])) != repr(events):
        return "the events"
    if journal.checkpoint is not None and repr(recording.checkpoint) != repr(journal.checkpoint):
        return "the checkpoint"
    if not {storable(text) for text in header.config.values()} <= set(recording.config.values()):
        return "the settings"
    row = recording.samples - journal.samples
    if row < 0 or any(column.path not in recording.columns for column in header.columns):
        return "the number of samples"
    with h5py.File(recording.path, "r", rdcc_nbytes=_CACHE_BYTES) as file:
        datasets = {column.path: h5py.h5d.open(file.id, column.path.encode()) for column in header.columns}
        for block in _chunks_of(journal.path, row):
            if row + len(block) > recording.samples:
                return "the number of samples"
            for path, dataset in datasets.items():
                stored = read_rows(dataset, row, len(block))
                bits = f"u{stored.itemsize}"
                if not np.array_equal(stored.view(bits), block[path].view(bits)):
                    return f"/{path}"
            row += len(block)
    return None if row == recording.samples else "the number of samples"


def _chunks_of(journal: Path, row: int) -> Iterator[NDArray[Any]]:
    """Its rows, in blocks that end where the datasets' chunks do, since HDF5 goes through a chunk whole each time."""
    blocks: list[NDArray[Any]] = []
    waiting = 0
    for block in JournalReader(journal).read(final=True):
        blocks.append(block.view(f"V{block.itemsize}"))  # numpy copies whole rows faster than their fields
        waiting += len(block)
        if (ready := waiting - (row + waiting) % _CHUNK_ROWS[1]) > 0:
            rows = np.concatenate(blocks)
            yield rows[:ready].view(block.dtype)
            blocks, waiting, row = [rows[ready:]], waiting - ready, row + ready
    if waiting:
        yield np.concatenate(blocks).view(block.dtype)


def _lay_out(file: Any, header: Header, samples: int) -> dict[str, Any]:
    """Gives the dataset of each column, by path."""
    for group in GROUPS:
        if group != "truth" or any(column.path.startswith("truth/") for column in header.columns):
            file.create_group(group, track_order=True)
    chunks = (int(np.clip(samples, *_CHUNK_ROWS)),)
    options = {"maxshape": (None,), "chunks": chunks, "fletcher32": True}
    datasets = {each.path: file.create_dataset(each.path, (0,), "<" + each.dtype, **options) for each in header.columns}
    for name, dtype in zip(Event._fields, ("<f8", TEXT, TEXT), strict=True):
        file.create_dataset(f"events/{name}", (0,), dtype, maxshape=(None,), chunks=(256,))
    file["events/time"].attrs["unit"] = "s"
    file.create_group("geometry")
    file.create_group("config")
    return datasets


def _header_attrs(header: Header) -> dict[str, dict[str, Any]]:
    columns = {column.path: {**column.attrs, "unit": column.unit} for column in header.columns}
    return {"": dict(header.attrs), "geometry": dict(header.geometry), **columns}


def _write_description(file: Any, datasets: dict[str, Any], journal: JournalReader, header: Header) -> None:
    ids = list(dict.fromkeys([*file.attrs.get(JOURNAL_IDS, ()), journal.journal_id]))
    for path, attrs in _header_attrs(header).items():
        node = datasets[path] if path in datasets else file["/" + path]
        # The header of a resumed run must not replace the start time or the zeros of the first.
        known = node.attrs
        fresh = {name: value for name, value in attrs.items() if name not in known}
        write_attrs(node, fresh | journal.attrs.get(path, {}))
    outcome = journal.attrs.get("", {}).get("outcome", "crashed")
    write_attrs(file, {"format_version": FORMAT_VERSION, "outcome": outcome, JOURNAL_IDS: ids})

    config = file["config"]
    for name, text in header.config.items():
        if name in config and config[name].asstr()[()] != storable(text):
            name = f"{name}.{len(ids)}"
        if name not in config:
            _write_text(config, name, text)
    if journal.checkpoint is not None:
        if "checkpoint" in file:
            del file["checkpoint"]
        _write_text(file, "checkpoint", json.dumps(journal.checkpoint))


def _write_text(group: Any, name: str, text: str) -> None:
    # Compact, because a contiguous dataset is buffered, with the same crash on a full disk as a chunk cache.
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_layout(h5py.h5d.COMPACT)
    space, text_type = h5py.h5s.create(h5py.h5s.SCALAR), h5py.h5t.py_create(TEXT, logical=True)
    dataset = h5py.Dataset(h5py.h5d.create(group.id, None, text_type, space, dcpl=properties))
    dataset[()] = storable(text)
    group[name] = dataset


def _events(journal: JournalReader, header: Header) -> list[Event]:
    """The run's events in the order given, then the problems."""
    events = [*journal.events, *journal.problems]
    known = _header_attrs(header)
    for path, attrs in journal.attrs.items():
        if path not in known:
            text = f"attributes given for /{path}, which is not recorded: {json.dumps(attrs)}"
            events.append(Event(events[-1].time if events else 0.0, PROBLEM, text))
    return [Event(time, storable(kind), storable(text)) for time, kind, text in events]
