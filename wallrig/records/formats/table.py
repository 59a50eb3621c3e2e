"""What every importer gives, and the limits on size that they share."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

MOST_BYTES = 500_000_000
MOST_CELLS = 60_000_000
MOST_COLUMNS = 2000

SAVE_AS = "Save the data as .xlsx or .csv."
PROTECTED = "is protected by a password. Open it, and save a copy without one."


class Unreadable(Exception):
    """The message follows the file's name: "is empty. Copy it again."."""


class Caution(str):
    """A note that qualifies a result."""


@dataclass(frozen=True, eq=False)
class Series:
    """One column. `number` is its place in the file, from 1; `interval` its sampling interval in s, if stated."""

    name: str
    unit: str
    values: NDArray[np.float64] = field(repr=False)
    number: int
    interval: float | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. `preamble` is the text above them. The blocks of one text file or sheet share `sheet`."""

    name: str
    columns: tuple[Series, ...]
    notes: tuple[str, ...] = ()
    specimen: str = ""
    preamble: str = ""
    sheet: str = ""

    @property
    def rows(self) -> int:
        return len(self.columns[0].values)

    def noting(self, notes: Sequence[str]) -> "Table":
        return replace(self, notes=(*notes, *self.notes))


def check_size(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise Unreadable(f"has over {MOST_COLUMNS} columns, the limit. Give each channel a column, not a row.")
    if rows * columns > MOST_CELLS:
        raise Unreadable(f"has over {MOST_CELLS:,} cells, the limit. Export fewer samples or channels.")


@contextmanager
def damage_refused(remedy: str) -> Iterator[None]:
    """Around a library's work on a file. Each raises many kinds of error, and warns of what it cannot keep."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Unreadable:
        raise
    except Exception as error:
        detail = " ".join(str(error).split()) or type(error).__name__
        raise Unreadable(f"is cut short or damaged ({detail:.100}). {remedy}") from error


def listed(items: Sequence[object], most: int = 12) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
