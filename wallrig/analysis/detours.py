"""What is said of the stretches in which the operator took the wall off the history's path. They are in no cycle."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from wallrig.analysis.cycles import detours_of, listed
from wallrig.analysis.preparing import SIDES, STILL, Prepared, running_work
from wallrig.analysis.results import Array, Cycle

FURTHER = 1.02  # times the furthest so far


def detour_warnings(
    x: Array, force: Array, detour: NDArray[np.bool_], record: Prepared, cycles: Sequence[Cycle]
) -> Iterator[str]:
    """`x` and `force` are the record's own, and `detour` marks its rows."""
    sound = np.isfinite(x) & np.isfinite(force)
    ends = np.flatnonzero(np.diff(detour, prepend=False, append=False)).reshape(-1, 2)
    if not (stretches := [rows for start, stop in ends if (rows := start + np.flatnonzero(sound[start:stop])).size]):
        return
    energy = np.diff(running_work(x[sound], force[sound]))[detour[sound][1:]].sum()
    yield (
        f"Detours by goto{_places(record, cycles, stretches)}: {len(stretches)}, the first from sample "
        f"{stretches[0][0]}. Their samples are in no cycle and no envelope, and their {abs(energy):.4g} kN mm count "
        "only in the total energy. The wall has borne that loading as well as the history's."
    )
    for side, name in SIDES.items():
        if first := [rows for rows in stretches if _is_new_ground(side * x[rows], side, rows[0], record)]:
            rows = np.concatenate(first)
            yield (
                f"{name.capitalize()} direction: a detour went beyond the history so far, reaching "
                f"{(side * x[rows]).max():.4g} mm and {np.abs(force[rows][side * x[rows] > 0]).max():.4g} kN. The "
                "history's first cycle there was a second loading, so its envelope and stiffness may be too low."
            )


def _places(record: Prepared, cycles: Sequence[Cycle], stretches: Sequence[NDArray[np.intp]]) -> str:
    sample, places = record.trace.sample, dict[int, tuple[str, int]]()
    left = (np.searchsorted(sample, [rows[0] for rows in stretches]) - 1).tolist()
    for cycle in cycles:
        first, last = np.searchsorted(sample, (cycle.start, cycle.end)).tolist()
        places |= {n: ("in", cycle.number) for n in left if first <= n <= last}
        places |= {n: ("just before", cycle.number) for n, before in detours_of(record, first, last).items() if before}
    numbers = {word: sorted({n for how, n in places.values() if how == word}) for word in ("in", "just before")}
    return "".join(f", {word} cycle {listed(those)}" for word, those in numbers.items() if those)


def _is_new_ground(out: Array, side: int, row: int, record: Prepared) -> bool:
    before = side * record.trace.displacement_mm[record.trace.sample < row]
    return bool(out.max() > FURTHER * before.max(initial=0.0) + STILL)
