"""Which of the measured values go into the rig file, and putting them there."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import harmonic_mean
from typing import Any

from wallrig.commissioning.identify.measuring import Measured, Servo
from wallrig.commissioning.rig_edit import edited, part_at, rescaled, written_at
from wallrig.errors import InputError
from wallrig.files.saving import save
from wallrig.files.setup import Setup, amended
from wallrig.files.source import Place, Source
from wallrig.units.conversion import convert, split

UNEQUAL = 1.25  # the ratio from which, if it is beyond doubt, each direction gets a stiffness of its own
CLEAR = 4.0  # standard deviations
GAIN_ERRORS = (0.004, 0.05)
OFFSETS = (0.0002, 0.01)  # of the output's range
"""Less is not worth correcting. More is no drift of an amplifier but a mistake, which a person should look for."""
ANALOG = ("V", "mA")


@dataclass(frozen=True)
class Change:
    """Keys of one table, which are saved together or not at all."""

    place: Place
    values: dict[str, Any]

    def name_of(self, key: str) -> str:
        return "".join(f"_{part + 1}" if isinstance(part, int) else f".{part}" for part in (*self.place, key))[1:]


def proposed(setup: Setup, found: Measured) -> tuple[list[Change], list[str]]:
    """The changes with which the two files still pass their check, and a remark on each of the others."""
    source, changes, remarks = setup.rig_source, [], list[str]()
    for change in _candidates(setup, found, remarks):
        if all(written_at(source, (*change.place, key)) == value for key, value in change.values.items()):
            continue
        try:
            source = _checked(setup, edited(source, change.place, change.values))
        except InputError as error:
            values = " and ".join(f"{change.name_of(key)} = {value}" for key, value in change.values.items())
            remarks.append(f"{values} cannot be saved. {error}")
        else:
            changes.append(change)
    return changes, remarks


def change_lines(setup: Setup, changes: list[Change]) -> Iterator[str]:
    for change in changes:
        for key, value in change.values.items():
            before = written_at(setup.rig_source, (*change.place, key))
            yield f"  {change.name_of(key):<32}{'not stated' if before is None else _plain(before)} -> {_plain(value)}"


def _plain(value: object) -> str:
    return " and ".join(map(str, value)) if isinstance(value, list) else str(value)


def save_changes(setup: Setup, path: Path, changes: list[Change]) -> None:
    """The file is read afresh, so edits made meanwhile to its other tables are kept."""
    source = Source.read(path)
    for table in "lateral", "vertical":
        if written_at(source, (table,)) != written_at(setup.rig_source, (table,)):
            raise source.error((table,), "was changed during the measurement. Nothing is saved")
    for change in changes:
        source = edited(source, change.place, change.values)
    save(path, _checked(setup, source))


def _checked(setup: Setup, source: Source) -> Source:
    amended(setup, rig=source)
    return source


def _candidates(setup: Setup, found: Measured, remarks: list[str]) -> Iterator[Change]:
    source, rig = setup.rig_source, setup.rig
    places: list[Place] = [("lateral",), *(("vertical", n) for n, each in enumerate(rig.vertical) if each.servo)]
    for place, servo in zip(places, found.servos, strict=True):
        if servo.lag is not None:
            yield Change(place, {"lag": _like(written_at(source, (*place, "lag")), 1000 * servo.lag, "ms")})
    if found.play is not None and (round(found.play, 2) or rig.lateral.backlash):
        stated = written_at(source, ("lateral", "backlash"))
        yield Change(("lateral",), {"backlash": _like(stated, round(found.play, 2), "mm")})
    yield from _frame_stiffness(setup, found)
    if found.friction is not None and (round(found.friction, 4) or rig.roller_friction):
        yield Change((), {"roller_friction": f"{round(100 * found.friction, 2):g} %"})
    for n, (place, servo) in enumerate(zip(places, found.servos, strict=True)):
        yield from _command(setup, (*place, "command"), servo, n, remarks)


def _frame_stiffness(setup: Setup, found: Measured) -> Iterator[Change]:
    """A side that was not measured keeps its value, unless the frame was seen to be stiffer than that."""
    stated, written = setup.plan.lateral.frame_stiffness, written_at(setup.rig_source, ("lateral", "frame_stiffness"))
    known = dict(found.stiffnesses)
    for side, flex in found.flexes.items():
        if side not in known and (least := flex.least_stiffness) and least > stated[side > 0]:
            known[side] = least
    if not known:
        return
    as_pair, like = isinstance(written, list), written[0] if isinstance(written, list) else written
    pair = [known.get(side, stated[side > 0]) for side in (-1, 1)]
    if len(found.flexes) == 1 and not as_pair:  # a rig that only pushes
        pair = list(known.values())
    value: str | list[str] = [_like(like, each, "kN/mm") for each in pair]
    doubt = sum(flex.error for side, flex in found.flexes.items() if side in found.stiffnesses)
    if max(pair) < UNEQUAL * min(pair) or 1 / min(pair) - 1 / max(pair) < doubt:
        value = _like(like, harmonic_mean(pair), "kN/mm")
    yield Change(("lateral",), {"frame_stiffness": value})


def _command(setup: Setup, place: Place, servo: Servo, n: int, remarks: list[str]) -> Iterator[Change]:
    """The feedback is taken to be right, since it is what was calibrated, and the command is brought into step."""
    fit, output = servo.command, setup.wiring.outputs[n]
    if fit is None:
        return
    clear = servo.gain is not None and abs(fit.gain - 1) > max(GAIN_ERRORS[0], CLEAR * fit.gain_error)
    gain = fit.gain if clear else 1.0
    offset = fit.offset - (gain - 1) * fit.centre  # at a set-point of zero, and exact where the moves were made
    port = setup.wiring.ports[output.device, output.port, True]
    actuator = part_at(setup.rig, place[:-1])
    low, high = actuator.force_range if servo.unit == "kN" else actuator.stroke_range
    if not clear and abs(offset) <= max(OFFSETS[0] * (high - low), CLEAR * fit.offset_error):
        return
    if port.raw_unit not in ANALOG:
        remarks.append(f"The command of {servo.name} is digital, so its error lies in the servo or in the feedback.")
    elif abs(gain - 1) > GAIN_ERRORS[1] or abs(offset) > OFFSETS[1] * (high - low):
        remarks.append(f"The command of {servo.name} is too far out to be corrected here. Check its scale and wiring.")
    else:
        values: dict[str, Any] = {"scale": rescaled(setup.rig_source, place, round(gain, 4))} if clear else {}
        values["raw_at_zero"] = float(f"{output.raw_at_zero - offset / (gain * output.scale):.6f}")
        yield Change(place, values)


def _like(written: object, value: float, unit: str) -> str:
    """To three figures, in the unit that the file uses for this key."""
    theirs = (split(written, f"1 {unit}")[1] if isinstance(written, str) else "") or unit
    number = value / convert(f"1 {theirs}", unit, f"1 {unit}")
    return f"{float(f'{number:.3g}'):g} {theirs}"
