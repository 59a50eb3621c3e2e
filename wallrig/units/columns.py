"""The units of a foreign record's columns. A short table, since "t", "ms" and "kn" mean other things to pint."""

import re

from wallrig.errors import InputError
from wallrig.units.conversion import convert

_LBF, _KGF = 4.4482216152605e-3, 9.80665e-3  # kN, exact by definition


def _table(sizes: dict[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in sizes.items() for spelling in spellings.split()}


OWN = {"force": "kN", "displacement": "mm", "time": "s"}
EXAMPLES = {"force": "kN, N, kip, lbf or tf", "displacement": "mm, m, in, or for a drift % or ratio"}
_SIZES = {
    "force": _table({
        "kn kilonewton kilonewtons": 1, "n newton newtons": 1e-3, "dan": 1e-2, "mn": 1e3,
        "kip kips klb klbf": 1000 * _LBF, "lbf lb lbs pound pounds": _LBF, "kgf kg kp": _KGF,
        "t tf tonf tonne tonnes tonnef tonneforce": 1000 * _KGF,
    }),
    "displacement": _table({
        "mm millimeter millimeters millimetre millimetres": 1, "cm centimeter centimeters centimetre centimetres": 10,
        "m meter meters metre metres": 1000, "\u03bcm um micron microns": 1e-3, "in inch inches": 25.4, "ft": 304.8,
        "mil mils": 0.0254,
    }),
    "time": _table({
        "s sec secs second seconds sek sekunde sekunden seg": 1, "ms msec": 1e-3, "\u03bcs": 1e-6,
        "min minute minutes": 60, "h hr hrs hour hours": 3600,
    }),
    "drift": _table({"% percent %drift": 0.01, "‰ mrad": 1e-3, "ratio rad mm/mm m/m in/in": 1}),
}  # fmt: skip


def size_of(unit: str, kind: str) -> float | None:
    """One `unit` in kN, mm, s or, for a drift, wall heights. None for a unit of another kind, and for "ton"."""
    if kind == "force" and unit == "mN":
        return 1e-6
    return _SIZES[kind].get(re.sub(r"[\s.-]", "", unit).casefold())


def is_stated(unit: str) -> bool:
    return bool(unit.strip("- "))


def check_flag(unit: str | None, role: str) -> None:
    if unit is not None and not size_of(unit, role) and not (role == "displacement" and size_of(unit, "drift")):
        raise InputError(f"--{role}-unit: {unit!r} is not a unit of {role}. Give {EXAMPLES[role]}.")


def height_mm(text: str) -> float:
    try:
        height = convert(text, "mm", "1800 mm")
    except ValueError as error:
        raise InputError(f"--height: {error}.") from None
    if height <= 0:
        raise InputError(f'--height: {text!r} is not more than zero. Write it like "1800 mm".')
    return height
