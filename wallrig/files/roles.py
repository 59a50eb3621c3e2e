"""Whether the rig has the actuators, modes and sensors that the test calls on."""

from wallrig.files.actuator_tables import Actuator
from wallrig.files.experiment_file import ExperimentFile
from wallrig.files.rig_file import RigFile
from wallrig.files.schema import nearest
from wallrig.files.source import Place, Source
from wallrig.files.wiring import RESERVED, Wiring

_VERTICAL_MODES = {
    "balanced": ("two vertical actuators in force control", [["force"] * 2]),
    "constant": ("vertical servos that are all in one mode", [[m] * n for m in ("force", "position") for n in (1, 2)]),
    "position": ("vertical actuators in position control", [["position"], ["position"] * 2]),
    "fixed": ("one vertical actuator in force control and one in position control", [["force", "position"]]),
    "monitored": (
        "vertical loads that are all by hand or all passive",
        [[m] * n for m in ("hand", "passive") for n in (1, 2)],
    ),
}


def check_roles(test: ExperimentFile, rig: RigFile, wiring: Wiring, source: Source, rig_source: Source) -> None:
    """The actuators and sensors that the test calls on exist and are of the right kind."""
    _check_mode(("lateral",), rig.lateral, "position", wiring, rig_source)
    for i, actuator in enumerate(rig.vertical):
        _check_mode(("vertical", i), actuator, actuator.modes[0], wiring, rig_source)
    if rig.lateral.servo and not test.history:
        raise source.error(("history",), "is missing, and a servo actuator needs one. Add it")
    if test.history and not rig.lateral.modes:
        raise source.error(("history",), 'the rig has no lateral actuator. Remove it, or set its modes to ["hand"]')
    names = [channel.name for channel in wiring.channels]
    for name in test.simulation.sensors.gain:
        if name not in names:
            raise source.error(("simulation", "sensors", "gain", name), f"no such sensor. {nearest(name, names)}")
    _check_slow_devices(rig, wiring, rig_source)
    used: set[str] = set()
    lateral = rig.lateral
    roles = [("control_sensor", name) for name in lateral.control_sensors]
    if lateral.opposite_sensor and not (len(roles) == 2 and lateral.opposite_sensor in lateral.control_sensors):
        roles.append(("opposite_sensor", lateral.opposite_sensor))
    roles += [("slip_sensor", lateral.slip_sensor)] if lateral.slip_sensor else []
    for role, name in roles:
        if name not in rig.sensors:
            raise rig_source.error(
                ("lateral", role),
                f"no such sensor. {nearest(name, [*rig.sensors, *['stroke'] * (role == 'control_sensor')])}",
            )
        if name in used:
            raise rig_source.error(("lateral", role), f"{name} has another role already. Choose another sensor")
        used.add(name)
        kinds = ("base_slip", "lateral") if role == "slip_sensor" else ("lateral",)
        if rig.sensors[name].measures not in kinds:
            raise rig_source.error(
                ("lateral", role), f'{name} must have measures = "{kinds[0]}". Correct it or choose another'
            )
    if bool(test.vertical) != bool(rig.vertical):
        remedy = "Add its mode and load" if rig.vertical else "Remove the table"
        raise source.error(("vertical",), f"the rig has {len(rig.vertical)} vertical actuators. {remedy}")
    if test.vertical:
        modes = sorted(actuator.modes[0] for actuator in rig.vertical)
        needs, fits = _VERTICAL_MODES[test.vertical.mode]
        if modes not in fits:
            others = [name for name, (_, fitting) in _VERTICAL_MODES.items() if modes in fitting]
            remedy = f"Use {' or '.join(map(repr, others))}" if others else "Change their `modes`"
            raise source.error(("vertical", "mode"), f"needs {needs}, and the rig's are: {', '.join(modes)}. {remedy}")
    if len(rig.vertical) == 2 and rig.vertical[0].servo and abs(rig.vertical[0].x - rig.vertical[1].x) < 50:
        raise rig_source.error(
            ("vertical", 1, "x"),
            "the two actuators stand in one place. Give x from the wall's centre, with its sign",
        )


def _check_slow_devices(rig: RigFile, wiring: Wiring, source: Source) -> None:
    lateral = rig.lateral
    roles = (*lateral.control_sensors, lateral.slip_sensor, lateral.opposite_sensor)
    in_loop = [(c.device, c.name) for c in wiring.channels if c.name in roles or c.name in RESERVED]
    for device, signal in (*in_loop, *((output.device, "a command") for output in wiring.outputs)):
        if wiring.devices[device].poll_interval:
            raise source.error(
                ("devices", device),
                f"is too slow for the control loop, which needs {signal}. Put that on a fast device",
            )


def _check_mode(place: Place, actuator: Actuator, needed: str, wiring: Wiring, source: Source) -> None:
    if not (command := actuator.command):
        return
    if len(set(actuator.modes)) > 1 and not wiring.devices[command.device].changes_mode:
        raise source.error(
            (*place, "modes"),
            "an analog command cannot change the servo's mode. List only the one that it is in",
        )
    port = wiring.devices[command.device].port_of(command.port, True)
    if port.mode not in (None, needed):
        raise source.error(
            (*place, "command"), f"{port.name} carries {port.mode}, and this test needs {needed} control"
        )
    if needed not in actuator.modes:
        raise source.error(
            (*place, "modes"),
            f"this test needs {needed} control here. Put the servo in that mode and say so in `modes`",
        )
