"""Which column is the force, the displacement and the time. A column is chosen only if it beats every other."""

import re
from collections.abc import Sequence

import numpy as np

from wallrig.errors import InputError
from wallrig.records import rivals
from wallrig.records.formats.table import Caution, Series, listed
from wallrig.records.glance import Glance, has_numbers, sample
from wallrig.records.rivals import Glances
from wallrig.records.vocabulary import (
    CURVATURE,
    DRIFT,
    NOT_A_READING,
    SET_POINT,
    STOREY,
    TORSION,
    holds,
    is_sure,
    is_unknown,
    name_rank,
    place_rank,
    says,
    words,
)
from wallrig.units.columns import OWN, STAND_IN, is_stated, kind_of, size_of


class Unsettled(Exception):
    """The file leaves something open. The message says what, and which flag settles it."""


def shown(series: Series) -> str:
    unit = f" [{series.unit}]" if series.unit else ""
    return series.name + unit if series.name == f"column {series.number}" else f"{series.name!r}{unit}"


def numbered(columns: Sequence[Series]) -> str:
    def entry(series: Series) -> str:
        label = shown(series).removeprefix(f"column {series.number}").strip()
        empty = " (empty)" if len(series.values) and not has_numbers(series.values) else ""
        return f"{series.number} {label}".strip() + empty

    return listed([entry(series) for series in columns], 40)


def fitting(columns: Sequence[Series], wanted: str) -> list[Series]:
    """By name, by number, or by words that a name holds."""
    text = words(wanted)
    return (
        [c for c in columns if c.name == wanted.strip()]
        or [c for c in columns if str(c.number) == wanted.strip()]
        or [c for c in columns if text and text in (words(c.name), words(f"{c.name} {c.unit}"))]
        or [c for c in columns if text and not text.isdigit() and holds(c.name, wanted)]
    )


def named(columns: Sequence[Series], wanted: str, role: str) -> Series:
    found = fitting(columns, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"--{role} {wanted!r} fits several columns: {numbered(found)}. Give the number of one.")
    raise InputError(f"--{role} {wanted!r} is not a column. Give a name or a number from: {numbered(columns)}.")


def is_drift(series: Series) -> bool:
    return says(series.name, DRIFT) and not size_of(series.unit, "displacement")


def _has_unit(series: Series, role: str) -> bool:
    return size_of(series.unit, "rotation" if role == "displacement" and is_drift(series) else role) is not None


def candidates(columns: Sequence[Series], role: str) -> list[Series]:
    """Columns with the role's unit, or with its name and no unit. Failing a lateral one, any with its name."""
    other = "displacement" if role == "force" else "force"
    columns = [c for c in columns if not says(c.name, CURVATURE)]
    by_name = [c for c in columns if name_rank(c.name, role) and not says(c.name, NOT_A_READING)]
    by_name = [c for c in by_name if not _has_unit(c, other) and kind_of(c.unit) not in ("time", "moment")]
    by_name = [c for c in by_name if is_drift(c) or not is_sure(c.name, STAND_IN[role])]
    found = [c for c in columns if _has_unit(c, role) or (not is_stated(c.unit) and c in by_name)]
    found = [c for c in found if has_numbers(c.values)]
    if any(place_rank(c.name) >= 0 for c in found):
        return found
    by_name = [c for c in by_name if name_rank(c.name, role) > 1 and (not found or place_rank(c.name) > 0)]
    return found + [c for c in by_name if has_numbers(c.values)]


def stand_ins(columns: Sequence[Series], role: str) -> list[Series]:
    """The moments that could give the force, or the rotations that could give the displacement."""
    kind = STAND_IN[role]

    def fits(series: Series) -> bool:
        if any(says(series.name, other) for other in (CURVATURE, TORSION, NOT_A_READING)):
            return False
        if not size_of(series.unit, kind):
            return is_sure(series.name, kind) and not kind_of(series.unit)
        telling = kind == "moment" or bool(re.search("rad|рад", series.unit.lower()))  # as % and degrees are not
        return bool(name_rank(series.name, kind) or (telling and is_unknown(series.name)))

    return [c for c in columns if fits(c) and has_numbers(c.values)]


def _is_reading(series: Series) -> bool:
    return not says(series.name, SET_POINT) and not says(series.name, NOT_A_READING)


def _glances(columns: Sequence[Series], role: str, height: float | None) -> Glances:
    """In kN or mm, as far as the units say. A moment, a drift or a rotation is left out unless there is a height."""
    scales = {c: size_of(c.unit, role) or in_own_unit(c.unit, role, height) for c in columns}
    bare = [c for c in columns if not is_stated(c.unit) and not is_drift(c) and not is_sure(c.name, STAND_IN[role])]
    return {c: Glance(c.values, scale or 1.0) for c, scale in scales.items() if scale or c in bare}


def in_own_unit(unit: str, role: str, height: float | None) -> float | None:
    """The force of a unit moment, in kN, or the displacement of a unit rotation, in mm."""
    size = size_of(unit, STAND_IN[role])
    return None if size is None or height is None else size / height if role == "force" else size * height


def _gives_way(series: Series, stand_in: Series, role: str, after_moment: bool) -> bool:
    """An axial load is no reason to pass over a moment, nor is a shortening to pass over the moment's rotation."""
    own = Glance(series.values)
    if not _is_reading(series) or not own.varies:
        return _is_reading(stand_in)
    if role == "displacement":
        return after_moment and place_rank(series.name) < 0
    moment, place = Glance(stand_in.values), place_rank(series.name)
    if place < 0 and is_sure(stand_in.name, "moment") and abs(own.correlation(moment)) < rivals.CLOSELY:
        return True  # whereas a beam's vertical load does make its moment
    return place < 1 and (own.steady or own.two_sided < moment.two_sided)


def best(
    columns: Sequence[Series], role: str, flag: str | None, height: float | None, after_moment: bool = False
) -> tuple[Series, list[str]]:
    """`flag` is the role's unit, if one was given. `after_moment` says that the force comes from a moment."""
    found, spare, kind = candidates(columns, role), stand_ins(columns, role), role
    spare = [c for c in spare if c not in found]
    if not found and not spare:
        curved = role == "displacement" and any(says(c.name, CURVATURE) for c in columns)
        why = " A curvature is not a rotation, and gives none." * curved
        raise Unsettled(f"No column has the name or the unit of a {role}.{why} Choose one with --{role}.")
    paired = all(any(c.name == name and c.unit == OWN[name] for c in columns) for name in ("force", "displacement"))
    exported = paired or {"target", "stage", "base_slip"} <= {c.name for c in columns}  # the force may be taken already
    exported = exported or [c.name for c in columns if c.name != "force"][:3] == ["time", "displacement", "drift"]
    if exported and (own := [c for c in found if c.name == role]):
        return own[0], _preferred(own[0], found, role)
    asked = flag is not None and kind_of(flag) == STAND_IN[role] and not any(map(is_drift, found))
    left, surest = found, max(spare, key=lambda c: name_rank(c.name, STAND_IN[role]), default=None)
    if surest and (asked or all(_gives_way(c, surest, role, after_moment) for c in found)):
        left, kind, found = spare, STAND_IN[role], found + spare
    left = [c for c in left if not says(c.name, SET_POINT)] or left
    left = [c for c in left if not says(c.name, NOT_A_READING)] or left
    left = [c for c in left if Glance(c.values).varies] or left
    seen = _glances(left, role, height)
    if kind == "force":
        parts = rivals.parts_of_totals(seen)
        left, seen = [c for c in left if c not in parts], {c: seen[c] for c in seen if c not in parts}
    left = _unbeaten(left, kind, seen)
    chosen = left[0]
    if not all(_copies(chosen, c) for c in left[1:]):
        fellows = rivals.fellows(chosen, seen) if kind == "force" and chosen in seen else []
        advice = f" {_summing(chosen, fellows, seen)}" if fellows else ""
        raise Unsettled(f"The {role} could be column {numbered(left)}. Choose one with --{role}.{advice}")
    notes = _preferred(chosen, found, role)
    if kind == role and chosen in seen:
        turns = _glances([c for c in spare if _is_reading(c)], role, height) if role == "displacement" else {}
        notes += _against_larger(chosen, {**seen, **turns}, columns, role)
        notes += _against_fellows(chosen, seen) if role == "force" else []
    if not _is_reading(chosen):
        notes.append(
            Caution(f"The {role}, {shown(chosen)}, seems to be a set-point or a derived value, not a reading.")
        )
    elif kind == role and place_rank(chosen.name) < 0 and "axial" not in words(chosen.name):
        # MTS calls any linear actuator axial
        notes.append(Caution(f"The {role}, {shown(chosen)}, may not be the lateral one; --{role} chooses another."))
    return chosen, notes


def _preferred(chosen: Series, found: Sequence[Series], role: str) -> list[str]:
    others = [shown(c) for c in found if c is not chosen]
    return [f"It was preferred to {listed(others, 6)}; --{role} chooses another."] if others else []


def _unbeaten(left: list[Series], kind: str, seen: Glances) -> list[Series]:
    """Those that no other column equals in name, place and unit while bettering one of them."""
    fit = [c for c in left if name_rank(c.name, kind) and place_rank(c.name) >= 0]
    if any(size_of(c.unit, "displacement") for c in fit):
        left = [c for c in left if not is_drift(c)]
    sized = [seen[c] for c in fit if c in seen and is_stated(c.unit)][:1]
    aside = [c for c in seen if place_rank(c.name) < 0 and is_stated(c.unit)]
    left = [c for c in left if c not in aside or not any(rivals.overshadows(one, seen[c], kind) for one in sized)]
    ranks = {c: (name_rank(c.name, kind), place_rank(c.name), _has_unit(c, kind)) for c in left}
    if kind == "force":  # "F total" names a force as surely as "Force" does
        ranks = {c: (2 if name and place > 0 else name, place, unit) for c, (name, place, unit) in ranks.items()}
    elif kind in STAND_IN.values():  # it is the base's moment that the height turns into the force, not the top's
        ranks = {c: (name, 0, unit) for c, (name, _, unit) in ranks.items()}
    distinct = set(ranks.values())
    beaten = {a for a in distinct for b in distinct if a != b and all(x <= y for x, y in zip(a, b, strict=True))}
    return [c for c in left if ranks[c] not in beaten]


def _against_larger(chosen: Series, seen: Glances, columns: Sequence[Series], role: str) -> list[str]:
    """A weak name, or a sensor's number, counts for less than a far larger range. A clear one is only doubted.

    So is "Top LVDT" beside "Stroke", since a stiff wall may move much less than its frame.
    """
    weak = not is_sure(chosen.name, role) or bool(re.search(r"\d", chosen.name))
    larger = rivals.larger(chosen, seen, role)
    if weak:
        larger += rivals.larger_unknown(chosen, columns)
    doubted = larger or (rivals.somewhat_larger(chosen, seen) if weak and place_rank(chosen.name) < 1 else [])
    if not doubted or (not weak and place_rank(chosen.name) > 0):
        return []
    how = "moves much more" if role == "displacement" else "swings much more"
    if larger and weak and (place_rank(chosen.name) < 1 or not all(name_rank(c.name, role) for c in larger)):
        raise Unsettled(
            f"The {role} could be column {numbered([chosen])} by its name, or {numbered(larger)}, which {how}. "
            f"Choose one with --{role}."
        )
    return [Caution(f"The {role}, {shown(chosen)}, was taken for its name, but column {numbered(doubted)} {how}.")]


def _against_fellows(force: Series, seen: Glances) -> list[str]:
    if not (fellows := rivals.fellows(force, seen)):
        return []
    advice = _summing(force, fellows, seen)
    if says(force.name, STOREY) and any(says(c.name, STOREY) for c in fellows):
        every = numbered([c for c in seen if c is force or c in fellows])
        raise Unsettled(f"There are forces at several levels: {every}. {advice} Or choose one with --force.")
    return [Caution(f"The force, {shown(force)}, may be only a part, beside column {numbered(fellows)}. {advice}")]


def _summing(force: Series, fellows: Sequence[Series], seen: Glances) -> str:
    signed = {c.number: rivals.sign(c, force, seen) for c in fellows} | {force.number: 1}
    order = sorted(signed, key=lambda number: (-signed[number], number))
    text = "".join(f"{signed[number] * number:+d}" for number in order).removeprefix("+")
    return f"If they are lateral actuators on one specimen, --force {text} sums them."


def _copies(one: Series, other: Series) -> bool:
    alike = one.unit == other.unit and np.array_equal(sample(one.values), sample(other.values), equal_nan=True)
    return alike and np.array_equal(one.values, other.values, equal_nan=True)


def best_clock(columns: Sequence[Series], interval: float | None) -> Series | None:
    """The first clock that never runs back, of those sampled at `interval`. A time within a cycle does run back."""
    clocks = [c for c in columns if size_of(c.unit, "time") or (not is_stated(c.unit) and name_rank(c.name, "time"))]
    clocks = [c for c in clocks if None in (interval, c.interval) or c.interval == interval]
    clocks = [c for c in clocks if has_numbers(c.values) and (len(c.values) == 1 or Glance(c.values).varies)]
    clocks.sort(key=lambda c: (not is_stated(c.unit), not name_rank(c.name, "time")))
    if len(clocks) < 2:
        return next(iter(clocks), None)
    return next((c for c in clocks if not np.any(c.values[1:] < c.values[:-1])), clocks[0])
