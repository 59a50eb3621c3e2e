"""A new test's folder, from an example or from an earlier test."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from wallrig.app.names import file_name
from wallrig.app.workspace import rig_file
from wallrig.errors import InputError
from wallrig.examples import write_example
from wallrig.files.editing import value_at, with_value
from wallrig.files.pair import beside
from wallrig.files.saving import save
from wallrig.files.source import Place, Source

_NAME: Place = ("specimen", "name")


def specimen_name(test: Path) -> str:
    with suppress(InputError):
        if isinstance(name := value_at(Source.read(test).parse(), _NAME), str):
            return name
    return test.parent.name


def new_test(source: str | Path, parent: Path, name: str) -> Path:
    """`source` is an example's name or a test file. Gives the new test file, and leaves nothing behind if it fails."""
    if not parent.is_absolute():
        raise InputError("Give the folder's whole path, or press Choose.")
    folder = parent / file_name(name)
    try:
        folder.mkdir(parents=True)
    except FileExistsError:
        raise InputError(f"{folder} exists already. Give another name.") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Choose another folder.") from None
    try:
        test = write_example(source, folder) if isinstance(source, str) else _copy(source, folder)
        save(test, with_value(Source.read(test), _NAME, " ".join(name.split())))
    except (InputError, OSError) as error:
        shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, OSError):
            raise InputError(f"{error.filename} cannot be copied: {error.strerror}. Choose another test.") from None
        raise
    return test


def _copy(earlier: Path, folder: Path) -> Path:
    """A file in the earlier test's folder is copied. One outside it may be shared, and stays so."""
    data = Source.read(earlier).parse()
    if value_at(data, ("specimen",)) is None:
        raise InputError(f"{earlier} describes no specimen. Choose a test file, which is usually called test.toml.")
    shutil.copyfile(earlier, test := folder / "test.toml")
    files: dict[Place, Path] = {("rig",): rig_file(earlier)}
    if isinstance(table := value_at(data, ("history", "file")), str):
        files["history", "file"] = beside(earlier, table)
    source = with_value(Source.read(test), ("specimen", "earlier_test"), None)  # that was of the other wall
    for place, file in files.items():
        file = Path(os.path.normpath(file))
        if file.is_relative_to(earlier.parent) and not (folder / file.name).exists():
            file = Path(shutil.copyfile(file, folder / file.name))
        if file != beside(test, value_at(data, place) or "rig.toml"):
            source = with_value(source, place, _from(folder, file))
    save(test, source)
    return test


def _from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()
