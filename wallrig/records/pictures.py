"""A record's pictures as a table: one row for each, with every channel as it stood then."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.pictures import COLUMNS, MISSED, pictures_in
from wallrig.records.record import Record


def picture_table(record: Record) -> tuple[dict[str, NDArray[Any]], list[str]]:
    """The columns, none if there is no picture, and what a user of them must know."""
    pictures, time = pictures_in(record.own_events), record.channels.get("time", ())
    if not (pictures and len(time)):
        return {}, []
    moments = np.array([picture.time for picture in pictures])
    rows = np.minimum(np.searchsorted(time, moments - 1e-9), len(time) - 1)
    kept = np.abs(np.asarray(time)[rows] - moments) < 1e-6
    fields = zip(*(picture[1:] for picture in pictures), strict=True)
    columns = {name: np.array(values, object) for name, values in zip(COLUMNS, fields, strict=True)}
    for name, values in record.channels.items():
        columns[name] = values[rows] if kept.all() else np.where(kept, values[rows], np.nan)
    columns["time"] = moments
    remarks = [f"Warning: the samples of {(~kept).sum()} pictures are lost, so their rows are empty."] * (
        not kept.all()
    )
    missed = Counter(event.text.partition(" ")[0] for event in record.own_events if event.kind == MISSED)
    remarks += [
        f"Warning: trigger {name} missed {count} picture{'s' * (count > 1)}. A pulse that was sent but not confirmed "
        "has no number, so match the camera's files by their time of day."
        for name, count in missed.items()
    ]
    return columns, remarks
