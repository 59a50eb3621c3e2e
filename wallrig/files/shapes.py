"""What a key of a schema takes, read from its annotation and put in a user's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from wallrig.files.schema import Like, Offered, keys_of, listed

_PLAIN = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    date: "a date without quotes, like 2025-03-31",
}
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


@dataclass(frozen=True)
class Shape:
    kind: Any
    notes: tuple[Any, ...] = ()  # of the annotation; a later one outranks an earlier

    @classmethod
    def of(cls, kind: Any, *notes: Any) -> "Shape":
        origin, parts = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return cls.of(*parts, *notes)
        if origin in (Union, UnionType) and len(given := [part for part in parts if part is not NoneType]) == 1:
            return cls.of(given[0], *notes)
        if origin in (Union, UnionType) and parts[1:] == (tuple[parts[0], ...],):  # type: ignore[valid-type]
            return cls.of(parts[0], *notes)  # one, or several of the same
        flat = (inner for note in notes for inner in (note.metadata if isinstance(note, FieldInfo) else [note]))
        return cls(kind, tuple(flat))

    @property
    def keys(self) -> dict[str, FieldInfo]:
        """Empty unless it is a table with keys of its own."""
        return keys_of(self.kind) if isinstance(self.kind, type) and issubclass(self.kind, BaseModel) else {}

    @property
    def is_list(self) -> bool:
        return (get_origin(self.kind) or self.kind) in (list, tuple, set, frozenset)

    @property
    def is_pair(self) -> bool:
        return get_origin(self.kind) is tuple and len(parts := get_args(self.kind)) == 2 and ... not in parts

    @property
    def is_named_entries(self) -> bool:
        return (get_origin(self.kind) or self.kind) is dict

    @property
    def is_table(self) -> bool:
        return bool(self.keys) or self.is_named_entries

    def inner(self, part: str | int) -> "Shape | None":
        """That of a key or an entry. None if it has no such part."""
        if isinstance(part, str) and (field := self.keys.get(part)):
            return Shape.of(field.annotation, field)
        parts = [inner for inner in get_args(self.kind) if inner is not ...] or [Any]
        if isinstance(part, int) and self.is_list:
            return Shape.of(parts[min(part, len(parts) - 1)])
        return Shape.of(parts[-1]) if isinstance(part, str) and self.is_named_entries else None

    def paths(self) -> Iterator[tuple[str, ...]]:
        """Of every key in it, however deep."""
        if self.is_list and (entry := self.inner(0)):
            yield from entry.paths()
        for key in ["NAME"] if self.is_named_entries else self.keys:
            if inner := self.inner(key):
                yield from ((key, *path) for path in ((), *inner.paths()))

    @property
    def examples(self) -> tuple[str, ...]:
        return next((note.values for note in reversed(self.notes) if isinstance(note, Like) and note.values), ())

    @property
    def meaning(self) -> str:
        return next((note.meaning for note in reversed(self.notes) if isinstance(note, Like) and note.meaning), "")

    @property
    def choices(self) -> dict[Any, str]:
        """Each with what it is for, where that needs saying."""
        if offered := next((note for note in reversed(self.notes) if isinstance(note, Offered)), None):
            return offered.words
        if isinstance(self.kind, type) and issubclass(self.kind, Enum):
            return {member.value: "" for member in self.kind}
        return dict.fromkeys(get_args(self.kind), "") if get_origin(self.kind) is Literal else {}

    @property
    def wanted(self) -> str:
        """A phrase to follow "should be". Empty for a kind that wallrig has no words for."""
        if self.choices:
            quoted = {f'"{word}"' if isinstance(word, str) else str(word): use for word, use in self.choices.items()}
            return listed((f"{word} ({use})" if use else word for word, use in quoted.items()), "or")
        if self.is_table:
            required = [key for key, field in self.keys.items() if field.is_required()]
            return f"a table with {listed(required)}" if required else "a table"
        if self.is_list:
            return "a list in [brackets]"
        if get_origin(self.kind) in (Union, UnionType):
            kinds = [Shape.of(part).wanted for part in get_args(self.kind) if part is not NoneType]
            return listed(kinds, "or") if all(kinds) else ""
        bounds = [
            f"{words} {bound}"
            for name, words in _BOUNDS.items()
            for note in self.notes
            if (bound := getattr(note, name, None)) is not None
        ]
        plain = _PLAIN.get(self.kind, "")
        return f"{plain}, {listed(bounds)}" if plain and bounds else plain
