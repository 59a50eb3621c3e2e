"""The history that a run followed, and the legs of it that were given up."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from controllers.operator import REPLACEMENT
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
    return lags | dict.fromkeys(during[1:][resumed].tolist(), 0.0)
