"""A record as a pandas data frame."""

from collections.abc import Sequence

from pandas import DataFrame

from wallrig.records.changing import as_edited
from wallrig.records.columns import outgoing
from wallrig.records.guard import as_input_error
from wallrig.records.record import Record
from wallrig.units.display import units_named


@as_input_error()
def record_frame(record: Record, channels: str | Sequence[str] | None, units: str) -> DataFrame:
    table, _ = outgoing(as_edited(record), channels, units_named(units))
    frame = DataFrame(dict(table.channels))
    frame.attrs["units"] = dict(table.units)
    return frame
