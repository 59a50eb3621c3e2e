"""Where each heading, key and value stands in a text that is known to be valid TOML.

tomllib keeps no positions. tomlkit writes the whole text anew, and moves tables and spaces that nobody touched.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field

Path = tuple[str | int, ...]

STRING = r'''"""(?:\\[\s\S]|[^\\])*?"{3,5}|\'\'\'[\s\S]*?\'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\''''
LINE_END = re.compile(r"\r\n|\r|\n")
_GAP = re.compile(r"(?:[ \t\r\n\x1a]|#[^\r\n]*)*+")
_KEY = re.compile(r"""[ \t]*([\w-]+|"(?:\\.|[^"\\])*"|'[^']*')[ \t]*(\.?)""")
_PLAIN = re.compile(rf"{STRING}|\d{{4}}-\d\d-\d\d \d\d:[\w:.+-]+|[\w:.+-]+")


@dataclass
class Span:
    """A heading with the keys under it, a key with its value, or an entry of a list."""

    place: Path
    start: int
    value: int = 0
    end: int = 0  # of the value, or of the heading itself
    names: dict[Path, tuple[int, int]] = field(default_factory=dict)  # each part of its key, by the place it names
    inner: list["Span"] = field(default_factory=list)

    def within(self, place: Path) -> bool:
        return self.place[: len(place)] == place

    def descendants(self) -> Iterator[tuple["Span", "Span"]]:
        """Each after the span that holds it."""
        for span in self.inner:
            yield self, span
            yield from span.descendants()


def sections_of(text: str) -> list[Span]:
    """The first stands for the keys above the first heading."""
    sections, at = [Span((), 0)], 0
    counts: dict[Path, int] = {}
    while (at := past_gap(text, at)) < len(text):
        if text[at] == "[":
            sections.append(span := _heading(text, at, counts))
        else:
            sections[-1].inner.append(span := _pair(text, at, sections[-1].place))
        at = span.end
    return sections


def past_gap(text: str, at: int) -> int:
    """Past spaces, line ends and comments."""
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def line_start(text: str, at: int) -> int:
    newline = text.rfind("\n", 0, at)
    return max(newline, text.rfind("\r", newline + 1, at)) + 1


def line_end(text: str, at: int) -> int:
    """Before the characters that end it."""
    found = LINE_END.search(text, at)
    return found.start() if found else len(text.rstrip("\x1a"))


def _key(text: str, at: int) -> tuple[list[tuple[str, tuple[int, int]]], int]:
    parts = []
    while found := _KEY.match(text, at):
        name, at = found[1], found.end()
        parts.append((tomllib.loads(f"k = {name}")["k"] if name[0] in "\"'" else name, found.span(1)))
        if not found[2]:
            break
    return parts, at


def _heading(text: str, at: int, counts: dict[Path, int]) -> Span:
    brackets = 1 + text.startswith("[[", at)
    parts, end = _key(text, at + brackets)
    span = Span((), at, at, end + brackets)
    for number, (name, where) in enumerate(parts, 1):
        span.place += (name,)
        span.names[span.place] = where
        if brackets == 2 and number == len(parts):
            counts[span.place] = counts.get(span.place, -1) + 1
        if span.place in counts:
            span.place += (counts[span.place],)
    return span


def _pair(text: str, at: int, table: Path) -> Span:
    parts, equals = _key(text, at)
    span = Span(table, at)
    for name, where in parts:
        span.place += (name,)
        span.names[span.place] = where
    return _value(text, past_gap(text, equals + 1), span)


def _value(text: str, at: int, span: Span) -> Span:
    span.value = at
    if plain := _PLAIN.match(text, at):
        span.end = plain.end()
        return span
    is_list, at = text[at] == "[", past_gap(text, at + 1)
    while text[at] not in "]}":
        entry = _value(text, at, Span((*span.place, len(span.inner)), at)) if is_list else _pair(text, at, span.place)
        span.inner.append(entry)
        at = past_gap(text, entry.end)
        at = past_gap(text, at + 1) if text[at] == "," else at
    span.end = at + 1
    return span
