"""A run's present state as plain data, for `ctl status`, the terminal and the window."""

import math
from dataclasses import replace
from typing import Any

from controllers.alarms import Action, Alarm
from controllers.controller import Controller
from controllers.detour import BACKED_FROM, in_words
from controllers.goto import goto_range
from controllers.operator import refusals, speed_range
from controllers.pump_guide import guide
from controllers.sequence import Stage
from controllers.states import State
from controllers.ways_out import control_spares, slip_spares


def status_of(controller: Controller, time: float, simulated: bool) -> dict[str, Any]:
    """Called from other threads while the loop runs, so two values may be a tick apart."""
    now, sequence, supervisor = controller.now, controller.sequence, controller.supervisor
    progress, during = sequence.progress, sequence.stage is Stage.HISTORY
    active, latched = supervisor.active, supervisor.latched
    geometry = controller.plan.geometry
    balanced = controller.plan.vertical_load.mode == "balanced"
    error = geometry.moment(geometry.zero_moment_height, now.push, now.vertical_forces, now.base_slip, now.displacement)
    alarms = [
        _alarm(alarm, active.get(alarm.cause), alarm.cause in supervisor.waived, controller.state is State.READY)
        for alarm in sorted(latched.values(), key=lambda alarm: -alarm.action)
    ]
    if "stop" in (refused := refusals(controller)):
        alarms = [alarm | {"commands": [each for each in alarm["commands"] if each != "stop"]} for alarm in alarms]
    if "goto" not in refused:
        for alarm in (each for each in alarms if each["code"] == BACKED_FROM and each["active"]):
            commands = alarm["commands"]
            commands.insert(commands.index("stop") if "stop" in commands else len(commands), "goto zero-force")
    numbers = {
        "time_s": time,
        "time_left_s": progress.time_left() if sequence.stage <= Stage.HISTORY else 0.0,
        "target_mm": sequence.target if during else 0.0,
        "displacement_mm": now.displacement,
        "force_kN": now.force,
        "axial_load_kN": now.axial_load if controller.plan.verticals else math.nan,
        "moment_error_kNm": error / 1000 if balanced else math.nan,
        "speed_factor": progress.speed_factor,
    }
    return {
        "state": controller.state.label,
        "why": controller.why,
        "stage": sequence.stage.label,
        "simulated": simulated,
        "level": progress.index + 1 if during else 0,
        "levels": len(progress.history.levels),
        "cycle": progress.cycle if during else 0,
        "guide": told.text if (told := guide(controller)) else None,
        "peak_hold": controller.peak_hold,
        "control_sensor": now.control_sensor,
        "slip_sensor": now.slip_sensor,
        "control_spares": control_spares(controller.plan, now),
        "slip_spares": slip_spares(controller.plan, now),
        "spare_devices": supervisor.computer.spare_devices(),
        "goto": in_words(move.end) if (move := sequence.mover.goto) else None,
        "goto_range_mm": list(ends) if (ends := goto_range(controller)) else None,
        "resume_at_mm": sequence.mover.resume_at,
        "speed_range": list(speed_range(controller)),
        "refused": refused,
        "spikes": dict(now.screen.spikes),
        **{key: _finite(value) for key, value in numbers.items()},
        "alarms": alarms,
    }


def _alarm(first: Alarm, present: Alarm | None, waived: bool, ready: bool) -> dict[str, Any]:
    """Its text is what was first seen. Its figures and its ways out are those of now."""
    alarm = present or first
    if waived:
        alarm = replace(alarm, advice="The test is unloading in spite of it", commands=())
    elif not present and alarm.blocks_resume:
        kept = alarm.commands if alarm.code.startswith("proof-") else ("stop",)
        alarm = replace(alarm, commands=("resume", *kept) if alarm.action < Action.TRIP else ())
    elif not present:
        alarm = replace(alarm, commands=())
    return {
        "code": alarm.code,
        "action": alarm.action.name.lower(),
        "channel": alarm.channel,
        "residual": _finite(alarm.residual),
        "tolerance": _finite(alarm.tolerance) if math.isfinite(alarm.residual) else None,
        "unit": alarm.unit,
        "key": alarm.key or None,
        "text": first.text,
        "advice": alarm.advice,
        "commands": list(alarm.commands),
        "remedy": alarm.remedy,
        "active": waived or present is not None,
        "blocks_resume": bool(present)
        and not waived
        and (alarm.blocks_resume or (ready and alarm.action is Action.UNLOAD)),
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
