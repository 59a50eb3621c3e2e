"""A test file and its rig file, each valid by itself. Whether the rig can run the test is asked in `setup`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wallrig.errors import InputError
from wallrig.files.experiment_file import ExperimentFile
from wallrig.files.overrides import as_written, is_for_rig
from wallrig.files.problems import Problems
from wallrig.files.rig_file import RigFile
from wallrig.files.source import Source
from wallrig.files.validation import validate
from wallrig.files.wiring import Wiring, device_tables, wire_up

RigCheck = Callable[[RigFile, Source], None]


@dataclass(frozen=True)
class FilePair:
    test: ExperimentFile
    rig: RigFile
    wiring: Wiring
    test_source: Source
    rig_source: Source


def file_of(test: Path) -> Path:
    """A folder stands for its test.toml."""
    return test / "test.toml" if test.is_dir() else test


def beside(path: Path, name: str) -> Path:
    """A file that another names. That one may have been written on Windows."""
    return path.parent / name.replace("\\", "/")


def read_pair(path: Path, overrides: Sequence[str], also: RigCheck | None = None) -> FilePair:
    source = Source.read(path)

    def read_rig(name: str) -> Source:
        try:
            return Source.read(beside(path, name))
        except InputError as error:
            raise source.error(("rig",), str(error)) from None

    return pair_of(source, read_rig, overrides, also)


def pair_of(
    source: Source, read_rig: Callable[[str], Source], overrides: Sequence[str], also: RigCheck | None = None
) -> FilePair:
    """The errors of both files are raised together, with any that `also` finds in the rig."""
    for_rig = tuple(override for override in overrides if is_for_rig(override))
    source = replace(source, overrides=tuple(override for override in overrides if override not in for_rig))
    data = source.settings()
    if "devices" in data and "specimen" not in data:
        raise InputError(f"{source.name} is a rig file. Give the test file that names it.")
    problems = Problems()
    with problems.noted():
        test = validate(ExperimentFile, data, source)
    if isinstance(name := data.get(as_written("rig", data), ExperimentFile.model_fields["rig"].default), str):
        with problems.noted():
            rig_source = replace(read_rig(name), overrides=for_rig)
            rig, wiring = _wired_rig(rig_source, also)
    problems.refuse()
    return FilePair(test, rig, wiring, source, rig_source)


def _wired_rig(source: Source, also: RigCheck | None) -> tuple[RigFile, Wiring]:
    data, problems, rig = source.settings(), Problems(), None
    with problems.noted():
        rig = validate(RigFile, data, source)
    devices = device_tables(data.get(as_written("devices", data)), source, problems)
    if rig:
        with problems.noted():
            wiring = wire_up(rig, devices, source)
        if also:
            with problems.noted():
                also(rig, source)
    problems.refuse()
    assert rig
    return rig, wiring
