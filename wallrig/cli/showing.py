"""Settles the units in which a command speaks: those of its flag, or else those of the test file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from wallrig.cli.text import shown
from wallrig.errors import InputError
from wallrig.units.display import SI, units_named

if TYPE_CHECKING:
    from wallrig.files.setup import Setup


def show_in(flag: str | None, key: object = None, *names: str) -> None:
    """A key that is not known is passed over here, since reading the file refuses it with its line."""
    stated = SI
    with suppress(InputError):
        stated = units_named(str(key))
    shown.units = units_named(flag, stated)
    shown.names += names


def show_as_recorded(config: Mapping[str, str], flag: str | None, *names: str) -> None:
    from wallrig.records.support import units_of

    key = None
    with suppress(ValueError, InputError):  # a record whose settings are damaged can still be looked at
        key = units_of(config, None).name
    show_in(flag, key, *names)


def load_test(test: Path, overrides: Sequence[str] | None, flag: str | None) -> "Setup":
    """The key is read first and by itself, so that it holds for a refusal of the files too."""
    from wallrig.files.setup import load_setup

    show_in(flag, _key_in(test, overrides or ()))
    setup = load_setup(test, overrides or ())
    shown.names.append(setup.test.specimen.name)
    return setup


def _key_in(test: Path, overrides: Sequence[str]) -> object:
    from wallrig.files.overrides import as_written, key_of
    from wallrig.files.pair import file_of
    from wallrig.files.source import Source

    own = tuple(override for override in overrides if key_of(override) == ["units"])
    try:
        data = replace(Source.read(file_of(test)), overrides=own).settings()
    except InputError:
        return None
    return data.get(as_written("units", data))
