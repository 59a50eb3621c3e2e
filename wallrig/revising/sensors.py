"""Each input's channel under a corrected calibration, as the run would have recorded it.

An input is known by its device and its port, so a corrected rig file may rename sensors and swap their cables.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.signal import lfilter

from daq.channels import Channel, ZeroGroup
from daq.polled import AGE_PORT
from daq.recording import Recording
from wallrig.analysis.results import Array
from wallrig.files.problems import Problems
from wallrig.files.setup import Setup
from wallrig.files.wiring import input_places
from wallrig.records.formats.table import listed
from wallrig.records.support import recorded_names
from wallrig.revising.zeros import Zeroing

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Converted:
    values: Array
    zeros: dict[int, float]


class Sensors:
    """`sources` has the recording's name for each input of the corrected rig."""

    def __init__(self, recording: Recording, old: Setup, new: Setup) -> None:
        self._recording, self._old, self._new = recording, old, new
        self.zeroing = Zeroing.of(recording)
        self.channels = {c.name: c for c in new.wiring.channels if c.port != AGE_PORT}
        wired = {channel.name: channel for channel in old.wiring.channels}
        self.recorded = {name: self._as_recorded(name, wired.get(name)) for name in recording.raw}
        self.sources = self._match()

    def first_name(self, name: str) -> str:
        """What the run and its events called this input of the recording."""
        return recorded_names(self._recording.config).get(name, name)

    def widened(self, run: Setup) -> list[str]:
        """The inputs that take readings which the run refused."""
        ranges = {channel.name: channel.valid for channel in run.wiring.channels}
        pairs = ((name, ranges[self.first_name(source)]) for name, source in self.sources.items())
        return [
            name
            for name, (low, high) in pairs
            if self.channels[name].valid[0] < low - _ROUNDING or self.channels[name].valid[1] > high + _ROUNDING
        ]

    def spikes_return(self, name: str) -> bool:
        was = self.recorded[self.sources[name]]
        return not math.isclose(was.smoothing, self.channels[name].smoothing) and self._unsmoothed(was) is None

    def differs(self, name: str) -> bool:
        """Whether its values are not those of its source."""
        channel = self.channels[name]
        if channel.parts:
            return not self._has_its_cells(channel) or any(map(self.differs, channel.parts))
        was = self.recorded[self.sources[name]]
        numbers = ((each.scale, each.raw_at_zero, each.smoothing, *each.valid) for each in (was, channel))
        return self._rezeroed(name) or not all(math.isclose(a, b) for a, b in zip(*numbers, strict=True))

    def zero_is_idle(self, name: str) -> bool:
        """Whether `raw_at_zero` was corrected, and the zero that the run took undoes that."""
        channel = self.channels[name]
        moved = not channel.parts and channel.raw_at_zero != self.recorded[self.sources[name]].raw_at_zero
        return moved and bool(self.converted(name).zeros)

    def converted(self, name: str) -> Converted:
        channel = self.channels[name]
        if channel.parts:
            return self._summed(channel)
        was = self.recorded[self.sources[name]]
        readings, old_zeros = self._readings(was, channel)
        unzeroed = (readings - channel.raw_at_zero) * channel.scale
        refiltered = old_zeros and not math.isclose(was.smoothing, channel.smoothing)
        if refiltered or self._rezeroed(name) or self._zero_was_missed(was, channel):
            zeros = self.zeroing.taken(unzeroed, _group(self._new, channel))
        else:  # at the same raw readings
            moved = was.raw_at_zero - channel.raw_at_zero
            zeros = {row: (zero / was.scale + moved) * channel.scale for row, zero in old_zeros.items()}
        return Converted(unzeroed - self.zeroing.stepped(zeros), zeros)

    def raw_sum(self, name: str) -> Array:
        cells = ((self.channels[part], self._recording.raw[self.sources[part]]) for part in self.channels[name].parts)
        return np.asarray(sum((_valid(raw, cell) - cell.raw_at_zero) * cell.scale for cell, raw in cells))

    def zero_attrs(self, zeros: dict[int, float]) -> dict[str, Any]:
        if not zeros:
            return {"zero": 0.0}
        return {"zero": zeros[max(zeros)], "zeroed_at_s": float(self.zeroing.time[max(zeros) - 1])}

    def _as_recorded(self, name: str, wired: Channel | None) -> Channel:
        attrs = self._recording.attrs_of(f"raw/{name}")
        channel = Channel(
            name, attrs["device"], attrs["port"], attrs["calibrated_unit"], attrs["scale"], attrs["unit"],
            attrs["raw_at_zero"], smoothing=attrs["smoothing_s"], parts=tuple(attrs.get("sum_of", "").split()),
        )  # fmt: skip
        if wired:
            return replace(channel, valid=wired.valid, zeroed_with=_group(self._old, wired))
        # An earlier revision has left it out of the rig.
        row = int(np.searchsorted(self.zeroing.time, attrs.get("zeroed_at_s", -1.0), "right"))
        return replace(
            channel, zeroed_with="displacement" if row == self.zeroing.settled else "start" if row else "never"
        )

    def _match(self) -> dict[str, str]:
        inputs = {(c.device, c.port): c for c in self.recorded.values() if not c.parts and c.port != AGE_PORT}
        places, error, problems, found = input_places(self._new.rig), self._new.rig_source.error, Problems(), {}
        for name, channel in self.channels.items():
            if channel.parts:
                continue
            if not (was := inputs.get((channel.device, channel.port))):
                known = self.recorded.get(name)
                remedy = f"It has {listed([f'{port} of {device}' for device, port in inputs], 40)}. Give one of those"
                if known and not known.parts:
                    remedy = f"It has {name} on {known.port} of {known.device}. Write the wiring as it was then"
                text = f"{self._recording.path.name} has no readings from {channel.port} of {channel.device}. {remedy}"
                problems.add(error(places[name], text))
            elif was.raw_unit != channel.raw_unit:
                text = f"{channel.port} was recorded in {was.raw_unit!r}, not in {channel.raw_unit!r}"
                problems.add(error(places[name], f"{text}. Describe the device as it was set up then"))
            else:
                found[name] = was.name
        problems.refuse()
        return found

    def _rezeroed(self, name: str) -> bool:
        """Whether its zero is taken at another stage. The first release zeroed no strain gauge."""
        was, sensor = self.recorded[self.sources[name]], self._new.rig.sensors.get(name)
        group = _group(self._new, self.channels[name])
        if {group, was.zeroed_with} == {"load", "start"}:
            return False
        return group != was.zeroed_with or bool(sensor and sensor.zero == "start" and not self._zero_rows(was))

    def _zero_rows(self, was: Channel) -> tuple[int, ...]:
        stated = "zeroed_at_s" in self._recording.attrs_of(f"raw/{was.name}")
        return self.zeroing.rows(was.zeroed_with) if stated or was.zeroed_with != "start" else ()

    def _zero_was_missed(self, was: Channel, channel: Channel) -> bool:
        """Whether the old range refused the readings from which a zero was to be taken."""
        if was.valid == channel.valid:
            return False
        rows = self.zeroing.rows(was.zeroed_with)
        return len(self.zeroing.taken(self._recording.channels[was.name], was.zeroed_with)) < len(rows)

    def _believed(self, was: Channel) -> tuple[Array, dict[int, float]]:
        """The raw readings as the run believed and smoothed them, and the zeros that it took."""
        raw, values = self._recording.raw[was.name], self._recording.channels[was.name]
        taken_off, rows = (raw - was.raw_at_zero) * was.scale - values, self._zero_rows(was)
        zeros: dict[int, float] = {}
        for row, end in zip(rows, [*rows[1:], None], strict=False):  # only the last is stored
            known = taken_off[row:end][np.isfinite(taken_off[row:end])]
            if not (end and known.size):
                zeros[row] = self._stored_zero(was)
            elif was.smoothing:  # which lags its raw readings while the load goes on
                zeros[row] = [0.0, *zeros.values()][-1] + np.nan_to_num(self.zeroing.mean(values, row))
            else:
                zeros[row] = float(np.median(known))
        return (values + self.zeroing.stepped(zeros)) / was.scale + was.raw_at_zero, zeros

    def _unsmoothed(self, was: Channel) -> Array | None:
        """The readings that went into its filter, without the spikes. None if too few were recorded to tell."""
        raw, (smooth, _) = self._recording.raw[was.name], self._believed(was)
        if not was.smoothing or len(raw) < 2:
            return smooth
        taken = smooth + np.nan_to_num(np.diff(smooth, prepend=np.nan)) * was.smoothing / _step(self.zeroing.time)
        off, usual = np.abs(taken - raw), np.nanmean(np.abs(np.diff(_valid(raw, was))))
        if np.isfinite(off).any() and np.nanmedian(off) > usual / 10:
            return None
        return np.where(off < usual, raw, taken)

    def _readings(self, was: Channel, channel: Channel) -> tuple[Array, dict[int, float]]:
        """The same under its new range and its new filter."""
        raw, (believed, zeros) = self._recording.raw[was.name], self._believed(was)
        if refiltered := not math.isclose(was.smoothing, channel.smoothing):
            unsmoothed = self._unsmoothed(was)
            believed = np.where(np.isnan(believed), np.nan, raw) if unsmoothed is None else unsmoothed
        if was.valid != channel.valid:
            # What only the old range refused is a reading again. What the run gave up for another reason is not.
            believed = _valid(np.where(np.isnan(believed) & np.isnan(_valid(raw, was)), raw, believed), channel)
        return _smoothed(believed, self.zeroing.time, channel.smoothing) if refiltered else believed, zeros

    def _stored_zero(self, was: Channel) -> float:
        return float(self._recording.attrs_of(f"raw/{was.name}").get("zero", 0.0))

    def _has_its_cells(self, channel: Channel) -> bool:
        was = self.recorded.get(channel.name)
        return was is not None and {*was.parts} == {self.sources[part] for part in channel.parts}

    def _summed(self, channel: Channel) -> Converted:
        cells = [self.converted(part) for part in channel.parts]
        values = np.asarray(sum(cell.values for cell in cells))
        if self._has_its_cells(channel):
            # The run screened the sum for spikes by itself, and may have given it up while its cells read on.
            old = self._recording.channels
            of_cells = sum(old[self.sources[part]] for part in channel.parts)
            factor = np.nansum(values * of_cells) / (np.nansum(of_cells**2) or 1.0)
            values = values + factor * np.where(np.isnan(of_cells), 0.0, old[channel.name] - of_cells)
        return Converted(values, {row: sum(cell.zeros.get(row, 0.0) for cell in cells) for row in cells[0].zeros})


def _group(setup: Setup, channel: Channel) -> ZeroGroup:
    return "never" if channel.zeroed_with == "load" and not setup.test.control.zero_load_cells else channel.zeroed_with


def _valid(raw: Array, channel: Channel) -> Array:
    low, high = channel.valid
    return np.where((low <= raw) & (raw <= high), raw, np.nan)


def _step(time: Array) -> float:
    return float(np.median(np.diff(time)))


def _smoothed(raw: Array, time: Array, smoothing: float) -> Array:
    """The run's filter, which starts afresh after a gap."""
    if not smoothing or len(time) < 2:
        return raw
    step, values = _step(time), raw.copy()
    edges = np.flatnonzero(np.diff(np.isfinite(raw), prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        values[start:stop] = low_pass(raw[start:stop], smoothing, step)
    return values


def low_pass(values: Array, smoothing: float, step: float) -> Array:
    """Of the first order, with this time constant, and starting at rest on the first value."""
    kept = smoothing / (smoothing + step)
    return np.asarray(lfilter([1 - kept], [1, -kept], values, zi=[kept * values[0]])[0])
