"""How well a run held its targets, worked out from the recorded forces and geometry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
SUSPECT_STATES = (3, 4, 5)  # lateral frozen, frozen, and tripped, which either may lead to
HOLD = 2
DETOUR = 9  # in `stage`: the operator has taken the wall off the history's path
AT_THE_TIP = 0.98  # of a tip's displacement
OF_THE_VERTICALS = ("axial_load", "axial_target", *(f"vertical_force_{n}" for n in (1, 2, 3, 4)))


@dataclass(frozen=True)
class ControlQuality:
    """Over the lateral history. Moment errors are shares of Vmax H/2; None where nothing was balanced."""

    moment_rms: float | None
    moment_p999: float | None
    axial_error: float | None  # the largest, from the wanted load, as a share of that at zero shear
    peaks: int
    peaks_missed: int  # by more than 1 % and 0.01 mm
    worst_peak_error_mm: float


def control_quality(channels: Mapping[str, Array], geometry: Mapping[str, Any]) -> ControlQuality | None:
    """None if the record has no lateral history."""
    tally = Tally(geometry, len(channels["cycle"]))
    tally.add(channels)
    return tally.quality()


class Tally:
    """`control_quality` of a record that comes in blocks, in memory that does not grow with them."""

    def __init__(self, geometry: Mapping[str, Any], samples: int) -> None:
        self._geometry, self._tail = geometry, samples // 1000 + 2
        self._count, self._squares, self._largest = 0, 0.0, np.empty(0)
        self._strongest = 0.0
        self._axial: list[float] = []
        self._turns: list[Array] = []  # where a cycle starts, turns, is left or ends
        self._away = 0  # rows so far outside the history
        self._off = 0  # and on detours

    def add(self, channels: Mapping[str, Array]) -> None:
        geometry, during = self._geometry, history_rows(channels)
        off = self._off + np.cumsum(detour_rows(channels))
        self._off, off = int(off.max(initial=self._off)), off[during]
        away = (self._away + np.cumsum(channels["cycle"] <= 0))[during]
        self._away += int(np.sum(channels["cycle"] <= 0))
        if not during.any():
            return
        cycle, target, force, top = (channels[name][during] for name in ("cycle", "target", "force", "displacement"))
        self._strongest = max(self._strongest, float(np.abs(force).max()))
        if geometry.get("vertical_mode") == "balanced":
            forces = [channels[name][during] for name in vertical_forces(geometry)]
            if geometry.get("roller_friction"):  # what the rollers leave for the wall
                force = channels["shear"][during]
            error = np.abs(moment_error(geometry, force, forces, channels["base_slip"][during], top))
            error = error[np.isfinite(error)]
            self._count, self._squares = self._count + error.size, self._squares + float(np.sum(error**2))
            self._largest = np.sort(np.concatenate([self._largest, error]))[-self._tail :]
        if len(geometry["actuator_x_mm"]) and geometry["axial_load_kN"]:
            deviation = (
                np.abs(channels["axial_load"] - wanted_load(channels, geometry))[during] / geometry["axial_load_kN"]
            )
            self._axial += [float(np.nanmax(deviation))] if np.isfinite(deviation).any() else []
        rows = {row + step for row in np.flatnonzero(np.diff(away)).tolist() for step in (0, 1)}
        for start, end in pairwise(_edges(cycle)):
            turns = (f(values[start:end]) for values in (target, top) for f in (np.argmax, np.argmin))
            rows.update((start, end - 1, *(start + int(i) for i in turns)))
        self._turns.append(np.array([cycle, target, top, channels["state"][during], away, off])[:, sorted(rows)])

    def quality(self) -> ControlQuality | None:
        if not self._turns:
            return None
        rms = p999 = None
        if self._count and (scale := self._strongest * self._geometry["wall_height_mm"] / 2):
            ranks = np.arange(self._count - len(self._largest), self._count)
            rms = float(np.sqrt(self._squares / self._count) / scale)
            p999 = float(np.interp(0.999 * (self._count - 1), ranks, self._largest) / scale)
        cycle, target, top, state, away, off = np.hstack(self._turns)
        # By hand, the target is the next peak from the start of a leg, so the record's end says nothing of reaching it.
        cut = replaced_after(cycle, state, off) | ((np.diff(away) > 0) & (np.diff(cycle) == 0))
        cut = np.append(cut, self._geometry.get("lateral_drive") == "hand")
        wanted, errors = peak_errors(cycle, target, top, np.flatnonzero(cut).tolist())
        missed = int(np.sum(errors > np.maximum(0.01, 0.01 * wanted)))
        axial = max(self._axial, default=None)
        return ControlQuality(rms, p999, axial, len(errors), missed, float(errors.max(initial=0.0)))


def vertical_forces(geometry: Mapping[str, Any]) -> list[str]:
    return [f"vertical_force_{n + 1}" for n in range(len(geometry["actuator_x_mm"]))]


def wanted_load(channels: Mapping[str, Array], geometry: Mapping[str, Any]) -> Array:
    """The axial load that a run asked for, on each row."""
    if geometry.get("load_per_shear"):
        return channels["axial_target"]
    return np.broadcast_to(geometry["axial_load_kN"], channels["axial_load"].shape)


def _edges(cycle: Array) -> list[int]:
    return [*np.flatnonzero(np.diff(cycle, prepend=cycle[0] - 1)).tolist(), len(cycle)]


def replaced_after(cycle: Array, state: Array, off: Array) -> NDArray[np.bool_]:
    """For each row but the last, whether the history was replaced after it. Nothing else ends a cycle in a hold.

    `off` counts the rows of detours so far, which are left out of these.
    """
    held = (state[:-1] == HOLD) | (np.diff(off) > 0)
    return np.asarray((cycle[:-1] > 0) & (cycle[1:] > cycle[:-1]) & held & (state[1:] == HOLD))


def peak_errors(cycle: Array, target: Array, displacement: Array, cuts: Sequence[int] = ()) -> tuple[Array, Array]:
    """The size of each peak that the target reached, and how far the wall's extreme was from it.

    `cuts` are the rows after which a leg was abandoned. The target there is no peak, of that cycle or of the next.
    """
    wanted: list[float] = []
    errors = []
    for start, end in pairwise(_edges(cycle)):
        for sign in (1, -1):
            path = sign * target[start:end]
            top = int(path.argmax())
            if top == 0 or path[top] <= 0.02 * np.abs(path).max():
                continue  # this cycle did not go that way
            last = start + int(np.flatnonzero(path == path[top])[-1])
            if last in cuts or (start - 1 in cuts and path[0] >= AT_THE_TIP * path[top]):
                continue
            # A target that the record ends on is a peak only if it is as large as one of the last two.
            if end < len(cycle) or path[-1] < path[top] or np.isclose(wanted[-2:], path[top], rtol=1e-6).any():
                wanted.append(float(path[top]))
                errors.append(abs((sign * displacement[start:end]).max() - path[top]))
    return np.array(wanted), np.array(errors)


def wall_force(geometry: Mapping[str, Any]) -> str:
    """The channel of a run that results take as the force: pinned actuators lean, and load the wall beside the cell."""
    return "shear" if geometry.get("actuator_length_mm") else "force"


def sound_rows(channels: Mapping[str, Array]) -> NDArray[np.bool_]:
    """Rows of a recording with no suspect or missing reading of force or displacement."""
    sound = np.isfinite(channels["force"]) & np.isfinite(channels["displacement"])
    if "state" in channels:
        sound &= ~np.isin(channels["state"], SUSPECT_STATES)
    return np.asarray(sound)


def detour_rows(channels: Mapping[str, Array]) -> NDArray[np.bool_]:
    return np.asarray(channels["stage"] == DETOUR if "stage" in channels else np.zeros(len(channels["cycle"]), bool))


def history_rows(channels: Mapping[str, Array]) -> NDArray[np.bool_]:
    """The sound rows in which the wall was on the history's path."""
    return np.asarray((channels["cycle"] > 0) & sound_rows(channels) & ~detour_rows(channels))


def moment_error(geometry: Mapping[str, Any], shear: Array, forces: list[Array], slip: Array, top: Array) -> Array:
    """In kN mm, at the height where the moment should be zero."""
    z = geometry["zero_moment_height_mm"]
    share = z / geometry["wall_height_mm"]
    if length := geometry.get("actuator_length_mm"):  # pinned actuators lean, and travel with the beam
        shear, slip = shear + sum(forces) * (slip + top) / length, -top
    moment: Array = shear * (geometry["load_height_mm"] - z) + geometry["top_weight_kN"] * top * (1 - share)
    for force, x in zip(forces, geometry["actuator_x_mm"], strict=True):
        moment = moment + force * (x - slip - top * share)
    return moment
