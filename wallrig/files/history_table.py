"""The [history] table of a test file, and the history that it stands for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from protocols import presets
from protocols.history import MAX_LEVELS, SLACK, History, Level
from wallrig.files.history_levels import Change, LevelEntry, Multiple, Pace, paced
from wallrig.files.quantities import Amplitude, Force, ForceRate, OfHeight, Positive, Share
from wallrig.files.schema import (
    Count,
    Like,
    Lower,
    Number,
    Problem,
    at_key,
    listed,
    misspelt,
    needed,
    refusal,
    word_of,
    written,
)

_THREE_PHASES = ({"cracking_displacement", "final_displacement"}, {"peak_displacement"})
_RECORD_KEYS = {"time_column", "time_unit", "dead_band"}
_KEYS: dict[str, tuple[set[str], set[str]]] = {  # needed, optional
    "esecmase": _THREE_PHASES,
    "hoque": _THREE_PHASES,
    "fema461": ({"target_displacement", "speed"}, {"steps", "final_displacement"}),
    "iso16670": ({"ultimate_displacement", "speed"}, {"final_displacement"}),
    "curee": ({"reference_displacement", "speed"}, {"final_displacement", "increment"}),
    "aci374.1": ({"speed"}, {"final_displacement"}),
    "aci374.2": ({"yield_displacement", "final_displacement", "speed"}, set()),
    "table": ({"file"}, {"sheet", "column", "unit", "time_scale", *_RECORD_KEYS}),
    "list": ({"levels"}, {"force_rate"}),
    "monotonic": ({"final_displacement", "speed"}, {"force_rate"}),
    "elgawady": (
        {"force_step", "final_force", "force_rate", "final_displacement", "multiples", "speed"},
        {"cracked_stiffness"},
    ),
}
_COMMON = {"protocol", "first_direction", "changes", "cycles", "speed", "frequency", "dwell", "shape", "sides"}
_FIXED = {  # common keys that would undo the protocol, or do nothing in it
    "iso16670": {"cycles"},
    "curee": {"cycles"},
    "monotonic": {"sides", "frequency"},
    "elgawady": {"changes", "sides", "frequency"},
}
_NO_PERIOD = {
    "monotonic": "makes one push and no cycle",
    "elgawady": "leads every cycle by force, so the wall decides how long one takes",
}
_ANY_SPEED = 1.0
"""For a level that is about to be given its own speed, or a frequency."""

Protocol = Literal[
    "esecmase", "hoque", "fema461", "iso16670", "curee", "aci374.1", "aci374.2",
    "list", "table", "monotonic", "elgawady",
]  # fmt: skip
NameOrNumber = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class HistoryTable(Pace):
    protocol: Annotated[Protocol, Lower, Like(meaning='it ("list" is for levels of your own)')]
    first_direction: Annotated[Literal["positive", "negative"], Lower] = "positive"
    cracking_displacement: Amplitude | None = None
    peak_displacement: Amplitude | None = None
    target_displacement: Amplitude | None = None
    ultimate_displacement: Amplitude | None = None
    reference_displacement: Amplitude | None = None
    yield_displacement: Amplitude | None = None
    final_displacement: Amplitude | None = None
    increment: Share = written("50 %")
    steps: Count = Field(default=10, ge=1, le=30)
    force_rate: Annotated[ForceRate, Like('"2 kN/s"')] | None = None
    force_step: Annotated[Force, Positive, Like('"5 kN"')] | None = None
    final_force: Annotated[Force, Positive, Like('"60 kN"')] | None = None
    multiples: Annotated[list[Annotated[Number, Positive]], Like("[2, 3, 4]")] = Field(default=[], max_length=100)
    cracked_stiffness: Share = written("70 %")
    file: Annotated[str, Like('"peaks.csv"')] = ""
    sheet: NameOrNumber | None = None
    column: NameOrNumber | None = None
    unit: str | None = None
    time_column: NameOrNumber | None = None
    time_unit: str | None = None
    time_scale: Number | None = Field(default=None, ge=1e-6, le=1e6)
    dead_band: Amplitude | None = None
    levels: Annotated[list[LevelEntry], Like('["1 mm", "2 mm", "0.2 %"]')] = Field(default=[], max_length=MAX_LEVELS)
    changes: Annotated[list[Change], Like('[{ from = "5 mm", speed = "0.5 mm/s" }]')] = Field(
        default=[], max_length=100
    )

    @classmethod
    def keys_worth_offering(cls, given: Mapping[str, Any]) -> list[str]:
        if not (protocol := misspelt(str(given.get("protocol")), _KEYS)):
            return super().keys_worth_offering(given)
        taken = _COMMON.union(*_KEYS[protocol]) - _FIXED.get(protocol, set())
        return [key for key in cls.model_fields if key in taken]

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        if word_of(given.get("protocol")) != "table":
            return set() if given else set(cls.model_fields) - {"protocol"}
        return _COMMON - {"protocol"} if "time_scale" in given else set(_RECORD_KEYS)

    @staticmethod
    def keys_needed(protocol: str) -> set[str]:
        return set(_KEYS[protocol][0])

    def _misfits(self) -> Iterator[Problem]:
        required, optional = _KEYS[self.protocol]
        protocol = f"the {self.protocol} protocol"
        for key in sorted(self.model_fields_set - required - optional - _COMMON):
            owners = listed((f'"{name}"' for name, keys in _KEYS.items() if key in keys[0] | keys[1]), "or")
            yield Problem(key, f"does not belong to {protocol}. Remove it, or choose protocol = {owners}")
        for key in sorted(required - self.model_fields_set - ({"speed"} if self.frequency else set())):
            yield needed(key, protocol)
        for key in sorted(self._stated & _FIXED.get(self.protocol, set())):
            place = key if key in self.model_fields_set else "changes"
            remedy = 'Remove it, or give the levels with protocol = "list"'
            if key == "frequency":
                remedy = f"It {_NO_PERIOD[self.protocol]}. Give `speed` in its place"
            yield Problem(place, f"{protocol} takes no `{key}`. {remedy}")

    @model_validator(mode="after")
    def _keys_of_the_protocol(self) -> Self:
        if misfits := list(self._misfits()):
            raise refusal(*misfits)
        if self.protocol == "table":
            self._keys_of_a_table()
        if self.protocol == "list" and self.force_rate and not any(entry.force for entry in self.levels):
            raise at_key("force_rate", "does nothing, since no level has a force. Give one, or remove it")
        if not self.sets_speed and not all(entry.sets_speed for entry in self.levels):
            raise at_key(
                "speed", 'is missing. Give it here or in every level, like speed = "0.25 mm/s", or give a `frequency`'
            )
        for number, entry in enumerate(takewhile(lambda entry: not entry.force, self.levels), 1):
            if entry.multiple:
                raise at_key(
                    "levels",
                    f'level {number}, "{entry.multiple:g} x", is a multiple of the displacement that a force level '
                    'reached, and this list has none before it. Put one first, like { force = "20 kN", amplitude = '
                    '"2 mm" }, or give this level in mm',
                )
        return self

    def _keys_of_a_table(self) -> None:
        if self.time_scale:
            for key in sorted(self.model_fields_set & _COMMON - {"protocol"}):
                raise at_key(key, "does not belong with time_scale: a record sets its own course. Remove one of them")
        elif not self.sets_speed:
            raise at_key("speed", "is missing. Give it for a table of peaks, or time_scale for a record against time")
        else:
            for key in sorted(self.model_fields_set & _RECORD_KEYS):
                raise at_key(key, "belongs to a record against time. Remove it, or give time_scale in place of speed")

    @property
    def _stated(self) -> set[str]:
        """The keys given here or in a change."""
        return self.model_fields_set.union(*(change.model_fields_set for change in self.changes))

    def build(self, wall_height: float, folder: Path) -> History:
        """A level's own keys outrank `changes`, which outrank this table's, which outrank the protocol's."""
        history = self._tabled(wall_height, folder) if self.protocol == "table" else self._published(wall_height)
        changes = sorted(self.changes, key=lambda change: change.start.mm(wall_height))
        levels, notes = [], list(history.notes)
        for index, level in enumerate(history.levels):
            reached = [c for c in changes if level.amplitude >= c.start.mm(wall_height) * (1 - SLACK)]
            if level.multiple and reached:
                reached = []
                notes.append("`changes` go by a stated amplitude, and do not apply to a multiple.")
            # ElGawady's force steps are single cycles; the table's pace is that of the levels after cracking.
            paces = () if history.after_cracking else (self, *reached, *self.levels[index : index + 1])
            try:
                levels.append(paced(level, paces))
            except ValueError as error:
                raise ValueError(f"level {index + 1}: {error}") from None
        later = tuple(paced(level, [self]) for level in history.after_cracking)
        first = history.first if self.first_direction == "positive" else -1
        return replace(history, levels=tuple(levels), after_cracking=later, first=first, notes=(*dict.fromkeys(notes),))

    def _tabled(self, wall_height: float, folder: Path) -> History:
        from protocols import tables
        from wallrig.files.history_columns import WantedColumns, read_columns

        path = folder / self.file.replace("\\", "/")
        wanted = WantedColumns(self.sheet, self.column, self.unit, self.time_column, self.time_unit)
        try:
            read = read_columns(path, wanted, wall_height, timed=bool(self.time_scale))
            values, speed = read.displacement, self.speed or _ANY_SPEED
            if read.time is not None and self.time_scale:
                band = self.dead_band.mm(wall_height) if self.dead_band else None
                history = tables.from_record(read.time * self.time_scale, values, band)
            elif (values > 0).all():
                if self.sides not in ("both", "one"):
                    raise ValueError(
                        'its values are all above zero. Give sides = "both" if each is the amplitude of a whole '
                        'cycle, or "one" if each is a push and a return to zero. For a path, start the column with 0'
                    )
                history = History(tuple(Level(value, 1, speed) for value in values.tolist()))
            else:
                for key in sorted(self._stated & {"cycles", "sides", "first_direction"}):
                    raise ValueError(f"it has zeros or negative values, so it gives every peak itself. Remove `{key}`")
                history = tables.from_peaks(values, speed)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        return replace(history, notes=(*read.notes, *history.notes))

    def _published(self, wall_height: float) -> History:
        def mm(size: OfHeight | None) -> float:
            return size.mm(wall_height) if size else 0.0

        def listed_level(entry: LevelEntry) -> Level:
            if isinstance(entry.amplitude, Multiple):
                return Level(1.0, 1, speed, multiple=entry.multiple)
            return Level(mm(entry.amplitude), 1, speed, force=entry.force, force_rate=entry.force and self.force_rate)

        final, speed = mm(self.final_displacement), self.speed or _ANY_SPEED
        if self.protocol == "list":
            return presets.bounded([listed_level(entry) for entry in self.levels])
        if self.protocol == "monotonic":
            return History((Level(final, 1, speed, sides="push", force_rate=self.force_rate),))
        if self.protocol == "elgawady":
            pace = Level(final, 1, speed, self.dwell or 0.0, force_rate=self.force_rate)
            return presets.elgawady(
                pace, self.force_step or 0, self.final_force or 0, self.multiples, self.cracked_stiffness
            )
        if self.protocol == "fema461":
            return presets.fema461(mm(self.target_displacement), speed, self.steps, final or None)
        if self.protocol == "iso16670":
            return presets.iso16670(mm(self.ultimate_displacement), speed, final or None)
        if self.protocol == "curee":
            return presets.curee(mm(self.reference_displacement), speed, final or None, self.increment)
        if self.protocol == "aci374.1":
            return presets.aci374_1(wall_height, speed, final or None)
        if self.protocol == "aci374.2":
            return presets.aci374_2(mm(self.yield_displacement), speed, final)
        preset = presets.esecmase if self.protocol == "esecmase" else presets.hoque
        return preset(mm(self.cracking_displacement), final, mm(self.peak_displacement) or None)
