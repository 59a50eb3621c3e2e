"""The units in which numbers are shown. Everything is worked out, stored and given as JSON in kN and mm."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeVar, cast

from wallrig.errors import InputError

Value = TypeVar("Value")

KIP, INCH = 4.4482216152605, 25.4  # kN and mm, exact by definition
SUFFIXES = {"_kN_per_mm": "kN/mm", "_per_mm": "1/mm", "_kNmm": "kN mm", "_kNm": "kN m", "_kN": "kN", "_mm": "mm"}
"""The unit of a field, a JSON key or an attribute, by the end of its name. The first that fits counts."""

_NUMBER = r"[-+\N{MINUS SIGN}]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_COUNTED = "".join(rf"(?<!{word} )" for word in ("[Ll]evel", "[Cc]ycle", "[Ss]ample", "[Rr]ow", "[Cc]olumn"))
_MULTIPLE = r"(?<!mm = )"  # as the 2 in "3 mm = 2 x 1.5 mm"
# A command, a value as it was typed, a line of a file, or the size of a unit.
_QUOTED = r"""`[^`]*`|"[^"]*"|(?<!\w)'[^']*'(?!\w)|\w=\S+|\n    [\w.]+ *=.*|\(1 [^()=]{1,30} = [^()]*\)"""
_QUANTITY = re.compile(
    # A range, a size or a list gives its unit once, after the last number.
    rf"{_QUOTED}|(?<![\w.:/+-])(?<!\d,)"
    rf"(?P<numbers>(?:{_COUNTED}{_MULTIPLE}{_NUMBER}(?: (?:to|and|x|±|/) |, (?=[-+])))*{_NUMBER}) "
    r"(?P<unit>kN mm|kN m|kN/mm|kN/s|kN|mm/s|mm/min|mm|MPa)(?![\w/²^]|\.\w)"
    rf"(?P<earlier> \((?=[-+]){_NUMBER}\))?"  # as in "force +1.20 kN (+0.90)"
)
_VALUE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.+?)\s*")
_NOTE_STAMP = re.compile(r"\[[^\[]*\]$")
_HALF = 0.500001  # of the last figure: 1/8 in is 3.175 mm, which is just on the edge of 3.17


@dataclass(frozen=True)
class Unit:
    """In a text it stands for its name. Called with a number or an array in kN and mm, it converts that."""

    name: str
    size: float = 1.0
    more_decimals: int = 0  # that a number needs, to be about as fine as in kN and mm

    def __str__(self) -> str:
        return self.name

    def __call__(self, value: Value) -> Value:
        return value if value is None or self.size == 1 else cast(Value, cast(Any, value) / self.size)

    def form(self, form: str) -> str:
        """A format such as "+.2f", with the decimals that this unit needs."""
        return _finer(form, self.more_decimals)

    def text(self, value: float, form: str) -> str:
        """Without the unit's name."""
        text = format(self(value), self.form(form))
        if self.size != 1 and form.endswith("g") and "e+" in text:  # 1140 kip/in is only 200 kN/mm
            return format(float(text), re.sub(r"(\.\d+)?g", ".12g", form))
        return text

    def amount(self, value: float, form: str) -> str:
        """With the unit's name."""
        return f"{self.text(value, form)} {self}"


@dataclass(frozen=True, eq=False)
class Units:
    name: str
    replaced: Mapping[str, Unit] = field(default_factory=dict, repr=False)

    def of(self, unit: str) -> Unit:
        """What is shown in place of one of wallrig's own. Any other stays as it is."""
        return self.replaced.get(unit) or Unit(unit)

    def of_key(self, key: str) -> Unit:
        return self.of(next((unit for suffix, unit in SUFFIXES.items() if key.endswith(suffix)), ""))

    @property
    def force(self) -> Unit:
        return self.of("kN")

    @property
    def length(self) -> Unit:
        return self.of("mm")

    @property
    def stiffness(self) -> Unit:
        return self.of("kN/mm")

    @property
    def energy(self) -> Unit:
        return self.of("kN mm")

    def converted(self, result: Value) -> Value:
        """A copy of a result for showing. Its fields keep their names, and hold numbers in these units."""
        return self._converted(result, "") if self.replaced else result

    def _converted(self, value: Any, key: str) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            return replace(value, **{f.name: self._converted(getattr(value, f.name), f.name) for f in fields(value)})
        if isinstance(value, Mapping):
            return {name: self._converted(item, name) for name, item in value.items()}
        if isinstance(value, tuple | list):
            return type(value)(self._converted(item, key) for item in value)
        return self.of_key(key)(value)

    def prose(self, text: str, keep: Iterable[str] = ()) -> str:
        """One of wallrig's sentences, with its quantities converted. Each text in `keep`, such as a name, stays."""
        if not self.replaced:
            return text
        kept = sorted((each for each in keep if _QUANTITY.search(each)), key=len, reverse=True)
        pieces = re.split(f"({'|'.join(map(re.escape, kept))})", text) if kept else [text]
        return "".join(piece if n % 2 else _QUANTITY.sub(self._quantity, piece) for n, piece in enumerate(pieces))

    def event(self, kind: str, text: str, keep: Iterable[str] = ()) -> str:
        """The text of an event. Of a note, only the stamp at its end is wallrig's."""
        return _NOTE_STAMP.sub(lambda stamp: self.prose(stamp[0]), text) if kind == "note" else self.prose(text, keep)

    def retyped(self, value: str, form: str = "g") -> str:
        """The value of a key, such as "1.2mm", as it would be typed in these units. One in another unit stays."""
        found = _VALUE.fullmatch(value)
        unit = self.replaced.get(found[2].replace("*", " ")) if found else None
        return unit.amount(float(found[1]), form) if found and unit else value

    def _quantity(self, found: re.Match[str]) -> str:
        if not found["unit"]:
            return found[0]
        unit = self.of(found["unit"])
        numbers, earlier = (
            re.sub(_NUMBER, lambda number: _respelt(number[0], unit), found[part] or "")
            for part in ("numbers", "earlier")
        )
        return f"{numbers} {unit}{earlier}"


@cache  # the window asks for the same few on every frame
def _finer(form: str, decimals: int) -> str:
    return re.sub(r"\.(\d)f", lambda found: f".{max(0, int(found[1]) + decimals)}f", form)


def _respelt(number: str, unit: Unit) -> str:
    """The shortest of three figures or more that the text could be a rounding of, so that 409.2 kN is 92 kip."""
    sign, digits = (number[0], number[1:]) if not number[0].isdigit() else ("", number)
    mantissa, _, power = digits.partition("e")
    value, slack = unit(float(digits)), unit(_HALF * 10.0 ** (int(power or 0) - len(mantissa.partition(".")[2])))
    if not 0 < value < math.inf:
        return number
    rounded = next((each for n in range(3, 16) if abs((each := float(f"{value:.{n}g}")) - value) <= slack), value)
    return sign + (f"{rounded:.12f}".rstrip("0").rstrip(".") if 1e-7 < rounded < 1e12 else f"{rounded:g}")


SI = Units("si")
US = Units(
    "us",
    {
        "kN": Unit("kip", KIP, 1),
        "mm": Unit("in", INCH, 1),
        "kN/mm": Unit("kip/in", KIP / INCH),
        "kN mm": Unit("kip in", KIP * INCH, 2),
        "kN m": Unit("kip in", KIP * INCH / 1000, -1),
        "kN/s": Unit("kip/s", KIP, 1),
        "mm/s": Unit("in/s", INCH, 1),
        "mm/min": Unit("in/min", INCH, 1),
        "1/mm": Unit("1/in", 1 / INCH),
        "MPa": Unit("psi", KIP / INCH**2, -2),
    },
)


def units_named(name: str | None, otherwise: Units = SI) -> Units:
    if name is None:
        return otherwise
    if found := {"si": SI, "us": US}.get(str(name).strip().lower()):
        return found
    raise InputError(f"--units {name!r} is not known. Give si for kN and mm, or us for kip and inch.")
