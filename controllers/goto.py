"""The operator's `goto`: where it may take the wall, and setting out."""

import math
from collections.abc import Iterator

from controllers.alarms import Action, Alarm
from controllers.controller import Controller
from controllers.cycling import drift_rule
from controllers.detour import BACKED_FROM, GOTO, SET_OUT, Move, in_words
from controllers.interventions import RefusedError
from controllers.plan import STROKE, Range, clamped
from controllers.sequence import HISTORY
from controllers.states import Trigger

CLEARANCE = 0.02  # mm short of a limit, which noise would otherwise set off
ROUNDING = 1e-3  # of an end of the range, which is shown to four figures
SEARCH = 0.25  # mm beyond where the wall has been, in which zero force is still sought
FURTHER = 0.02  # of its reading: how much further a channel may pass a limit that the wall is backing away from

Bound = tuple[float, float, str]
"""The least and the greatest displacement, and what a target beyond them would do."""


def goto_range(controller: Controller) -> Range | None:
    """None where there is no `goto`, or nowhere that it could go."""
    if controller.sequence.stage is not HISTORY or not controller.plan.lateral.servo:
        return None
    low, high = _narrowest([_ground(controller), *_bounds(controller)])
    return (low, high) if low <= high else None


def limits_passed(controller: Controller) -> list[Alarm]:
    """Those of the user's that hold the test. They let a goto take force off the wall, and nothing else."""
    return [alarm for alarm in controller.supervisor.blocking() if alarm.code == BACKED_FROM]


def checked_move(controller: Controller, place: float | None) -> Move:
    """To a displacement, or with None to zero force."""
    now, passed = controller.now, limits_passed(controller)
    move = _bounded(controller, place)
    if passed and move.end is not None and (move.end - now.displacement) * now.smooth_force >= 0:
        raise RefusedError(f"{passed[0].text}, so the wall may only be unloaded. Go the other way, or to zero force")
    for alarm in passed:
        move.limits[alarm.cause] = abs(alarm.residual) + FURTHER * abs(now.values[now.index[alarm.channel]])
    return move


def _bounded(controller: Controller, place: float | None) -> Move:
    bounds, here = list(_bounds(controller)), controller.now.displacement
    if place is None:
        push, pull = controller.sequence.cycling.been_to
        low, high = _narrowest([(-pull - SEARCH, push + SEARCH, ""), *bounds])
        return Move(None, (min(low, here - CLEARANCE), max(high, here + CLEARANCE)))
    bounds.append(_ground(controller))
    low, high = _narrowest(bounds)
    for least, most, what in bounds:
        if not least - ROUNDING * abs(least) <= place <= most + ROUNDING * abs(most) or low > high:
            allowed = (
                f"It can go from {low + 0.0:.4g} to {high:.4g} mm" if low <= high else "No displacement is allowed"
            )
            raise RefusedError(f"{in_words(place)} would {what}. {allowed}")
    return Move(clamped(place, low, high) + 0.0)


def set_out(controller: Controller, move: Move) -> str:
    rule, words = controller.held_by_rule, f"going to {in_words(move.end)}"
    controller.fire(Trigger.RELEASE, "the cause has gone")
    controller.sequence.go(move)
    controller.report(GOTO, f"{SET_OUT} from {controller.now.displacement:+.3f} mm and {controller.now.force:+.1f} kN")
    controller.fire(Trigger.RESUME, words)
    controller.held_by_rule = rule  # only a resume goes on past it
    sequence = controller.sequence
    return f"{words} at {sequence.mover.speed * sequence.progress.speed_factor:.3g} mm/s"


def limits_on_displacement(controller: Controller) -> Iterator[Bound]:
    """The limits that act on a channel which moves with the wall, as far as today's readings place them."""
    plan, now = controller.plan, controller.now
    for limit in plan.limits:
        if limit.action is not Action.WARN and limit.channel in ("displacement", STROKE, *plan.top_sensors):
            offset = now.values[now.index[limit.channel]] - now.displacement if limit.channel != "displacement" else 0.0
            if math.isfinite(offset):
                what = f"pass the limit on {limit.channel}" + f" ({limit.key})" * bool(limit.key)
                yield limit.low - offset + CLEARANCE, limit.high - offset - CLEARANCE, what


def _ground(controller: Controller) -> Bound:
    low, high = controller.sequence.cycling.ground
    return low, high, "take the wall beyond where it has been and where this level goes. To go further, add a level"


def _bounds(controller: Controller) -> Iterator[Bound]:
    plan, sequence = controller.plan, controller.sequence
    (low, high), (push, pull) = plan.lateral.stroke_range, sequence.cycling.envelope.peak
    centre, play = sequence.lateral.origin + sequence.believed.slip, sequence.frame.play / 2
    low, high = low - centre - plan.lateral.flex(-pull) + play, high - centre - plan.lateral.flex(push) - play
    yield low, high, "pass the end of the actuator's stroke"
    if limit := plan.stop.displacement:
        rule = drift_rule(limit)
        if rule not in sequence.cycling.rules_met or rule == controller.held_by_rule:
            yield -limit, limit, "pass the drift limit of the stop rule"
    yield from limits_on_displacement(controller)


def _narrowest(bounds: list[Bound]) -> Range:
    return max(low for low, _, _ in bounds), min(high for _, high, _ in bounds)
