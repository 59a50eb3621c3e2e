"""The operator's ways out of an alarm. Each returns what to tell them, or raises `RefusedError`."""

from collections.abc import Callable
from dataclasses import replace

from controllers.alarms import Alarm
from controllers.checks.guards import guarded_by, guards_on
from controllers.checks.start import room_left
from controllers.checks.table import BY_CODE
from controllers.controller import Controller, Outcome
from controllers.plan import Plan
from controllers.sequence import UNLOADED, Stage
from controllers.states import State, Trigger
from controllers.switching import switch_control, switch_slip
from controllers.unloaded import cells_to_unload, what_is_left

INTERVENTION = "intervention"
"""The kind of event that says what the operator accepted, changed or did without. The analysis warns of each."""
DEVICE_CHOICE = "choose a device that the control loop does not need"


class RefusedError(Exception):
    """The command cannot be carried out now. The message says why."""


def nothing_to_unload(controller: Controller) -> bool:
    """Whether a stop can end the run as it is, before anything has moved."""
    now, plan, after_resume = controller.now, controller.plan, controller.supervisor.after_resume
    forces = (now.values[now.index[name]] for name in cells_to_unload(plan))
    loaded = not all(abs(force) <= max(UNLOADED, plan.max_tare) for force in forces)
    # After a resume, a cell that is in doubt does not show that the load is off.
    doubted = after_resume.unsettled and not after_resume.left.unloaded
    return controller.state is State.READY and not ((loaded or doubted) and controller.commanding)


def stop(controller: Controller, _: str) -> str:
    now, plan, supervisor = controller.now, controller.plan, controller.supervisor
    outcome = Outcome("stopped", "stopped by the operator")
    if nothing_to_unload(controller):
        controller.finish(controller.outcome or outcome, what_is_left(plan, now, commanded=False))
        return "stopped before anything moved"
    alarms = [alarm for alarm in supervisor.blocking() if alarm.blocks_resume]
    # A hold has opened the loop that could not unload, so that cause is only latched.
    alarms += [alarm for alarm in supervisor.latched.values() if _unreadable(alarm) and alarm.blocks_resume]
    if controller.sequence.stage >= Stage.UNLOAD_LATERAL:
        alarms += [alarm for alarm in supervisor.active.values() if _unreadable(alarm)]
    suspect = {name for alarm in alarms for name in _suspects(controller, alarm)} | set(now.doubted)
    given_up = [c.name for i, c in enumerate(plan.channels) if c.name in suspect and i not in now.given_up]
    now.given_up = [*now.given_up, *(now.index[name] for name in given_up)]
    supervisor.waived, now.doubted = [*supervisor.waived, *(alarm.cause for alarm in alarms)], []
    supervisor.clear()
    controller.sequence.immobile |= any(alarm.code == "lateral-dead" for alarm in alarms)
    controller.stop_rule = controller.stop_rule or controller.held_by_rule
    controller.fire(Trigger.RELEASE, "what is suspect is given up" if given_up else "the cause has gone")
    controller.unload(outcome)
    if not given_up:
        return "unloading"
    words = f"unloading without {', '.join(given_up)}"
    if any("force" in name for name in given_up):
        words += ". That the load is off will not be measured: check it before anyone goes near"
    controller.report(INTERVENTION, words)
    return words


def _suspects(controller: Controller, alarm: Alarm) -> list[str]:
    """The channels that an unloading cannot go by, while this alarm stands."""
    plan, now = controller.plan, controller.now
    if alarm.code == "link-lost":
        return [channel.name for channel in plan.channels if channel.device == alarm.channel]
    if alarm.code == "axial-lost":
        return [plan.channels[index].name for index in now.vertical_force_index]
    return [alarm.channel] if alarm.action.freezes or _unreadable(alarm) else []


def _unreadable(alarm: Alarm) -> bool:
    return alarm.code in BY_CODE and BY_CODE[alarm.code].unreadable


def standing(controller: Controller) -> list[Alarm]:
    supervisor = controller.supervisor
    return [*supervisor.blocking(), *(each for each in supervisor.latched.values() if each.code.startswith("proof-"))]


def acceptable(controller: Controller) -> list[Alarm]:
    return [alarm for alarm in standing(controller) if f"accept {alarm.channel}" in alarm.commands]


def accept(controller: Controller, channel: str) -> str:
    supervisor, sequence, offered = controller.supervisor, controller.sequence, acceptable(controller)
    chosen = [alarm for alarm in offered if channel.lower() in ("", alarm.channel.lower())]
    if not chosen:
        others = ", ".join(dict.fromkeys(alarm.channel for alarm in offered))
        raise RefusedError(f"no alarm on {channel} can be accepted. Choose from: {others}")
    for alarm in chosen:
        supervisor.accept(alarm)
        controller.report(INTERVENTION, f"accepted, though {alarm.text}")
    if sequence.disproved and not any(
        alarm.code.startswith("proof-") and alarm.blocks_resume for alarm in supervisor.latched.values()
    ):
        sequence.proved, sequence.disproved, sequence.proving_again = True, False, False
    return f"accepted {', '.join(dict.fromkeys(alarm.channel for alarm in chosen))}. Resume when ready"


def set_threshold(controller: Controller, setting: str, changed: Plan, earlier: list[str]) -> str:
    plan, sequence = controller.plan, controller.sequence
    if earlier != controller.settings:
        raise RefusedError("another setting was changed meanwhile. Give this one again")
    before, after = (replace(each, history=sequence.progress.history) for each in (plan, changed))
    if after.stroke_needed > before.stroke_needed and sequence.stage is not Stage.TARE:
        for *_where, problem in room_left(after, controller.now, sequence.lateral.origin):
            raise RefusedError(problem)
    controller.retune(changed)
    controller.settings = [*controller.settings, setting]
    controller.report(INTERVENTION, f"set {setting}")
    return f"{setting} holds from now on, and after `wallrig resume` too. Resume when ready"


def sensor(controller: Controller, name: str) -> str:
    return _switch(controller, switch_control, name)


def slip_sensor(controller: Controller, name: str) -> str:
    return _switch(controller, switch_slip, name)


def drop(controller: Controller, name: str) -> str:
    plan, computer = controller.plan, controller.supervisor.computer
    spare = computer.spare_devices()
    if name not in spare:
        raise RefusedError(f"{DEVICE_CHOICE}: {', '.join(spare)}")
    computer.dropped = sorted({*computer.dropped, name})
    words = f"the test can go on while {name} is lost; its channels are NaN meanwhile"
    if guards := guards_on(plan, name):
        words += f". Losing {' and '.join(guarded_by(plan, guard) for guard in guards)} is accepted separately"
    return words


def _switch(controller: Controller, change: Callable[[Controller, str], str], name: str) -> str:
    try:
        reply = change(controller, name)
    except ValueError as error:
        raise RefusedError(str(error)) from None
    controller.report(INTERVENTION, reply)
    # The loop stays open until the resume, which closes it around the new reading.
    controller.fire(Trigger.FREEZE_LATERAL, "a sensor was switched")
    return f"{reply}. Resume when ready"
