"""The variables of a MATLAB file, whichever version held them, and the limits on reading them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wallrig.records.formats.table import Unreadable, check_size

AGAIN = "Copy it again, or load it in MATLAB and save it with -v7."
MOST_ARRAYS = 200_000
_DEEPEST = 30
_TABULAR = ("table", "timetable", "timeseries", "tscollection", "dataset")


@dataclass(frozen=True)
class Other:
    """What holds no samples that can be read, such as "sparse". One that is `tabular` may well hold the record."""

    kind: str
    tabular: bool = False


@dataclass(frozen=True, eq=False)
class Items:
    """A cell array or a struct array. `values` run down the columns, as MATLAB numbers them."""

    values: list["Value"]
    shape: tuple[int, ...]
    brackets: str = "{}"


Value = NDArray[np.float64] | str | dict[str, "Value"] | Items | Other
Fields = dict[str, Value]

COMPLEX, SPARSE, FUNCTION = Other("complex"), Other("sparse"), Other("a function")


def an_object(class_name: str) -> Other:
    return Other(f"an object of class {class_name}" if class_name else "an object", class_name in _TABULAR)


def numbers(array: NDArray[np.generic]) -> NDArray[np.float64]:
    values = array.astype(np.float64, copy=False)
    return np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values


def text(rows: list[str]) -> Value:
    """A char array of several rows is a list of texts, each padded to the longest."""
    values: list[Value] = [row.strip(" \0") for row in rows]
    return Items(values, (len(rows), 1)) if len(rows) > 1 else values[0] if rows else ""


class Budget:
    """Counts what a file declares, before any of it is loaded."""

    def __init__(self) -> None:
        self._cells = self._arrays = 0

    def cells(self, count: int) -> None:
        self._cells += count
        check_size(self._cells, 1)

    def arrays(self, count: int, depth: int) -> None:
        self._arrays += count
        if self._arrays > MOST_ARRAYS or depth > _DEEPEST:
            raise Unreadable(
                f"has over {MOST_ARRAYS:,} arrays or {_DEEPEST} levels of them, the limit. "
                "Save the record by itself, as one matrix or as vectors."
            )
