"""What `check` says of a valid test, topic by topic. Whoever shows a line converts it with `Units.prose`."""

from collections.abc import Iterator

from wallrig.analysis.boundary import boundary_words, load_words
from wallrig.files.setup import Setup
from wallrig.session.amounts import count, size
from wallrig.session.level_list import duration_remarks, history_remarks
from wallrig.session.requirements import Requirements
from wallrig.units.display import Units
from wallrig.units.durations import clock_time


def specimen_line(setup: Setup) -> str:
    specimen = setup.test.specimen
    return f"{specimen.name}: {specimen.length:g} x {specimen.height:g} x {specimen.thickness:g} mm"


def logging_line(setup: Setup) -> str:
    return f"Logging only: {count(len(setup.plan.channels), 'channel')} at {1 / setup.plan.period:g} Hz."


def topics(setup: Setup, ahead: Requirements, units: Units) -> dict[str, list[str]]:
    plan, geometry = setup.plan, setup.plan.geometry
    if plan.logging and plan.stop.after:
        return {"Duration": [clock_time(plan.stop.after)], "Disk": _disk(ahead)}
    if plan.logging:
        hourly = size(ahead.recording_bytes / ahead.duration_s * 3600)
        return {"Duration": ["until you stop it"], "Disk": [f"{hourly} an hour"]}
    direction = "positive" if plan.history.first > 0 else "negative"
    heights = geometry.wall_height, geometry.load_height, geometry.zero_moment_height
    history = f"{clock_time(ahead.history_s)} ({ahead.history_s:.0f} s)"
    pictures = "; ".join(f"{name}: about {number}" for name, number in ahead.pictures.items())
    found = {
        "Boundary": [boundary_words(plan.vertical_load.mode, *heights, geometry.actuator_x)],
        "Control": [_control_signal(setup)],
        "History": [
            f"{count(len(ahead.levels), 'level')}, {count(plan.history.cycles, 'cycle')}, {direction} first",
            *history_remarks(plan),
        ],
        "Duration": [f"{clock_time(ahead.duration_s)}, of which the history takes {history}", *duration_remarks(plan)],
        "Stop": _stop_rules(setup),
        "Speed": [*_speed(setup, ahead, units)],
        "Stroke": [*_stroke(setup, ahead)],
        "Force": [*_force(setup, ahead, units)],
        "Pictures": [pictures] * bool(pictures),
        "Disk": _disk(ahead),
    }
    return {topic: lines for topic, lines in found.items() if lines}


def reminders(setup: Setup) -> Iterator[str]:
    if not setup.plan.logging and any(axis.mode == "force" for axis in setup.plan.verticals):
        yield "Before a real run, set stroke limits for the vertical actuators in the servo controller."


def _control_signal(setup: Setup) -> str:
    lateral = setup.plan.lateral
    names = lateral.control_sensors
    signal = f"the mean of {' and '.join(names)}" if len(names) > 1 else names[0] if names else "the actuator's stroke"
    if lateral.slip_sensor:
        return f"on {signal}, less the base slip that {lateral.slip_sensor} reads"
    return f"on {signal}; with no slip_sensor, any sliding of the base counts as drift"


def _stop_rules(setup: Setup) -> list[str]:
    stop, height = setup.plan.stop, setup.plan.geometry.wall_height
    rules = []
    if stop.strength_loss:
        rules.append(f"when the strength has fallen to {100 * (1 - stop.strength_loss):g} % of its peak")
    if stop.displacement:
        rules.append(f"beyond {100 * stop.displacement / height:.3g} % drift ({stop.displacement:.4g} mm)")
    if stop.after:
        rules.append(f"{clock_time(stop.after)} into the history")
    lines = [f"{'holds for you to decide' if stop.action == 'hold' else 'stops'} {rule}" for rule in rules]
    return lines or ["no rule ends the test early, however much strength the wall loses"]


def _speed(setup: Setup, ahead: Requirements, units: Units) -> Iterator[str]:
    lateral = setup.plan.lateral
    if lateral.servo and any(leg.profile for level in ahead.levels for leg in level.path):
        most = units.of("mm/s").amount(max(level.speed for level in ahead.levels), ".3g")
        yield f"up to {most}; the actuator has {lateral.max_speed:g} mm/s"


def _stroke(setup: Setup, ahead: Requirements) -> Iterator[str]:
    plan = setup.plan
    if plan.lateral.servo:
        low, high = plan.lateral.stroke_range
        yield f"±{ahead.stroke_mm:.4g} mm is needed, and the actuator has {low:g} to {high:g} mm"
        yield f"that is {plan.reach:.4g} mm for the wall, and {plan.lateral.max_correction:g} mm of max_correction"


def _force(setup: Setup, ahead: Requirements, units: Units) -> Iterator[str]:
    plan = setup.plan
    low, high = plan.lateral.force_range
    lateral = f"the lateral actuator gives {_rounded(low, units)} to {_rounded(high, units)} {units.force}"
    yield lateral if high < 1e12 else "pumped by hand"
    if plan.verticals:
        yield from _axial_load(setup, units)
    if ahead.balanced_up_to_kN is not None:
        way = ", in the direction that allows less" * bool(plan.vertical_load.per_shear)
        shear = units.force.amount(ahead.balanced_up_to_kN, ".0f")
        yield f"zero moment at {plan.geometry.zero_moment_height:g} mm can be held up to {shear} of shear{way}"


def _axial_load(setup: Setup, units: Units) -> Iterator[str]:
    plan, specimen = setup.plan, setup.test.specimen
    wanted, weight, force = plan.vertical_load, plan.geometry.top_weight, units.force
    load = f"{_rounded(wanted.load, units)} {force}"
    yield f"axial load {load}, {wanted.mode}, of which {_rounded(weight, units)} {force} is top_weight"
    stress = units.of("MPa").amount(1000 * wanted.load / (specimen.length * specimen.thickness), ".3g")
    yield f"that is {stress} on the gross section of {specimen.length:g} x {specimen.thickness:g} mm"
    if wanted.per_shear:
        yield f"it follows the shear V: {load_words(wanted.load, wanted.per_shear, wanted.range)}"
        low, high = (force.amount((end - wanted.load) / wanted.per_shear + 0.0, "+.0f") for end in wanted.range)
        yield f"it stops falling at V = {low}, and stops rising at V = {high}"
    if len(plan.powered_verticals) > 2:
        forces = ", ".join(_rounded(share * (wanted.load - weight), units) for share in plan.shares)
        yield f"with no shear, the vertical actuators carry {forces} {force}"


def _rounded(force: float, units: Units) -> str:
    """With four figures and no exponent. A value that was given in another unit has many more."""
    return f"{float(units.force.text(force, '.4g')):g}"


def _disk(ahead: Requirements) -> list[str]:
    return [
        f"the recording takes {size(ahead.recording_bytes)}",
        f"keep {size(ahead.disk_bytes)} free, because a working copy is on the disk too until the test ends",
    ]
