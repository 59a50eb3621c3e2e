"""What the operator can ask of a run. Every request, granted or refused, becomes an event."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from controllers import amending, interventions
from controllers import preconditions as needs
from controllers.alarms import Action
from controllers.amending import REPLACEMENT
from controllers.controller import Controller, Outcome
from controllers.detour import in_words
from controllers.goto import checked_move, set_out
from controllers.interventions import RefusedError
from controllers.picture_rules import OPERATOR
from controllers.plan import Range
from controllers.sequence import Stage
from controllers.states import State, Trigger

__all__ = ["COMMANDS", "REPLACEMENT", "obey", "refusals", "refuse", "speed_range"]

SPEED_RANGE = (0.05, 4.0)


@dataclass(frozen=True)
class Command:
    """`carry_out` takes the controller, the argument, and what has been worked out from that outside the tick."""

    carry_out: Callable[..., str]
    needs: tuple[Callable[[Controller], None], ...] = ()
    takes_argument: bool = False
    after_the_end: bool = False

    def check(self, controller: Controller) -> None:
        for need in self.needs if self.after_the_end else (needs.not_ended, *self.needs):
            need(controller)


def obey(controller: Controller, verb: str, argument: str = "", **prepared: Any) -> tuple[bool, str]:
    """Returns whether the command was carried out, and what to tell the operator."""
    try:
        if (command := COMMANDS.get(verb)) is None:
            raise RefusedError(f"there is no such command. Choose from: status, {', '.join(COMMANDS)}")
        if argument and not command.takes_argument:
            raise RefusedError(f"{verb} takes nothing after it")
        command.check(controller)
        position = len(controller.events)
        reply = command.carry_out(controller, argument, **prepared)
    except RefusedError as refusal:
        return refuse(controller, verb, argument, str(refusal))
    if verb != "note":
        controller.events.insert(
            position, ("command", f"{f'{verb} {argument}'.strip()}: {reply}")
        )  # before its effects
    return True, reply


def refuse(controller: Controller, verb: str, argument: str, why: str) -> tuple[bool, str]:
    controller.report("command", f"{f'{verb} {argument}'.strip()} refused: {why}")
    return False, why


def refusals(controller: Controller) -> dict[str, str]:
    """Each command that would be refused now whatever its argument, with the reason. Safe from any thread."""
    found = {}
    for verb, command in COMMANDS.items():
        try:
            command.check(controller)
        except RefusedError as refusal:
            found[verb] = str(refusal)
    return found


def speed_range(controller: Controller) -> Range:
    """The shares of the planned speed that `speed` takes."""
    return SPEED_RANGE[0], min(SPEED_RANGE[1], controller.plan.lateral.max_speed / controller.sequence.progress.fastest)


def _hold(controller: Controller, _: str) -> str:
    controller.auto_start = False
    controller.holds_asked += 1
    return "holding" if controller.fire(Trigger.HOLD, "by the operator") else "the rig is already standing still"


def _resume(controller: Controller, _: str) -> str:
    supervisor = controller.supervisor
    if controller.state is State.RUNNING:
        supervisor.clear()
        return "already running"
    supervisor.clear()
    controller.fire(Trigger.RELEASE, "the cause has gone")
    for alarm in supervisor.blocking():
        if alarm.action is Action.UNLOAD:
            controller.unload(Outcome("limit", alarm.text))
            return f"unloading, because {alarm.text}"
    place = controller.sequence.mover.resume_at
    controller.sequence.mover.go_back()
    controller.fire(Trigger.RESUME, "by the operator")
    return "running" if place is None else f"running, first back to {in_words(round(place, 3))}"


def _goto(controller: Controller, _: str, place: float | None) -> str:
    move = checked_move(controller, place)
    controller.supervisor.clear()  # or a cause that came again would be no news
    return set_out(controller, move)


def _trip(controller: Controller, _: str) -> str:
    causes = [alarm.text for alarm in controller.supervisor.latched.values() if alarm.blocks_resume]
    controller.end(Outcome("fault", "tripped by the operator" + (f" after: {causes[0]}" if causes else "")))
    return "the interlock is being opened" if controller.plan.watchdogs else "the run is ending"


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
    stamp = f"{place}, {now.displacement:+.2f} mm, {now.shear:+.1f} kN"
    controller.report("note", f"{text} [{stamp}]")
    return f"noted at {stamp}"


def _picture(controller: Controller, name: str) -> str:
    every = controller.plan.triggers
    if not (rules := [rule for rule in every if name in ("", rule.name)]):
        raise RefusedError(f"there is no such trigger. Choose from: {', '.join(rule.name for rule in every)}")
    for rule in rules:
        controller.pictures.want(rule, OPERATOR)
    return f"setting off {' and '.join(rule.name for rule in rules)}"


def _peak_hold(controller: Controller, when: str) -> str:
    match when.lower() or "next":
        case "next" | "every" | "off" as choice:
            controller.peak_hold = choice
            return {"next": "will hold at the next peak", "every": "will hold at every peak"}.get(choice, "off")
    raise RefusedError("choose from: next, every, off")


def _speed(controller: Controller, text: str) -> str:
    low, high = speed_range(controller)
    try:
        factor = float(text.rstrip("% ").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        factor = 0.0
    if not low <= factor <= high:
        raise RefusedError(f"give a share of the planned speed from {100 * low:.0f}% to {100 * high:.0f}%, like 50%")
    controller.sequence.progress.speed_factor = factor
    return f"{100 * factor:.3g} % of the planned speed"


COMMANDS = {
    "hold": Command(_hold),
    "resume": Command(_resume, (needs.can_resume,)),
    "peak-hold": Command(_peak_hold, takes_argument=True),
    "speed": Command(_speed, takes_argument=True),
    "note": Command(_note, takes_argument=True, after_the_end=True),
    "picture": Command(_picture, (needs.has_triggers,), True),
    "goto": Command(_goto, (needs.can_go,), True),
    "skip": Command(amending.skip, (needs.during_history,)),
    "repeat": Command(amending.repeat, (needs.during_history, needs.can_repeat)),
    "crack": Command(amending.crack, (needs.during_history, needs.can_crack)),
    "add-level": Command(amending.add_level, (needs.during_history,), True),
    "history": Command(amending.replace_rest, (needs.during_history, needs.in_a_sound_hold), True),
    "set": Command(interventions.set_threshold, (needs.not_running,), True),
    "sensor": Command(interventions.sensor, (needs.not_running, needs.has_another_sensor), True),
    "slip-sensor": Command(interventions.slip_sensor, (needs.not_running,), True),
    "drop": Command(interventions.drop, (needs.has_a_spare_device,), True),
    "accept": Command(interventions.accept, (needs.not_running, needs.can_accept), True),
    "stop": Command(interventions.stop, (needs.can_stop,)),
    "trip": Command(_trip),
}
