"""A test at one moment, in a size that can be drawn: thinned traces, and the latest samples in full."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from controllers.sequence import Stage
from controllers.states import State
from daq.header import Event
from daq.stream import Rows
from protocols.history import History, Level
from wallrig.analysis.control import DETOUR, OF_THE_VERTICALS
from wallrig.monitor.cycles import Cycle, CycleTally
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.envelope import Corrected
from wallrig.monitor.give_way import give_way
from wallrig.monitor.thinned import SAMPLE, ThinnedTrace, between, extremes, join, pick

if TYPE_CHECKING:
    from wallrig.files.setup import Setup

RUN_ONLY = ("target", "level", "cycle", "stage", "state", "mid_moment", "shear")
CHANNELS = ("time", "displacement", "force", "base_slip", *OF_THE_VERTICALS, *RUN_ONLY)
SERIES = (*OF_THE_VERTICALS, "/moment", "target")
LOOP = ("/x", "/y")  # displacement and force, with gaps where a reading is suspect
PAIR = ("/across", "/up")  # any two channels, with gaps where they had not been zeroed
RECENT = 8192  # samples
LOOP_POINTS = 16_000
PAIR_POINTS = 6000
SERIES_POINTS = 1500
_OVERLOAD = 1e30  # instruments write 9.9e37
_STAMP = re.compile(r"\[[^\[]*?(?:cycle (\d+)[^\[]*?)?, ([-+][\d.]+|\+nan) mm, ([-+][\d.]+|\+nan) kN\]$")


class Note(NamedTuple):
    time: float
    cycle: float
    displacement: float
    force: float


@dataclass(frozen=True, eq=False)
class Snapshot:
    details: RecordDetails
    samples: int = 0
    loop: Rows = field(default_factory=dict)
    series: Mapping[str, Rows] = field(default_factory=dict)
    recent: Rows = field(default_factory=dict)
    cycles: tuple[Cycle, ...] = ()
    events: tuple[Event, ...] = ()
    plan: History | None = None
    whole: "Snapshot | None" = None  # in a replay, all of the record
    corrected: Corrected | None = None  # where the cycles are the analysis's, and not a run's own
    before: "Snapshot | None" = None  # in a part of a run, the test as it stood just before
    photos: Rows = field(default_factory=dict)  # where each was taken, in all of the record
    pair: Rows = field(default_factory=dict)
    paired: tuple[str, str] | None = None  # the channels of that
    detours: tuple[int, ...] = ()  # the samples at which a goto left the history, and rejoined it, in turn
    latest: Mapping[str, float] = field(default_factory=dict)  # in a live run, every channel

    @property
    def setup(self) -> "Setup | None":
        """None until the feed has worked it out, which it does before it gives any sample."""
        return self.details.setup if self.samples else None

    def now(self, name: str) -> float:
        return float(self.recent[name][-1]) if name in self.recent else self.latest.get(name, math.nan)

    @property
    def cycle(self) -> Cycle | None:
        return self.cycles[-1] if self.cycles else None

    @property
    def level(self) -> Level | None:
        """The one being run."""
        levels, number = self.plan.levels if self.plan else (), self.now("level")
        return levels[int(number) - 1] if 1 <= number <= len(levels) else None

    def on_the_history(self, rows: Rows) -> Rows:
        return (
            pick(rows, np.searchsorted(self.detours, rows[SAMPLE], "right") % 2 == 0) if self.detours and rows else rows
        )

    def path(self, start: int, points: int = 500) -> Rows:
        """The loop from a sample to the present, finest at its end."""
        fine = between({name: self.recent[name] for name in self.loop}, start, self.samples)
        coarse = between(self.loop, start, fine[SAMPLE][0] if len(fine[SAMPLE]) else self.samples)
        return join(_fewer(coarse, points), _fewer(fine, points))

    @cached_property
    def peaks(self) -> tuple[tuple[float, float], ...]:
        """(displacement, force) at the greatest positive and the greatest negative force, where there is one."""
        if not self.loop:
            return ()
        rows = join(self.loop, self.recent)
        found = []
        for sign in (1, -1):
            push = np.fmax(sign * rows["/y"], 0)
            if push[n := push.argmax()] > 0:
                found.append((float(rows["/x"][n]), float(rows["/y"][n])))
        strongest = max((abs(force) for _, force in found), default=0.0)
        return tuple(peak for peak in found if abs(peak[1]) > 0.02 * strongest)  # not the noise of an unloaded side

    @property
    def cycled(self) -> Corrected:
        """The loop from the first cycle to the present, without its detours."""
        whole = self.corrected or Corrected(self.loop)
        start = self.cycles[0].start if self.cycles else self.samples
        return replace(whole, loop=self.on_the_history(between(whole.loop, start, self.samples)))

    @cached_property
    def notes(self) -> list[Note]:
        found = []
        for event in self.events:
            if event.kind == "note":
                stamp = _STAMP.search(event.text)
                found.append(Note(event.time, *(float((stamp and stamp[n]) or "nan") for n in (1, 2, 3))))
                # A stamp has the values that were recorded.
                if stamp and self.details.attrs.get("revisions") and (loop := (self.whole or self).loop):
                    x, force = (float(np.interp(event.time, loop["time"], loop[name])) for name in LOOP)
                    found[-1] = found[-1]._replace(displacement=x, force=force)
        return found

    def until(self, recent: Rows) -> "Snapshot":
        """As it was at the last of these rows."""
        samples = int(recent[SAMPLE][-1]) + 1
        time = recent["time"][-1] if samples < self.samples else math.inf
        return replace(
            self,
            samples=samples,
            loop=between(self.loop, 0, samples),
            pair=between(self.pair, 0, samples),
            series={name: between(rows, 0, samples) for name, rows in self.series.items()},
            recent=recent,
            cycles=tuple(cycle for cycle in self.cycles if cycle.start < samples),
            events=tuple(event for event in self.events if event.time <= time),
            whole=self,
        )


def _fewer(loop: Rows, points: int) -> Rows:
    if len(loop[SAMPLE]) <= points:
        return loop
    samples = loop[SAMPLE][-1] - loop[SAMPLE][0]
    return pick(loop, extremes(loop, LOOP, 2 ** math.ceil(math.log2(2 * samples / points))))


class Wanted(NamedTuple):
    """Channels that the operator has picked: each against time, and a pair against each other."""

    series: tuple[str, ...]
    pair: tuple[str, str] | None = None


def completed(block: Rows, start: int, details: RecordDetails, wanted: Wanted | None = None) -> Rows:
    """The block with its sample numbers and the channels that are worked out: for the loop, or for what is wanted."""
    rows = {SAMPLE: np.arange(start, start + len(block["time"]))}
    for name, values in block.items():
        wild = values.dtype.kind == "f" and max(np.fmax.reduce(values), -np.fmin.reduce(values)) > _OVERLOAD
        rows[name] = np.where(np.abs(values) > _OVERLOAD, np.nan, values) if wild else values
    if wanted:
        for key, name in zip(PAIR, wanted.pair or (), strict=False):
            if name in rows:
                rows[key] = np.where(_not_zeroed(rows, name, details), np.nan, rows[name])
    elif "displacement" in rows and "force" in rows:
        x, force = rows["displacement"], rows[details.force_channel]
        suspect = np.isnan(x) | np.isnan(force)
        if "stage" in rows:  # until it is zeroed, a sensor reads whatever its mounting left
            suspect |= rows["stage"] <= Stage.ZERO.value
        if "state" in rows:
            suspect |= (rows["state"] >= State.LATERAL_FROZEN.value) & (rows["state"] <= State.TRIPPED.value)
        rows["/x"], rows["/y"] = (np.where(suspect, np.nan, v) if suspect.any() else v for v in (x, force))
        if "mid_moment" in rows and details.verticals:
            rows["/moment"] = rows["mid_moment"]
            if lever := details.moment_lever:  # the slope of M(z) in docs/balance.md
                shear = rows["shear"] if details.has_shear else force
                rows["/moment"] = rows["mid_moment"] - (shear + rows["axial_load"] * x / details.height) * lever / 1000
    return rows


def _not_zeroed(rows: Rows, name: str, details: RecordDetails) -> Any:
    if not details.from_run or "stage" not in rows:
        return False
    on_the_wall = details.units.get(name) == "mm" and not re.fullmatch(r"(vertical_)?(stroke|command)(_\d)?", name)
    return rows["stage"] <= (Stage.ZERO if on_the_wall else Stage.TARE).value


class SnapshotBuilder:
    """Takes every sample once, and keeps a bounded amount."""

    def __init__(self, series: Sequence[str], wanted: Wanted | None = None) -> None:
        self._series = {name: ThinnedTrace((name,), SERIES_POINTS) for name in series}
        self._wanted = wanted
        self._loop, self._pair = ThinnedTrace(LOOP, LOOP_POINTS), ThinnedTrace(PAIR, PAIR_POINTS)
        self._tally = CycleTally()
        self._recent: Rows = {}
        self._detours: tuple[int, ...] = ()
        self.samples = 0

    def add(self, block: Rows, details: RecordDetails) -> Rows:
        """Returns the block, completed."""
        rows = completed(block, self.samples, details, self._wanted)
        self.samples += len(rows[SAMPLE])
        latest = slice(-RECENT, None)
        self._recent = pick(join(self._recent, pick(rows, latest)), latest)
        for name, trace in self._series.items():
            if name in rows:
                give_way()
                trace.add(rows)
        if all(key in rows for key in PAIR):
            self._pair.add(rows)
        if "/x" in rows:
            self._loop.add(rows)
            if "cycle" in rows and not details.logging:
                self._tally.add(rows, details.lateral_by_hand)
            if "stage" in rows:
                changes = np.diff(rows["stage"] == DETOUR, prepend=bool(len(self._detours) % 2))
                self._detours += tuple(rows[SAMPLE][changes].tolist())
        return rows

    def snapshot(self, details: RecordDetails, events: tuple[Event, ...] = (), plan: History | None = None) -> Snapshot:
        series = {name: trace.rows for name, trace in self._series.items() if trace.rows}
        made = Snapshot(details, self.samples, self._loop.rows, series, self._recent, self._tally.cycles, events, plan)
        return replace(made, pair=self._pair.rows, paired=self._wanted and self._wanted.pair, detours=self._detours)
