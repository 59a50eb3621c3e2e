"""Reads what --force or --displacement names: a column, or several joined by + and -."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wallrig.errors import InputError
from wallrig.records.choosing import fitting, named, numbered
from wallrig.records.formats.headings import tidy
from wallrig.records.formats.table import Series
from wallrig.records.vocabulary import words

_SIGN = re.compile("[+\uff0b\u2212-]")
_PLUS = "+\uff0b"
_MOST_SIGNS_IN_A_NAME = 6


class Term(NamedTuple):
    sign: int
    series: Series


Terms = tuple[Term, ...]


def terms_of(columns: Sequence[Series], wanted: str, role: str, aliases: Mapping[str, Series] | None = None) -> Terms:
    """The reading with the fewest terms, so that a sign within a column's name stays part of it."""
    reader = _Reader(columns, aliases or {}, wanted.strip())
    readings = reader.readings()
    if not readings:
        raise reader.failure(role)
    if len(readings) > 1:
        ways = " or ".join(spelt(terms, [str(term.series.number) for term in terms]) for terms in readings)
        raise InputError(f"--{role} {wanted!r} could mean the columns {ways}. Give it by their numbers.")
    (terms,) = readings
    used = [term.series for term in terms]
    if twice := [series for series in dict.fromkeys(used) if used.count(series) > 1]:
        raise InputError(f"--{role} {wanted!r} has column {numbered(twice)} more than once. Give each column once.")
    return terms


def spelt(terms: Terms, names: Sequence[str], space: str = "") -> str:
    signs = [f"{space}{'+' if term.sign > 0 else '-'}{space}" for term in terms]
    signs[0] = "-" * (terms[0].sign < 0)
    return "".join(sign + name for sign, name in zip(signs, names, strict=True))


class _Reader:
    def __init__(self, columns: Sequence[Series], aliases: Mapping[str, Series], text: str) -> None:
        self._columns, self._aliases, self._text = columns, aliases, text
        self._cuts = [-1, *(sign.start() for sign in _SIGN.finditer(text)), len(text)]
        self._read_to = -1  # the furthest sign before which all is columns

    def readings(self) -> list[Terms]:
        """Up to two of the shortest."""
        if whole := self._column(self._text):
            return [(Term(1, whole),)]
        cuts, text = self._cuts, self._text
        upto: list[list[Terms]] = [[()]]  # the readings of the text before each cut
        for stop in range(1, len(cuts)):
            found: list[Terms] = [()] if cuts[stop] == 0 else []  # a leading sign
            for start in range(max(0, stop - 1 - _MOST_SIGNS_IN_A_NAME), stop):
                piece = text[cuts[start] + 1 : cuts[stop]]
                if upto[start] and (series := self._column(piece.strip())):
                    sign = 1 if start == 0 or text[cuts[start]] in _PLUS else -1
                    before = [t for t in upto[start] if not (t and self._runs_on(start, t[-1].series, series))]
                    found += [(*terms, Term(sign, series)) for terms in before]
            fewest = min(map(len, found), default=0)
            upto.append([terms for terms in dict.fromkeys(found) if len(terms) == fewest][:2])
            self._read_to = cuts[stop] if found else self._read_to
        return [terms for terms in upto[-1] if terms]

    def _column(self, piece: str) -> Series | None:
        """Words match whatever signs stand between them, which must not turn "A-B" into the column "A+B"."""
        if piece in self._aliases:
            return self._aliases[piece]
        parts = [part.strip() for part in _SIGN.split(piece)]
        found = fitting(self._columns, piece)
        if len(parts) > 1:
            literal = [c for c in found if c.name.casefold() == tidy(piece).casefold() or c.name == piece]
            apart = not all(parts) or all(map(str.isdigit, parts)) or all(map(self._is_a_name, parts))
            found = literal or [c for c in found if not apart and c.name.count("+") == tidy(piece).count("+")]
        return found[0] if len(found) == 1 else None

    def _is_a_name(self, text: str) -> bool:
        return text in self._aliases or any(words(c.name) == words(text) for c in self._columns)

    def _runs_on(self, cut: int, before: Series, series: Series) -> bool:
        """Whether a number is likelier to belong to the name before it, as in a mistyped "LVDT-7" or "LVDT 1+2"."""
        at, text = self._cuts[cut], self._text
        name, number = text[self._cuts[cut - 1] + 1 : at], text[at + 1 : self._cuts[cut + 1]].rstrip()
        if number != str(series.number) or name.strip() == str(before.number):
            return False
        if name[-1:].isdigit():
            sibling = words(re.sub(r"\d+$", number, before.name))
            return any(words(c.name) == sibling and c not in (before, series) for c in self._columns)
        return text[at] not in _PLUS and not name.endswith(" ") and not self._is_a_name(name)

    def failure(self, role: str) -> InputError:
        """Names the term at fault, if the text before it is columns."""
        start, rest = f"--{role} {self._text!r}", self._text[self._read_to + 1 :].strip()
        columns = numbered(self._columns)
        if self._read_to > 0 and (not rest or _SIGN.match(rest)):
            return InputError(f"{start} has a sign with no column after it. Write it like 2+3 or 4-5.")
        if self._read_to > 0 and (number := _SIGN.split(rest)[0].strip()).isdigit() and self._column(number):
            return InputError(
                f"{start} is not a column. If {number} is the number of another, put spaces around the sign before "
                f"it. The columns are: {columns}."
            )
        term = rest.partition("+")[0].strip()
        whole = not term or term == self._text or len(fitting(self._columns, self._text)) > 1
        try:
            named(self._columns, self._text if whole else term, role)
        except InputError as error:
            return error if whole else InputError(f"{start}:{str(error).removeprefix(f'--{role}')}")
        return InputError(f"{start} is not a column or a sum of columns. Give numbers from: {columns}.")
