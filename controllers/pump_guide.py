"""What the person at a hand pump should do now."""

import re
from dataclasses import dataclass

from controllers.controller import Controller
from controllers.sequence import Stage
from controllers.states import State

NEAR_MM, NEAR_KN = 0.3, 2.0
SILENT = 2.0  # s: longer than a stroke of the pump
LET_GO = -2

# The window is another process, and has only the text. It takes that apart with these.
REACHED, RELEASE = "TARGET REACHED", "Release"
LATERAL = re.compile(r"Pump towards ([-+])x, to ([^,]+)(?:, (.*))?")
VERTICAL = re.compile(r"(Raise|Lower) the axial load (.*)")


@dataclass(frozen=True)
class PumpGuide:
    """Each jack's direction is -1, 0 or 1: laterally towards +x, vertically more load. `LET_GO` opens its valve."""

    lateral: int = 0
    near: bool = False
    vertical: int = 0
    text: str = ""
    silent: bool = False  # the axial load does not answer


def guide(controller: Controller) -> PumpGuide | None:
    """None where nothing is pumped by hand."""
    plan, now, stage = controller.plan, controller.now, controller.sequence.stage
    if not plan.by_hand:
        return None
    if controller.state is not State.RUNNING:
        return PumpGuide(text=f"{RELEASE} every jack" if controller.state >= State.TRIPPED else "Do not pump")
    lateral, near, words = _lateral(controller) if plan.lateral.by_hand else (0, False, "")
    vertical, silent = 0, False
    if plan.vertical_by_hand and stage >= Stage.UNLOAD_VERTICAL:
        vertical, words = LET_GO, f"{RELEASE} the vertical jack" + ". Leave the lateral valve open" * bool(lateral)
    elif plan.vertical_by_hand and (vertical := controller.sequence.axial_way):
        load, band = plan.vertical_load.load, plan.axial_band
        todo = f"{'Raise' if vertical > 0 else 'Lower'} the axial load to {load:g} ± {band:.3g} kN"
        words = f"{words}. {todo}" if words else todo
        names = (plan.channels[index].name for index in now.vertical_force_index)
        if silent := max(map(controller.supervisor.jacks.silent_for, names)) > SILENT:
            words += ". It is not following: if you are pumping, STOP and check the load cell"
    return PumpGuide(lateral, near, vertical, words or "Do not pump", silent)


def _lateral(controller: Controller) -> tuple[int, bool, str]:
    now, sequence = controller.now, controller.sequence
    if sequence.stage >= Stage.UNLOAD_LATERAL:
        # The wall goes sideways as its axial load comes off, and a closed jack would hold it.
        loaded = abs(now.smooth_force) >= sequence.released and now.force == now.force
        if sequence.stage > Stage.UNLOAD_LATERAL or not loaded:
            return LET_GO, False, f"{RELEASE} the lateral jack. Open its valve, and do not pump"
        return -1 if now.force > 0 else 1, abs(now.force) < 6 * sequence.released, f"{RELEASE} the lateral load"
    if sequence.stage is not Stage.HISTORY or controller.plan.logging:
        return 0, False, ""
    progress = sequence.progress
    leg, way = progress.leg, progress.direction
    if not way:
        return 0, False, f"{REACHED}: stop pumping"
    if sequence.testing():
        return 0, False, "Do not pump. A sensor is being tested"
    near, words = abs(leg.end - now.displacement) < NEAR_MM, f"{leg.end:+.2f} mm"
    if progress.goal is not None:
        near = near or abs(progress.goal - now.force) < NEAR_KN
        words = f"{progress.goal:+.1f} kN" + f", but not past {words}" * leg.to_peak
    # On the way back to zero there is nothing to stop for.
    return way, near and leg.to_peak, f"Pump towards {'+' if way > 0 else '-'}x, to {words}"
