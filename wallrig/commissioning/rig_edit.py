"""Puts measured values into a rig file."""

from collections.abc import Mapping
from typing import Any

from wallrig.files.editing import value_at, with_values
from wallrig.files.rig_file import RigFile
from wallrig.files.schema import Table
from wallrig.files.source import Place, Source
from wallrig.files.validation import validate
from wallrig.units.conversion import split


def part_at(rig: RigFile, place: Place) -> Any:
    part: Any = rig
    for key in place:
        part = getattr(part, str(key)) if isinstance(part, Table) else part[key]
    return part


def written_at(source: Source, place: Place) -> Any:
    """The value as the file has it, or None."""
    return value_at(source.parse(), place)


def rescaled(source: Source, signal: Place, factor: float, index: int = 0) -> str:
    """The signal's scale times a factor, in the file's unit. `index` chooses from a run's list."""
    written = written_at(source, (*signal, "scale"))
    number, unit = split(written[index] if isinstance(written, list) else written, "2.5 mm/V")
    return f"{number * factor:.6g} {unit}"


def edited(source: Source, place: Place, changes: Mapping[str, Any]) -> Source:
    """A valid rig file, with these keys of one table changed or added, and all else as it was."""
    result = with_values(source, place, changes)
    validate(RigFile, result.parse(), result)
    return result
