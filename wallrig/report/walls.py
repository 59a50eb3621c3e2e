"""The walls of a report: each record opened once, analysed, numbered and put in its group."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wallrig.analysis.results import Analysis, Combined, Direction
from wallrig.errors import InputError
from wallrig.records import Record
from wallrig.records.changing import as_edited
from wallrig.records.support import units_of
from wallrig.report.text import shortened
from wallrig.strength.results import recorded_prediction
from wallrig.units.display import SI, Units

Source = Record | Path | str

MOST_WALLS = 40  # as many as the overlays have distinct lines for
MOST_GROUPS = 10


@dataclass(frozen=True, eq=False)
class Wall:
    number: int
    name: str
    group: str | None
    record: Record
    found: Analysis
    units: Units = SI
    told_by: str = ""  # what tells it from the others, if its name does not

    @cached_property
    def analysis(self) -> Analysis:
        """What was found, in the report's units, whatever the names of its fields end in."""
        return self.units.converted(self.found)

    @property
    def short_name(self) -> str:
        return self.told_by or self.name

    @property
    def part(self) -> str:
        """What follows any of its names, if it is not all of its record."""
        return f", {self.record.part.words}" if self.record.part else ""

    @property
    def simulated(self) -> bool:
        return bool(self.record.attrs.get("simulated"))

    @property
    def title(self) -> str:
        return shortened(self.name, 60) + self.part + (" (simulated)" if self.simulated else "")

    @property
    def label(self) -> str:
        """For a legend or a row. The number tells apart names that are cut to the same text."""
        return f"{self.number}. {shortened(self.short_name, 40)}{self.part}" + (
            " (simulated)" if self.simulated else ""
        )

    @property
    def prediction(self) -> tuple[float, str] | None:
        """The strength and the failure mode that were predicted before the test."""
        found = recorded_prediction(self.record.geometry)
        return found and (self.units.force(found[0]), shortened(found[1] or "mode unknown", 40))

    @property
    def predicted_directions(self) -> list[tuple[str, int, Direction]]:
        """Under a load that follows the shear, the prediction is only for the direction in which that rises."""
        per_shear = self.record.geometry.get("load_per_shear", 0.0)
        return [each for each in self.directions if each[1] * per_shear >= 0]

    @property
    def directions(self) -> list[tuple[str, int, Direction]]:
        """The name, sign and results of each direction that was loaded."""
        both = ("Positive", 1, self.analysis.positive), ("Negative", -1, self.analysis.negative)
        return [(name, sign, direction) for name, sign, direction in both if direction]

    @property
    def still_rising(self) -> list[str]:
        """The directions whose peak force is at the very end of the envelope, as in a test that was cut short."""
        return [
            name
            for name, _, side in self.directions
            if not side.ultimate_reached and side.peak_displacement_mm >= 0.98 * side.max_displacement_mm
        ]

    @property
    def warnings(self) -> list[str]:
        rising = [
            f"{name} direction: the force was still rising at the largest displacement, so the wall may be stronger "
            "than this peak force."
            for name in self.still_rising
        ]
        return list(dict.fromkeys([*rising, *self.record.warnings, *self.analysis.warnings]))

    @property
    def overall(self) -> Combined | Direction | None:
        return self.analysis.combined or self.analysis.positive or self.analysis.negative


def gather(
    sources: Sequence[Source],
    groups: Mapping[str, Sequence[Source]],
    analyze: Callable[[Record], Analysis],
    opener: Callable[[Path], Record],
    labels: Sequence[str] = (),
    units: str | None = None,
) -> list[Wall]:
    """Without `units`, they are those that all the tests' files ask for."""
    members = _members(sources, groups)
    if labels and (len(labels) != len(members) or not all(label.strip() for label in labels)):
        order = ", ".join(path_of(source).name for source, _ in members)
        raise InputError(f"Give one --label for each wall, none of them empty, in this order: {order}.")
    records = [as_edited(source) if isinstance(source, Record) else opener(Path(source)) for source, _ in members]
    asked = {units_of(record.config, units) for record in records}
    shown, uses, walls = asked.pop() if len(asked) == 1 else SI, Counter(record.name for record in records), []
    for number, (record, (_, group)) in enumerate(zip(records, members, strict=True), 1):
        name, told_by = labels[number - 1].strip() if labels else record.name, ""
        if uses[record.name] > 1 and not labels:
            name, told_by = f"{record.name}, {record.path.name}", record.path.stem
        walls.append(Wall(number, name, group, record, analyze(record), shown, told_by))
    return walls


def path_of(source: Source) -> Path:
    return source.path if isinstance(source, Record) else Path(source)


def _members(sources: Sequence[Source], groups: Mapping[str, Sequence[Source]]) -> list[tuple[Source, str | None]]:
    if len(groups) > MOST_GROUPS:
        raise InputError(f"A report compares at most {MOST_GROUPS} groups, not {len(groups)}. Split it in two.")
    if empty := [name for name, given in groups.items() if not given]:
        raise InputError(f"The group {empty[0]!r} has no record. Give it one, or leave it out.")
    members: list[tuple[Source, str | None]] = []
    for source, group in [(s, None) for s in sources] + [(s, name) for name, given in groups.items() for s in given]:
        known = next((i for i, (other, _) in enumerate(members) if _same(source, other)), None)
        if known is None:
            members.append((source, group))
        elif members[known][1] in (None, group):
            members[known] = members[known][0], group
        else:
            raise InputError(
                f"{path_of(source)} is in two groups, {members[known][1]!r} and {group!r}. Keep it in one: "
                "the tests take each wall to be independent."
            )
        if len(members) > MOST_WALLS:
            raise InputError(f"A report holds at most {MOST_WALLS} records. Split it in two.")
    if not members:
        raise InputError("There is nothing to report. Give at least one record.")
    return members


def _same(one: Source, other: Source) -> bool:
    if isinstance(one, Record) and isinstance(other, Record):  # two sheets of a workbook share a path
        return one is other
    return os.path.normcase(os.path.realpath(path_of(one))) == os.path.normcase(os.path.realpath(path_of(other)))
