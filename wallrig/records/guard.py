"""Turns the recording's own errors into the `InputError` that a caller of the API can name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from daq.errors import RecordingError
from wallrig.errors import InputError


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except RecordingError as error:
        raise InputError(str(error)) from error


@dataclass(frozen=True, eq=False)
class GuardedChannels(Mapping[str, NDArray[Any]]):
    """A recording's channels are read on demand, and its file may have gone by then."""

    channels: Mapping[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        with as_input_error():
            return self.channels[name]

    def __contains__(self, name: object) -> bool:
        return name in self.channels

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)
