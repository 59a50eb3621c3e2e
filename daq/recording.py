"""Reads a sealed recording. No file handle outlives a call, so the file can always be moved or continued."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq.errors import RecordingError
from daq.hdf5 import read_attrs, storable
from daq.header import GROUPS, Column, Event, check_version, journal_path
from daq.on_demand import OnDemand
from daq.patience import patiently
from daq.photos import Photo, read_photos

JOURNAL_IDS = "journal_ids"
_BLOCK = 65_536  # samples


@dataclass(frozen=True, eq=False)
class Recording:
    """A sealed recording. `columns` goes by path ("channels/force"), the three groups by name ("force")."""

    path: Path
    samples: int
    attrs: Mapping[str, Any] = field(repr=False)
    geometry: Mapping[str, Any] = field(repr=False)
    config: Mapping[str, str] = field(repr=False)
    events: tuple[Event, ...] = field(repr=False)
    checkpoint: Mapping[str, Any] | None = field(repr=False)
    columns: Mapping[str, Column] = field(repr=False)
    journal_ids: tuple[str, ...] = field(repr=False)  # of the journals sealed into it, oldest first
    photos: tuple[Photo, ...] = field(default=(), repr=False)

    @property
    def channels(self) -> Mapping[str, NDArray[Any]]:
        return _group(self, "channels")

    @property
    def raw(self) -> Mapping[str, NDArray[Any]]:
        return _group(self, "raw")

    @property
    def truth(self) -> Mapping[str, NDArray[Any]]:
        return _group(self, "truth")

    @property
    def units(self) -> Mapping[str, str]:
        """Units by path, and those of /channels by bare name too."""
        units = {path: column.unit for path, column in self.columns.items()}
        return units | {path.removeprefix("channels/"): unit for path, unit in units.items()}

    def rows(self, names: Sequence[str], start: int, stop: int) -> dict[str, NDArray[Any]]:
        """A stretch of those of these channels that exist, in the types that they are stored in."""
        found = self.stored([f"channels/{name}" for name in names if name in self.channels], start, stop)
        return {path.removeprefix("channels/"): values for path, values in found.items()}

    def stored(self, paths: Sequence[str], start: int, stop: int) -> dict[str, NDArray[Any]]:
        """The same for any columns, by path."""
        with _opened(self.path) as file:
            return {path: file[path][start : min(stop, self.samples)] for path in paths}

    def blocks(self, names: Sequence[str]) -> Iterator[dict[str, NDArray[Any]]]:
        """All of them, a piece at a time, as float64 or int64."""
        for start in range(0, self.samples, _BLOCK):
            block = self.rows(names, start, start + _BLOCK)
            yield {name: np.asarray(v, np.float64 if v.dtype.kind == "f" else np.int64) for name, v in block.items()}

    @property
    def end_time(self) -> float:
        """Of the last sample; 0 if there is none."""
        return float(self.rows(["time"], self.samples - 1, self.samples)["time"][0]) if self.samples else 0.0

    def attrs_of(self, path: str) -> Mapping[str, Any]:
        """The attributes of a column, of "geometry", or of the root, "/"."""
        path = path.strip("/")
        if path in ("", "geometry"):
            return self.geometry if path else self.attrs
        return self.columns[path].attrs


def _group(recording: Recording, group: str) -> OnDemand:
    prefix = group + "/"
    paths = (path for path in recording.columns if path.startswith(prefix))
    return OnDemand({path.removeprefix(prefix): partial(_dataset, recording, path) for path in paths})


def _dataset(recording: Recording, path: str) -> NDArray[Any]:
    """As float64 or int64."""
    with _reopened(recording.path, recording.journal_ids) as file:
        values = file[path][: recording.samples]  # a resumed test may have added more since
    return np.asarray(values, np.float64 if values.dtype.kind == "f" else np.int64)


def _bytes(path: Path, journal_ids: tuple[str, ...], dataset: str) -> bytes:
    with _reopened(path, journal_ids) as file:
        return bytes(file[dataset][:].tobytes())


@contextmanager
def _reopened(path: Path, journal_ids: tuple[str, ...]) -> Iterator[Any]:
    with _opened(path) as file:
        if tuple(file.attrs.get(JOURNAL_IDS, ()))[:1] != journal_ids[:1]:
            raise RecordingError(f"{path} was replaced by another recording. Open it again.")
        yield file


def read_recording(path: Path | str, *, described: bool = True) -> Recording:
    """Read all but the samples, which are read on demand.

    Unless they are `described`, the columns have no units and no attributes, which take most of the time.
    """
    path = Path(path).absolute()
    with _opened(path) as file:
        attrs = read_attrs(file["/"].id)
        version = attrs.get("format_version")
        if isinstance(version, int):
            check_version(path, version)
        if not isinstance(version, int) or not isinstance(file.get("channels"), h5py.Group):
            raise RecordingError(
                f"{path} is an HDF5 file but not a wallrig recording: it lacks format_version or /channels. "
                "Give a file that wallrig wrote."
            )
        datasets = dict(_datasets(file))
        shapes = {dataset.shape for dataset in datasets.values()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
            raise ValueError("its channels are not 1-D datasets of one length")
        journal_ids = tuple(attrs.pop(JOURNAL_IDS, ()))
        return Recording(
            path=path,
            samples=shape[0],
            attrs=attrs,
            geometry=read_attrs(file["geometry"].id) if "geometry" in file else {},
            config={name: text.asstr()[()] for name, text in file.get("config", {}).items()},
            events=_events(file["events"]) if "events" in file else (),
            checkpoint=json.loads(file["checkpoint"][()]) if "checkpoint" in file else None,
            columns={name: _column(name, dataset, described) for name, dataset in datasets.items()},
            journal_ids=journal_ids,
            photos=read_photos(file, partial(_bytes, path, journal_ids)),
        )


def check_columns(recording: Recording, columns: Sequence[Column]) -> None:
    """Refuse to continue a recording with other columns, units or types."""
    old = {(column.path, column.unit, column.dtype) for column in recording.columns.values()}
    new = {(column.path, storable(column.unit), column.dtype) for column in columns}
    if differing := sorted({path for path, _, _ in old ^ new}):
        raise RecordingError(
            f"{recording.path} cannot be continued with different channels ({', '.join(differing)}). "
            "Use the test and rig files that it was recorded with, or start a new recording."
        )


def _datasets(file: Any) -> Iterator[tuple[str, Any]]:
    """The path and the identifier of each column."""
    for name in GROUPS:
        group = file.get(name, ())
        for member in group:
            yield f"{name}/{member}", h5py.h5o.open(group.id, member.encode())


def _column(path: str, dataset: Any, described: bool) -> Column:
    dtype = dataset.dtype
    if dtype.kind not in "fiub":
        raise ValueError(f"/{path} does not hold numbers")
    attrs = read_attrs(dataset) if described else {}
    return Column(path, str(attrs.get("unit", "")), dtype.str[1:], attrs)


def _events(group: Any) -> tuple[Event, ...]:
    fields = group["time"][:].tolist(), group["kind"].asstr()[:], group["text"].asstr()[:]
    return tuple(Event(*values) for values in zip(*fields, strict=True))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with patiently(lambda: h5py.File(path, "r")) as file:
            yield file
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, AttributeError) as error:
        # h5py reports a damaged or oddly built file as any of these.
        raise RecordingError(_diagnosis(path, error)) from error


def _diagnosis(path: Path, error: Exception) -> str:
    try:
        if path.is_dir():
            return f"{path} is a folder. Give the .h5 file of a recording."
        if not path.exists():
            if journal_path(path).exists():
                return f"{path} is not sealed yet: its run is still going, or died. If it died, recover it."
            return f"{path} does not exist. Check the name and the folder."
        with path.open("rb") as file:
            if not file.read(1):
                return f"{path} is empty. Copy it again from where it was recorded."
        if isinstance(error, BlockingIOError):
            return f"{path} is open for writing in another program. Close it there."
        if not h5py.is_hdf5(path):
            return f"{path} is not an HDF5 file. Give the .h5 file of a recording."
    except OSError as failure:
        return f"Cannot read {path}: {failure.strerror}. Check its permissions, and close it elsewhere."
    return f"{path} is cut short or damaged ({error}). Copy it again from where it was recorded."
