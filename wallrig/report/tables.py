"""A table of text in which a value that is missing carries its reason, and a lower bound its sign."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

NO_FIT = "The envelope does not support this value: see the wall's warnings."
NO_HEIGHT = "The wall's height is not known. Give --height."
LOWER_BOUND = "A lower bound: the envelope ends before the force falls to 0.8 of its peak."

_FIT_NAMES = {"secant": "0.7 secant, equal area", "hoque": "Hoque, area to dmax", "eeep": "ASTM E2126 EEEP"}


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""


@dataclass(frozen=True)
class Table:
    """The first `words` columns hold words, and the others numbers."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    words: int = 1
    fluid: int | None = None  # the only column whose words may wrap, if not all may

    @property
    def notes(self) -> dict[str, str]:
        """Each footnote's letter, by its text."""
        texts = dict.fromkeys(c.note for row in self.rows for c in row if isinstance(c, Cell) and c.note)
        return {text: chr(ord("a") + index) for index, text in enumerate(texts)}


def digits(value: float, significant: int = 4) -> str:
    """With a true minus sign, no exponent, and no more decimals than a laboratory can measure."""
    rounded = float(f"{value:.{significant}g}")
    decimals = significant - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    return fixed(value, min(max(decimals, 0), 5))


def fixed(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def missing(why: str) -> Cell:
    return Cell("—", why)


def cell(value: float | None, why: str = NO_FIT, *, significant: int = 3, bound: bool = False) -> Cell:
    if value is None or not math.isfinite(value):
        return missing(why)
    text = digits(value, significant)
    return Cell(f"≥ {text}", LOWER_BOUND) if bound else Cell(text)


def percent(share: float | None, why: str = NO_FIT, decimals: int = 1) -> Cell:
    return missing(why) if share is None or not math.isfinite(share) else Cell(fixed(100 * share, decimals))


def fit_name(name: str) -> str:
    return _FIT_NAMES.get(name, name)
