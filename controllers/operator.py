"""What the operator can ask of a run. Every request, granted or refused, becomes an event."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace

from controllers.alarms import Action, Alarm
from controllers.checks.guards import guarded_by, guards_on
from controllers.checks.start import room_left
from controllers.controller import Controller, Outcome
from controllers.plan import Plan
from controllers.sequence import UNLOADED, Stage
from controllers.states import State, Trigger
from controllers.switching import switch_control, switch_slip
from protocols.history import History

REPLACEMENT = "new_history"
"""The kind of event that holds a replacement history as JSON, from which a resumed test takes it."""
INTERVENTION = "intervention"
"""The kind of event that says what the operator accepted, changed or did without. The analysis warns of each."""
SPEED_RANGE = (0.05, 4.0)


Command = Callable[[Controller, str], str]


class RefusedError(Exception):
    """The command cannot be carried out now. The message says why."""


def obey(controller: Controller, verb: str, argument: str = "") -> tuple[bool, str]:
    """Returns whether the command was carried out, and what to tell the operator."""
    return _obey(controller, COMMANDS.get(verb), verb, argument)


def refuse(controller: Controller, verb: str, argument: str, why: str) -> tuple[bool, str]:
    controller.report("command", f"{f'{verb} {argument}'.strip()} refused: {why}")
    return False, why


def _obey(controller: Controller, command: Command | None, verb: str, argument: str) -> tuple[bool, str]:
    said = f"{verb} {argument}".strip()
    try:
        if command is None:
            raise RefusedError(f"there is no such command. Choose from: status, history, set, {', '.join(COMMANDS)}")
        if argument and verb not in _WITH_ARGUMENT:
            raise RefusedError(f"{verb} takes nothing after it")
        if controller.state >= State.TRIPPED and verb != "note":
            raise RefusedError("the run has ended")
        position = len(controller.events)
        reply = command(controller, argument)
    except RefusedError as refusal:
        return refuse(controller, verb, argument, str(refusal))
    if verb != "note":
        controller.events.insert(position, ("command", f"{said}: {reply}"))  # before what it caused
    return True, reply


def _hold(controller: Controller, _: str) -> str:
    controller.auto_start = False
    controller.holds_asked += 1
    return "holding" if controller.fire(Trigger.HOLD, "by the operator") else "the rig is already standing still"


def _resume(controller: Controller, _: str) -> str:
    watch = controller.watch
    if controller.state is State.RUNNING:
        watch.clear()
        return "already running"
    if not controller.commanding:
        raise RefusedError("the rig is still being read for the first time. Try again in a second")
    for alarm in watch.blocking():
        if alarm.blocks_resume or (controller.state is State.READY and alarm.action is Action.UNLOAD):
            raise RefusedError(f"the cause remains: {alarm.text}. {alarm.remedy}")
    if watch.pause:
        raise RefusedError(
            f"{' and '.join(controller.now.doubted) or 'a reading'} is being judged. Try again in a second"
        )
    watch.clear()
    controller.fire(Trigger.RELEASE, "the cause has gone")
    for alarm in watch.blocking():
        if alarm.action is Action.UNLOAD:
            controller.unload(Outcome("limit", alarm.text))
            return f"unloading, because {alarm.text}"
    controller.fire(Trigger.RESUME, "by the operator")
    return "running"


def _stop(controller: Controller, _: str) -> str:
    now, plan, watch = controller.now, controller.plan, controller.watch
    outcome = Outcome("stopped", "stopped by the operator")
    forces = (now.force, *now.vertical_forces[: len(plan.powered_verticals)])
    loaded = not all(abs(force) <= max(UNLOADED, plan.max_tare) for force in forces)
    if controller.state is State.READY and not (loaded and controller.commanding):
        controller.outcome = controller.outcome or outcome
        controller.fire(Trigger.FINISH, outcome.reason)
        return "stopped before anything moved"
    alarms = [alarm for alarm in watch.blocking() if alarm.blocks_resume]
    for alarm in alarms:
        if "stop" not in alarm.commands:
            raise RefusedError(f"the rig cannot be commanded: {alarm.text}. {alarm.remedy}")
    # A hold has opened the loop that could not unload, so that cause is only latched.
    alarms += [alarm for alarm in watch.latched.values() if alarm.code == "not-unloading"]
    suspect = {name for alarm in alarms for name in _suspects(controller, alarm)} | set(now.doubted)
    given_up = [c.name for i, c in enumerate(plan.channels) if c.name in suspect and i not in now.given_up]
    now.given_up = [*now.given_up, *(now.index[name] for name in given_up)]
    watch.waived, now.doubted = [*watch.waived, *(alarm.cause for alarm in alarms)], []
    watch.clear()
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
    if alarm.channel == "command":  # nothing answers it, so the force cannot be taken off
        return ["force"]
    return [alarm.channel] if alarm.action.freezes or alarm.code == "not-unloading" else []


def _accept(controller: Controller, channel: str) -> str:
    watch, sequence = controller.watch, controller.sequence
    _in_a_hold(controller)
    standing = [*watch.blocking(), *(alarm for alarm in watch.latched.values() if alarm.code == "proof-sensor")]
    offered = [alarm for alarm in standing if f"accept {alarm.channel}" in alarm.commands]
    chosen = [alarm for alarm in offered if channel.lower() in ("", alarm.channel.lower())]
    if not chosen:
        others = ", ".join(dict.fromkeys(alarm.channel for alarm in offered))
        if others:
            raise RefusedError(f"no alarm on {channel} can be accepted. Choose from: {others}")
        cause = f": {standing[0].text}. {standing[0].remedy}" if standing else ""
        raise RefusedError(f"there is no reading that can be accepted{cause}")
    for alarm in chosen:
        watch.accept(alarm)
        controller.report(INTERVENTION, f"accepted, though {alarm.text}")
    if sequence.disproved and not any(
        alarm.code.startswith("proof-") and alarm.blocks_resume for alarm in watch.latched.values()
    ):
        sequence.proved, sequence.disproved = True, False
    return f"accepted {', '.join(dict.fromkeys(alarm.channel for alarm in chosen))}. Resume when ready"


def change_setting(controller: Controller, changed: Plan, setting: str, earlier: list[str]) -> tuple[bool, str]:
    """Like `obey`, for a KEY=VALUE that has been checked. `changed` has it and the `earlier` ones."""

    def carry_out(controller: Controller, _: str) -> str:
        _in_a_hold(controller)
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

    return _obey(controller, carry_out, "set", setting)


def _trip(controller: Controller, _: str) -> str:
    causes = [alarm.text for alarm in controller.watch.latched.values() if alarm.blocks_resume]
    controller.end(Outcome("fault", "tripped by the operator" + (f" after: {causes[0]}" if causes else "")))
    return "the interlock is being opened"


def _note(controller: Controller, text: str) -> str:
    if not text:
        raise RefusedError("give the note's text")
    sequence, now = controller.sequence, controller.now
    place = sequence.stage.label
    if sequence.stage is Stage.HISTORY and not controller.plan.logging:
        progress = sequence.progress
        side = progress.leg.end if progress.leg.to_peak else progress.leg.start
        direction = f"{'positive' if side > 0 else 'negative'} {'loading' if progress.leg.to_peak else 'unloading'}"
        place = f"level {progress.index + 1}, cycle {progress.cycle}, {direction}"
    stamp = f"{place}, {now.displacement:+.2f} mm, {now.force:+.1f} kN"
    controller.report("note", f"{text} [{stamp}]")
    return f"noted at {stamp}"


def _peak_hold(controller: Controller, when: str) -> str:
    match when.lower() or "next":
        case "next" | "every" | "off" as choice:
            controller.peak_hold = choice
            return {"next": "will hold at the next peak", "every": "will hold at every peak"}.get(choice, "off")
    raise RefusedError("choose from: next, every, off")


def _speed(controller: Controller, text: str) -> str:
    progress = controller.sequence.progress
    fastest = max(level.speed for level in progress.history.levels[progress.index :])
    low, high = SPEED_RANGE[0], min(SPEED_RANGE[1], controller.plan.lateral.max_speed / fastest)
    try:
        factor = float(text.rstrip("% ").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        factor = 0.0
    if not low <= factor <= high:
        raise RefusedError(f"give a share of the planned speed from {100 * low:.0f}% to {100 * high:.0f}%, like 50%")
    progress.speed_factor = factor
    return f"{100 * factor:.3g} % of the planned speed"


def _skip(controller: Controller, _: str) -> str:
    progress = controller.sequence.progress
    _during_history(controller)
    progress.set_cycles(progress.repeat + 1)
    return f"level {progress.index + 1} ends with this cycle"


def _repeat(controller: Controller, _: str) -> str:
    progress = controller.sequence.progress
    _during_history(controller)
    try:
        progress.set_cycles(progress.level.cycles + progress.planned_cycles)
    except ValueError as error:
        raise RefusedError(str(error)) from None
    return f"level {progress.index + 1} now has {progress.level.cycles} cycles"


def _crack(controller: Controller, _: str) -> str:
    _during_history(controller)
    try:
        return controller.sequence.cycling.crack("as marked by the operator")
    except ValueError as error:
        raise RefusedError(str(error)) from None


def replace_history(controller: Controller, history: History, name: str) -> tuple[bool, str]:
    """Like `obey`, for a history that has been read and checked already."""

    def carry_out(controller: Controller, _: str) -> str:
        plan, now, sequence = controller.plan, controller.now, controller.sequence
        _during_history(controller)
        if controller.state is not State.HOLD:
            raise RefusedError("hold first, with no sensor suspect")
        for *_where, problem in room_left(replace(plan, history=history), now, sequence.lateral.origin):
            raise RefusedError(problem)
        try:
            sequence.progress.replace_rest(history)
        except ValueError as error:
            raise RefusedError(str(error)) from None
        sequence.cycling.envelope.end_cycle()
        sequence.progress.speed_factor = min(1.0, sequence.progress.speed_factor)
        controller.report(REPLACEMENT, json.dumps(asdict(history)))
        sequence.cycling.report_level()
        count, leg = len(history.levels), sequence.progress.leg
        return (
            f"{count} new level{'s' * (count > 1)} to {history.amplitude:.4g} mm; resume goes towards {leg.end:+.4g} mm"
        )

    return _obey(controller, carry_out, "history", name)


def _sensor(controller: Controller, name: str) -> str:
    return _switch(controller, switch_control, name)


def _slip_sensor(controller: Controller, name: str) -> str:
    return _switch(controller, switch_slip, name)


def _drop(controller: Controller, name: str) -> str:
    plan, computer = controller.plan, controller.watch.computer
    spare = sorted({channel.device for channel in plan.channels if not computer.essential(channel.device)})
    if name not in spare:
        raise RefusedError(f"choose a device that the control loop does not need: {', '.join(spare) or 'none'}")
    computer.dropped = sorted({*computer.dropped, name})
    words = f"the test can go on while {name} is lost; its channels are NaN meanwhile"
    if guards := guards_on(plan, name):
        words += f". Losing {' and '.join(guarded_by(plan, guard) for guard in guards)} is accepted separately"
    return words


def _switch(controller: Controller, change: Callable[[Controller, str], str], name: str) -> str:
    _in_a_hold(controller)
    try:
        reply = change(controller, name)
    except ValueError as error:
        raise RefusedError(str(error)) from None
    controller.report(INTERVENTION, reply)
    # The loop stays open until the resume, which closes it around the new reading.
    controller.fire(Trigger.FREEZE_LATERAL, "a sensor was switched")
    return f"{reply}. Resume when ready"


def _in_a_hold(controller: Controller) -> None:
    if controller.state is State.RUNNING:
        raise RefusedError("hold first")


def _during_history(controller: Controller) -> None:
    if controller.sequence.stage is not Stage.HISTORY or controller.plan.logging:
        raise RefusedError("no level is being run now")


COMMANDS: dict[str, Command] = {
    "hold": _hold,
    "resume": _resume,
    "peak-hold": _peak_hold,
    "speed": _speed,
    "note": _note,
    "skip": _skip,
    "repeat": _repeat,
    "crack": _crack,
    "sensor": _sensor,
    "slip-sensor": _slip_sensor,
    "drop": _drop,
    "accept": _accept,
    "stop": _stop,
    "trip": _trip,
}
_WITH_ARGUMENT = {"peak-hold", "speed", "note", "sensor", "slip-sensor", "drop", "accept", "history", "set"}
