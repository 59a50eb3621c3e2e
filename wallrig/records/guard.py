"""Turns the recording's own errors into the `InputError` that a caller of the API can name."""

from collections.abc import Iterator
from contextlib import contextmanager

from daq.errors import RecordingError
from wallrig.errors import InputError


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except RecordingError as error:
        raise InputError(str(error)) from error
