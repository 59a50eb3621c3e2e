"""The recordings that belong to a test, and how each of them stands. Looking changes nothing."""

import itertools
import os
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from daq.errors import RecordingError
from daq.header import journal_path, recording_path
from daq.journal_lock import in_use
from daq.journal_reader import JournalReader
from daq.recording import read_recording

RUNNING, CRASHED = "running", "crashed"
MOST = 200  # of a folder's newest recordings are looked at
_OUTCOMES = {
    RUNNING: "running",
    CRASHED: "crashed",
    "fault": "tripped",
    "limit": "ended by a limit",
    "stopped": "stopped",
    "stop_rule": "ended by its stop rule",
    "complete": "complete",
}


@dataclass(frozen=True)
class Entry:
    """`outcome` is empty for a file that no run wrote."""

    path: Path
    name: str = ""
    outcome: str = ""
    reason: str = ""
    connection: str = ""
    simulated: bool = False  # every one of its devices
    started: datetime | None = None
    test_file: str = ""
    revised: bool = False

    @property
    def on_rig(self) -> bool:
        """Whether it takes the devices that the rig file names, even if simulated ones answer there."""
        return self.connection == "rig"

    @property
    def interrupted(self) -> bool:
        return self.outcome in (CRASHED, "fault", "limit") and not self.revised

    @property
    def unfinished(self) -> bool:
        return self.outcome not in ("", RUNNING, "complete") and not self.revised

    @property
    def kind(self) -> str:
        if not self.outcome:
            return "Record"
        return "Rehearsal" if not self.on_rig else "Test on simulated devices" if self.simulated else "Test on the rig"

    @property
    def words(self) -> str:
        when = self.started.astimezone().strftime("%Y-%m-%d %H:%M") if self.started else ""
        facts = self.kind, when, _OUTCOMES.get(self.outcome, self.outcome), "revised" * self.revised
        return ", ".join(filter(None, facts))


def is_running(path: Path) -> bool:
    return in_use(journal_path(path))


def entry_of(path: Path) -> Entry:
    """A file that cannot be read is listed by its name. Opening it says what is wrong."""
    with suppress(RecordingError, OSError):
        if journal_path(path).exists():
            running = is_running(path)
            reader = JournalReader(journal_path(path), ())
            next(reader.read(), None)
            if reader.header and (running or reader.journal_id not in _sealed_from(path)):
                return _entry(path, {**reader.header.attrs, "outcome": RUNNING if running else CRASHED})
        if path.suffix.lower() == ".h5":
            return _sealed(path, _stamp(path))[0]
    return Entry(path)


def recordings_of(test: Path) -> list[Entry]:
    """Newest first: those in the test's folder, and those of this test in the folder above it."""
    own = map(entry_of, _recordings_in(test.parent))
    above = map(entry_of, _recordings_in(test.parent.parent)) if test.parent != test.parent.parent else ()
    return newest_first([*own, *(entry for entry in above if entry.test_file and Path(entry.test_file) == test)])


def running_on_rig(tests: Iterable[Path], recordings: Iterable[Path]) -> Entry | None:
    """Among these recordings, and all in these tests' folders and in the folders above."""
    journals = [journal_path(path) for path in recordings]
    for folder in {folder for test in tests for folder in (test.parent, test.parent.parent)}:
        with suppress(OSError):
            journals += folder.glob("*.journal")
    entries = (entry_of(recording_path(journal)) for journal in journals if in_use(journal))
    return next((entry for entry in entries if entry.outcome == RUNNING and entry.on_rig), None)


def to_take_up(entries: Iterable[Entry], given_up: Container[Path]) -> list[Entry]:
    """What is offered on opening: any test that is running, and those that were interrupted on the rig."""
    return [e for e in entries if e.outcome == RUNNING or (e.on_rig and e.interrupted and e.path not in given_up)]


def newest_first(entries: Iterable[Entry]) -> list[Entry]:
    once = {entry.path: entry for entry in entries}.values()
    return sorted(once, key=lambda entry: entry.started.timestamp() if entry.started else 0.0, reverse=True)


def free_path(folder: Path, stem: str, suffix: str, numbered: bool = False) -> Path:
    """A name that neither a file nor a run has. A `numbered` one has a number from the first."""
    names = (f"{stem}-{n}" if n > 1 or numbered else stem for n in itertools.count(1))
    paths = (folder / f"{name}{suffix}" for name in names)
    return next(path for path in paths if not (os.path.lexists(path) or os.path.lexists(journal_path(path))))


def _recordings_in(folder: Path) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as files:
        found = [(f.stat().st_mtime, f.path) for f in files if f.name.lower().endswith((".h5", ".h5.journal"))]
        yield from dict.fromkeys(recording_path(Path(path)) for _, path in sorted(found, reverse=True)[:MOST])


def _stamp(path: Path) -> tuple[int, int]:
    return (stat := path.stat()).st_mtime_ns, stat.st_size


def _sealed_from(path: Path) -> tuple[str, ...]:
    return _sealed(path, _stamp(path))[1] if path.exists() else ()


@lru_cache(2048)
def _sealed(path: Path, _: tuple[int, int]) -> tuple[Entry, tuple[str, ...]]:
    recording = read_recording(path, described=False)
    return _entry(path, recording.attrs), recording.journal_ids


def _entry(path: Path, attrs: Mapping[str, Any]) -> Entry:
    started = None
    with suppress(ValueError):
        started = datetime.fromisoformat(str(attrs.get("start_time")))
    name, reason, connection, test_file = (
        str(attrs.get(key) or "") for key in ("specimen", "outcome_reason", "connection", "test_file")
    )
    outcome = str(attrs.get("outcome") or "") if connection else ""
    # One simulated device marks a recording so, and the others may then be moving a real wall.
    devices = found.values() if isinstance(found := attrs.get("devices"), dict) else ()
    simulated = bool(attrs.get("simulated")) and all(device.get("simulated") for device in devices)
    revised = "revisions" in attrs
    return Entry(path, name, outcome, reason, connection, simulated, started, test_file, revised)
