"""What points or a certificate make of a signal's scale, and what one block says of it. Nothing is asked or saved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drivers.contracts import DeviceError
from wallrig.commissioning.fit import Fit, Point, fit_line
from wallrig.commissioning.rig_edit import part_at
from wallrig.commissioning.sampling import mean_and_noise, problem_of
from wallrig.commissioning.sensitivity import Certificate, scale_from
from wallrig.commissioning.subject import CalibratedSignal
from wallrig.commissioning.terms import Terms
from wallrig.errors import InputError
from wallrig.files.devices.table import Port
from wallrig.files.wiring import clear_of_rails
from wallrig.units.conversion import convert, split

SECONDS = 1.0  # over which a point is averaged
LARGE_CHANGE = 0.05
MAX_POINTS = 200
TOLERANCE, LOOSEST_TOLERANCE = 0.5, 10.0  # %


@dataclass(frozen=True)
class Proposal:
    """The `doubts` must be seen before it is saved. With no `raw_at_zero`, the file's stays."""

    scale: float
    raw_at_zero: float | None
    lines: tuple[str, ...]
    doubts: tuple[str, ...]


def read_point(subject: CalibratedSignal, raw: Sequence[float], reference: float) -> Point:
    """Raises DeviceError for readings that are not a measurement."""
    # The port's range and not the sensor's, which is worked out with the scale that is in question.
    if problem := problem_of(raw, clear_of_rails(_port(subject))):
        raise DeviceError(f"{subject.channel.name} {problem}. Check its cable and its travel.")
    mean, noise = mean_and_noise(raw)
    return Point(mean, reference, noise)


def typed_point(subject: CalibratedSignal, raw: str, reference: str) -> Point:
    """Raises ValueError. The raw reading is in the port's own unit."""
    channel = subject.channel
    number, unit = split(raw, "2.013")
    if unit.lower() not in ("", channel.raw_unit.lower()):
        raise ValueError(f"give the raw reading {f'in {channel.raw_unit}' if channel.raw_unit else 'no unit'}")
    low, high = _port(subject).raw_range
    if not low <= number <= high:
        raise ValueError(f"{channel.port} reads only {low:g} to {high:g}. The raw reading comes first")
    return Point(number, convert(reference, channel.unit, f"5 {channel.unit}"))


def fitted(subject: CalibratedSignal, points: Sequence[Point]) -> Fit:
    """Raises ValueError, with the remedy."""
    return fit_line(points, _port(subject).step)


def saves_zero(subject: CalibratedSignal) -> bool:
    """By default, only a sensor that a run never zeroes has its `raw_at_zero` saved."""
    return subject.channel.zeroed_with == "never" and subject.actuator is None


def fit_lines(subject: CalibratedSignal, fit: Fit) -> Iterator[str]:
    yield f"{_scales(subject, fit.scale)} The reference is zero at a raw reading of {fit.raw_at_zero:z.6f}."
    yield f"The largest residual is {100 * fit.worst:.3f} % of the span."


def from_fit(subject: CalibratedSignal, fit: Fit, tolerance: float, zero: bool, terms: Terms) -> Proposal:
    channel = subject.channel
    if fit.worst > tolerance:
        raise InputError(
            f"{channel.name}: the largest residual is {100 * fit.worst:.3g} % of the span, and {terms('tolerance')} is "
            f"{100 * tolerance:g} %. Nothing is saved. Check the references and that the transducer stays within "
            "its linear travel." + " The sound points above can be given again with --point." * terms.flags
        )
    raw_at_zero = fit.raw_at_zero if zero else None
    stays = f"raw_at_zero stays {channel.raw_at_zero:g}." + " Add --zero to save the fitted one." * terms.flags
    doubts = _warnings(subject, fit.scale, raw_at_zero, "the signs of your references", "the references' unit")
    return Proposal(fit.scale, raw_at_zero, () if zero else (stays,), tuple(doubts))


def from_certificate(subject: CalibratedSignal, given: Certificate, terms: Terms) -> Proposal:
    """One figure has no residuals, and says nothing of the zero."""
    channel = subject.channel
    worked = scale_from(given, channel, terms)
    lines = [*worked.steps, f"{_scales(subject, worked.scale)} raw_at_zero stays {channel.raw_at_zero:g}."]
    sign, other = ("negative", "+") if worked.scale < 0 else ("positive", "-")
    if worked.signed:
        lines.append(f"The scale is {sign}, as the sensitivity's sign says. Leave that sign out to keep the channel's.")
    else:
        lines.append(f"The scale stays {sign}. To reverse it, write {other} before the sensitivity.")
    doubts = list(_warnings(subject, worked.scale, None, "the sensitivity's sign", "the certificate's units"))
    low, high = _port(subject).raw_range
    readable = max(high - channel.raw_at_zero, channel.raw_at_zero - low) * abs(worked.scale)
    if worked.capacity and worked.capacity > (1 + LARGE_CHANGE) * readable:
        doubts.append(f"{channel.port} then reads only {readable:.4g} of the rated {worked.capacity:g} {channel.unit}")
    return Proposal(worked.scale, None, tuple(lines), tuple(doubts))


def block_passed(subject: CalibratedSignal, without: Point, under: Point, tolerance: float, terms: Terms) -> str:
    """Raises InputError unless the signal has changed by the reference of `under`, with its sign."""
    channel, block = subject.channel, under.reference
    change = (under.raw - without.raw) * channel.scale
    ratio, size = change / block, f"{block:g} {channel.unit}"
    result = f"{channel.name} changed by {change:.5g} {channel.unit} for {size}: an error of {100 * (ratio - 1):+.2f} %"
    if abs(ratio - 1) <= tolerance:
        return f"{result}. It passes, within {100 * tolerance:g} %."
    if abs(change) < 5 * max(without.noise, under.noise) * abs(channel.scale) or change == 0:
        remedy = "It did not respond. Check that this is the transducer on that port"
    elif ratio < 0:
        remedy = "Its sign is wrong, unless the reference acts towards -x or upwards: then give it a minus"
    else:
        remedy = f"It reads {ratio:.4g} times the reference. Calibrate it"
    raise InputError(f"{result}, and {terms('tolerance')} is {100 * tolerance:g} %. {remedy}.")


def whereabouts(subject: CalibratedSignal) -> str:
    signal = subject.signal
    last = f"last calibrated on {signal.calibrated}" if signal.calibrated else "with no date of calibration"
    return f"{subject.channel.name} is on {subject.channel.port} of {signal.device}, {last}."


def _port(subject: CalibratedSignal) -> Port:
    return subject.wiring.ports[subject.channel.device, subject.channel.port, False]


def _scales(subject: CalibratedSignal, scale: float) -> str:
    channel = subject.channel
    new, old = (_per_raw(each, channel.unit, channel.raw_unit) for each in (scale, channel.scale))
    return f"Scale {new}; it was {old}."


def _per_raw(scale: float, unit: str, raw_unit: str) -> str:
    return f"{scale:.6g} {unit}/{f'({raw_unit})' if '/' in raw_unit else raw_unit}".rstrip("/")


def _warnings(
    subject: CalibratedSignal, scale: float, raw_at_zero: float | None, signs: str, units: str
) -> Iterator[str]:
    """`signs` and `units` are what the user should look at again."""
    channel = subject.channel
    ratio = scale / channel.scale
    if ratio < 0:
        yield f"the sign changes. Positive must be towards +x, or downwards: check {signs}"
    if abs(abs(ratio) - 1) > LARGE_CHANGE:
        yield f"the scale is {abs(ratio):.3g} times what it was. Check {units} and the conditioner's gain"
    actuator = part_at(subject.rig, subject.actuator) if subject.actuator else None
    if not (actuator and (command := actuator.command)) or (actuator.modes[0] == "force") != ("force" in subject.place):
        return
    if isinstance(subject.place[-1], int):
        yield (
            "the servo's first set-point is the sum of this cell and the others. If `command` no longer agrees with "
            "that, THE ACTUATOR WILL JUMP. Once every cell is calibrated, bring `command` into step: "
            "`wallrig check` cannot tell whether you have"
        )
    else:
        # The same raw feedback must still lead to the same raw command.
        moved = 0.0 if raw_at_zero is None else (raw_at_zero - channel.raw_at_zero) * channel.scale
        matching = _per_raw(command.scale.factor * ratio, command.scale.unit, command.scale.raw_unit)
        yield (
            "the servo follows this signal, and the first set-point is its reading. If `command` no longer agrees "
            "with it, THE ACTUATOR WILL JUMP. If they agreed until now and the servo controller is unchanged, "
            f'give `command` scale = "{matching}" and raw_at_zero = '
            f"{command.raw_at_zero + moved / command.scale.factor:.7g}. Once they agree, give `command` the same "
            "`calibrated` date, or `wallrig check` will warn of it"
        )
