"""[[limits]] in either file, and the [safety] thresholds of a test. docs/safety.md describes each key."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from controllers.alarms import Action
from controllers.plan import Limit
from wallrig.files.asked_for import advice_on_value
from wallrig.files.quantities import Positive, Share, Size, Speed, Stress, Time
from wallrig.files.schema import Like, Lower, Table, nearest, written
from wallrig.files.source import Source
from wallrig.units.conversion import in_unit_of, split


class SafetyTable(Table):
    sensor_jump: Size = written("0.3 mm")
    sensor_tolerance: Size = written("0.7 mm")
    following_error: Size = written("0.5 mm")
    axial_band: Annotated[Share, Positive] = written("10 %")
    collapse_travel: Size = written("10 mm")
    collapse_speed: Speed = written("5 mm/s")
    out_of_plane: Size = written("10 mm")
    min_pressure: Stress = written("10 MPa")
    late_tick: Annotated[Time, Positive] = written("0.5 s")
    moment_error: Annotated[Share, Positive] = written("3 %")


class LimitEntry(Table):
    channel: Annotated[str, Like('"force"', meaning="the name of a sensor or another channel")]
    min: Any = None
    max: Any = None
    action: Annotated[Literal["warn", "hold", "unload", "trip"], Lower]
    during: Annotated[Literal["always", "history"], Lower] = "always"


def limits(
    entries: Sequence[LimitEntry], units: Mapping[str, str], wall_height: float, source: Source, changeable: bool
) -> Iterator[Limit]:
    for i, entry in enumerate(entries):
        if entry.channel not in units:
            advice = advice_on_value("limits.channel", entry.channel)
            raise source.error(("limits", i, "channel"), advice or f"no such channel. {nearest(entry.channel, units)}")
        bounds = []
        for key, missing in (("min", -math.inf), ("max", math.inf)):
            value = getattr(entry, key)
            try:
                bounds.append(missing if value is None else _bound(value, units[entry.channel], wall_height))
            except ValueError as error:
                raise source.error(("limits", i, key), str(error)) from None
        if (entry.min is None and entry.max is None) or bounds[0] >= bounds[1]:
            raise source.error(("limits", i), "needs a min, a max, or both with the min below the max")
        action, key = Action[entry.action.upper()], f"limits.{i + 1}" if changeable else ""
        yield Limit(entry.channel, bounds[0], bounds[1], action, entry.during == "history", key)


def _bound(value: Any, unit: str, wall_height: float) -> float:
    number, given = split(value, f"10 {unit}")
    return number * wall_height / 100 if given == "%" and unit == "mm" else in_unit_of(value, unit)
