"""Which column is the force, the displacement and the time. A column is chosen only if it beats every other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wallrig.errors import InputError
from wallrig.records.formats.table import Caution, Series, listed
from wallrig.records.vocabulary import DRIFT, NOT_A_READING, SET_POINT, name_rank, place_rank, words
from wallrig.units.columns import EXAMPLES, OWN, is_stated, size_of


class Unsettled(Exception):
    """The file leaves something open. The message says what, and which flag settles it."""


@dataclass(frozen=True)
class Pick:
    """`series` times `scale` is in kN, mm or s."""

    series: Series
    unit: str
    scale: float
    notes: tuple[str, ...]


def shown(series: Series) -> str:
    unit = f" [{series.unit}]" if series.unit else ""
    return series.name + unit if series.name == f"column {series.number}" else f"{series.name!r}{unit}"


def numbered(columns: Sequence[Series]) -> str:
    def entry(series: Series) -> str:
        label = shown(series).removeprefix(f"column {series.number}").strip()
        empty = " (empty)" if len(series.values) and np.isnan(series.values).all() else ""
        return f"{series.number} {label}".strip() + empty

    return listed([entry(series) for series in columns], 40)


def named(columns: Sequence[Series], wanted: str, role: str) -> Series:
    """By name, by number, or by words that only one name holds."""
    text = words(wanted)
    for found in (
        [c for c in columns if c.name == wanted.strip()],
        [c for c in columns if str(c.number) == wanted.strip()],
        [c for c in columns if text and text in (words(c.name), words(f"{c.name} {c.unit}"))],
        [c for c in columns if text and not text.isdigit() and f" {text} " in f" {words(c.name)} "],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"--{role} {wanted!r} fits several columns: {numbered(found)}. Give the number of one.")
    raise InputError(f"--{role} {wanted!r} is not a column. Give a name or a number from: {numbered(columns)}.")


def _is_drift(series: Series) -> bool:
    return bool(DRIFT.search(words(series.name))) and not size_of(series.unit, "displacement")


def _has_unit(series: Series, role: str) -> bool:
    drift = role == "displacement" and _is_drift(series)
    return size_of(series.unit, "drift" if drift else role) is not None


def candidates(columns: Sequence[Series], role: str) -> list[Series]:
    """Columns with the role's unit, or with its name and no unit. Failing those, any with its name."""
    other = "displacement" if role == "force" else "force"
    alive = [c for c in columns if np.isfinite(c.values).any()]
    by_name = [c for c in alive if name_rank(c.name, role) and not _has_unit(c, other) and not size_of(c.unit, "time")]
    by_name = [c for c in by_name if not NOT_A_READING.search(words(c.name))]
    found = [c for c in alive if _has_unit(c, role) or (c in by_name and not is_stated(c.unit))]
    return found or [c for c in by_name if name_rank(c.name, role) > 1]


def _varies(series: Series) -> bool:
    return bool(np.nanmax(series.values) > np.nanmin(series.values))


def _is_set_point(series: Series) -> bool:
    return bool(SET_POINT.search(words(series.name)))


def best(columns: Sequence[Series], role: str) -> tuple[Series, list[str]]:
    found = left = candidates(columns, role)
    if not found:
        raise Unsettled(f"No column has the name or the unit of a {role}. Choose one with --{role}.")
    paired = all(any(c.name == name and c.unit == OWN[name] for c in columns) for name in ("force", "displacement"))
    if paired or {"target", "stage", "base_slip"} <= {c.name for c in columns}:  # the force may be taken already
        left = [c for c in found if c.name == role] or found  # as `export` writes them
    left = [c for c in left if not _is_set_point(c)] or left
    left = [c for c in left if not NOT_A_READING.search(words(c.name))] or left
    left = [c for c in left if _varies(c)] or left
    if any(size_of(c.unit, "displacement") and name_rank(c.name, role) and place_rank(c.name) >= 0 for c in left):
        left = [c for c in left if not _is_drift(c)]
    ranks = {c: (name_rank(c.name, role), place_rank(c.name), _has_unit(c, role)) for c in left}
    if role == "force":  # "F total" names a force as surely as "Force" does
        ranks = {c: (2 if name and place > 0 else name, place, unit) for c, (name, place, unit) in ranks.items()}
    distinct = set(ranks.values())
    beaten = {a for a in distinct for b in distinct if a != b and all(x <= y for x, y in zip(a, b, strict=True))}
    left = [c for c in left if ranks[c] not in beaten]
    if len(left) > 1 and not all(_copies(left[0], c) for c in left[1:]):
        raise Unsettled(f"The {role} could be column {numbered(left)}. Choose one with --{role}.")
    chosen, notes = left[0], list[str]()
    if others := [shown(c) for c in found if c is not chosen]:
        notes.append(f"It was preferred to {listed(others, 6)}; --{role} chooses another.")
    if _is_set_point(chosen) or NOT_A_READING.search(words(chosen.name)):
        notes.append(
            Caution(f"The {role}, {shown(chosen)}, seems to be a set-point or a derived value, not a reading.")
        )
    elif place_rank(chosen.name) < 0 and "axial" not in words(chosen.name):  # MTS calls any linear actuator axial
        notes.append(Caution(f"The {role}, {shown(chosen)}, may not be the lateral one; --{role} chooses another."))
    return chosen, notes


def _copies(one: Series, other: Series) -> bool:
    return one.unit == other.unit and np.array_equal(one.values, other.values, equal_nan=True)


def pick(series: Series, role: str, flag: str | None, height: float | None, notes: Sequence[str] = ()) -> Pick:
    """Settle the unit. `flag` is --force-unit or --displacement-unit."""
    unit, extra = flag or series.unit, list(notes)
    if flag and is_stated(series.unit) and _sizes(flag, role) != _sizes(series.unit, role):
        extra.append(
            Caution(
                f"The file gives the {role} in {series.unit}; it was read in {flag}, as --{role}-unit says. "
                + unit_flag(role)
            )
        )
    scale, drift = _sizes(unit, role)
    if drift:
        if height is None:
            raise Unsettled(f'The displacement, {shown(series)}, is a drift. Give the height: --height "1800 mm".')
        scale = drift * height
    if scale is None:
        trouble = f"is in {unit!r}, which is not a known unit of {role}" if is_stated(unit) else "has no unit"
        raise Unsettled(f"The {role}, {shown(series)}, {trouble}. Give --{role}-unit: {EXAMPLES[role]}.")
    how = f", read in {flag}" if flag else ""
    if drift:
        how += f", a drift, times a height of {height:g} mm"
    elif scale != 1:
        how += f", converted to {OWN[role]} (1 {unit} = {scale:.6g} {OWN[role]})"
    return Pick(series, unit, scale, (f"{role.capitalize()} is {shown(series)}{how}.", *extra))


def unit_flag(role: str) -> str:
    """For someone who took --force-unit or --displacement-unit for a choice of output."""
    return f"That flag says what a file holds. Results and exports are always in {OWN[role]}: convert them afterwards."


def _sizes(unit: str, role: str) -> tuple[float | None, float | None]:
    return size_of(unit, role), size_of(unit, "drift") if role == "displacement" else None


def pick_time(columns: Sequence[Series], interval: float | None) -> Pick | None:
    """The first clock that never runs back, of those sampled at `interval`. A time within a cycle does run back."""
    clocks = [c for c in columns if size_of(c.unit, "time") or (not is_stated(c.unit) and name_rank(c.name, "time"))]
    clocks = [c for c in clocks if None in (interval, c.interval) or c.interval == interval]
    clocks = [c for c in clocks if np.isfinite(c.values).any() and (len(c.values) == 1 or _varies(c))]
    if not clocks:
        return None

    def rank(series: Series) -> tuple[bool, bool, bool]:
        return not np.any(np.diff(series.values) < 0), is_stated(series.unit), bool(name_rank(series.name, "time"))

    clock = max(clocks, key=rank)
    scale = size_of(clock.unit, "time")
    how = ", assumed to be in s" if scale is None else "" if scale == 1 else ", converted to s"
    return Pick(clock, clock.unit, scale or 1, (f"Time is {shown(clock)}{how}.",))


def height_from_drift(columns: Sequence[Series], displacement: Pick) -> tuple[float, str] | None:
    """The height that a drift column implies, if it is the displacement over one number throughout."""
    for series in columns:
        if series is displacement.series or not _is_drift(series) or not (size := size_of(series.unit, "drift")):
            continue
        both = np.isfinite(series.values) & np.isfinite(displacement.series.values)
        drift, mm = series.values[both] * size, displacement.series.values[both] * displacement.scale
        with np.errstate(all="ignore"):
            height = float(np.sum(mm * drift) / np.sum(drift * drift)) if drift.any() else 0.0
            if height > 0 and np.abs(mm - height * drift).max() < 0.01 * np.abs(mm).max():
                height = float(f"{height:.4g}")
                return height, f"The height is {height:g} mm, from the ratio of the displacement to {shown(series)}."
    return None
