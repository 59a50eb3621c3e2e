"""What must be true of the rig, as it is found, before the first set-point goes out."""

from collections.abc import Iterator, Sequence

from controllers.alarms import Action, Alarm
from controllers.measurements import Measurements
from controllers.plan import Plan


def start_problems(plan: Plan, now: Measurements, means: Sequence[float], taring: bool, fresh: bool) -> Iterator[Alarm]:
    """`means` are the channels' averages. `fresh` is False for a resumed test, whose rig is off centre."""
    for channel, mean in zip(plan.channels, means, strict=True):
        if taring and channel.zeroed_with == "load" and abs(mean) > plan.max_tare:
            yield _refusal(
                f"{channel.name} reads {mean:.1f} kN, more than the max_tare of {plan.max_tare:g} kN",
                "Unload it. If it is unloaded, zero it in the servo controller",
            )
    for number, (axis, index) in enumerate(zip(plan.verticals, now.vertical_force_index, strict=True), 1):
        # A least force above zero is for the balance. The ramp starts below it.
        if not min(0.0, axis.force_range[0]) - plan.max_tare <= means[index] <= axis.force_range[1]:
            yield _refusal(f"vertical_force_{number} is {means[index]:.1f} kN, outside its force_range", "Unload it")
    if fresh:
        origin = 0.0 if now.stroke_index is None else means[now.stroke_index]
        yield from room_problems(plan, now, origin, now.raw[now.index[now.control_sensor]])


def room_problems(plan: Plan, now: Measurements, origin: float, raw: float) -> Iterator[Alarm]:
    """Whether the history fits, from the stroke and the control sensor's raw reading at zero displacement."""
    (low, high), needed = plan.lateral.stroke_range, plan.stroke_needed
    if plan.lateral.servo and not low + needed <= origin <= high - needed:
        yield _refusal(
            f"the lateral actuator starts at {origin:.1f} mm, and the test needs {needed:.4g} mm either way",
            "Set it nearer the middle of its stroke",
        )
    channel = plan.channels[now.index[now.control_sensor]]
    room = min(raw - channel.valid[0], channel.valid[1] - raw) * abs(channel.scale)
    if room < plan.reach:
        yield _refusal(
            f"control sensor {channel.name} has {room:.1f} mm of travel left, and the test needs {plan.reach:.4g} mm",
            "Set it nearer the middle of its range",
        )


def _refusal(text: str, remedy: str) -> Alarm:
    return Alarm(text, Action.TRIP, text, remedy, "limit")
