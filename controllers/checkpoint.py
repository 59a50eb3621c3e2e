"""All that the controller remembers, as JSON: the fields of each of its parts, as `memory` describes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from controllers.checkpoint_1 import from_version_1
from controllers.checks.after_resume import LastReadings
from controllers.checks.table import BY_CODE
from controllers.controller import Controller, Outcome
from controllers.memory import PASSING
from protocols.history import History

VERSION = 2
_SAVED_AS = {
    "ControlSensor": "Witnesses",
    "HandControlSensor": "HandWitnesses",
    "AfterResume": "Morning",
    "cell_check": "tether",
}
"""The names in a checkpoint belong to its format. A group of checks or a field goes by its own, unless it is here."""


def parts(controller: Controller) -> dict[str, Any]:
    now, sequence, supervisor = controller.now, controller.sequence, controller.supervisor
    vertical = sequence.vertical
    return {
        "controller": controller,
        "now": now,
        "calibration": now.calibration,
        "screen": now.screen,
        "stillness": now.screen.stillness,
        "sequence": sequence,
        "cycling": sequence.cycling,
        "progress": sequence.progress,
        "mover": sequence.mover,
        "slip_pause": sequence.slip_pause,
        "frame": sequence.frame,
        "lateral": sequence.lateral,
        "lateral_servo": sequence.lateral.servo,
        "vertical": vertical,
        "forecast": vertical.forecast,
        **{f"vertical_servo_{n + 1}": servo for n, servo in vertical.servos.items()},
        **({"pictures": controller.pictures} if controller.plan.triggers else {}),
        "watch": supervisor,
        "looks": supervisor.looks,
        **{_SAVED_AS.get(name := type(group).__name__, name): group for group in supervisor.groups},
    }


def save(controller: Controller, whole: bool = False) -> dict[str, Any]:
    """To be written out at once: it shares the parts' lists. Only `whole` has what is passing."""
    controller.supervisor.note_standing()
    saved = {
        name: {_SAVED_AS.get(key, key): getattr(part, key) for key in _keys(part.__class__, whole)}
        for name, part in parts(controller).items()
    }
    return {"version": VERSION, **saved}


def current(saved: Mapping[str, Any]) -> Mapping[str, Any]:
    """A checkpoint of any version, as this one writes it."""
    return saved if "version" in saved else from_version_1(saved)


def restore(controller: Controller, saved: Mapping[str, Any], replacements: Sequence[History]) -> None:
    """Onto a new controller. From a `whole` checkpoint, it goes on exactly as the one that was saved."""
    saved = current(saved)
    for name, part in parts(controller).items():
        kept = saved.get(name, {})
        for key in _keys(part.__class__, True):
            if (saved_as := _SAVED_AS.get(key, key)) in kept:
                setattr(part, key, _reader(part.__class__, key)(kept[saved_as]))
    controller.now.calibration.set_zeros(controller.now.calibration.zeros)
    controller.sequence.frame.measure_play()
    controller.sequence.progress.rebuild(replacements)


def resume(
    controller: Controller,
    saved: Mapping[str, Any],
    replacements: Sequence[History],
    past_stop_rule: bool,
    left: LastReadings,
) -> None:
    """For a rig that has been switched off. Set-points are not restored: they start again from its own feedback."""
    restore(controller, saved, replacements)
    controller.now.calibration.start_smoothing()
    controller.sequence.progress.restart_leg()
    controller.settings = []  # they are among this run's overrides now
    _remember(controller, left)
    if controller.unattended:
        controller.peak_hold = "off"
    if past_stop_rule:
        controller.stop_rule, controller.held_by_rule, controller.sequence.cycling.rules_met = None, None, []
    controller.stop_rule = controller.stop_rule or controller.held_by_rule
    if controller.stop_rule:
        controller.outcome = Outcome("stop_rule", controller.stop_rule)
    elif controller.sequence.cycling.complete:
        controller.outcome = Outcome("complete", "the history is complete")


def _remember(controller: Controller, left: LastReadings) -> None:
    """How the rig was left, and what was suspect then."""
    supervisor = controller.supervisor
    suspect = [each for each in supervisor.standing if each.code in BY_CODE]
    # A reading that was false is no guide to one that has been mended. One that was never explained still is.
    false = {each.channel for each in suspect if not BY_CODE[each.code].overnight}
    readings = {name: value for name, value in left.readings.items() if name not in false and math.isfinite(value)}
    supervisor.after_resume.left = replace(left, readings=readings)
    supervisor.after_resume.unsettled = list(
        dict.fromkeys(each.channel for each in suspect if BY_CODE[each.code].outlasts)
    )


@cache
def _keys(kind: Any, whole: bool) -> list[str]:
    return [each.name for each in fields(kind) if whole or not each.metadata.get(PASSING)]


@cache
def _reader(kind: Any, key: str) -> Callable[[Any], Any]:
    return TypeAdapter(get_type_hints(kind)[key]).validate_python
