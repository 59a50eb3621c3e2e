"""What must be true of the rig, as it is found, before the first set-point goes out."""

from collections.abc import Iterator, Mapping, Sequence

from controllers.measurements import Measurements
from controllers.plan import Plan
from controllers.proving_move import Verdict


def start_problems(
    plan: Plan, now: Measurements, means: Sequence[float], taring: bool, fresh: bool
) -> Iterator[Verdict]:
    """`means` are the channels' averages. `fresh` is False for a resumed test, whose rig is off centre."""
    for channel, mean in zip(plan.channels, means, strict=True):
        if taring and channel.zeroed_with == "load" and abs(mean) > plan.max_tare:
            seen = f"{channel.name} reads {mean:.1f} kN, more than the max_tare of {plan.max_tare:g} kN"
            yield "start-loaded", channel.name, seen
    for number, (axis, index) in enumerate(zip(plan.verticals, now.vertical_force_index, strict=True), 1):
        # A least force above zero is for the balance. The ramp starts below it.
        if not min(0.0, axis.force_range[0]) - plan.max_tare <= means[index] <= axis.force_range[1]:
            name = f"vertical_force_{number}"
            yield "start-loaded", name, f"{name} is {means[index]:.1f} kN, outside its force_range"
    if fresh:
        origin = 0.0 if now.stroke_index is None else means[now.stroke_index]
        yield from room_problems(
            plan, now, origin, {name: now.raw[now.index[name]] for name in now.control_sensors if now.sound(name)}
        )


def room_left(plan: Plan, now: Measurements, origin: float) -> Iterator[Verdict]:
    """Whether a changed plan fits a test that is under way."""
    at_zero = {
        name: now.raw[now.index[name]] - now.top / plan.channels[now.index[name]].scale for name in now.control_sensors
    }
    return room_problems(plan, now, origin, at_zero)


def room_problems(plan: Plan, now: Measurements, origin: float, raw: Mapping[str, float]) -> Iterator[Verdict]:
    """Whether the history fits, from the stroke and the control sensors' raw readings at zero displacement."""
    (low, high), needed = plan.lateral.stroke_range, plan.stroke_needed
    if plan.lateral.servo and not low + needed <= origin <= high - needed:
        seen = f"the lateral actuator starts at {origin:.1f} mm, and the test needs {needed:.4g} mm either way"
        yield "start-room", "stroke", seen
    for name, reading in raw.items():
        channel = plan.channels[now.index[name]]
        room = min(reading - channel.valid[0], channel.valid[1] - reading) * abs(channel.scale)
        if room < plan.reach:
            seen = f"control sensor {name} has {room:.1f} mm of travel left, and the test needs {plan.reach:.4g} mm"
            yield "start-room", name, seen
