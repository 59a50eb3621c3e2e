"""Names and units, from the rows above a table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from wallrig.records.formats.grid import is_number

_PLAIN = (
    r"[kmd]?n|dan|(?:kilo)?newtons?|kips?|klbf?|lbf|lbs?|pounds?|kgf?|kp|tf|tonf|tonnef?s?|tons?"
    r"|[mcμun]?m|(?:milli|centi)?met(?:er|re)s?|microns?|in|inch(?:es)?|ft|mils?"
    r"|m?s|μs|m?secs?|seconds?|sek|sekunden?|seg|min|minutes?|hours?|hrs?"
    r"|%|‰|percent|m?rad|deg|°[cf]?|[kmg]?pa|m?bar|[pk]si|m?v|volts?|ma|k?hz|k?j|ml|[kn]*nm+|[μu]ε|[μu]e|(?:micro)?strain"
    r"|cycles|segments|counts?|ratio"
)
_UNIT = re.compile(rf"(?:{_PLAIN})\.?(?:\^?[23])?(?:[ */·.-](?:{_PLAIN})(?:\^?[23])?)*", re.I)
_ALSO_A_NAME = re.compile(r"[tdhgack]|-+|1", re.I)  # "t" is a time as often as a tonne
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}|<([^<>]*)>)\s*")
_INSIDE = re.compile(r"(.+?)\s*[\[(]([^\[\]()]+)[\])](.+)")
_SUFFIX = re.compile(r"(.+?)(?:\s+(?:in|en)\s+|\s*[/,:]\s*|[\s_-]+)([^\s_/,:-]+(?:/[^\s_]+)?)")
_SPECIMEN = re.compile(
    r"(test unit|specimen( name| id)?|probe(nbezeichnung|nname)?|probek.rper|.prouvette|probeta|provino)\s*:?", re.I
)
_LONGEST = 200


@dataclass(frozen=True)
class Heading:
    """A name and a unit for each column, empty where the file gives none."""

    labels: tuple[tuple[str, str], ...] = ()
    above: tuple[str, ...] = ()

    def of(self, column: int) -> tuple[str, str]:
        return self.labels[column] if column < len(self.labels) else ("", "")


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:_LONGEST]).replace("\u200b", "").split())


def bare_unit(cell: str) -> str:
    unit = tidy(cell)
    if (match := _BRACKETED.fullmatch(unit)) and not match[1]:
        unit = next(group for group in match.groups()[1:] if group is not None).strip()
    return unit


def name_and_unit(cell: str) -> tuple[str, str]:
    """From "Force (kN)", "F [kN]", "Kraft in kN", "force_kN", "F/kN" or "Load(Linear:Load) (N)"."""
    text = re.sub(r"^(?:[#%]\s*|'(?=[=+@-]))(?=\S)", "", tidy(cell))
    if match := _BRACKETED.fullmatch(text):
        unit = bare_unit(text[match.end(1) :].lstrip(" _"))
        if _UNIT.fullmatch(unit) or _ALSO_A_NAME.fullmatch(unit) or (match[2] is not None and not unit.isdigit()):
            return (text, "") if unit == "1" else (match[1].rstrip(" ,"), unit)
    if (match := _INSIDE.fullmatch(text)) and _UNIT.fullmatch(match[2]):
        return tidy(f"{match[1]} {match[3]}"), match[2]
    if (match := _SUFFIX.fullmatch(text)) and _UNIT.fullmatch(match[2]) and not _is_a_word(match):
        return match[1], match[2]
    return text, ""


def _is_a_word(suffix: re.Match[str]) -> bool:
    """ "Force min" and "Total Cycles" end in no unit, and "LVDT N" or "Disp S" may be north and south."""
    name, word = suffix[1].lower(), suffix[2]
    if word.lower() == "min":
        return not re.search("time|zeit|temp", name)
    if word == "N":
        return not re.search(r"for[cz]|load|kraft|last|fuerza|carga|carico|charge|shear|^[fpv]$", name)
    return word in ("S", "M", "n") or word.lower() in ("cycles", "segments", "count", "counts", "strain", "ratio")


def labelled(names: Sequence[str], units: Sequence[str]) -> tuple[tuple[str, str], ...]:
    labels = []
    for column in range(max(len(names), len(units))):
        cell = names[column] if column < len(names) else ""
        name, unit = name_and_unit(cell)
        stated = bare_unit(units[column]) if column < len(units) else ""
        if stated.strip("-") or not unit:
            name, unit = name if unit.lower() == stated.lower() or not unit else tidy(cell), stated
        labels.append((name, unit))
    return tuple(labels)


def find_heading(rows: Sequence[Sequence[str]], used: Sequence[int]) -> Heading:
    """The last row of units, if there is one, and the nearest row before it that names the `used` columns."""
    filled = [[row[column] for column in used if column < len(row) and row[column]] for row in rows]
    naming = [i for i, cells in enumerate(filled) if len(cells) >= min(len(used), max(2, len(used) / 3))]
    last_rows = range(max(0, len(rows) - 4), len(rows))
    units = next((i for i in reversed(last_rows) if _are_units(filled[i], bool(naming) and naming[0] < i)), None)
    if units is not None and naming and naming[-1] > units and any(name_and_unit(c)[1] for c in filled[naming[-1]]):
        units = None  # a title that happened to look like units
    before = [i for i in naming if units is None or i < units] or [i for i in naming if i != units]
    near = [i for i in before[-3:] if before[-1] - i <= 2]
    names = max(near, key=lambda i: (_has_units(filled[i]), len(filled[i]), i), default=None)
    labels = labelled(() if names is None else rows[names], () if units is None else rows[units])
    above = ("\t".join(row).strip() for i, row in enumerate(rows) if i not in (names, units))
    return Heading(labels, tuple(above))


def _has_units(cells: Sequence[str]) -> bool:
    return not any(map(is_number, cells)) and sum(bool(name_and_unit(cell)[1]) for cell in cells) >= 2


def _are_units(cells: Sequence[str], under_names: bool) -> bool:
    sure = sum(bool(_UNIT.fullmatch(bare_unit(cell))) or bare_unit(cell) != tidy(cell) for cell in cells)
    possible = sum(bool(_ALSO_A_NAME.fullmatch(cell)) for cell in cells)
    return sure > 0 and (sure + possible == len(cells) or (under_names and sure > 1 and 2 * sure >= len(cells)))


def specimen_in(lines: Sequence[str]) -> str:
    for line in lines:
        key, _, value = line.partition("\t") if "\t" in line else line.partition(":")
        if _SPECIMEN.fullmatch(key.strip("# ")) and value.strip():
            return tidy(value.strip().split("\t")[0])
    return ""
