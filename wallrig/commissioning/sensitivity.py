"""From what a certificate and a conditioner state to a signal's scale."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from daq.channels import Channel
from wallrig.commissioning.terms import TERMINAL, Terms
from wallrig.errors import InputError
from wallrig.units.conversion import convert, factor, in_unit_of, split
from wallrig.units.strain import STRAIN_UNITS

BRIDGE, VOLTS, PLAIN = "mV/V", "V", ""
_SIGNALS = {
    "v/v": (BRIDGE, 1e3), "mv/v": (BRIDGE, 1.0), "uv/v": (BRIDGE, 1e-3), "\u03bcv/v": (BRIDGE, 1e-3),
    "v": (VOLTS, 1.0), "mv": (VOLTS, 1e-3), "uv": (VOLTS, 1e-6), "\u03bcv": (VOLTS, 1e-6),
    "ma": ("mA", 1.0), "counts": (PLAIN, 1.0), "count": (PLAIN, 1.0),
}  # fmt: skip
"""Each spelling, with the port's unit of its kind and its size in that."""
_SIGNAL = "|".join(_SIGNALS)
_AMOUNT = r"(?P<amount>\d*[.,]?\d+)? ?"
_RATED = re.compile(rf"(?P<signal>{_SIGNAL})([/ ](f\.?s\.?o?|full[ -]scale))?", re.I)
_PER_QUANTITY = re.compile(rf"(?P<signal>{_SIGNAL})/{_AMOUNT}(?P<unit>\D.*?)(?P<excited>/v)?", re.I)
_PER_SIGNAL = re.compile(rf"(?P<unit>\D.*?)/{_AMOUNT}(?P<signal>{_SIGNAL})", re.I)
_GAIN = re.compile(rf"(?P<out>{_SIGNAL})/{_AMOUNT}(?P<signal>{_SIGNAL})", re.I)
_MIL = 0.0254  # mm


@dataclass(frozen=True)
class Certificate:
    """As it was typed."""

    sensitivity: str
    capacity: str | None = None
    excitation: str | None = None
    gain: str | None = None


@dataclass(frozen=True)
class Worked:
    """`steps` show the arithmetic. `capacity` is in the channel's unit, and `signed` if the sign was stated."""

    scale: float
    steps: tuple[str, ...]
    signed: bool
    capacity: float | None


def scale_from(given: Certificate, channel: Channel, terms: Terms = TERMINAL) -> Worked:
    """The scale has the channel's present sign, unless the sensitivity is written with one."""
    with _blaming(terms("capacity"), given.capacity):
        capacity = None if given.capacity is None else _positive(_amount_of(given.capacity, channel.unit))
    with _blaming(terms("sensitivity"), given.sensitivity):
        size, kind = _sensitivity(given.sensitivity, channel.unit, capacity, terms)
    steps = [f"The transducer gives {_each(size, kind, channel)}."]
    with _blaming(terms("gain"), given.gain):
        gain, fed = (1.0, channel.raw_unit) if given.gain is None else _gain(given.gain, channel)
    if {kind, fed} == {BRIDGE, VOLTS}:
        if given.excitation is None:
            raise InputError(
                f"{terms('sensitivity')} {given.sensitivity}: to turn {kind} into {fed}, add the voltage that feeds "
                f'the transducer, like {terms("excitation")} "10 V"'
                + f", and the conditioner's gain, like {terms('gain')} 500" * (given.gain is None and fed == VOLTS)
                + "."
            )
        with _blaming(terms("excitation"), given.excitation):
            volts = _volts(given.excitation)
        size *= volts / 1000 if fed == VOLTS else 1000 / volts
        steps.append(f"With an excitation of {volts:g} V, that is {_each(size, fed, channel)}.")
        if given.gain is None and fed == VOLTS:
            steps.append(f"No {terms('gain')} is given, so the transducer is taken to be wired straight to the port.")
    elif kind != fed:
        raise InputError(
            f"{terms('sensitivity')} {given.sensitivity} is in {_name(kind)}, and {channel.port} reads "
            f"{_name(channel.raw_unit)}. Give what the conditioner makes of it, like "
            f'{terms("gain")} "{_gain_example(kind, channel.raw_unit)}".'
        )
    elif given.excitation is not None:
        raise InputError(
            f"{terms('excitation')} has no use here: the sensitivity is already in the {_name(kind)} that "
            f"{channel.port if given.gain is None else 'the conditioner'} reads. Leave it out."
        )
    if given.gain is not None:
        size *= gain
        steps.append(f"After the conditioner, that is {_each(size, channel.raw_unit, channel)}.")
    stated = given.sensitivity.strip().replace("\u2212", "-")[0]
    negative = stated == "-" if stated in "+-" else channel.scale < 0
    return Worked((-1 if negative else 1) / size, tuple(steps), stated in "+-", capacity)


@contextmanager
def _blaming(name: str, text: str | None) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{name} {text}: {error}.") from None


def _sensitivity(text: str, unit: str, capacity: float | None, terms: Terms) -> tuple[float, str]:
    """The size of the signal for each `unit`, and its kind."""
    # No bridge gives thousands of mV/V, so this comma is a decimal one.
    number, words = _parts(re.sub(r"(?i)(?<=\d),(?=\d{3} ?mv ?/ ?v(?! ?/))", ".", text), "2.003 mV/V")
    number = _positive(abs(number))
    if found := _RATED.fullmatch(words):
        kind, size = _SIGNALS[found["signal"].lower()]
        if capacity is None:
            raise ValueError(
                f'that is the output at the rated capacity. Add that, like {terms("capacity")} "500 {unit}"'
            )
        return number * size / capacity, kind
    if not (found := _PER_QUANTITY.fullmatch(words) or _PER_SIGNAL.fullmatch(words)):
        raise ValueError(f'that is not a sensitivity. Write it like "2.003 mV/V", "0.4 V/{unit}" or "2.5 {unit}/V"')
    signal = found["signal"].lower() + (found.groupdict().get("excited") or "").lower()
    if signal not in _SIGNALS:
        raise ValueError(f'only a voltage is given for each volt of excitation. Write it like "78.7 mV/V/{unit}"')
    kind, size = _SIGNALS[signal]
    ratio, quantity = number / _amount(found), _amount_of(f"1 {found['unit']}", unit)
    return (ratio if found.re is _PER_QUANTITY else 1 / ratio) * size / quantity, kind


def _gain(text: str, channel: Channel) -> tuple[float, str]:
    """The port's reading for each unit of what the conditioner is fed, and that unit."""
    number, words = _parts(re.sub(r"(?i)^\s*[x\u00d7]|[x\u00d7]\s*$", "", text), "500")
    example = _gain_example(BRIDGE, channel.raw_unit)
    if not (found := _GAIN.fullmatch(words or "V/V")):
        raise ValueError(f'write a plain number, like 500, or the output for an input, like "{example}"')
    (out, out_size), (fed, fed_size) = (_SIGNALS[found[part].lower()] for part in ("out", "signal"))
    if channel.raw_unit == BRIDGE:
        raise ValueError(f"{channel.port} reads the bridge itself, in mV/V, whatever its gain. Leave it out")
    if out != channel.raw_unit:
        raise ValueError(f'{channel.port} reads {_name(channel.raw_unit)}. Give that for an input, like "{example}"')
    return _positive(number) * out_size / (_amount(found) * fed_size), fed


def _volts(text: str) -> float:
    number, words = split(text, "10 V")
    kind, size = _SIGNALS.get(re.sub(r"(olts?)? ?(dc|ac|rms)?$", "", words.lower()), (None, 0.0))
    if kind != VOLTS:
        raise ValueError('give a voltage with its unit, like "10 V"')
    return _positive(number) * size


def _parts(text: str, example: str) -> tuple[float, str]:
    """The number, and its unit with one spelling of "for each"."""
    text = " ".join(re.sub(r"[()]", " ", unicodedata.normalize("NFKC", text)).split())
    return split(re.sub(r"(?i) ?[/@] ?| (per|at|for) ", "/", text), example)


def _amount(found: re.Match[str]) -> float:
    return _positive(split(found["amount"] or "1", "10")[0])


def _amount_of(text: str, unit: str) -> float:
    number, given = split(text, f"500 {unit}")
    if given.lower() == unit.lower():
        return number
    if given.lower() in STRAIN_UNITS and unit.lower() in STRAIN_UNITS:
        return number * STRAIN_UNITS[unit.lower()] / STRAIN_UNITS[given.lower()]
    if given.lower() in ("mil", "mils") and unit == "mm":
        return number * _MIL
    if given and unit == "kN" and (kg := factor(given, "kg")) and not factor(given, unit):
        return convert(f"{number * kg} kgf", unit, "500 kN")  # as load cells are often rated
    return in_unit_of(text, unit)


def _positive(number: float) -> float:
    if number <= 0:
        raise ValueError("it must be more than zero. Only the sensitivity may have a sign")
    return number


def _name(kind: str) -> str:
    return kind or "counts"


def _each(size: float, kind: str, channel: Channel) -> str:
    return f"{size:.6g} {_name(kind)} for each {channel.unit}"


def _gain_example(fed: str, out: str) -> str:
    spans = {BRIDGE: "2 mV/V", VOLTS: "10 V", "mA": "16 mA", PLAIN: "32767 counts"}
    return f"{spans[out]} per {spans[fed]}"
