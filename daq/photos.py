"""The photographs that a revised recording holds, each as a reduced JPEG copy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from daq.hdf5 import TEXT, storable

GROUP = "photos"
_TEXTS = ("name", "tied_by", "sha256")


@dataclass(frozen=True)
class Photo:
    time: float  # in the record
    name: str  # of the camera's file
    tied_by: str  # in words
    sha256: str = field(repr=False)  # of that file
    jpeg: Callable[[], bytes] = field(repr=False, compare=False)


def read_photos(file: Any, read: Callable[[str], bytes]) -> tuple[Photo, ...]:
    """In order of time. `read` gives the bytes of a dataset, when a picture is wanted."""
    if GROUP not in file:
        return ()
    rows = zip(file[GROUP]["time"][:].tolist(), *(file[GROUP][key].asstr()[:] for key in _TEXTS), strict=True)
    return tuple(
        Photo(time, name, tied_by, sha256, partial(read, f"{GROUP}/jpeg/{number}"))
        for number, (time, name, tied_by, sha256) in enumerate(rows, 1)
    )


def write_photos(file: Any, photos: Iterable[Photo]) -> None:
    if not (ordered := sorted(photos, key=lambda photo: (photo.time, photo.name))):
        return
    file[f"{GROUP}/time"] = np.array([photo.time for photo in ordered], "<f8")
    for key in _TEXTS:
        file[f"{GROUP}/{key}"] = np.array([storable(getattr(photo, key)) for photo in ordered], TEXT)
    for number, photo in enumerate(ordered, 1):
        file.create_dataset(f"{GROUP}/jpeg/{number}", data=np.frombuffer(photo.jpeg(), np.uint8), fletcher32=True)
