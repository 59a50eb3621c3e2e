"""What every importer gives, and the limits on size that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

MOST_BYTES = 500_000_000
MOST_CELLS = 60_000_000
MOST_COLUMNS = 2000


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


def listed(items: Sequence[object], most: int = 12) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
