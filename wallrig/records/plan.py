"""The history that a run followed, the legs of it that were given up, and where the wall was off it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controllers.operator import REPLACEMENT
from controllers.progress import OFF_PATH
from daq.header import Event
from protocols.history import History
from wallrig.analysis.control import AT_THE_TIP, detour_rows, history_rows, replaced_after
from wallrig.records.record import Record


def followed_history(config: Mapping[str, str], checkpoint: Any, events: Sequence[Event]) -> History:
    """As it stands after the changes made during the test."""
    history = History.from_data(json.loads(config["history"]))
    replacements = [History.from_data(json.loads(e.text)) for e in events if e.kind == REPLACEMENT]
    for kind, index, value in plan_edits(checkpoint):
        if kind == "replaced" and value >= len(replacements):
            break  # its event has not been read yet
        history = history.edited((kind, index, value), replacements)
    return history


def plan_edits(checkpoint: Any) -> Any:
    for key in ("controller", "progress", "edits"):
        checkpoint = checkpoint.get(key) if checkpoint else None
    return checkpoint or []


def abandoned_rows(record: Record) -> dict[int, float]:
    """Where a stop, a trip or a new history ended a leg short of its level's peak, and where the next began again.

    Each row comes with how far the wall was behind its target. An export does not say what the peak was to be, so
    there every such leg counts.
    """
    channels = record.channels
    cycle, level, target, top, force = (channels[n] for n in ("cycle", "level", "target", "displacement", "force"))
    during = np.flatnonzero(history_rows(channels))
    off = np.cumsum(detour_rows(channels))[during]
    replaced = replaced_after(cycle[during], channels["state"][during], off)
    resumed = (np.diff(np.cumsum(cycle <= 0)[during]) > 0) | (replaced & (np.diff(off) > 0))
    ends = during[:-1][resumed | replaced].tolist()
    known = ends and "history" in record.config
    levels = followed_history(record.config, record.checkpoint, record.events).levels if known else ()

    def at_peak(row: int) -> bool:
        return any(
            abs(top[row]) >= AT_THE_TIP * planned.amplitude or abs(force[row]) >= AT_THE_TIP * (planned.force or np.inf)
            for planned in levels[level[row] - 1 : level[row]]
        )

    by_hand = record.geometry.get("lateral_drive") == "hand"  # whose target is the next peak
    lags = {
        row: 0.0 if by_hand else float(abs(target[row] - top[row])) for row in ends if not (levels and at_peak(row))
    }
    if not by_hand:
        lags |= {_furthest_at_rest(target, top, during[during <= row]): lag for row, lag in lags.items()}
    for n in np.flatnonzero(resumed & ~replaced & (np.diff(off) > 0)):
        if (home := _home_from_the_far_side(target, during[n], during[n + 1 :])) is not None:
            lags[home] = float(abs(target[home] - top[home]))
    return lags | dict.fromkeys(during[1:][resumed].tolist(), 0.0)


def _furthest_at_rest(target: NDArray[Any], top: NDArray[Any], rows: NDArray[np.intp]) -> int:
    """A wall that is held on its way out overshoots and settles back, so it turns before the last of these rows."""
    side = np.sign(target[rows[-1]])
    ahead = side * (target[rows] - target[rows[-1]])
    moving = np.flatnonzero(np.abs(ahead) > OFF_PATH)
    held = rows[moving[-1] :] if moving.size and ahead[moving[-1]] < 0 else rows[-1:]
    return int(held[np.argmax(side * top[held])])


def _home_from_the_far_side(target: NDArray[Any], left: int, later: NDArray[np.intp]) -> int | None:
    """A detour can leave the wall beyond the zero to which its leg was going. The row at which it is back there."""
    side = np.sign(target[later[0]])
    out = side * target[later]
    home = int(np.argmax(out <= 0))
    return int(later[home]) if side * target[left] <= 0 < home and out[:home].max() <= out[0] else None


def off_path_rows(channels: Mapping[str, NDArray[Any]]) -> NDArray[np.bool_]:
    """The rows of detours, and those after one in which the target is back and still waits for the wall."""
    off, cycle, target, top = detour_rows(channels), channels["cycle"], channels["target"], channels["displacement"]
    for start, stop in np.flatnonzero(np.diff(off, prepend=False, append=False)).reshape(-1, 2):
        if start and stop < len(off) and abs(target[stop] - target[start - 1]) <= OFF_PATH:
            waits = (cycle[stop:] == cycle[start - 1]) & (target[stop:] == target[stop])
            short = np.sign(top[stop] - top[start - 1]) * (top[stop:] - top[start - 1]) > OFF_PATH
            off[stop : stop + int(np.argmin(np.append(waits & short, False)))] = True
    return off
