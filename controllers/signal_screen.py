"""Whether each raw reading is a measurement at all: in range, a number, alive, and not a spike."""

import math
from collections.abc import Container, Sequence
from dataclasses import InitVar, dataclass, field

from controllers.frozen_signals import FrozenSignals
from controllers.memory import passing
from controllers.plan import Plan

SPIKE_TIME = 0.02  # s for which a sudden step is doubted; and two ticks, where those are no longer
SPIKE_NOISES = 8.0  # standard deviations
LEAST_SPIKE = {"kN": 0.8, "mm": 0.02}  # at 100 Hz. A slower loop sees longer steps
FIRST_SAMPLES = 8  # from which the noise is first known
NOISE_SAMPLES, NOISE_INTERVAL = 100, 8  # its memory, and the ticks between two looks once that is full
CURVATURE_PER_NOISE = 1.95
"""The mean size of the second difference of white noise, in standard deviations. A steady ramp adds nothing to it."""
SMALL_MOVE = 1.5  # times the least spike, beyond the gate: 0.05 mm or 2 kN at 100 Hz, and the noise
GLANCE = 0.03  # s between two tests of the range of the channels that are only recorded
BLOCK = 10  # ticks, at most, between two surveys of all the channels


@dataclass
class SignalScreen:
    """After `believe`, `faults` says what is wrong with each channel that is unsound, and `void` which have no value.

    Spikes are looked for in the watched channels: those that a loop, a check or a limit rests on. `calm` says that
    none of those has stepped or failed, and that no other channel has just failed or recovered. `moved` says that a
    watched one has gone more than a little from its `mark`.

    Every channel is surveyed once in a block of ticks. The block ends at once if a converted channel leaves its range,
    and before a watched one can have been still for too long, so a fault in those is found on its own tick.
    """

    plan: InitVar[Plan]
    spikes: dict[str, int] = field(default_factory=dict)  # how many each channel has had
    last: list[float] = passing(list)  # the believed reading of each watched channel
    before: list[float] = passing(list)
    doubted_for: dict[int, int] = passing(dict)  # ticks, by place among the watched
    noise: list[float] = passing(list)  # one standard deviation, raw
    gates: list[float] = passing(list)  # the largest step that is believed at once
    ticks: int = passing(int)
    marks: list[tuple[int, int, float, float]] = passing(list)  # place, channel, and the valid readings near the mark
    block: list[Sequence[float]] = passing(list)  # the readings of the last survey's tick, and of each since
    block_length: int = passing(int)  # at which the next is due
    news: int = passing(int)  # ticks for which each is still surveyed, since the faults have changed
    faults: dict[int, str] = passing(dict)
    void: list[int] = passing(list)

    def __post_init__(self, plan: Plan) -> None:
        self._plan, self._channels = plan, plan.channels
        self._lows, self._highs = (tuple(c.valid[end] for c in plan.channels) for end in (0, 1))
        self._patience = max(round(SPIKE_TIME / plan.period), 2 if plan.period <= SPIKE_TIME else 1)
        self._glance = max(1, round(GLANCE / plan.period))
        self.stillness = FrozenSignals(plan)
        self.calm, self.moved = False, True
        self._watched: list[int] = []
        self.watch()

    def watch(self, only_recorded: Container[int] = ()) -> None:
        """Call again when the limits have changed. A channel that is `only_recorded` is judged less often."""
        plan, names = self._plan, self._plan.watched
        before, self._watched = self._watched, [i for i, channel in enumerate(self._channels) if channel.name in names]
        self._place = {self._channels[i].name: n for n, i in enumerate(self._watched)}
        slow = max(1.0, plan.period / 0.01)
        self._least = [slow * LEAST_SPIKE.get(c.unit, 0.0) / abs(c.scale) for c in plan.channels if c.name in names]
        needed = plan.needed
        self._needed = {
            i for i, channel in enumerate(self._channels) if channel.name in needed or channel.smoothing > 0
        }
        self._ranges = [(place, i, *self._channels[i].valid) for place, i in enumerate(self._watched)]
        self._other_ranges = [(i, *channel.valid) for i, channel in enumerate(self._channels) if i not in self._watched]
        self._converted_ranges = [each for each in self._other_ranges if each[0] not in only_recorded]
        self._sizes = [abs(self._channels[i].scale) for i in self._watched]
        self.block_length = 0
        if self._watched != before:
            self.last, self.doubted_for, self.ticks, self.marks = [], {}, 0, []

    def noise_of(self, name: str) -> float:
        """One standard deviation, in the channel's unit."""
        if (place := self._place.get(name)) is None or not self.last:
            return 0.0
        return self.noise[place] * self._sizes[place]

    def believe(self, raw: Sequence[float], lost: Container[str]) -> Sequence[float]:
        """The readings, with the last believed one in place of each that may be a spike. `raw` is kept, not copied."""
        believed, before, gates = raw, self.last, self.gates
        present: list[float] = []
        calm, self.moved = bool(before) and not self.doubted_for, not self.marks
        for place, index, low, high in (self.marks or self._ranges) if calm else ():
            reading, gate = raw[index], gates[place]
            if not low <= reading <= high:
                self.moved, calm = True, calm and self._lows[index] <= reading <= self._highs[index]
            if not -gate <= reading - before[place] <= gate:
                calm = False
            present.append(reading)
        if not calm:
            believed, present, before = self._without_spikes(raw, lost)
        ticks = self.ticks = self.ticks + 1
        if ticks <= NOISE_SAMPLES or not ticks % NOISE_INTERVAL:
            self._learn_noise(present)
        self.before, self.last = before, present
        self.block.append(raw)
        suspect = not calm
        for index, low, high in self._converted_ranges if ticks % self._glance else self._other_ranges:
            if not low <= raw[index] <= high:
                suspect = suspect or index not in self.void
        for index in self.void:
            suspect = suspect or self._lows[index] <= raw[index] <= self._highs[index]
        if suspect or len(self.block) >= self.block_length:
            calm = self._survey(believed, lost, suspect or not self.calm or bool(self.void)) and calm
        self.calm = calm
        return believed

    def mark(self) -> None:
        """Measure `moved` from the present readings."""
        self.marks = []
        for place, index, low, high in self._ranges:
            reading, room = self.last[place], self.gates[place] + SMALL_MOVE * self._least[place]
            below, above = reading - room, reading + room
            self.marks.append((place, index, below if below > low else low, above if above < high else high))

    def learn_at_rest(self) -> None:
        """Call on each tick before the rig moves, after `believe`."""
        self.stillness.learn_at_rest(self.block[-1])
        self.block_length = 0

    def _without_spikes(
        self, raw: Sequence[float], lost: Container[str]
    ) -> tuple[list[float], list[float], list[float]]:
        """What to believe of all the channels; and of the watched ones, now and for a tick ago."""
        believed, present = list(raw), [raw[i] for i in self._watched]
        if not self.last:
            self.last = self.before = list(present)
            self.noise, self.gates = [0.0] * len(present), [math.inf] * len(present)
        before = list(self.last)
        for place, index in enumerate(self._watched):
            present[place], before[place] = self._sift(place, raw[index], self._channels[index].device in lost)
            believed[index] = present[place]
        return believed, present, before

    def _sift(self, place: int, reading: float, lost: bool) -> tuple[float, float]:
        """What to believe of one channel now, and for a tick ago."""
        last, gate, waited = self.last[place], self.gates[place], self.doubted_for.pop(place, 0)
        trend = last - self.before[place]
        if lost or math.isnan(last) or abs(reading - last) <= gate:
            returned = not lost
        else:
            returned = abs(reading - last - trend * (1 + waited)) <= gate + abs(trend)
            if not returned and waited < self._patience:
                self.doubted_for[place] = waited + 1
                return last, self.before[place]
        if returned and waited:
            name = self._channels[self._watched[place]].name
            self.spikes = self.spikes | {name: self.spikes.get(name, 0) + 1}  # a copy: other threads read it
        return reading, reading - (reading - last) / (1 + waited)

    def _learn_noise(self, present: list[float]) -> None:
        weight, known = 1 / min(self.ticks, NOISE_SAMPLES), self.ticks >= FIRST_SAMPLES
        noises, gates, lasts, befores = self.noise, self.gates, self.last, self.before
        for place, new in enumerate(present):
            last, noise = lasts[place], noises[place]
            size = abs(new - 2.0 * last + befores[place]) / CURVATURE_PER_NOISE
            if size == size:
                most = gates[place] / 2.0  # a real step is no noise
                noise = noises[place] = noise + ((size if size < most else most) - noise) * weight
            if known:
                gates[place] = SPIKE_NOISES * noise + (self._least[place] or 0.02 * abs(last) or math.inf)

    def _survey(self, believed: Sequence[float], lost: Container[str], ranges: bool) -> bool:
        """Judge every channel, and plan the next survey. True if the needed ones are sound, and no fault is news.

        Without `ranges`, the last test of each channel's range has found it valid.
        """
        self.stillness.count(self.block)
        self.block = self.block[-1:]
        before, self.faults, self.void = self.faults, {}, []
        for reading, low, high in zip(believed, self._lows, self._highs, strict=True) if ranges else ():
            if not low <= reading <= high:
                self._find_invalid(believed, lost)
                break
        for i, why in self.stillness.frozen():
            if i not in self.void:
                self.faults[i] = f"is frozen: {why}"
        # One bad sample must not stand for a whole block.
        self.news = BLOCK if self.faults.keys() != before.keys() else self.news and self.news - 1
        calm = self._needed.isdisjoint(self.void) and self._needed.isdisjoint(self.faults) and not self.news
        self.block_length = 1 + min(BLOCK, self.stillness.safe_for(self._needed)) if calm else 0
        return calm

    def _find_invalid(self, believed: Sequence[float], lost: Container[str]) -> None:
        for i, (channel, raw) in enumerate(zip(self._channels, believed, strict=True)):
            if channel.valid[0] <= raw <= channel.valid[1]:
                continue
            self.void.append(i)
            if channel.device not in lost:  # a lost link has its own alarm
                reads = f"is open or out of range: it reads {raw:.4g} {channel.raw_unit}".rstrip()
                self.faults[i] = "gives no number (NaN)" if math.isnan(raw) else reads
