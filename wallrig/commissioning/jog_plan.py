"""Turns a request to jog into a move that this rig can make, and says what it will do."""

import math
from collections.abc import Iterator

from controllers.jog import OVERLOAD, Axis, Move
from wallrig.commissioning.terms import TERMINAL, Terms
from wallrig.errors import InputError
from wallrig.files.actuator_tables import Actuator
from wallrig.files.schema import nearest
from wallrig.files.setup import Setup
from wallrig.units.display import Units

SPEED = 0.1  # mm/s
SLOWEST, FASTEST = 0.001, 1.0  # mm/s
CONTACT = 1.0  # kN
FURTHEST = 50.0  # mm
FURTHEST_IN_FORCE_CONTROL = 5.0  # mm
SEATING_TRAVEL = 1.0  # mm: that bound, in a jog that is worked by its buttons
VERTICAL_STIFFNESS = 1500.0  # kN/mm; assumed, since the rig file has no figure for it


def axes_of(setup: Setup) -> list[Axis]:
    """The actuators that take a set-point, in the order of the outputs."""
    recorded = {channel.name for channel in setup.wiring.channels}
    commanded = [entry for entry in _actuators(setup) if entry[1].command]
    axes = []
    for (name, actuator, force, stroke), output in zip(commanded, setup.wiring.outputs, strict=True):
        port = setup.wiring.ports[output.device, output.port, True]
        in_force_control = (port.mode or actuator.modes[0]) == "force"  # a port that has a mode imposes it
        if not in_force_control and stroke not in recorded:
            raise InputError(f"{name} is in position control and has no `stroke` to start from. Add that signal.")
        low, high = sorted((raw - output.raw_at_zero) * output.scale for raw in output.raw_range)
        axes.append(
            Axis(
                name,
                in_force_control,
                force,
                stroke if stroke in recorded else None,
                actuator.stroke_range or (-math.inf, math.inf),
                (low, high),
                actuator.lag or 0.0,
                getattr(actuator, "max_force_rate" if in_force_control else "max_speed", None) or math.inf,
            )
        )
    return axes


def movable(setup: Setup, axes: list[Axis]) -> list[Axis]:
    """Those that a jog can move at least one way. Raises InputError if there are none."""
    found, why = [], f"No actuator has a `command` in {setup.rig_source.name}, so there is nothing to jog."
    for axis in axes:
        try:
            plan_move(setup, axes, axis.name, SEATING_TRAVEL, None, None)
            found.append(axis)
        except InputError as refusal:
            why = str(refusal)
    if not found:
        raise InputError(why)
    return found


def fastest_of(setup: Setup, axis: Axis) -> float:
    if axis.in_force_control:
        return FASTEST
    # After the contact is seen the actuator runs on for its lag, into what may be as stiff as the frame.
    plan = setup.plan
    stiffness = plan.lateral.stiffest if axis.name == "lateral" else VERTICAL_STIFFNESS
    return min(FASTEST, axis.max_rate, OVERLOAD * plan.max_tare / (stiffness * (axis.lag + 2 * plan.period)))


def usual_contact(setup: Setup) -> float:
    return min(CONTACT, setup.plan.max_tare / 2)


def plan_move(
    setup: Setup,
    axes: list[Axis],
    name: str,
    distance: float,
    speed: float | None,
    contact: float | None,
    terms: Terms = TERMINAL,
) -> Move:
    plan, names = setup.plan, [entry[0] for entry in _actuators(setup)]
    if (name := name.lower()) not in names:
        raise InputError(f"{setup.rig_source.name} has no actuator {name!r}. {nearest(name, names)}")
    if (axis := next((axis for axis in axes if axis.name == name), None)) is None:
        raise InputError(f"{name} has no `command` in {setup.rig_source.name}. Move it by hand.")
    furthest, fastest = FURTHEST, fastest_of(setup, axis)
    if axis.in_force_control:
        _check_force_control(setup, axis, distance)
        furthest = FURTHEST_IN_FORCE_CONTROL
    if not 0 < abs(distance) <= furthest:
        raise InputError(f"{terms('by')}: give a distance other than zero, of at most {furthest:g} mm.")
    if speed is None:
        speed = fastest if axis.in_force_control else min(SPEED, fastest)
    elif not SLOWEST <= speed <= fastest:
        most = math.floor(fastest * 1000) / 1000
        raise InputError(
            f"{terms('speed')}: give {SLOWEST:g} to {most:g} mm/s. Any faster, {name} could not stop at a touch."
        )
    if contact is None:
        contact = usual_contact(setup)
    elif not 0 < contact <= plan.max_tare:
        raise InputError(
            f"{terms('contact')}: give a force above zero, and at most the max_tare of {plan.max_tare:g} kN."
        )
    return Move(axis, distance, speed, contact)


def announcement(setup: Setup, axes: list[Axis], move: Move, start: dict[str, float], units: Units) -> Iterator[str]:
    axis = move.axis
    yield _standing(axis, start, units)
    if axis.in_force_control:
        yield f"It is in force control: its set-point will rise by about {move.contact:g} kN to seat it."
        yield _over_a_gap(move.distance, move.speed)
    else:
        ways = ("towards +x", "towards -x") if axis.name == "lateral" else ("down", "up")
        speed = units.of("mm/s").amount(move.speed, ".3g")
        yield (
            f"It will move {ways[move.distance < 0]} at {speed} until it meets {move.contact:g} kN, "
            f"for at most {abs(move.distance):g} mm ({abs(move.distance) / move.speed:.0f} s)."
        )
    yield from (_keeping(other) for other in axes if other is not axis)
    yield from _interlock(setup, TERMINAL)


def held_announcement(
    setup: Setup, axes: list[Axis], start: dict[str, float], units: Units, terms: Terms
) -> Iterator[str]:
    moved = movable(setup, axes)
    yield from (_standing(axis, start, units) for axis in moved)
    yield "An actuator moves only while its button is held, and stops at the contact force. The others stand still."
    yield from (_keeping(axis) for axis in axes if axis.in_force_control)
    if any(axis.in_force_control for axis in moved):
        yield (
            "An actuator in force control is only seated: its set-point rises by about the contact force. "
            + _over_a_gap(SEATING_TRAVEL, FASTEST)
        )
    yield from _interlock(setup, terms)


def _standing(axis: Axis, start: dict[str, float], units: Units) -> str:
    stroke, force = units.length.amount(start[axis.stroke or ""], ".2f"), units.force.amount(start[axis.force], ".2f")
    return f"{axis.name} stands at {stroke} and reads {force}."


def _over_a_gap(distance: float, speed: float) -> str:
    return (
        "With a gap under it, it runs down at a speed that its servo chooses. The interlock opens if it\n"
        f"travels {distance:g} mm or exceeds {speed:g} mm/s."
    )


def _keeping(axis: Axis) -> str:
    if not axis.in_force_control:
        return f"{axis.name} keeps its stroke."
    watch = "its stroke is watched" if axis.stroke else "NOTHING WATCHES ITS STROKE"
    return f"{axis.name} keeps its force, which does not fix its place if there is a gap under it: {watch}."


def _interlock(setup: Setup, terms: Terms) -> Iterator[str]:
    interlocked = {device: setup.wiring.devices[device].interlocked for device in setup.plan.watchdogs}
    for device, can_trip in interlocked.items():
        if not can_trip:
            yield f"Warning: {device} has no interlock, so wallrig can only stop its set-points, and cannot trip."
    if any(interlocked.values()):
        yield (
            "However the jog ends, THE INTERLOCK OPENS. If that drops the pressure, the actuators and the beam\n"
            f"may sink: support them. {terms.trip} ends it at once."
        )


def _check_force_control(setup: Setup, axis: Axis, distance: float) -> None:
    elsewhere = "Move it at the servo controller, in position control."
    if distance < 0:
        raise InputError(f"{axis.name} is in force control, where a jog can only seat it, not lift it. {elsewhere}")
    if not axis.stroke:
        raise InputError(f"{axis.name} is in force control and has no `stroke` to bound its travel. {elsewhere}")
    command = next(entry[1].command for entry in _actuators(setup) if entry[0] == axis.name)
    if command and not setup.wiring.devices[command.device].interlocked:
        raise InputError(
            f"{axis.name} is in force control, and {command.device} has no interlock to stop it with. {elsewhere}"
        )


def _actuators(setup: Setup) -> Iterator[tuple[str, Actuator, str, str]]:
    yield "lateral", setup.rig.lateral, "force", "stroke"
    for n, vertical in enumerate(setup.rig.vertical, 1):
        yield f"vertical_{n}", vertical, f"vertical_force_{n}", f"vertical_stroke_{n}"
