"""The signal that is being calibrated: where the rig file has it, and saving its calibration there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from daq.channels import Channel
from wallrig.commissioning.rig_edit import edited, part_at, rescaled, written_at
from wallrig.errors import InputError
from wallrig.files.actuator_tables import Signal
from wallrig.files.pair import beside, file_of, read_pair
from wallrig.files.rig_file import RigFile
from wallrig.files.saving import save
from wallrig.files.schema import listed, nearest
from wallrig.files.sensor_table import Sensor, for_one
from wallrig.files.source import Place, Source
from wallrig.files.validation import validate
from wallrig.files.wiring import Wiring

_UNSTATED = {"raw_at_zero": 0.0, "calibrated": ""}
"""What a run's list holds for its other sensors, where the key was not given."""


@dataclass(frozen=True)
class CalibratedSignal:
    """`place` is in `rig`, whose runs are written out. `actuator` is the place of the one whose feedback it is."""

    path: Path
    rig: RigFile
    wiring: Wiring
    channel: Channel
    place: Place
    actuator: Place | None

    @property
    def signal(self) -> Signal:
        signal: Signal = part_at(self.rig, self.place)
        return signal


def find_subject(test: Path, name: str, overrides: Sequence[str]) -> CalibratedSignal:
    """Does not ask whether the rig can run the test: a wrong scale may be the very reason that it cannot."""
    test = file_of(test)
    pair = read_pair(test, overrides)
    path, rig, wiring = beside(test, pair.test.rig), pair.rig, pair.wiring
    channels = {channel.name: channel for device in wiring.devices for channel in wiring.channels_of(device)}
    if name in channels:
        if name in rig.sensors:
            return CalibratedSignal(path, rig, wiring, channels[name], ("sensors", name), None)
        actuator, keys = next((actuator, keys) for each, actuator, keys in _feedback(rig) if each == name)
        return CalibratedSignal(path, rig, wiring, channels[name], (*actuator, *keys), actuator)
    if cells := next((channel.parts for channel in wiring.channels if channel.name == name), ()):
        raise InputError(f"{path}: {name} is only the sum of its cells. Name one of them: {listed(cells, 'or')}.")
    if run := _run(rig, name):
        raise InputError(f"{path}: {name} is a run of sensors. Name one of them, from {run[0]} to {run[-1]}.")
    raise InputError(f"{path} has no sensor or actuator signal {name!r}. {nearest(name, channels)}")


def _feedback(rig: RigFile) -> Iterator[tuple[str, Place, Place]]:
    """Each channel's name, the place of its actuator, and its own place within that."""
    patterns: dict[Place, str] = {("lateral",): "{}"}
    patterns |= {("vertical", n): f"vertical_{{}}_{n + 1}" for n in range(len(rig.vertical))}
    for place, pattern in patterns.items():
        yield from ((pattern.format(key), place, (key,)) for key in ("force", "stroke"))
        if isinstance(cells := part_at(rig, place).force, tuple):
            yield from ((f"{pattern.format('force')}_cell_{n + 1}", place, ("force", n)) for n in range(len(cells)))


def _run(rig: RigFile, entry: str) -> list[str]:
    return [name for name, sensor in rig.sensors.items() if sensor.in_run and sensor.in_run[0] == entry]


def save_calibration(subject: CalibratedSignal, scale: float, raw_at_zero: float | None, day: date) -> None:
    """The file is read afresh, so edits made meanwhile are kept."""
    source, signal = Source.read(subject.path), subject.signal
    run = signal.in_run if isinstance(signal, Sensor) else None
    entry: Place = ("sensors", run[0]) if run else subject.place
    try:
        rig = validate(RigFile, source.parse(), source)
        present = part_at(rig, subject.place)
    except (LookupError, AttributeError, TypeError):
        present = None
    if present != signal:
        raise source.error(entry, "was changed during the calibration. Nothing is saved")
    if isinstance(written_at(source, entry), list):  # a sum of one cell
        entry = (*entry, 0)
    changes: dict[str, Any] = {"scale": rescaled(source, entry, scale / subject.channel.scale, run[1] if run else 0)}
    if raw_at_zero is not None:
        changes["raw_at_zero"] = float(f"{raw_at_zero:.7g}")
    changes["calibrated"] = day
    if run:
        count = len(_run(rig, run[0]))
        for key, value in changes.items():
            written = written_at(source, (*entry, key))
            changes[key] = for_one(_UNSTATED[key] if written is None else written, value, run[1], count)
    save(subject.path, edited(source, entry, changes))
