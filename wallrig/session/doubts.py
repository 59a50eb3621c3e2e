"""What valid files say that is seldom meant. Each may be right on some rig, so it is a warning and no more."""

import math
from collections.abc import Iterator
from itertools import takewhile

from controllers.forecast import ForceForecast
from controllers.varying_load import gain_at
from wallrig.files.actuator_tables import Actuator
from wallrig.files.readable import reading_range
from wallrig.files.schema import listed
from wallrig.files.setup import Setup
from wallrig.files.source import Place
from wallrig.files.wiring import place_of
from wallrig.session.capacity import directions

WALL_SIZES = (100.0, 20_000.0)  # mm, in length and in height
THICKEST = 2000.0  # mm
MOST_SLENDER = 60.0  # height over thickness
OFF_CENTRE = 0.05  # of the wall's length, for the axial load
PAIR_OFF_CENTRE = 0.25  # the same, for the middle of a pair that shares the load unequally
LOWEST_ZERO_MOMENT = 0.05  # of the wall's height
SHORT_CELL = 0.9  # of the lateral force_range: a full scale that is called the same ends within this
TRIMMED = 1.25  # the most by which a calibration corrects a reading that the device has scaled
LONG_FILTER = 1.0  # s
UNLIKE = 1.1  # the larger force over the smaller, of actuators in front of the wall and behind it
VERTICAL_ROOM = 2.0  # mm either way, for the wall to lift and for it and the frame to give
OUT_OF_LINE = 3.0  # a level over those before it, and over the next
_FROM_THE_CENTRE = "x is measured from the wall's centre, not from its end, and is negative to the left"


def doubts(setup: Setup) -> Iterator[str]:
    yield from (source.caution for source in (setup.test_source, setup.rig_source) if source.caution)
    of_actuators = _ranges, _twist, _pull, _lateral_cell, _vertical_cells, _commands
    of_sensors = _uplift, _anchors, _scaled_twice
    of_history = _levels, _lateral, _stop_rules
    for find in _devices, _wall, _axial_load, _trailing_load, *of_actuators, *of_sensors, *of_history:
        yield from find(setup)


def _devices(setup: Setup) -> Iterator[str]:
    for name, table in setup.wiring.devices.items():
        if setup.wiring.outputs_of(name) and not table.interlocked:
            yield (
                f"Device {name} commands actuators but has no interlock: wallrig cannot trip the rig, "
                "and nothing stops it if this computer fails."
            )
        for key, caution in table.cautions(setup.wiring.outputs_of(name)):
            yield setup.rig_source.problem(("devices", name, key), caution)


def _wall(setup: Setup) -> Iterator[str]:
    wall, geometry, problem = setup.test.specimen, setup.plan.geometry, setup.test_source.problem
    sizes = {"length": wall.length, "height": wall.height}
    odd = {key: size for key, size in sizes.items() if not WALL_SIZES[0] <= size <= WALL_SIZES[1]}
    if wall.thickness > THICKEST or ("height" not in odd and wall.height > MOST_SLENDER * wall.thickness):
        odd["thickness"] = wall.thickness
    for key, size in odd.items():
        yield problem(("specimen", key), f"is {size:g} mm, which is unlikely for a wall. Check its unit")
    if geometry.load_height < geometry.wall_height:
        yield "The lateral actuator is below the wall's top. Check lateral.height and specimen.height."
    if (
        setup.plan.vertical_load.mode == "balanced"
        and 0 < geometry.zero_moment_height < LOWEST_ZERO_MOMENT * wall.height
    ):
        yield problem(
            ("vertical", "zero_moment_height"),
            f'is only {geometry.zero_moment_height:g} mm above the base. A shear span of 0.75 H is "75 %"',
        )


def _axial_load(setup: Setup) -> Iterator[str]:
    xs, mode, length = setup.plan.geometry.actuator_x, setup.plan.vertical_load.mode, setup.test.specimen.length
    if not xs:
        return
    middle, problem = setup.plan.load_line, setup.rig_source.problem
    at_x = ("vertical", max(range(len(xs)), key=lambda i: abs(xs[i])), "x")
    if mode not in ("balanced", "fixed"):
        if abs(middle) > OFF_CENTRE * length:
            yield problem(
                at_x,
                f'puts the axial load {abs(middle):g} mm off the wall\'s centre, and "{mode}" does not balance the '
                f"moment of that. {_FROM_THE_CENTRE}",
            )
    elif not min(xs) < 0 < max(xs):
        actuators = "two actuators" if len(xs) == 2 else "actuators"
        yield problem(at_x, f"the {actuators} are not on opposite sides of the wall's centre. {_FROM_THE_CENTRE}")
    elif abs(middle) > PAIR_OFF_CENTRE * length:
        yield problem(at_x, f"the pair's middle is {abs(middle):g} mm off the wall's centre. {_FROM_THE_CENTRE}")
    for i, actuator in enumerate(setup.rig.vertical):
        if mode == "fixed" and actuator.frame_stiffness is None:
            yield problem(
                ("vertical", i, "frame_stiffness"),
                'is missing, so the frame above this actuator is taken to be rigid. In "fixed" mode its real flex '
                "then turns the beam, and beam_rotation does not show it. Give it for each vertical actuator",
            )


def _servos(setup: Setup) -> Iterator[tuple[Place, Actuator, str]]:
    """Each with its place in the rig file, and its mode."""
    if setup.rig.lateral.servo:
        yield ("lateral",), setup.rig.lateral, "position"
    yield from ((("vertical", i), each, each.modes[0]) for i, each in enumerate(setup.rig.vertical) if each.servo)


def _ranges(setup: Setup) -> Iterator[str]:
    plan, problem = setup.plan, setup.rig_source.problem
    loaded = [] if plan.logging else directions(plan)
    for place, actuator, _ in _servos(setup):
        if not (ends := actuator.stroke_range):
            continue
        signs, room = (loaded, plan.reach) if actuator is setup.rig.lateral else ([-1, 1], VERTICAL_ROOM)
        if short := [sign for sign in signs if sign * ends[sign > 0] < room]:
            half = (ends[1] - ends[0]) / 2
            yield problem(
                (*place, "stroke_range"),
                f"leaves too little room {'above' if short[0] > 0 else 'below'} a reading of 0 mm, where the simulator "
                "starts every stroke, so a dry run may not finish. It is right if the real stroke starts well inside "
                f'{ends[0]:g} to {ends[1]:g} mm. If mid-travel reads zero, write ["{-half:g} mm", "{half:g} mm"]',
            )
    for sign in loaded:
        if sign * plan.lateral.force_range[sign > 0] <= 0:
            way = "positive" if sign > 0 else "negative"
            yield problem(
                ("lateral", "force_range"),
                f"allows no {way} force, and the history goes to {way} displacements. Give both ends, like "
                '["-250 kN", "250 kN"], or load one way only',
            )


def _trailing_load(setup: Setup) -> Iterator[str]:
    plan, wanted = setup.plan, setup.plan.vertical_load
    if wanted.per_shear:
        forecast = ForceForecast(plan, max(axis.lag for axis in plan.verticals))
        forecast.feedback = gain_at(plan, wanted.range[0])
        if forecast.lag > LONG_FILTER:
            yield setup.test_source.problem(
                ("vertical", "load_range"),
                f"starts at {wanted.range[0]:.4g} kN, near which the load is stable only if it trails the shear by "
                f"{forecast.lag:.1f} s or more. Rehearse the test, and compare axial_load with axial_target. A higher "
                "start, or a smaller load_per_shear, is followed more closely",
            )


def _twist(setup: Setup) -> Iterator[str]:
    plan = setup.plan
    for station in plan.sharing.stations if plan.powered_verticals else ():
        if max(parts := station.parts.values()) > UNLIKE * min(parts):
            numbers = listed(str(n + 1) for n in sorted(station.parts))
            yield setup.rig_source.problem(
                ("vertical", max(station.parts), "force_range"),
                f"actuators {numbers} stand at one x with unequal ranges, so they carry "
                f"{listed(f'{100 * station.parts[n]:.0f} %' for n in sorted(station.parts))} of the load there. That "
                "bends the wall out of its plane, unless the stronger stands that much nearer to it. For equal forces, "
                "end their ranges at the same force",
            )


def _pull(setup: Setup) -> Iterator[str]:
    """A data sheet gives an actuator's pull, which counts only if its mounting can pass it to the beam."""
    if setup.rig.vertical_mount != "rollers" or setup.plan.vertical_load.mode not in ("balanced", "fixed"):
        return
    for i, axis in enumerate(setup.plan.verticals):
        if -math.inf < (least := axis.force_range[0]) < 0:
            yield setup.rig_source.problem(
                ("vertical", i, "force_range"),
                f"allows a pull of {-least:.4g} kN, and this check and the simulator count on it. An actuator that "
                "only bears on rollers cannot pull, and would lift off the beam. Start the range at 0 kN, unless the "
                'mounting can pull. If the actuator has a pin at each end, write vertical_mount = "pinned"',
            )


def _lateral_cell(setup: Setup) -> Iterator[str]:
    plan = setup.plan
    readable = reading_range(plan, "force")
    for sign in () if plan.logging else directions(plan):
        if sign * readable[sign > 0] < SHORT_CELL * sign * (most := plan.lateral.force_range[sign > 0]) < math.inf:
            yield setup.rig_source.problem(
                ("lateral", "force"),
                f"reads only up to {readable[sign > 0]:.4g} kN, and force_range goes to {most:.4g} kN. A reading at "
                "the end of its range is taken for a broken wire, and freezes the test. Give the input a larger range, "
                "or end force_range below what it reads",
            )
            return


def _scaled_twice(setup: Setup) -> Iterator[str]:
    for channel in setup.plan.channels:
        port = setup.wiring.ports.get((channel.device, channel.port, False))
        if port and port.scaled_to == channel.unit != "" and not 1 / TRIMMED < abs(channel.scale) < TRIMMED:
            yield (
                f"{setup.rig_source.name}: {channel.port} of {channel.device} reads in {channel.unit} already, and the "
                f'scale of {channel.name} multiplies that by {channel.scale:g}. It is usually "1 {channel.unit}".'
            )


def _vertical_cells(setup: Setup) -> Iterator[str]:
    """The load is shifted from one end of the beam to the other, so each may carry far more than its share."""
    plan = setup.plan
    shifts, total = (
        plan.vertical_load.mode in ("balanced", "fixed"),
        plan.vertical_load.range[1] - plan.geometry.top_weight,
    )
    if not (shifts or plan.vertical_load.per_shear):
        return
    stations = plan.sharing.stations
    for i, station in sorted((n, each) for each in stations for n in each.parts):
        heaped = (total - sum(other.low for other in stations if other is not station)) * station.parts[i]
        most = min(plan.verticals[i].force_range[1], heaped if shifts else total * plan.shares[i])
        if most >= (readable := reading_range(plan, f"vertical_force_{i + 1}")[1]):
            yield setup.rig_source.problem(
                ("vertical", i, "force"),
                f"reads only up to {readable:.4g} kN, and this actuator may come to carry {most:.4g} kN as the lateral "
                "force grows. A reading at the end of its range is taken for a broken wire, and freezes the test. Set "
                "the signal's conditioner to a larger scale, or end force_range below what it reads",
            )


def _uplift(setup: Setup) -> Iterator[str]:
    sensors = {name: sensor for name, sensor in setup.rig.sensors.items() if sensor.measures == "uplift"}
    unplaced = [name for name, sensor in sensors.items() if "end" not in sensor.model_fields_set]
    if len(sensors) > 1 and unplaced and all(sensor.end == "left" for sensor in sensors.values()):
        yield setup.rig_source.problem(
            ("sensors", unplaced[-1]),
            "has no `end`, so every uplift sensor is taken to be at the wall's left end, and the analysis cannot give "
            'the rocking. Give each of them end = "left" or end = "right"',
        )


def _anchors(setup: Setup) -> Iterator[str]:
    """An anchor may be on the beam or the footing, but not a whole wall away."""
    wall = setup.test.specimen
    for name, sensor in setup.rig.sensors.items():
        for x, height in sensor.between or ():
            z = height.mm(wall.height)
            if abs(x) > wall.length or abs(z - wall.height / 2) > wall.height:
                yield setup.rig_source.problem(
                    (*place_of(setup.rig, name), "between"),
                    f"puts an anchor of {name} far off the wall, at x = {x:g} mm and a height of {z:g} mm. Give x "
                    "from the wall's centre, and the height from its base",
                )


def _commands(setup: Setup) -> Iterator[str]:
    """A servo's command must agree with the signal that it follows. The simulator makes them agree, and cannot tell."""
    for place, actuator, mode in _servos(setup):
        name = "force" if mode == "force" else "stroke"
        command, followed = actuator.command, getattr(actuator, name)
        if not command or not followed or isinstance(followed, tuple):  # a sum of cells is not what the servo reads
            continue
        if command.scale.factor * followed.scale.factor < 0:
            yield setup.rig_source.problem(
                (*place, "command"),
                f"its scale and that of `{name}` have opposite signs. That is right only if an input or an output "
                "inverts one of them; otherwise the actuator goes the wrong way. A dry run cannot tell, so prove it "
                "with `wallrig jog`, without a specimen",
            )
        if (day := followed.calibrated) and (not command.calibrated or command.calibrated < day):
            yield setup.rig_source.problem(
                (*place, "command"),
                f"may no longer agree with `{name}`, which was calibrated on {day}, and the actuator would jump by the "
                "difference. Bring its scale and raw_at_zero into step, or confirm them, and then add "
                f"calibrated = {day} to it",
            )


def _levels(setup: Setup) -> Iterator[str]:
    """A slip of a unit or a digit. Small cycles after a level are usual, if the list then goes on from that level."""
    if not setup.test.history or setup.test.history.protocol != "list":
        return
    levels = enumerate(setup.plan.history.levels)
    stated = [(index, level.amplitude) for index, level in levels if not (level.force or level.multiple)]
    before = 0.0
    for n, (index, size) in enumerate(stated):
        if size > OUT_OF_LINE * before:
            later = [each for _, each in stated[n + 1 :]]
            smaller = list(takewhile(size.__gt__, later))
            onward = [each for each in smaller if each > before]
            if onward and size > OUT_OF_LINE * onward[0] and (smaller == later or max(onward) > onward[0]):
                yield setup.test_source.problem(
                    ("history", "levels", index),
                    f"is {size:.4g} mm, a drift of {100 * size / setup.plan.geometry.wall_height:.3g} %, and the list "
                    f"then goes on from only {onward[0]:.4g} mm. So large a level may break the wall before the "
                    "smaller ones are run. Check its number and its unit",
                )
                continue
        before = max(before, size)


def _lateral(setup: Setup) -> Iterator[str]:
    plan = setup.plan
    if plan.lateral.servo and max(level.speed for level in plan.history.levels) > 0.6 * plan.lateral.max_speed:
        yield (
            "The history is close to the lateral actuator's max_speed, and the stroke must move faster than "
            "the wall. It may fall behind."
        )
    if plan.lateral.by_hand and len(plan.hand_witnesses) == 1:
        yield (
            "Only the load cell checks the control sensor, which shows neither a slow drift nor a sensor that sticks "
            "once the wall has yielded. Fit a lateral sensor at the same height, at the other end."
        )
    if any(level.open_ended for level in plan.history.levels):
        yield "A push at a force rate lasts as long as the wall does, so its time and disk are estimates."


def _stop_rules(setup: Setup) -> Iterator[str]:
    plan = setup.plan
    if plan.logging:
        return
    if plan.reach < plan.history.amplitude:
        ends = (
            "may end" if any(level.pending for level in plan.history.levels) else "ends"
        )  # a multiple is only bounded
        yield f"The drift limit {ends} the test at {plan.reach:.4g} mm, before its last level."
    if (loss := plan.stop.strength_loss) and loss > 0.5:
        yield setup.test_source.problem(
            ("stop", "strength_loss"),
            f"is the share that is lost, so the test goes on until only {100 * (1 - loss):g} % of the peak is left, "
            f'and the wall may collapse first. To stop at {100 * loss:g} % of the peak, write "{100 * (1 - loss):g} %"',
        )
