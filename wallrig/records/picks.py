"""Turns the chosen columns into kN, mm and s, and says how."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wallrig.errors import InputError
from wallrig.records.choosing import Unsettled, best_clock, in_own_unit, is_drift, shown
from wallrig.records.formats.table import Caution, Series
from wallrig.records.glance import Values, sample
from wallrig.records.sums import Term, Terms, spelt
from wallrig.records.vocabulary import CURVATURE, is_sure, says
from wallrig.units.columns import EXAMPLES, OWN, STAND_IN, is_stated, kind_of, size_of

_ROWS_FOR_A_HEIGHT = 65_536


@dataclass(frozen=True)
class Pick:
    """The sum of the `terms`' columns, each times its signed scale, is in kN, mm or s. `unit` is the first one's."""

    terms: Terms
    scales: tuple[float, ...]
    unit: str
    notes: tuple[str, ...]

    @property
    def columns(self) -> list[Series]:
        return [term.series for term in self.terms]

    @property
    def plain(self) -> Series | None:
        """The column, if it is a single one with its own sign."""
        return self.terms[0].series if len(self.terms) == 1 and self.terms[0].sign > 0 else None

    @property
    def interval(self) -> float | None:
        return next((series.interval for series in self.columns if series.interval), None)

    def values(self) -> Values:
        return scaled_sum((series.values for series in self.columns), self.scales)


def scaled_sum(columns: Iterable[NDArray[Any]], scales: Sequence[float]) -> Values:
    with np.errstate(all="ignore"):
        first, *others = (
            np.asarray(values, np.float64) if scale == 1 else np.multiply(values, scale, dtype=np.float64)
            for values, scale in zip(columns, scales, strict=True)
        )
        return sum(others, start=first)


def described(terms: Terms) -> str:
    return spelt(terms, [shown(term.series) for term in terms], " ")


def pick(terms: Terms, role: str, flag: str | None, height: float | None, notes: Sequence[str] = ()) -> Pick:
    """Settle the units. `flag` is --force-unit or --displacement-unit; in a sum, it is for the terms that need it."""
    columns, extra = [term.series for term in terms], list(notes)
    flagged = ([c for c in columns if not kind_of(c.unit)] or columns) if flag else []
    units = [flag if flag and c in flagged else c.unit for c in columns]
    _check_alike(terms, [c.unit if kind_of(c.unit) else unit for c, unit in zip(columns, units, strict=True)], role)
    if flag:
        extra += dict.fromkeys(caution for c in flagged if (caution := _overruled(c, role, flag)))
    scales = [_scale(series, unit, role, height, bool(flag)) for series, unit in zip(columns, units, strict=True)]
    how = f", read in {flag}" if flag else ""
    if flag and len(flagged) < len(columns):
        how = f", with {' and '.join(map(shown, flagged))} read in {flag}"
    sizes = ", ".join(
        f"1 {u} = {s:.6g} {OWN[role]}" for u, s in dict(zip(units, scales, strict=True)).items() if s != 1
    )
    if kind_of(units[0]) == "moment":
        how += f", a moment, divided by a height of {height:g} mm" + f" ({sizes})" * bool(sizes)
    elif kind_of(units[0]) == "rotation":
        how += f", a {_angle(columns[0], units[0])}, times a height of {height:g} mm"
    elif sizes:
        how += f", converted to {OWN[role]} ({sizes})"
    signed = tuple(term.sign * scale for term, scale in zip(terms, scales, strict=True))
    return Pick(terms, signed, units[0], (f"{role.capitalize()} is {described(terms)}{how}.", *extra))


def _check_alike(terms: Terms, units: Sequence[str], role: str) -> None:
    if len(kinds := [kind for kind in dict.fromkeys(map(kind_of, units)) if kind]) > 1:
        raise InputError(f"--{role} mixes a {' and a '.join(kinds)}: {described(terms)}. Give columns of one kind.")
    steps = sorted(term.series.interval for term in terms if term.series.interval)
    if steps and not math.isclose(steps[0], steps[-1]):
        raise InputError(
            f"--{role} joins columns that were sampled every {steps[0]:g} s and {steps[-1]:g} s, so their rows do not "
            f"pair: {described(terms)}. Export them at one rate."
        )


def _overruled(series: Series, role: str, flag: str) -> Caution | None:
    if is_stated(series.unit) and not same_unit(flag, series.unit, role):
        read = f"it was read in {flag}, as --{role}-unit says"
        return Caution(f"The file gives the {role} in {series.unit}; {read}. {unit_flag(role)}")
    if not is_stated(series.unit) and says(series.name, CURVATURE):
        return Caution(f"The {role}, {shown(series)}, seems to be a curvature, but was read in {flag}.")
    if not is_stated(series.unit) and kind_of(flag) == role and is_sure(series.name, STAND_IN[role]):
        return Caution(f"The {role}, {shown(series)}, seems to be a {STAND_IN[role]}, but was read in {flag}.")
    return None


def _scale(series: Series, unit: str, role: str, height: float | None, flagged: bool) -> float:
    start = f"The {role}, {shown(series)},"
    # "Curvature 1/m" passes for a column in metres.
    if says(series.name, CURVATURE) and not flagged and (not size_of(unit, role) or series.name.endswith(" 1")):
        raise Unsettled(f"{start} is a curvature, which the height does not turn into a {role}. Choose another column.")
    if scale := size_of(unit, role) or in_own_unit(unit, role, height):
        return scale
    if kind_of(unit) == STAND_IN[role]:
        what = "a moment" if role == "force" else f"a {_angle(series, unit)}"
        which = "the height of the load above it" if role == "force" else "the height"
        raise Unsettled(f'{start} is {what}. Give {which}: --height "1800 mm".')
    trouble = f"is in {unit!r}, which is not a known unit of {role}" if is_stated(unit) else "has no unit"
    raise Unsettled(f"{start} {trouble}. Give --{role}-unit: {EXAMPLES[role]}.")


def _angle(series: Series, unit: str) -> str:
    turns = is_sure(series.name, "rotation") or not size_of(unit, "drift")
    return "rotation" if turns and not is_drift(series) else "drift"


def same_unit(one: str, other: str, role: str) -> bool:
    return all(size_of(one, kind) == size_of(other, kind) for kind in (role, STAND_IN[role]))


def unit_flag(role: str) -> str:
    """For someone who took --force-unit or --displacement-unit for a choice of output."""
    return f"That flag says what a file holds. Results and exports are always in {OWN[role]}: convert them afterwards."


def pick_time(columns: Sequence[Series], interval: float | None) -> Pick | None:
    if not (clock := best_clock(columns, interval)):
        return None
    scale = size_of(clock.unit, "time")
    how = ", assumed to be in s" if scale is None else "" if scale == 1 else ", converted to s"
    if scale is None and _counts_days(clock.values):
        scale, how = 86400, ", taken for a serial number of the day and converted to s"
    return Pick((Term(1, clock),), (scale or 1,), clock.unit, (f"Time is {shown(clock)}{how}.",))


def _counts_days(values: Values) -> bool:
    """As Excel and MATLAB date a reading from 1980 to 2080. As seconds, the rows would be under 0.5 ms apart."""
    first, last = values[0], values[-1]
    return bool((29_221 < first < 65_746 or 723_181 < first < 759_706) and 0 < last - first < 5e-4 * len(values))


def height_from_drift(columns: Sequence[Series], displacement: Values) -> tuple[float, str] | None:
    """The height that a drift column implies, if it is the displacement over one number throughout."""
    for series in columns:
        if not is_drift(series) or not (size := size_of(series.unit, "drift")):
            continue
        drift, mm = sample(series.values, _ROWS_FOR_A_HEIGHT), sample(displacement, _ROWS_FOR_A_HEIGHT)
        both = np.isfinite(drift) & np.isfinite(mm)
        drift, mm = drift[both] * size, mm[both]
        with np.errstate(all="ignore"):
            height = float(np.sum(mm * drift) / np.sum(drift * drift)) if drift.any() else 0.0
            if height > 0 and np.abs(mm - height * drift).max() < 0.01 * np.abs(mm).max():
                height = float(f"{height:.4g}")
                return height, f"The height is {height:g} mm, from the ratio of the displacement to {shown(series)}."
    return None
