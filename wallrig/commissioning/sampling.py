"""Reads one device for a while. Nothing here writes to it."""

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.contracts import Device
from wallrig.files.wiring import Wiring

FEWEST_READS = 3


@dataclass(frozen=True)
class Samples:
    raw: dict[str, list[float]]  # by channel
    round_trips: list[float]


def sample(device: Device, name: str, wiring: Wiring, seconds: float, period: float) -> Samples:
    """Read an open device every `period`, or at its own pace if that is slower."""
    table = wiring.devices[name]
    period = max(period, table.poll_interval or 0.0, table.reading_interval())
    samples = Samples({channel.name: [] for channel in wiring.channels_of(name)}, [])
    end = time.perf_counter() + seconds
    while True:
        began = time.perf_counter()
        values = device.read()
        now = time.perf_counter()
        samples.round_trips.append(now - began)
        for column, value in zip(samples.raw.values(), values, strict=True):
            column.append(value)
        if now >= end and len(samples.round_trips) >= FEWEST_READS:
            return samples
        time.sleep(max(table.reading_interval(), began + period - now))


def mean_and_noise(raw: Sequence[float]) -> tuple[float, float]:
    """Noise is one standard deviation. Both are NaN unless every reading is a number."""
    if not all(map(math.isfinite, raw)):
        return math.nan, math.nan
    return statistics.fmean(raw), statistics.stdev(raw)


def problem_of(raw: Sequence[float], valid: tuple[float, float]) -> str | None:
    """Why these readings are not a measurement."""
    if not all(map(math.isfinite, raw)):
        return "gives no number"
    if min(raw) < valid[0] or max(raw) > valid[1]:
        return "is open or out of range"
    return None
