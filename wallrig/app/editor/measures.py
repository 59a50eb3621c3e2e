"""A quantity in another unit. The wall's size relates a drift to a length, and a stress to a force."""

import math
import re
from contextlib import suppress
from typing import Any

from wallrig.app.editor.files import Files
from wallrig.files.quantities import amplitude_of
from wallrig.units.conversion import convert, factor, split
from wallrig.units.respelling import times_height

CLOSE = 5e-6  # six figures, so that a value converted there and back is as round as it was
_POWER = re.compile(r"([a-z]+)\^?([24])", re.I)


def number_in(unit: str, value: Any, files: Files) -> str | None:
    """None if it does not convert."""
    with suppress(ValueError):
        times = times_height(value)
        number, given = split(value, "") if times is None else (100 * times, "%")
        if given and (scale := _factor(given, unit, files)):
            exact = number * scale
            roundings = (float(f"{exact:.{figures}g}") for figures in range(1, 8))
            return f"{next(each for each in roundings if math.isclose(each, exact, rel_tol=CLOSE)):.12g}"
    return None


def other_measure(amplitude: Any, files: Files) -> str:
    """A drift as a length, or a length as a drift. Empty for anything else."""
    with suppress(ValueError):
        size, height = amplitude_of(amplitude), _wall("height", files)
        if size.unit == "%":
            return f"= {files.units.length.amount(size.mm(height), '.3g')}"
        return f"= {100 * size.number / height:.3g} %"
    return ""


def _wall(size: str, files: Files) -> float:
    if (mm := convert(files.value("test", ("specimen", size)), "mm", "")) <= 0:
        raise ValueError(f"the wall has no {size}")
    return mm


def _factor(given: str, wanted: str, files: Files) -> float | None:
    def of(unit: str) -> tuple[float, str] | None:
        """As a force, a length or a power of one."""
        if (power := _POWER.fullmatch(unit)) and (side := factor(power[1], "mm")):
            return side ** int(power[2]), f"mm{power[2]}"
        if unit.startswith("%"):
            return _wall("height", files) / 100, "mm"
        if stress := factor(unit, "MPa"):
            return stress * _wall("length", files) * _wall("thickness", files) / 1000, "kN"
        return next(((size, own) for own in ("mm", "kN") if (size := factor(unit, own))), None)

    if scale := factor(given, wanted):
        return scale
    old, new = of(given), of(wanted)
    return old[0] / new[0] if old and new and old[1] == new[1] else None
