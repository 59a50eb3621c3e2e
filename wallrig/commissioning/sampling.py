"""Reads one device for a while. Nothing here writes to it."""

import math
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from daq.channels import Channel
from drivers.contracts import Device
from wallrig.files.devices.table import DeviceTable
from wallrig.files.wiring import Wiring

FEWEST_READS = 3


@dataclass(frozen=True)
class Reading:
    at: float
    round_trip: float
    values: tuple[float, ...]


@dataclass(frozen=True)
class Samples:
    raw: dict[str, list[float]]  # by channel
    round_trips: list[float]


def sample(device: Device, name: str, wiring: Wiring, seconds: float, period: float) -> Samples:
    """Read an open device every `period`, or at its own pace if that is slower."""
    taken = readings_for(seconds, readings(device, wiring.devices[name], period, time.sleep))
    return samples_of(taken, wiring.channels_of(name))


def readings_for(seconds: float, source: Iterator[Reading]) -> list[Reading]:
    taken, end = [], time.perf_counter() + seconds
    for reading in source:
        taken.append(reading)
        if reading.at >= end and len(taken) >= FEWEST_READS:
            break
    return taken


def readings(device: Device, table: DeviceTable, period: float, wait: Callable[[float], object]) -> Iterator[Reading]:
    """It ends when `wait` gives something true."""
    period = max(period, pace_of(table))
    while True:
        began = time.perf_counter()
        values = device.read()
        now = time.perf_counter()
        yield Reading(now, now - began, tuple(values))
        if wait(max(table.reading_interval(), began + period - now)):
            return


def pace_of(table: DeviceTable) -> float:
    """The fewest seconds between two readings."""
    return max(table.poll_interval or 0.0, table.reading_interval())


def samples_of(taken: Sequence[Reading], channels: Sequence[Channel]) -> Samples:
    columns = zip(*(reading.values for reading in taken), strict=True)
    raw = {channel.name: list(column) for channel, column in zip(channels, columns, strict=True)}
    return Samples(raw, [reading.round_trip for reading in taken])


def mean_and_noise(raw: Sequence[float]) -> tuple[float, float]:
    """Noise is one standard deviation. Both are NaN unless every reading is a number."""
    if not all(map(math.isfinite, raw)):
        return math.nan, math.nan
    mean = statistics.fmean(raw)
    # Not `stdev`, whose exact fractions are too slow for live meters.
    return mean, math.dist(raw, [mean] * len(raw)) / math.sqrt(len(raw) - 1) if min(raw) < max(raw) else 0.0


def problem_of(raw: Sequence[float], valid: tuple[float, float]) -> str | None:
    """Why these readings are not a measurement."""
    if not all(map(math.isfinite, raw)):
        return "gives no number"
    if min(raw) < valid[0] or max(raw) > valid[1]:
        return "is open or out of range"
    return None
