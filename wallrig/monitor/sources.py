"""The two things that a window can show: a live run, and a record under a cursor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np

from daq.errors import RecordingError
from wallrig.errors import InputError
from wallrig.monitor import headline
from wallrig.monitor.feeds import PickedFeed, RecordFeed, RunFeed
from wallrig.monitor.headline import Headline
from wallrig.monitor.link import Link
from wallrig.monitor.readings import Readings, RecordReadings, spans_in
from wallrig.monitor.snapshot import RECENT, Snapshot, Wanted
from wallrig.monitor.thinned import SAMPLE

if TYPE_CHECKING:
    from wallrig.records import Record

STALE = 1.0  # s
UNTIMED_PLAY = 60.0  # s that a record with no time takes at normal speed


@dataclass(frozen=True)
class DisplayFrame:
    """`extra` holds the channels that were asked for. `status` is the run's own, while it answers.

    Only the headline is in the units that are shown.
    """

    snapshot: Snapshot
    headline: Headline
    extra: Snapshot | None = None
    status: dict[str, Any] | None = None
    stale: bool = False
    photo: int | None = None  # the index of the one to show, which is -1 before the first
    ended: bool = False  # of a live run
    in_app: bool = False

    @property
    def dead(self) -> bool:
        """Whether the readings are only the last that were taken."""
        return self.stale or self.ended

    @property
    def simulated(self) -> bool:
        return bool(self.snapshot.details.attrs.get("simulated") or (self.status or {}).get("simulated"))

    @cached_property
    def unsound(self) -> dict[str, tuple[str, str]]:
        """Each channel that is lost, failed or suspect: which of those, and why."""
        return {each["channel"]: (each["state"], each["text"]) for each in (self.status or {}).get("unsound", ())}

    def is_dead(self, name: str) -> bool:
        return self.dead or (name in self.unsound and self.unsound[name][0] != "suspect")


class Live:
    def __init__(self, path: Path, units_flag: str | None = None, *, in_app: bool = False) -> None:
        """`in_app` says that the window is a page of the desktop application, where nobody types a command."""
        self.path, self._in_app = path, in_app
        self.feed, self.link = RunFeed(path, None, units_flag), Link(path)
        self._picked = PickedFeed(lambda wanted: RunFeed(path, wanted, units_flag))

    def watch(self, names: Sequence[str], pair: tuple[str, str] | None = None) -> None:
        self._picked.follow(Wanted(tuple(names), pair))

    def readings(self) -> Readings:
        return Readings(self.feed.snapshot.latest, spans_in(self.link.ranges))

    def worded(self, text: str) -> str:
        text = headline.without_ways_out(text)
        return headline.without_commands(text) if self._in_app else text

    def frame(self) -> DisplayFrame:
        feed = self.feed
        ended, loading, snapshot = feed.ended, feed.loading, feed.snapshot
        status = None if ended else self.link.status
        silence, details = monotonic() - feed.heard_at, snapshot.details
        interval = (details.setting("test", "recording", "every") or 1) / (details.attrs.get("rate_hz") or 100)
        stale = bool(feed.error) or (not ended and silence > STALE + 2 * interval)
        if feed.error:
            said = Headline("stale", "NO DATA", feed.error)
        elif ended:
            said = headline.of_ending(snapshot, self._in_app)
        elif stale:
            said = headline.of_silence(silence, status, details)
        elif status:
            said = headline.of_status(status, details)
        elif loading or not self.link.trouble:
            said = Headline("over", "OPENING", "Reading the record so far.")
        else:
            said = Headline("waiting", "WATCHING ONLY", f"Samples arrive, but commands cannot. {self.link.trouble}")
        said = _in_units(said._replace(detail=self.worded(said.detail)), snapshot, self.path)
        extra = self._picked.feed
        return DisplayFrame(
            snapshot, said, extra.snapshot if extra else None, status, stale, ended=ended, in_app=self._in_app
        )

    def close(self) -> None:
        self.watch(())
        self.feed.close()
        self.link.close()


class Replay:
    """Opens paused at the end, where the whole test shows."""

    def __init__(self, record: "Record", units_flag: str | None = None) -> None:
        if not record.samples:
            raise InputError(f"{record.path} has no samples, so there is nothing to replay.")
        self.path, self.photos = record.path, record.photos
        self.feed = RecordFeed(record, None, units_flag)
        self._picked = PickedFeed(lambda wanted: RecordFeed(record, wanted, units_flag))
        self._readings = RecordReadings(record, self.feed.on_disk)
        self.last = self.sample = record.samples - 1
        self.speed = 1.0
        self.playing = False
        self._clock = self._ticked = 0.0
        self._views: dict[bool, Snapshot] = {}
        self._stepped_to: int | None = None  # a photograph, since several may share a sample

    def watch(self, names: Sequence[str], pair: tuple[str, str] | None = None) -> None:
        self._picked.follow(Wanted(tuple(names), pair))

    def readings(self) -> Readings:
        snapshot = self.feed.snapshot
        return self._readings.at(self.sample, snapshot.setup) if snapshot.samples else Readings()

    def play(self, playing: bool) -> None:
        if self.feed.snapshot.samples:
            self.seek(0 if playing and self.sample == self.last else self.sample)
            self.playing, self._ticked = playing, monotonic()

    def seek(self, sample: int) -> None:
        self.sample, self._stepped_to = min(max(sample, 0), self.last), None
        if self.feed.snapshot.samples:
            self._clock = self._time(self.sample)

    def seek_time(self, time: float) -> None:
        if self.feed.snapshot.samples:
            self.seek(self._sample_at(time))

    def step_cycle(self, step: int) -> None:
        """To the end of a cycle, where all of it is picked out."""
        ends = [0, *(cycle.end - 1 for cycle in self.feed.snapshot.cycles), self.last]
        beyond = [end for end in ends if (end - self.sample) * step > 0]
        self.seek(min(beyond, key=lambda end: abs(end - self.sample), default=self.sample))

    @property
    def photo(self) -> int | None:
        """The index of the latest that was taken by now."""
        if not (places := self.feed.snapshot.photos):
            return None
        if self._stepped_to is not None and places[SAMPLE][self._stepped_to] == self.sample:
            return self._stepped_to
        return int(np.searchsorted(places[SAMPLE], self.sample, "right")) - 1

    def step_photo(self, step: int) -> None:
        if (now := self.photo) is not None and -1 <= now + step < len(self.photos):
            index = max(0, now + step)
            self.seek(int(self.feed.snapshot.photos[SAMPLE][index]))
            self._stepped_to = index

    def advance(self, seconds: float) -> None:
        self._clock += seconds * self.speed * (1 if self.feed.snapshot.details.timed else self.last / UNTIMED_PLAY)
        self.sample = self._sample_at(self._clock)
        self.playing = self.playing and self.sample < self.last

    def frame(self) -> DisplayFrame:
        feed = self.feed
        if feed.error or not feed.snapshot.samples:
            said = Headline("stale", "NO DATA", feed.error) if feed.error else Headline("over", "OPENING")
            return DisplayFrame(feed.snapshot, said, stale=bool(feed.error))
        try:
            if self.playing:
                before, self._ticked = self._ticked, monotonic()
                self.advance(self._ticked - before)
            picked = self._picked.feed
            snapshot, extra = self._view(feed), self._view(picked) if picked else None
        except RecordingError as error:
            feed.error = str(error)
            return self.frame()
        said = _in_units(headline.of_record(snapshot, self.playing), snapshot, self.path)
        return DisplayFrame(snapshot, said, extra, photo=self.photo)

    def close(self) -> None:
        self.watch(())
        self.feed.close()

    def _view(self, feed: RecordFeed) -> Snapshot:
        whole, main = feed.snapshot, feed is self.feed
        view = self._views.get(main)
        if not view or view.whole is not whole or view.samples != self.sample + 1:
            view = self._views[main] = whole.until(feed.recent(self.sample)) if whole.samples else whole
        return view

    def _time(self, sample: int) -> float:
        return float(self.feed.recent(sample)["time"][-1])

    def _sample_at(self, time: float) -> int:
        """The last sample at or before a time: roughly from a thinned trace, then from the rows themselves."""
        snapshot = self.feed.snapshot
        rough = snapshot.loop or next(iter(snapshot.series.values()), snapshot.recent)
        later = int(np.searchsorted(rough["time"], time, "right"))
        sample = int(rough[SAMPLE][later]) if later < len(rough[SAMPLE]) else self.last
        while (rows := self.feed.recent(sample))["time"][0] > time and sample >= RECENT:
            sample -= RECENT
        return int(rows[SAMPLE][max(0, int(np.searchsorted(rows["time"], time, "right")) - 1)])


def _in_units(said: Headline, snapshot: Snapshot, path: Path) -> Headline:
    return said._replace(detail=snapshot.details.display.prose(said.detail, (str(path),)))


def earlier_test(name: str, recording: Path) -> Path:
    """Where the run found it, or else beside the recording, for a folder that has been moved."""
    beside = recording.absolute().with_name(PureWindowsPath(name).name or recording.name)
    moved = not Path(name).exists() and beside.is_file() and beside.name != recording.name
    return beside if moved else Path(name)


def underlay(record: "Record") -> Snapshot:
    """An earlier test, to lay under the loop."""
    record.pair()
    feed = RecordFeed(record)
    feed.join()
    if feed.error:
        raise InputError(feed.error)
    return feed.snapshot
