"""All that a resumed test must remember, as JSON. These keys are part of the recording's format."""

from collections.abc import Mapping, Sequence
from typing import Any

from controllers.controller import Controller, Outcome
from controllers.envelope import Envelope
from protocols.history import History

_SENSORS = ("control_sensor", "control_shift", "slip_sensor", "slip_shift", "slip_share")


def save(controller: Controller) -> dict[str, Any]:
    now, sequence, watch = controller.now, controller.sequence, controller.watch
    cycling = sequence.cycling
    return {
        "tared": controller.tared,
        "zeroed": now.zeroed,
        "proved": sequence.proved,
        "zeros": now.calibration.zeros,
        "sensors": {key: getattr(now, key) for key in _SENSORS},
        "last_good": controller.last_good,
        "origin": sequence.lateral.origin,
        "progress": sequence.progress.save(),
        "envelope": vars(cycling.envelope),
        "history_complete": cycling.complete,
        "elapsed": cycling.elapsed,
        "extremes": cycling.extremes,
        "beam_level": sequence.vertical.save(),
        "stop_rule": controller.stop_rule,
        "speed_factor": sequence.progress.speed_factor,
        "peak_hold": controller.peak_hold,
        "dropped": watch.host.dropped,
        "displacement_checks": watch.displacements.save(),
        "seated": watch.actuators.seated,
    }


def restore(
    controller: Controller, saved: Mapping[str, Any], replacements: Sequence[History], past_stop_rule: bool
) -> None:
    """Set-points are not restored: they start again from the rig's own feedback."""
    now, sequence, watch = controller.now, controller.sequence, controller.watch
    controller.tared, now.zeroed = saved["tared"], saved["zeroed"]
    now.calibration.set_zeros(saved["zeros"])
    for key in _SENSORS:
        setattr(now, key, saved["sensors"][key])
    controller.last_good = (saved["last_good"][0], saved["last_good"][1])
    sequence.lateral.origin = saved["origin"]
    sequence.progress.restore(saved["progress"], replacements)
    cycling = sequence.cycling
    cycling.elapsed, cycling.extremes = saved["elapsed"], list(saved["extremes"])
    sequence.vertical.restore(saved["beam_level"])
    cycling.envelope = Envelope(**saved["envelope"])
    cycling.complete, sequence.proved = saved["history_complete"], saved["proved"]
    watch.displacements.restore(saved["displacement_checks"])
    watch.actuators.seated = saved["seated"]
    watch.host.dropped = saved["dropped"]
    sequence.progress.speed_factor = saved["speed_factor"]
    controller.peak_hold = "off" if controller.unattended else saved["peak_hold"]
    if saved["stop_rule"] and not past_stop_rule:
        controller.stop_rule = saved["stop_rule"]
        controller.outcome = Outcome("stop_rule", saved["stop_rule"])
    elif cycling.complete:
        controller.outcome = Outcome("complete", "the history is complete")
