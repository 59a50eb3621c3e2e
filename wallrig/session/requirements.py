"""What a test will ask of the rig, the clock and the disk."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from controllers.plan import Plan
from controllers.sequence import ZEROING_TIME
from protocols.history import Level
from wallrig.errors import InputError
from wallrig.files.idle_keys import idle_keys
from wallrig.files.prediction import predict
from wallrig.files.setup import Setup
from wallrig.session.capacity import balance_limit, force_level_warnings, lateral_capacity, strength_warnings
from wallrig.session.doubts import doubts
from wallrig.session.picture_doubts import expected_pictures, picture_doubts, waiting_time
from wallrig.session.recorder import bytes_per_sample

SEALING_ROOM = 2
"""While a recording is sealed, it and its journal are both on the disk."""
CHECKPOINTS = 10e3  # bytes a second, which only the journal holds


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
    pictures: Mapping[str, int] = field(default_factory=dict)  # about how many each trigger takes

    def __repr__(self) -> str:
        sizes = f"duration_s={self.duration_s:.0f}, stroke_mm={self.stroke_mm:.4g}, disk_bytes={self.disk_bytes:,}"
        return f"<Requirements: {len(self.levels)} levels, {sizes}; {len(self.warnings)} in .warnings>"


def requirements(setup: Setup) -> Requirements:
    plan = setup.plan
    load = plan.vertical_load
    ramp = (load.load - plan.geometry.top_weight) / load.ramp_rate
    history = plan.stop.after or 0.0 if plan.logging else plan.history.duration + _time_to_fail(setup)
    duration = history + waiting_time(plan) + 2 * (ramp + ZEROING_TIME) + load.settle
    size = round(duration / plan.period / setup.test.recording.every * bytes_per_sample(setup))
    return Requirements(
        () if plan.logging else plan.history.levels,
        history,
        duration,
        plan.stroke_needed,
        _balanced_up_to(plan),
        size,
        SEALING_ROOM * size + round(duration * CHECKPOINTS),
        (
            *doubts(setup),
            *idle_keys(setup),
            *strength_warnings(setup),
            *force_level_warnings(setup.plan),
            *picture_doubts(setup),
        ),
        {rule.name: expected_pictures(plan, rule) for rule in plan.triggers},
    )


def _time_to_fail(setup: Setup) -> float:
    """What pushes at a force rate take to reach the predicted strength, or else the actuator's limit."""
    rates = [level.force_rate or 0.0 for level in setup.plan.history.levels if level.open_ended]
    force = lateral_capacity(setup.plan) if rates else 0.0
    with suppress(InputError):
        force = min(force, predict(setup).governing.strength_kN)
    return sum(force / rate for rate in rates) if math.isfinite(force) else 0.0


def _balanced_up_to(plan: Plan) -> float | None:
    limit = balance_limit(plan)
    return limit[0] if limit else None
