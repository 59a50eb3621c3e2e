"""What the values say of a choice that the names have made."""

import re
from collections.abc import Mapping, Sequence

from wallrig.records.formats.table import Series
from wallrig.records.glance import Glance, has_numbers
from wallrig.records.vocabulary import ACTUATOR, INTERNAL, OTHER_AXIS, SIDE, STOREY, WHOLE, is_unknown, place_rank, says
from wallrig.units.columns import is_stated

Glances = Mapping[Series, Glance]

_FAR_LARGER = 5  # well under ten, since the ranges are trimmed; and more than a frame's flex adds to a stroke
_LARGER = 2
_SLIGHT = 0.05  # of another force's range
_TOGETHER, CLOSELY = 0.5, 0.9  # correlations
_MOST_FORCES = 40  # beyond which they are not compared in pairs


def overshadows(one: Glance, other: Glance, role: str) -> bool:
    """Whether `one` is by its values much the likelier to be the lateral response. A held load has a range too."""
    if other.reverses and not one.reverses:  # a sum of the travel, or a creep
        return False
    if role == "force" and one.two_sided != other.two_sided:
        return one.two_sided and one.times(other) > 2 * _SLIGHT
    return one.times(other) >= _FAR_LARGER


def larger(chosen: Series, seen: Glances, role: str) -> list[Series]:
    """The columns that overshadow the chosen one. Those whose units cannot be compared with its own are left out."""
    rivals = [c for c in seen if is_stated(c.unit) == is_stated(chosen.unit) and place_rank(c.name) >= 0]
    return [c for c in rivals if overshadows(seen[c], seen[chosen], role)]


def somewhat_larger(chosen: Series, seen: Glances) -> list[Series]:
    """Columns in the same kind of unit whose names are not known, and which follow the chosen one at twice its size."""
    own, rivals = seen[chosen], [c for c in seen if is_stated(c.unit) and is_stated(chosen.unit) and is_unknown(c.name)]
    rivals = [c for c in rivals if place_rank(c.name) >= 0 and seen[c].times(own) >= _LARGER]
    return [c for c in rivals if abs(seen[c].correlation(own)) > _TOGETHER]


def larger_unknown(chosen: Series, columns: Sequence[Series]) -> list[Series]:
    """Columns with no name or unit that is known, whose numbers follow the chosen one's and are far larger."""
    bare = [c for c in columns if not is_stated(c.unit) and is_unknown(c.name) and place_rank(c.name) >= 0]
    if is_stated(chosen.unit):  # such a file states units, so only one in an unknown language is left in a name
        bare = [c for c in bare if re.search(r"[(,/] ?[^\x00-\x7f]+\)?$", c.name)]
    own, seen = Glance(chosen.values), {c: Glance(c.values) for c in bare if has_numbers(c.values)}
    return [c for c in seen if seen[c].times(own) >= _FAR_LARGER and abs(seen[c].correlation(own)) > CLOSELY]


def _is_placed(series: Series) -> bool:
    return not says(series.name, WHOLE) and (says(series.name, ACTUATOR) or says(series.name, STOREY))


def _is_part(series: Series) -> bool:
    return _is_placed(series) or (says(series.name, SIDE) and not says(series.name, WHOLE))


def _acts_with(series: Series, force: Series, seen: Glances) -> bool:
    own, other = seen[series], seen[force]
    if says(series.name, OTHER_AXIS) or says(series.name, INTERNAL):
        return False
    if place_rank(series.name) < 0 and not says(series.name, ACTUATOR) and not says(force.name, STOREY):
        return False
    if own.steady or own.two_sided < other.two_sided or own.times(other) < _SLIGHT:
        return False
    return (_is_placed(series) and _is_placed(force)) or abs(own.correlation(other)) > _TOGETHER


def sign(series: Series, force: Series, seen: Glances) -> int:
    """-1 for an actuator that faces the other way."""
    return -1 if seen[series].correlation(seen[force]) < 0 else 1


def parts_of_totals(seen: Glances) -> set[Series]:
    """The forces that another column sums. A storey's force is no total, though it may equal the two below it."""
    found: set[Series] = set()
    for total in seen if len(seen) <= _MOST_FORCES else ():
        if _is_placed(total) or place_rank(total.name) < 0:
            continue
        parts = [c for c in seen if c is not total and _is_part(c) and _acts_with(c, total, seen)]
        if says(total.name, WHOLE):
            found.update(c for c in parts if seen[c].times(seen[total]) < 1 - _SLIGHT)
        elif len(parts) > 1 and not _is_part(total):
            summed = sum((sign(c, total, seen) * seen[c].rows for c in parts), start=0 * seen[total].rows)
            found.update(parts if seen[total].equals(summed) else ())
    return found


def fellows(force: Series, seen: Glances) -> list[Series]:
    """The columns that may be other lateral actuators, and not the same force measured again."""

    def is_fellow(series: Series) -> bool:
        if not _acts_with(series, force, seen) or says(series.name, WHOLE):
            return False
        both = (series, force)
        if seen[force].equals(sign(series, force, seen) * seen[series].rows):  # as twin actuators are, too
            twins = all(map(_is_placed, both)) and any(says(c.name, STOREY) or says(c.name, SIDE) for c in both)
            return twins or (says(series.name, SIDE) and (says(force.name, SIDE) or says(series.name, ACTUATOR)))
        return _is_part(series) or _is_placed(force)

    return [] if says(force.name, WHOLE) else [c for c in seen if c is not force and is_fellow(c)]
