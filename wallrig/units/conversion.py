"""Quantities as people write them ("409 kN", "0,5 in", "0.3 %"), turned into kN, mm and s."""

import functools
import re
import unicodedata
from typing import TYPE_CHECKING, Any

from wallrig.units.respelling import refuse_feet_and_inches

if TYPE_CHECKING:
    import pint

LARGEST = 1e12
_QUANTITY = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?)\s*([^\d\s.,].{0,39})?")
_WORD = r"[^\W\d]{1,20}(?:\^?[23])?"
_UNIT = re.compile(rf"{_WORD}(?:[ */]{_WORD}){{0,3}}")
# Spellings that pint would refuse, or take for knots, megametres, masses and the like.
_SPELLINGS = {
    "kn": "kN", "n": "N", "mn": "MN", "mm": "mm", "cm": "cm", "m": "m", "in": "in", "ft": "ft", "s": "s",
    "ms": "ms", "min": "min", "h": "h", "sec": "s", "mpa": "MPa", "gpa": "GPa", "kpa": "kPa", "bar": "bar",
    "psi": "psi", "ksi": "ksi", "kip": "kip", "kips": "kip", "lbf": "lbf", "lb": "lbf", "lbs": "lbf",
    "t": "tf", "tf": "tf", "tonne": "tf", "kgf": "kgf", "knm": "(kN*m)", "knmm": "(kN*mm)",
}  # fmt: skip
_EVERYDAY = {("ms", "s"): 1e-3, ("min", "s"): 60.0, ("kN m", "kN*m"): 1.0}


@functools.cache
def _registry() -> "pint.UnitRegistry[float]":
    import pint  # half a second, which files in kN, mm, s and the everyday units never pay

    return pint.UnitRegistry()


@functools.cache
def factor(unit: str, to: str) -> float | None:
    """What turns a number in `unit` into one in `to`. None if `unit` is unknown or of another kind."""
    unit = re.sub(r"\s*([*/])\s*", r"\1", " ".join(unit.replace("·", "*").split()))
    if unit.lower() == to.lower():
        return 1.0
    if (unit, to) in _EVERYDAY:
        return _EVERYDAY[unit, to]
    if not _UNIT.fullmatch(unit):
        return None
    spelled = re.sub(r"[^\W\d]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), unit)
    registry = _registry()
    try:
        return float(registry.Quantity(1.0, re.sub(r"\^?([23])", r"**\1", spelled)).to(to).magnitude)
    except Exception:  # pint's parser raises many kinds
        return None


def shown(value: Any) -> str:
    """A value from a file, for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    return f"{value!r:.60}" if isinstance(value, str) else f"{value!s:.60}".lower()


def _as_a_force(number: float, unit: str) -> str | None:
    if (mpa := factor(unit, "MPa")) is not None:
        return (
            "A stress is not supported here. Multiply it by the area that carries it: the force in kN is "
            f"{number * mpa:.4g} x length x thickness / 1000, with both in mm"
        )
    if (kg := factor(unit, "kg")) is not None:
        return f'Give its weight: "{number * kg * 9.80665e-3:.4g} kN"'
    return None


def split(value: Any, example: str) -> tuple[float, str]:
    """The number and the unit's text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        number, unit = value, ""
    else:
        text = unicodedata.normalize("NFKC", value).replace("\u2212", "-").strip() if isinstance(value, str) else ""
        if not (match := _QUANTITY.fullmatch(text)):
            raise ValueError(f'{shown(value)} is not a number with a unit. Write it like "{example}"')
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match[1]):
            raise ValueError(
                f"in {value!r} the comma could mark thousands or decimals. "
                f"Write {match[1].replace(',', '')} or {match[1].replace(',', '.')}"
            )
        number, unit = float(match[1].replace(",", ".")), (match[2] or "").strip()
    if not abs(number) <= LARGEST or 0 < abs(number) < 1 / LARGEST:
        raise ValueError(f"{shown(value)} is beyond any quantity on a rig. Correct it")
    return float(number), unit


def convert(value: Any, to: str, example: str) -> float:
    if to == "mm":
        refuse_feet_and_inches(value)
    number, unit = split(value, example)
    if not unit:
        if number == 0:
            return 0.0
        raise ValueError(f'{value!r} has no unit. Add the one that it is in, like "{number:g} {to}"')
    if (scale := factor(unit, to)) is None:
        remedy = (to == "kN" and _as_a_force(number, unit)) or f'Write it like "{example}"'
        raise ValueError(f"{unit!r} is not a unit that converts to {to}. {remedy}")
    return number * scale


def in_unit_of(value: Any, unit: str) -> float:
    """For a channel, whose unit may be one that converts to no other."""
    number, given = split(value, f"10 {unit}")
    return number if given == unit else convert(value, unit, f"10 {unit}")
