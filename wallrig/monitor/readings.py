"""Every channel at one moment, with its range: what the tables show."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from daq.recording import Recording
from daq.stream import row_of
from wallrig.monitor.give_way import give_way
from wallrig.records import Record
from wallrig.session.rig_state import Span, actuator_ranges, span_of

if TYPE_CHECKING:
    from wallrig.files.setup import Setup


class Readings(NamedTuple):
    """If the spans are not `of_sensors`, each is only from the channel's least value in the record to its greatest."""

    values: Mapping[str, float] = {}
    spans: Mapping[str, Span] = {}
    of_sensors: bool = True


def spans_in(ranges: Iterable[Mapping[str, Any]]) -> dict[str, Span]:
    return {each["channel"]: Span(each["min"], each["max"], each["rest"]) for each in ranges}


class RecordReadings:
    """One sample of 200 channels takes several frames to read from the disk, so a thread does it."""

    def __init__(self, record: Record, on_disk: Recording | None) -> None:
        self._record, self._on_disk = record, on_disk
        self._reading: Future[Readings] | None = None
        self._asked_for = -1
        self._last = Readings()
        self._arrays: dict[str, Any] = {}
        self._extremes: dict[str, Span] = {}

    def at(self, sample: int, setup: "Setup | None") -> Readings:
        """Those of an earlier call, until these have been read. There are none if the file has gone."""
        if self._reading and self._reading.done():
            self._last = Readings() if self._reading.exception() else self._reading.result()
            self._reading = None
        if not self._reading and sample != self._asked_for:
            pool = ThreadPoolExecutor(1, "readings")
            self._asked_for, self._reading = sample, pool.submit(self._read, sample, setup)
            pool.shutdown(wait=False)
        return self._last

    def _read(self, sample: int, setup: "Setup | None") -> Readings:
        record = self._record
        if self._on_disk:
            values = row_of(self._on_disk, sample, give_way)
        else:
            self._arrays = self._arrays or {name: np.asarray(record.channels[name], float) for name in record.channels}
            values = {name: float(array[sample]) for name, array in self._arrays.items()}
        if setup and record.raw:
            return Readings(values, self._of_sensors(setup, values.get("time", math.inf)))
        for name, array in () if self._extremes else self._arrays.items():
            low, high = float(np.fmin.reduce(array)), float(np.fmax.reduce(array))
            if low < high:
                self._extremes[name] = Span(low, high, min(max(0.0, low), high))
        return Readings(values, self._extremes, of_sensors=False)

    def _of_sensors(self, setup: "Setup", time: float) -> dict[str, Span]:
        """By the record's own calibrations, which a revision may have changed."""
        found, stated = {}, actuator_ranges(setup.plan)
        for channel in setup.plan.channels:
            if channel.name in self._record.raw and channel.name not in self._record.chosen:
                attrs = self._record.attrs_of(f"raw/{channel.name}")
                zero = attrs["zero"] if time > attrs.get("zeroed_at_s", -math.inf) else 0.0
                channel = replace(channel, scale=attrs["scale"], raw_at_zero=attrs["raw_at_zero"])
                if span := span_of(channel, zero, stated.get(channel.name)):
                    found[channel.name] = span
        return found
