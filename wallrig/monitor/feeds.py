"""Threads that read a run or a record into snapshots, so that the window never waits for the disk."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Generic, TypeVar

import numpy as np

from controllers.operator import REPLACEMENT
from controllers.plan import STROKE
from daq.errors import RecordingError
from daq.header import Header
from daq.recording import read_recording
from daq.stream import BLOCK, Rows, SampleStream
from wallrig.analysis import analyze
from wallrig.analysis.control import wall_force
from wallrig.errors import InputError
from wallrig.monitor.cycles import Cycle, Point
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.envelope import Corrected
from wallrig.monitor.give_way import give_way
from wallrig.monitor.photo_places import PhotoPlaces
from wallrig.monitor.snapshot import (
    CHANNELS,
    LOOP,
    LOOP_POINTS,
    RECENT,
    RUN_ONLY,
    SERIES,
    Snapshot,
    SnapshotBuilder,
    Wanted,
    completed,
)
from wallrig.monitor.thinned import SAMPLE, ThinnedTrace, between
from wallrig.records import Record
from wallrig.records.exported import is_export
from wallrig.records.plan import plan_edits
from wallrig.records.record import Part
from wallrig.records.results import analyze_record
from wallrig.records.surroundings import frame_of

POLL = 0.02  # s


class _ClosedError(Exception):
    """Ends a read that nobody waits for any more."""


class Feed:
    """Reads the window's own channels, or else those that are `wanted`. `snapshot` is replaced as a whole."""

    def __init__(self, details: RecordDetails, wanted: Wanted | None) -> None:
        self.snapshot = Snapshot(details)
        self.loading = True
        self.error = ""
        self._wanted, self._main = wanted, wanted is None
        picked = ("time", "stage", *wanted.series, *(wanted.pair or ())) if wanted else CHANNELS
        self._names = tuple(dict.fromkeys(picked))
        self._builder = SnapshotBuilder(wanted.series if wanted else SERIES, wanted)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._guarded, name="feed", daemon=True)

    def has(self, wanted: Wanted) -> bool:
        own = self._wanted
        return bool(own and set(wanted.series) <= set(own.series) and wanted.pair in (None, own.pair))

    def close(self) -> None:
        self._stop.set()

    def join(self) -> None:
        self._thread.join()

    def _pause(self) -> None:
        give_way()
        if self._stop.is_set():
            raise _ClosedError

    def _publish(self, snapshot: Snapshot) -> None:
        if self._main:
            _ = snapshot.setup  # here, so that no frame waits for it
        self.snapshot = snapshot

    def _guarded(self) -> None:
        try:
            self._read()
        except _ClosedError:
            pass
        except (RecordingError, InputError) as error:
            self.error = str(error)
        except Exception as error:  # a thread that died quietly would leave old readings on the screen
            self.error = f"The record cannot be shown ({type(error).__name__}: {error})."
        self.loading = False

    def _read(self) -> None:
        raise NotImplementedError


AnyFeed = TypeVar("AnyFeed", bound=Feed)


class PickedFeed(Generic[AnyFeed]):
    """Follows the channels that the operator picks. Another has to be read from the start of the record, which in a
    long one takes a while, so those that were there already go on meanwhile."""

    def __init__(self, start: Callable[[Wanted], AnyFeed]) -> None:
        self._start = start
        self._shown: AnyFeed | None = None
        self._next: AnyFeed | None = None

    @property
    def feed(self) -> AnyFeed | None:
        if self._next and not self._next.loading:
            self._keep(self._next, None)
        return self._shown

    def follow(self, wanted: Wanted) -> None:
        if not (wanted.series or wanted.pair):
            self._keep(None, None)
        elif self._shown and self._shown.has(wanted):
            self._keep(self._shown, None)
        elif not (self._next and self._next.has(wanted)):
            self._keep(self._shown, self._start(wanted))

    def _keep(self, shown: AnyFeed | None, coming: AnyFeed | None) -> None:
        for feed in (self._shown, self._next):
            if feed and feed not in (shown, coming):
                feed.close()
        self._shown, self._next = shown, coming


class RunFeed(Feed):
    def __init__(self, path: Path, wanted: Wanted | None = None, units_flag: str | None = None) -> None:
        super().__init__(RecordDetails(path.stem, units_flag=units_flag), wanted)
        self.path = path
        self.ended = False
        self.heard_at = monotonic()
        self._header: Header | None = None
        self._details = self.snapshot.details
        self._thread.start()

    def _read(self) -> None:
        follower = SampleStream(self.path, self._names, self._pause)
        plan, planned_for, replaced = None, None, 0
        while True:
            for block in follower.read():
                self._builder.add(block, self._describe(follower))
                self.heard_at = monotonic()
            details, events, old = self._describe(follower), follower.events, self.snapshot
            if len(events) != len(old.events):
                replaced = sum(event.kind == REPLACEMENT for event in events)
            if self._main and (len(events) != len(old.events) or details is not old.details):
                details = self._details = details.after(events)
            if self._main and (key := (details, plan_edits(follower.checkpoint), replaced)) != planned_for:
                plan, planned_for = details.plan(follower.checkpoint, events), key
            if (follower.samples, len(events), details, plan) != (old.samples, len(old.events), old.details, old.plan):
                made = self._builder.snapshot(details, old.events if events == old.events else events, plan)
                self._publish(replace(made, latest=follower.latest))
            self.ended, self.loading = follower.ended, not (follower.samples or follower.ended)
            if self._stop.wait(10 * POLL if self.ended else POLL):
                return

    def _describe(self, follower: SampleStream) -> RecordDetails:
        if (header := follower.header) and header is not self._header:
            units = {c.path.removeprefix("channels/"): c.unit for c in header.columns if c.path.startswith("channels/")}
            name = str(header.attrs.get("specimen") or self.path.stem)
            attrs = {**header.attrs, "start_time": follower.start_time}
            details = RecordDetails(name, units, header.geometry, attrs, header.config)
            details = replace(details, force_channel=wall_force(header.geometry), units_flag=self._details.units_flag)
            self._header, self._details = header, details
            if not self.snapshot.samples:
                self.snapshot = Snapshot(self._details)
        return self._details


class RecordFeed(Feed):
    """A run's recording stays on the disk, if it is shown as it is stored. Any other record is held in memory."""

    def __init__(self, record: Record, wanted: Wanted | None = None, units_flag: str | None = None) -> None:
        units = {name: record.units[name] for name in record.channels}
        details = RecordDetails(record.name, units, record.geometry, record.attrs, record.config).after(record.events)
        details = replace(details, force_channel=record.force_channel, units_flag=units_flag)
        if part := record.part:
            notes = sum(event.kind == "note" and event.time < part.times[0] for event in record.events)
            details = replace(details, part=part.words, notes_before=notes)
        if not details.from_run:
            record.pair()  # raises, with the remedy, if the columns are unsettled
        as_recorded = details.from_run and record.as_stored
        self.on_disk = read_recording(record.path) if as_recorded else None
        self._record = record
        self._arrays: Rows = {}
        self._page: Rows = {}
        if not as_recorded:
            time = np.asarray(record.channels["time"], float) if "time" in record.channels else np.zeros(1)
            details = replace(details, timed=bool(time[-1] > time[0] and np.all(np.diff(time) >= 0)))
            first = part.rows.start if part else 0
            self._arrays["time"] = time if details.timed else np.arange(first, first + record.samples, dtype=float)
        super().__init__(details, wanted)
        if self._main and not details.from_run:
            self._names = tuple(name for name in self._names if name not in RUN_ONLY)
        # The strokes and the pressure are shown only as they are now, so no trace of them is needed.
        sensors = details.setting("rig", "sensors") or {}
        shown = [name for name in units if STROKE in name or (sensors.get(name) or {}).get("measures") == "pressure"]
        self._with_present = (*self._names, *shown) if self._main and details.from_run else self._names
        self._thread.start()

    def recent(self, sample: int) -> Rows:
        """The rows that lead up to a sample, in full."""
        start, stop = max(0, sample + 1 - RECENT), sample + 1
        if not self._page or start < self._page[SAMPLE][0] or sample > self._page[SAMPLE][-1]:
            first = max(0, start - RECENT)
            rows = self._rows(self._with_present, first, stop + 2 * RECENT)
            self._page = completed(rows, first, self.snapshot.details, self._wanted)
        return between(self._page, start, stop)

    def _rows(self, names: Sequence[str], start: int, stop: int) -> Rows:
        if self.on_disk:
            return self.on_disk.rows(names, start, stop)
        return {name: values[start:stop] for name, values in self._arrays.items()}

    def _read(self) -> None:
        record, details = self._record, self.snapshot.details
        if not self.on_disk:
            wanted = (name for name in self._with_present if name in record.channels and name != "time")
            self._arrays |= {name: np.asarray(record.channels[name], float) for name in wanted}
        photos = PhotoPlaces(record.photos, record.samples)
        for start in range(0, record.samples, BLOCK):
            self._pause()
            photos.add(self._builder.add(self._rows(self._names, start, start + BLOCK), details))
        plan = details.plan(record.checkpoint, record.events) if self._main else None
        snapshot = replace(self._builder.snapshot(details, record.own_events, plan), photos=photos.rows)
        if self._main and details.has_loop and (details.logging or not details.from_run):
            snapshot = _with_analysis(snapshot, record)
        elif self._main and details.has_loop and record.part:
            snapshot = _with_surroundings(snapshot, record.part)
        self._publish(snapshot)


def _with_surroundings(snapshot: Snapshot, part: Part) -> Snapshot:
    """Only the rows outside a part say whether its first and last cycles are whole, and on which leg it starts."""
    whole, rows = RecordFeed(part.whole), part.rows
    whole.join()
    if whole.error:
        raise InputError(whole.error)
    cycles = tuple(c.within(rows) for c in whole.snapshot.cycles if rows.start <= c.end and c.start < rows.stop)
    before = whole.snapshot.until(whole.recent(rows.start - 1)) if rows.start else None
    return replace(snapshot, cycles=cycles, before=before)


def _with_analysis(snapshot: Snapshot, record: Record) -> Snapshot:
    """Everything is drawn where the record has it, even where the analysis corrects a sign or an origin."""
    x, force = record.pair()
    try:
        found = analyze_record(record) if record.from_run or is_export(record) else analyze(x, force)
    except InputError:  # nothing was cycled, and the record can still be looked at
        return snapshot
    cycles = []
    for c in found.per_cycle:
        tips = tuple(Point(t.sample, x[t.sample], force[t.sample]) for t in (c.positive, c.negative) if t)
        values = (np.nan if v is None else v for v in (c.secant_stiffness_kN_per_mm, c.dissipated_energy_kNmm))
        cycles.append(Cycle(c.number, c.start, c.end, tips, *values))
    trace, loop = found.trace, ThinnedTrace(LOOP, LOOP_POINTS)
    loop.add({SAMPLE: trace.sample, "time": trace.sample, "/x": trace.displacement_mm, "/y": trace.force_kN})
    origin, sign = frame_of(x, force, found)
    return replace(snapshot, cycles=tuple(cycles), corrected=Corrected(loop.rows, origin, sign))
