"""What a test will ask of the rig, the clock and the disk."""

import math
from contextlib import suppress
from dataclasses import dataclass

from controllers.plan import Plan
from controllers.sequence import ZEROING_TIME
from protocols.history import Level, cycle_legs
from wallrig.errors import InputError
from wallrig.files.idle_keys import idle_keys
from wallrig.files.prediction import predict
from wallrig.files.setup import Setup
from wallrig.session.recorder import bytes_per_sample

SEALING_ROOM = 2
"""While a recording is sealed, it and its journal are both on the disk."""
CHECKPOINTS = 10e3  # bytes a second, which only the journal holds
STRENGTH_MARGIN = 1.5
"""The force that a rig should have over a predicted strength. ElGawady's walls carried up to 1.36 of theirs."""


@dataclass(frozen=True)
class Requirements:
    levels: tuple[Level, ...]
    history_s: float
    duration_s: float
    stroke_mm: float  # either way from the start
    balanced_up_to_kN: float | None  # the shear beyond which a vertical actuator runs out of range
    recording_bytes: int
    disk_bytes: int
    warnings: tuple[str, ...]


def requirements(setup: Setup) -> Requirements:
    plan = setup.plan
    load = plan.vertical_load
    ramp = (load.load - plan.geometry.top_weight) / load.ramp_rate
    history = plan.stop.after or 0.0 if plan.logging else plan.history.duration + _time_to_fail(setup)
    duration = history + 2 * (ramp + ZEROING_TIME) + load.settle
    size = round(duration / plan.period / setup.test.recording.every * bytes_per_sample(setup))
    return Requirements(
        () if plan.logging else plan.history.levels,
        history,
        duration,
        plan.stroke_needed,
        _balanced_up_to(plan),
        size,
        SEALING_ROOM * size + round(duration * CHECKPOINTS),
        (*_warnings(setup), *idle_keys(setup), *_strength_warnings(setup)),
    )


def _time_to_fail(setup: Setup) -> float:
    """What pushes at a force rate take to reach the predicted strength, or else the actuator's limit."""
    rates = [level.force_rate or 0.0 for level in setup.plan.history.levels if level.open_ended]
    force = _lateral_capacity(setup.plan) if rates else 0.0
    with suppress(InputError):
        force = min(force, predict(setup).governing.strength_kN)
    return sum(force / rate for rate in rates) if math.isfinite(force) else 0.0


def _balanced_up_to(plan: Plan) -> float | None:
    limit = _balance_limit(plan)
    return limit[0] if limit else None


def _balance_limit(plan: Plan) -> tuple[float, bool] | None:
    """The most shear that can be balanced, and whether more would take an actuator that cannot pull into tension."""
    if plan.vertical_load.mode != "balanced" or not plan.geometry.transfer:
        return None
    total = plan.vertical_load.load - plan.geometry.top_weight
    second = plan.geometry.balanced(total, 0.0, 0.0, 0.0)
    shares = zip(plan.verticals, (total - second, second), strict=True)
    room, pulls = min(
        min((force - axis.force_range[0], axis.force_range[0] >= 0), (axis.force_range[1] - force, False))
        for axis, force in shares
    )
    return max(0.0, room) / abs(plan.geometry.transfer), pulls


def _lateral_capacity(plan: Plan) -> float:
    """In the weaker of the directions that the history loads."""
    history, (low, high) = plan.history, plan.lateral.force_range
    ends = [leg.end for level in (*history.levels, *history.after_cracking) for leg in cycle_legs(level, history.first)]
    return min(high if max(ends) > 0 else math.inf, -low if min(ends) < 0 else math.inf)


def _strength_warnings(setup: Setup) -> list[str]:
    if not setup.test.specimen.described:
        return []
    try:
        weakest = predict(setup).governing
    except InputError as error:
        return [f"No strength is predicted. {error}"]
    found, strength, capacity = [], weakest.strength_kN, _lateral_capacity(setup.plan)
    predicted = f"the predicted strength of {strength:.0f} kN ({weakest.mode})"
    if capacity < strength:
        found.append(
            f"The rig cannot fail the wall: the lateral force_range ends at {capacity:g} kN, below {predicted}. "
            "Use a larger actuator or a lower axial load."
        )
    elif capacity < STRENGTH_MARGIN * strength:
        found.append(
            f"The rig may not fail the wall: the lateral force_range ends at {capacity:g} kN, less than "
            f"{STRENGTH_MARGIN:g} times {predicted}, and a wall can be that much stronger than predicted."
        )
    geometry = setup.plan.geometry
    double_bending = (
        setup.plan.vertical_load.mode == "balanced" and geometry.zero_moment_height < 0.6 * geometry.wall_height
    )
    if double_bending and weakest.mode in ("rocking", "toe crushing"):
        found.append(
            f"The wall is predicted to rock, at {strength:.0f} kN. Once both ends do, two servos in force control "
            'leave the beam almost free to turn. Put a limit on beam_rotation, or use vertical.mode = "fixed".'
        )
    if (limit := _balance_limit(setup.plan)) and limit[0] < strength:
        need = "pull, and it can only push" if limit[1] else "leave its force_range"
        found.append(
            f"Above {limit[0]:.0f} kN of shear, which is below {predicted}, balancing needs a vertical actuator to "
            f"{need}. The axial load is then kept and the moment is not. Set the vertical actuators further apart."
        )
    return found


def _warnings(setup: Setup) -> list[str]:
    plan, wiring = setup.plan, setup.wiring
    found = [source.caution for source in (setup.test_source, setup.rig_source) if source.caution]
    for name, table in wiring.devices.items():
        if wiring.outputs_of(name) and not table.watchdog_time:
            found.append(
                f"Device {name} commands actuators but has no interlock: wallrig cannot trip the rig, "
                "and nothing stops it if this computer fails."
            )
    if plan.lateral.servo and max(level.speed for level in plan.history.levels) > 0.6 * plan.lateral.max_speed:
        found.append(
            "The history is close to the lateral actuator's max_speed, and the stroke must move faster than "
            "the wall. It may fall behind."
        )
    if plan.lateral.by_hand and len(plan.hand_witnesses) == 1:
        found.append(
            "Only the load cell checks the control sensor, which shows neither a slow drift nor a sensor that sticks "
            "once the wall has yielded. Fit a lateral sensor at the same height, at the other end."
        )
    if any(level.open_ended for level in plan.history.levels):
        found.append("A push at a force rate lasts as long as the wall does, so its time and disk are estimates.")
    if plan.geometry.load_height < plan.geometry.wall_height:
        found.append("The lateral actuator is below the wall's top. Check lateral.height and specimen.height.")
    if not plan.logging and plan.reach < plan.history.amplitude:
        found.append(f"The drift limit ends the test at {plan.reach:.4g} mm, before its last level.")
    return found
