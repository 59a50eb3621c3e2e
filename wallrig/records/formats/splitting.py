"""A line to cells, and the separator that a text uses."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from wallrig.records.formats.grid import is_number
from wallrig.records.formats.stamps import is_stamp

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)  # the first wins a tie


def split(line: str, mark: str) -> list[str]:
    if mark == SPACES:
        return line.replace('"', " ").split()
    if '"' in line:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return line.split(mark)


def readings(line: str, spaced: bool = True) -> Iterator[list[str]]:
    """The ways to part a heading whose separator is not known, from the surest. Spaces part both columns and words."""
    line = line.strip().lstrip("#%!").strip()
    yield re.findall(r'"([^"]*)"', line)
    # A bracket after a name is its unit, and after a unit is the next one.
    words = r"\s+(?![\s(\[])" if re.search(r"\w{3}\s+[(\[]", line) else r"\s+"
    ways = (r"\s*\t\s*", r"\s*[;|]\s*", r"\s{2,}|\t", r"(?<=[)\]])\s+", r"\s*,\s*", r"\s+(?![\s(\[])", words)
    yield from (re.split(between, line) for between in (ways if spaced else ways[:2]))


def separator_of(sample: list[str], opening: list[str]) -> str:
    mark = max(_SEPARATORS, key=lambda mark: _fit(sample, mark))
    return SPACES if mark == "\t" and _tabs_only_pad(sample, opening) else mark


def _fit(sample: list[str], mark: str) -> tuple[int, int]:
    """How many digits fall in cells that are numbers, then how many lines agree on the count of cells."""
    rows = [row for line in sample if len(row := split(line, mark)) > 1]
    digits = [_digits(row, mark) for row in rows]
    widths = Counter(len(row) for row, count in zip(rows, digits, strict=True) if count)
    if not widths:
        return 0, 0
    usual, agreeing = widths.most_common(1)[0]
    ragged = agreeing < 0.8 * widths.total()
    kept = (d for d, row in zip(digits, rows, strict=True) if ragged or mark != SPACES or len(row) == usual)
    return sum(kept), not ragged


def _digits(row: list[str], mark: str) -> int:
    numbers = [cell for cell in row if is_number(cell)]
    # Only rows that are mostly numbers vote for spaces, which also part the words of a title.
    if mark == SPACES and 2 * len(numbers) < len(row) and 2 * len(numbers) < sum(not is_stamp(cell) for cell in row):
        return 0
    return sum(map(str.isdigit, "".join(numbers)))


def _tabs_only_pad(sample: list[str], opening: list[str]) -> bool:
    """Tabs that line columns up on a screen: every row has as many numbers, but their places vary with their length."""
    rows = [line.rstrip().split("\t") for line in sample]
    rows = [row for row in rows if all(map(is_number, row)) and sum(map(bool, row)) > 1]
    counts, widths = {sum(map(bool, row)) for row in rows}, {len(row) for row in rows}
    if len(counts) != 1 or len(widths) == 1:
        return False
    # Channels that take turns look the same, but have more names than any row has numbers.
    most = max(sum(bool(cell.strip()) for cell in line.split("\t")) for line in opening)
    return most == counts.pop() and all(len(row) - row.count("") == len(" ".join(row).split()) for row in rows)
