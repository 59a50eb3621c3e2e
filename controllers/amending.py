"""The operator's changes to what remains of the history. Each returns what to tell them, or raises `RefusedError`."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace

from controllers.checks.start import room_left
from controllers.controller import Controller
from controllers.cycling import beyond_drift, drift_rule
from controllers.goto import limits_on_displacement
from controllers.interventions import RefusedError
from controllers.progress import MEASURABLE
from protocols.history import History, cycle_legs, cycle_time

REPLACEMENT = "new_history"
"""The kind of event that holds a replacement history as JSON, from which a resumed test takes it."""
_CHANGE = "to change that, hold and give `set stop.{}=VALUE`"


@contextmanager
def refusing() -> Iterator[None]:
    """A history that cannot be made says why."""
    try:
        yield
    except ValueError as error:
        raise RefusedError(str(error)) from None


def skip(controller: Controller, _: str) -> str:
    progress = controller.sequence.progress
    progress.set_cycles(progress.repeat + 1)
    return f"level {progress.index + 1} ends with this cycle"


def repeat(controller: Controller, _: str) -> str:
    progress = controller.sequence.progress
    progress.set_cycles(progress.level.cycles + progress.planned_cycles)
    return f"level {progress.index + 1} now has {progress.level.cycles} cycles"


def crack(controller: Controller, _: str) -> str:
    with refusing():
        return controller.sequence.cycling.crack("as marked by the operator")


def replace_rest(controller: Controller, _: str, history: History) -> str:
    sequence, progress = controller.sequence, controller.sequence.progress
    _check_room(controller, history)
    dropped = any(level.added for level in progress.history.levels[progress.index + 1 :])
    with refusing():
        sequence.replace_rest(history)
    controller.why = "the rest of the history has been replaced"
    progress.speed_factor = min(1.0, progress.speed_factor)
    controller.report(REPLACEMENT, json.dumps(asdict(history)))
    sequence.cycling.report_level()
    count = len(history.levels)
    levels = f"{count} new level{'s' * (count > 1)} to {history.amplitude:.4g} mm"
    return f"{levels}{', in place of the added ones too' * dropped}; resume goes towards {progress.leg.end:+.4g} mm"


def add_level(
    controller: Controller, _: str, amplitude: float, cycles: int | None, check: Callable[[History], None]
) -> str:
    """`check` raises `RefusedError` if a history does not fit the rig."""
    progress = controller.sequence.progress
    if amplitude < MEASURABLE:
        raise RefusedError(f"a level must be at least {MEASURABLE:g} mm. Check the amplitude's unit")
    with refusing():
        history, place = progress.with_level(amplitude, cycles)
    level = history.levels[place]
    _check_room(controller, history)
    if (most := controller.plan.lateral.max_speed / level.speed) < 1:
        raise RefusedError(
            f"at its neighbour's pace it would move at {level.speed:.3g} mm/s, and the actuator's max_speed is "
            f"{controller.plan.lateral.max_speed:g} mm/s. Add a smaller level, or give a slower one with `history`"
        )
    check(history)
    progress.add_level(amplitude, level.cycles)
    size = f"{level.label}, {level.cycles} cycle{'s' * (level.cycles > 1)} at {level.speed:.3g} mm/s"
    words = [f"level {place + 1} of {len(history.levels)} is added: {size}"]
    if progress.speed_factor > most:
        progress.speed_factor = most
        words.append(f"The speed is lowered to {100 * most:.3g} %, so that the actuator can follow it")
    words += _in_its_way(controller, history, place)
    controller.report("history", words[0])
    return ". ".join(words)


def _check_room(controller: Controller, history: History) -> None:
    plan = replace(controller.plan, history=history)
    for *_where, problem in room_left(plan, controller.now, controller.sequence.lateral.origin):
        raise RefusedError(problem)


def _in_its_way(controller: Controller, history: History, place: int) -> Iterator[str]:
    """The stop rules and the limits that would act before the level at `place` is over."""
    stop, cycling, level = controller.plan.stop, controller.sequence.cycling, history.levels[place]
    ends = "end" if stop.action == "unload" else "hold"
    before = [each for each in history.levels[cycling.progress.index : place + 1] if each.is_sized]
    limit, furthest = stop.displacement, max(each.amplitude for each in before)
    if limit and drift_rule(limit) not in cycling.rules_met and beyond_drift(furthest, 0.0, limit):
        yield f"The drift limit of {limit:.4g} mm will {ends} the test first: {_CHANGE.format('drift')}"
    if stop.after and cycling.elapsed < stop.after:
        later = sum(each.cycles * cycle_time(each) for each in history.levels[place + 1 :])
        if stop.after < cycling.elapsed + cycling.progress.time_left() - later / cycling.progress.speed_factor:
            yield f"The time limit of {stop.after:g} s will {ends} the test first: {_CHANGE.format('after')}"
    for low, high, what in limits_on_displacement(controller):
        if not all(low <= leg.end <= high for leg in cycle_legs(level, history.first)):
            yield f"It would {what}"
