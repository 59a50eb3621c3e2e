"""Names and units, from the rows above a table."""
# ruff: noqa: RUF001, RUF002, RUF003

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from wallrig.records.formats.grid import is_number
from wallrig.records.vocabulary import UNSPACED, is_sure, name_rank

_TIMES = r"[ *·⋅∙•・×._-]"
_FORCE = (
    r"[kmd]?n|dan|(?:kilo|quilo)?newtons?|kips?|klbf?|lbf|lbs?|pounds?|kgf?|kp|tf|tonf|tonnef?s?|tons?"
    r"|(?:к|м|да)?н|кгс?|тс?|тонн|[kκ]ν|τόνοι"
    r"|[千兆]?牛[顿頓]?|(?:千克|公斤|[吨噸])力?|公噸|(?:キロ)?ニュートン|トン|(?:킬로)?뉴턴|톤"
)
_ARM = r"[mc]?m|in|inch|ft|[мс]?м|毫?米"
_MOMENT = rf"(?:{_FORCE})(?: ?{_TIMES} ?)?(?:{_ARM})|[tk]{_TIMES}(?:{_ARM})|(?:in|ft){_TIMES}(?:kips?|lbf?|lbs|k)"
_PLAIN = (
    rf"{_FORCE}"
    r"|[mcμun]?m|(?:mill?i|centi|santi)?met(?:er|re)s?|(?:milí|centí)?metros|mi[ck]rons?|in|inch(?:es)?|ft|mils?"
    r"|(?:м|с|мк)?м|χλστ|χιλ(?:ιοστά)?|εκ(?:ατοστά)?|μέτρα|[毫厘釐微]?米|公[釐厘分尺]|ミリ|センチ|(?:ミリ)?メートル|(?:밀리)?미터"
    r"|m?s|μs|m?secs?|seconds?|sek|sekunden?|seg(?:undos)?|min|minut[eo]s?|hours?|hrs?|horas|sn|saniye|dk|dakika"
    r"|(?:мк?)?с|сек|мин|ч(?:ас)?|δευτ(?:ερόλεπτα)?|λεπτά|ώρες|(?:[毫微]|ミリ)?秒|分[钟鐘]?|小[时時]|초|분"
    r"|%|‰|percent|(?:m|% ?)?rad|radians?|radyan|radianos|м?рад|毫?弧度|ラジアン"
    r"|deg(?:rees?)?|graus|derece|град|μοίρες|度|도"
    r"|°[cfс]?|[kmg]?pa|[км]?па|m?bar|[pk]si|m?v|volts?|ma|k?hz|гц|k?j|к?дж|ml|[kn]*nm+|[μu]ε|[μu]e|(?:micro)?strain"
    r"|cycles|segments|counts?|ratio"
)
_POWER = r"(?:(?:10\^?|1e)[−-]?[1-9]|10+|0?[.,]0*1|1/10+)"
_MULTIPLIED = re.compile(rf"(.*?)\s*((?:[×*]|(?<![a-z])x) ?{_POWER})", re.I)
_UNIT = re.compile(
    rf"(?:(?:[x×*] ?{_POWER}|(?!10+ ?\D){_POWER}) ?)?"  # without its sign, "10 mm" is a length and no unit
    rf"(?:{_MOMENT}|{_PLAIN})\.?(?:\^?[23])?(?:[ */·.-](?:{_PLAIN})(?:\^?[23])?){{0,4}}",
    re.I,
)
_ALSO_A_NAME = re.compile(r"[tdhgack]|-+|1", re.I)  # "t" is a time as often as a tonne
_BRACKETS = str.maketrans("【】〔〕〈〉《》「」、", "()()()()(),")
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}|<([^<>]*)>)\s*")
_INSIDE = re.compile(r"(.+?)\s*[\[(]([^\[\]()]+)[\])](.+)")
_BEFORE_UNIT = r"(?:\s+(?:in|en|em|в|σε)\s+|\s*[/,:]\s*|[\s_-]+)"
_SUFFIX = re.compile(rf"(.+?){_BEFORE_UNIT}([^\s_/,:-]+(?:/[^\s_]+)?)")
_UNSPACED_SUFFIX = rf"(.*[{UNSPACED}]\d*)(?!V$)([a-zA-Zμ%°][^\s{UNSPACED}]*)"
_MOMENT_SUFFIX = rf"(.+?)(?:{_BEFORE_UNIT}|(?<=[{UNSPACED}]))((?i:{_MOMENT}))"
_LOOKALIKES = {"c": "с", "H": "Н", "кH": "кН", "kН": "кН", "тc": "тс", "кгc": "кгс", "cм": "см", "ceк": "сек"}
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
    if (match := _BRACKETED.fullmatch(unit.translate(_BRACKETS))) and not match[1]:
        unit = next(group for group in match.groups()[1:] if group is not None).strip()
    return unit


def name_and_unit(cell: str) -> tuple[str, str]:
    """From "Force (kN)", "F [kN]", "Kraft in kN", "force_kN", "F/kN", "荷重kN" or "Load(Linear:Load) (N)"."""
    whole = re.sub(r"^(?:[#%]\s*|'(?=[=+@-]))(?=\S)", "", tidy(cell))
    text = _in_cyrillic(whole.translate(_BRACKETS))
    if match := _BRACKETED.fullmatch(text):
        unit = bare_unit(text[match.end(1) :].lstrip(" _"))
        if _UNIT.fullmatch(unit) or _ALSO_A_NAME.fullmatch(unit) or (match[2] is not None and not unit.isdigit()):
            return (whole, "") if unit == "1" else (whole[: match.end(1)].rstrip(" ,/"), unit)
    if (match := _INSIDE.fullmatch(text)) and _UNIT.fullmatch(match[2]):
        return tidy(f"{match[1]} {match[3]}"), match[2]
    # "Disp_N_mm" is in mm, and "M_N_mm" is not.
    if name_rank(text, "moment") and (match := re.fullmatch(_MOMENT_SUFFIX, text)):
        return whole[: match.end(1)], match[2]
    for match in (_SUFFIX.fullmatch(text), None if text.isascii() else re.fullmatch(_UNSPACED_SUFFIX, text)):
        if match and _UNIT.fullmatch(match[2]) and not _is_a_word(match[1], match[2]):
            return whole[: match.end(1)], match[2]
    return whole, ""


def _in_cyrillic(text: str) -> str:
    """The unit that ends a Russian heading is often typed with a Latin letter of the same shape."""
    match = None if text.isascii() else re.fullmatch(r"(.*[а-я].*[,(\[] ?)(\w+)([)\]]?)", text)
    return match[1] + _LOOKALIKES.get(match[2], match[2]) + match[3] if match else text


def _is_a_word(name: str, word: str) -> bool:
    """ "Force min" and "Total Cycles" end in no unit, "LVDT N" or "Disp S" may be north and south, and С is Celsius."""
    if word.lower() in ("min", "мин") or word == "С":
        return not name_rank(name, "time") and "temp" not in name.lower()
    if word in ("N", "Н"):
        return not is_sure(name, "force") and name.lower() not in ("f", "p", "v", "р")
    counted = ("cycles", "segments", "count", "counts", "strain", "ratio")
    return word in ("S", "M", "n", "М", "Т", "SN") or word.lower() in counted


def labelled(names: Sequence[str], units: Sequence[str]) -> tuple[tuple[str, str], ...]:
    labels = []
    for column in range(max(len(names), len(units))):
        cell = names[column] if column < len(names) else ""
        name, unit = name_and_unit(cell)
        stated = bare_unit(units[column]) if column < len(units) else ""
        if stated.strip("-") or not unit:
            name, unit = name if unit.lower() == stated.lower() or not unit else tidy(cell), stated
        if match := _MULTIPLIED.fullmatch(name):  # "Drift ×10-3 (rad)"
            name, unit = match[1], f"{match[2]} {unit.strip('-')}".strip()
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
    cells = list(() if names is None else rows[names])
    for row in rows[names + 1 :] if names is not None else ():  # a multiplier may have a row of its own
        for column, cell in enumerate(row[: len(cells)]):
            if (match := _MULTIPLIED.fullmatch(tidy(cell))) and not match[1] and (units is None or row != rows[units]):
                cells[column] += f" {match[2]}"
    labels = labelled(cells, () if units is None else rows[units])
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
