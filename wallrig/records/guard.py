"""Turns the recording's own errors into the `InputError` that a caller of the API can name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from numpy.typing import NDArray

from daq.errors import RecordingError
from daq.on_demand import OnDemand
from wallrig.errors import InputError


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except RecordingError as error:
        raise InputError(str(error)) from error


def guarded(channels: Mapping[str, NDArray[Any]]) -> OnDemand:
    """A recording's channels are read on demand, and its file may have gone by then."""
    return OnDemand({name: partial(_read, channels, name) for name in channels})


@as_input_error()
def _read(channels: Mapping[str, NDArray[Any]], name: str) -> NDArray[Any]:
    return channels[name]
