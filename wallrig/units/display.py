"""The units in which numbers are shown. Everything is worked out, stored and given as JSON in kN and mm."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeVar, cast

from wallrig.errors import InputError

Value = TypeVar("Value")

KIP, INCH = 4.4482216152605, 25.4  # kN and mm, exact by definition
SUFFIXES = {"_kN_per_mm": "kN/mm", "_per_mm": "1/mm", "_kNmm": "kN mm", "_kNm": "kN m", "_kN": "kN", "_mm": "mm"}
"""The unit of a field, a JSON key or an attribute, by the end of its name. The first that fits counts."""

_NUMBER = r"[-+\N{MINUS SIGN}]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_COUNTED = "".join(rf"(?<!{word} )" for word in ("[Ll]evel", "[Cc]ycle", "[Ss]ample", "[Rr]ow", "[Cc]olumn"))
_QUOTED = r"""`[^`]*`|"[^"]*"|(?<!\w)'[^']*'(?!\w)|\w=\S+"""  # a command, a line of a file, or a value as it was typed
_QUANTITY = re.compile(
    # A range, a size or a list gives its unit once, after the last number.
    rf"{_QUOTED}|(?<![\w.:/+-])(?P<numbers>(?:{_COUNTED}{_NUMBER}(?: (?:to|and|x|±|/) |, (?=[-+])))*{_NUMBER}) "
    r"(?P<unit>kN mm|kN m|kN/mm|kN/s|kN|mm/s|mm/min|mm|MPa)(?![\w/²]|\.\w)"
)
_NOTE_STAMP = re.compile(r"\[[^\[]*\]$")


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
        return re.sub(r"\.(\d)f", lambda found: f".{max(0, int(found[1]) + self.more_decimals)}f", form)

    def text(self, value: float, form: str) -> str:
        """Without the unit's name."""
        return format(self(value), self.form(form))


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

    def event(self, kind: str, text: str) -> str:
        """The text of an event. Of a note, only the stamp at its end is wallrig's."""
        return _NOTE_STAMP.sub(lambda stamp: self.prose(stamp[0]), text) if kind == "note" else self.prose(text)

    def _quantity(self, found: re.Match[str]) -> str:
        if not found["unit"]:
            return found[0]
        unit = self.of(found["unit"])
        return f"{re.sub(_NUMBER, lambda number: _respelt(number[0], unit), found['numbers'])} {unit}"


def _respelt(number: str, unit: Unit) -> str:
    """The shortest of three figures or more that the text could be a rounding of, so that 409.2 kN is 92 kip."""
    sign, digits = (number[0], number[1:]) if not number[0].isdigit() else ("", number)
    mantissa, _, power = digits.partition("e")
    value, slack = unit(float(digits)), unit(0.5 * 10.0 ** (int(power or 0) - len(mantissa.partition(".")[2])))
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
