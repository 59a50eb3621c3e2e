"""Which actuators each `vertical.mode` needs, and how a rig that lacks them can run the test that was wanted."""

from collections.abc import Sequence
from itertools import permutations

from wallrig.files.actuator_tables import COMMAND_UNITS, KEYS_OF_MODE, Vertical
from wallrig.files.experiment_file import VERTICAL_MODES
from wallrig.files.schema import listed
from wallrig.files.wiring import Wiring


def _all_in(*modes: str) -> list[list[str]]:
    return [[mode] * count for mode in modes for count in (1, 2)]


_NEEDS = {
    "balanced": ("two vertical actuators in force control", [["force"] * 2]),
    "constant": ("vertical servos that are all in one mode", _all_in("force", "position")),
    "position": ("vertical actuators in position control", _all_in("position")),
    "fixed": ("one vertical actuator in force control and one in position control", [["force", "position"]]),
    "monitored": ("vertical loads that are all by hand or all passive", _all_in("hand", "passive")),
}


def mode_problem(wanted: str, actuators: Sequence[Vertical], wiring: Wiring, rig_name: str) -> str | None:
    present = [actuator.modes[0] for actuator in actuators]
    needs, fits = _NEEDS[wanted]
    if sorted(present) in fits:
        return None
    sentences = [f'"{wanted}" needs {needs}, and the rig has: {", ".join(present)}']
    others = [f'"{name}" ({VERTICAL_MODES.words[name]})' for name in _NEEDS if sorted(present) in _NEEDS[name][1]]
    orders = [order for fit in fits if len(fit) == len(present) for order in permutations(fit)]
    # A servo can be put in another mode, but a jack cannot be made a servo.
    if orders and (all(actuator.servo for actuator in actuators) or not others):
        closest = min(orders, key=lambda order: sum(new != old for new, old in zip(order, present, strict=True)))
        sentences += [
            f"For vertical[{number}] in {rig_name}, {_change(actuator, mode, wiring)}"
            for number, (actuator, mode) in enumerate(zip(actuators, closest, strict=True), 1)
            if mode != actuator.modes[0]
        ]
        if wanted == "fixed":
            sentences.append("Give both a frame_stiffness, or the frame's flex turns the beam")
    elif not orders:
        sentences.append("One actuator cannot keep the top from turning: only a frame that guides the beam can")
    if others:
        sentences.append(f"As it stands, the rig can run {listed(others, 'or')}")
    return ". ".join(sentences)


def _change(actuator: Vertical, mode: str, wiring: Wiring) -> str:
    steps, command = [f'write modes = ["{mode}"]'], actuator.command
    if mode not in KEYS_OF_MODE:
        return listed(steps + ["remove its command"] * bool(command))
    if lacking := [key for key in KEYS_OF_MODE[mode] if getattr(actuator, key) is None]:
        steps.append(f"add {listed(lacking)}")
    steps.append(f"give its command a scale in {COMMAND_UNITS[mode]}")
    if command and wiring.devices[command.device].port_of(command.port, True).mode:
        return f"{'; '.join(steps)} and the port for {mode}"
    return f"{'; '.join(steps)}; and put the servo itself in {mode} control"
