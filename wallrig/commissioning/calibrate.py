"""The dialogue of a calibration: from points or a sensitivity to a saved scale. And the check with one block."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date

from drivers.contracts import DeviceError
from wallrig.commissioning.fit import Fit, Point
from wallrig.commissioning.proposal import (
    MAX_POINTS,
    SECONDS,
    Proposal,
    block_passed,
    fit_lines,
    fitted,
    from_certificate,
    from_fit,
    read_point,
    saves_zero,
    typed_point,
)
from wallrig.commissioning.sampling import sample
from wallrig.commissioning.sensitivity import Certificate
from wallrig.commissioning.subject import CalibratedSignal, save_calibration
from wallrig.commissioning.terms import TERMINAL
from wallrig.errors import InputError
from wallrig.units.conversion import convert

PERIOD = 0.01


@dataclass(frozen=True)
class Dialogue:
    """`ask` gives the line typed, or None when there are no more."""

    say: Callable[[str], None]
    ask: Callable[[str], str | None]


class Gauge:
    """Averages one signal. The link is open only while it reads, so no reading is left over from a prompt."""

    def __init__(self, subject: CalibratedSignal, seconds: float = SECONDS) -> None:
        self._subject, self._seconds = subject, seconds
        self._device = subject.wiring.connect(subject.channel.device)
        with closing(self._device):
            self.identity = self._device.open()

    def take(self, reference: float) -> Point:
        """Raises DeviceError for a reading that is not a measurement."""
        channel, wiring = self._subject.channel, self._subject.wiring
        with closing(self._device):
            if self._device.open() != self.identity:
                raise DeviceError(f"Another device now answers for {channel.device}. Connect the first one again.")
            raw = sample(self._device, channel.device, wiring, self._seconds, PERIOD).raw[channel.name]
        return read_point(self._subject, raw, reference)


def given_point(subject: CalibratedSignal, text: str) -> Point:
    """From RAW=REFERENCE, with the raw reading in the port's own unit."""
    raw, equals, reference = text.partition("=")
    try:
        if not equals:
            raise ValueError(f'write RAW=REFERENCE, like "2.013=5 {subject.channel.unit}"')
        return typed_point(subject, raw, reference)
    except ValueError as error:
        raise InputError(f"--point {text}: {error}.") from None


def take_points(subject: CalibratedSignal, gauge: Gauge, talk: Dialogue) -> list[Point]:
    channel = subject.channel
    talk.say(f"Set each reference, let it settle, and type its value with its sign and unit, like 5 {channel.unit}.")
    talk.say("Positive is towards +x, or downwards. `undo` drops the last point, and an empty line ends.")
    points: list[Point] = []
    while len(points) < MAX_POINTS and (answer := talk.ask(f"Reference {len(points) + 1}: ")):
        if answer.lower() == "undo":
            del points[-1:]
            continue
        try:
            point = gauge.take(convert(answer, channel.unit, f"5 {channel.unit}"))
        except (ValueError, DeviceError) as error:
            talk.say(f"  Not taken: {str(error).rstrip('.')}.")
        else:
            points.append(point)
            talk.say(f"  {point.raw:.6g} {channel.raw_unit}".rstrip() + f", noise {point.noise:.2g}")
    return points


def fit_and_save(
    subject: CalibratedSignal, points: Sequence[Point], talk: Dialogue, tolerance: float, zero: bool | None, yes: bool
) -> bool:
    """Whether it was saved. `zero` None saves `raw_at_zero` only for a sensor that a run never zeroes."""
    try:
        fit = fitted(subject, points)
    except ValueError as error:
        raise InputError(f"{subject.channel.name}: {error}. Nothing is saved.") from None
    for line in (*_table(subject, points, fit), *fit_lines(subject, fit)):
        talk.say(line)
    proposal = from_fit(subject, fit, tolerance, saves_zero(subject) if zero is None else zero, TERMINAL)
    return _offer(subject, proposal, talk, yes)


def save_sensitivity(subject: CalibratedSignal, given: Certificate, talk: Dialogue, yes: bool) -> bool:
    """Whether it was saved."""
    return _offer(subject, from_certificate(subject, given, TERMINAL), talk, yes)


def _offer(subject: CalibratedSignal, proposal: Proposal, talk: Dialogue, yes: bool) -> bool:
    for line in (*proposal.lines, *(f"Warning: {doubt}." for doubt in proposal.doubts)):
        talk.say(line)
    if not yes and (talk.ask(f"Save to {subject.path}? [y/N] ") or "").lower() not in ("y", "yes"):
        talk.say("Nothing is saved.")
        return False
    save_calibration(subject, proposal.scale, proposal.raw_at_zero, date.today())
    talk.say(f"Saved {subject.channel.name} in {subject.path}.")
    return True


def check_block(subject: CalibratedSignal, gauge: Gauge, talk: Dialogue, block: float, tolerance: float) -> None:
    """Raises InputError unless the signal changes by `block`, with its sign."""
    channel = subject.channel
    points = []
    for prompt in (f"Without the {block:g} {channel.unit} reference, press Enter: ", "With it in place, press Enter: "):
        if talk.ask(prompt) is None:
            raise InputError(f"{channel.name} is not checked: the check needs two answers, each an empty line.")
        points.append(gauge.take(block))
    talk.say(block_passed(subject, points[0], points[1], tolerance, TERMINAL))


def _table(subject: CalibratedSignal, points: Sequence[Point], fit: Fit) -> Iterator[str]:
    channel = subject.channel
    reference, width = f"reference {channel.unit}", max(16, len(channel.unit) + 12)
    yield f"{f'raw {channel.raw_unit}'.strip():>14}{reference:>{width}}{'residual ' + channel.unit:>{width}}"
    for point, residual in zip(points, fit.residuals, strict=True):
        yield f"{point.raw:14.7g}{point.reference:{width}.6g}{residual:+z{width}.4f}"
