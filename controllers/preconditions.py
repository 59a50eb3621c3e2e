"""What must be true for each command, whatever its argument. Each raises `RefusedError` with the reason.

`status` asks all of them from another thread, so none changes anything or walks a collection that the tick changes.
"""

from controllers import interventions
from controllers.alarms import Action
from controllers.amending import refusing
from controllers.controller import Controller
from controllers.detour import BACKED_FROM, in_words
from controllers.interventions import RefusedError
from controllers.sequence import Stage
from controllers.states import State
from controllers.switching import CONTROL_CHOICE
from controllers.ways_out import control_spares


def not_ended(controller: Controller) -> None:
    if controller.state >= State.TRIPPED:
        raise RefusedError("the run has ended")


def during_history(controller: Controller) -> None:
    if controller.sequence.stage is not Stage.HISTORY or controller.plan.logging:
        raise RefusedError("no level is being run now")


def not_running(controller: Controller) -> None:
    if controller.state is State.RUNNING:
        raise RefusedError("hold first")


def in_a_sound_hold(controller: Controller) -> None:
    if controller.state is not State.HOLD:
        raise RefusedError("hold first, with no sensor suspect")


def can_resume(controller: Controller) -> None:
    if controller.state is not State.RUNNING:
        _may_move(controller, unloading_blocks=controller.state is State.READY)
    elif move := controller.sequence.mover.goto:
        raise RefusedError(f"the wall is on its way to {in_words(move.end)}. Wait until it is there, or hold")


def can_go(controller: Controller) -> None:
    if not controller.plan.lateral.servo:
        raise RefusedError("this rig has no lateral servo, so wallrig cannot move the wall")
    during_history(controller)
    not_running(controller)
    if controller.state is State.READY:
        raise RefusedError("the test is waiting for its start. Resume, and then hold")
    _may_move(controller, unloading_blocks=True, but_for=BACKED_FROM)


def can_repeat(controller: Controller) -> None:
    progress = controller.sequence.progress
    with refusing():
        index = progress.index
        progress.history.edited(("cycles", index, progress.history.levels[index].cycles + progress.planned_cycles), ())


def can_crack(controller: Controller) -> None:
    with refusing():
        controller.sequence.cycling.check_crack()


def can_accept(controller: Controller) -> None:
    if not interventions.acceptable(controller):
        standing = interventions.standing(controller)
        cause = f": {standing[0].text}. {standing[0].remedy}" if standing else ""
        raise RefusedError(f"there is no reading that can be accepted{cause}")


def can_stop(controller: Controller) -> None:
    for alarm in controller.supervisor.blocking():
        if alarm.blocks_resume and "stop" not in alarm.commands and not interventions.nothing_to_unload(controller):
            raise RefusedError(f"the rig cannot be commanded: {alarm.text}. {alarm.remedy}")


def has_triggers(controller: Controller) -> None:
    if not controller.plan.triggers:
        raise RefusedError("the rig file has no [triggers.NAME]. Take the picture by hand, and record it with a note")


def has_another_sensor(controller: Controller) -> None:
    if not control_spares(controller.plan, controller.now):
        raise RefusedError(f"{CONTROL_CHOICE}: none")


def has_a_spare_device(controller: Controller) -> None:
    if not controller.supervisor.computer.spare_devices():
        raise RefusedError(f"{interventions.DEVICE_CHOICE}: none")


def _may_move(controller: Controller, unloading_blocks: bool, but_for: str = "") -> None:
    if not controller.commanding:
        raise RefusedError("the rig is still being read for the first time. Try again in a second")
    for alarm in controller.supervisor.blocking():
        if alarm.code != but_for and (alarm.blocks_resume or (unloading_blocks and alarm.action is Action.UNLOAD)):
            raise RefusedError(f"the cause remains: {alarm.text}. {alarm.remedy}")
    if controller.supervisor.pause:
        judged = " and ".join(controller.now.doubted) or "a reading"
        raise RefusedError(f"{judged} is being judged. Try again in a second")
