"""A status's alarms and their ways out, in the laboratory's words. The terminal and the window share them."""

from typing import Any

from wallrig.units.display import SI, Units

Status = dict[str, Any]
Alarm = dict[str, Any]

_IN_A_HOLD = ("accept", "set", "sensor", "slip-sensor")


def standing(status: Status) -> list[Alarm]:
    """Those whose cause remains come first."""
    return sorted(status["alarms"], key=lambda alarm: not alarm["active"])


def causes(status: Status) -> frozenset[tuple[str, str, str | None]]:
    """An answer holds only for these: `accept` and `stop` would also act on an alarm that came after the question."""
    return frozenset((alarm["code"], alarm["channel"], alarm["key"]) for alarm in status.get("alarms", ()))


def resume_is_blocked(status: Status) -> bool:
    return any(alarm["blocks_resume"] for alarm in status["alarms"])


def ways_of(alarm: Alarm, status: Status) -> list[str]:
    """Without a resume that another alarm would refuse."""
    return [command for command in alarm["commands"] if command != "resume" or not resume_is_blocked(status)]


def needs_hold(command: str, status: Status) -> bool:
    return status["state"] == "running" and command.partition(" ")[0] in _IN_A_HOLD


def in_words(command: str) -> str:
    match command.split(" ", 1):
        case ["sensor", "stroke"]:
            return "Control on the stroke"
        case ["sensor", names] if "+" in names:
            return f"Control on the mean of {names.replace('+', ' and ')}"
        case ["sensor", name]:
            return f"Control on {name}"
        case ["slip-sensor", "none"]:
            return "Fix base slip at its last value"
        case ["slip-sensor", name]:
            return f"Take base slip from {name}"
        case ["drop", device]:
            return f"Go on without {device}"
        case ["accept", channel]:
            return f"Accept {channel} as it reads"
        case ["set", setting]:
            return "Move the limit" if setting.startswith("limits") else "Widen the tolerance"
        case ["goto", "zero-force"]:
            return "Go to zero force"
        case ["stop"]:
            return "Stop and unload"
    return command[:1].upper() + command[1:]


def in_units(command: str, units: Units) -> str:
    """A way out, with the value that it suggests. That has room to spare, so three figures do."""
    setting, equals, value = command.partition("=")
    return setting + equals + units.retyped(value, ".3g")


def measure(alarm: Alarm, units: Units = SI) -> str:
    """The residual against its tolerance. Empty for a check that has only a yes or a no."""
    if alarm["residual"] is None or alarm["tolerance"] is None:
        return ""
    unit = units.of(alarm["unit"])

    def amount(value: float) -> str:
        return f"{float(unit.text(abs(value), '.3g')):g} {unit}".strip()

    if alarm["code"].startswith("limit-"):
        return f"{amount(alarm['residual'])} beyond its limit"
    return f"{amount(alarm['residual'])}, against a tolerance of {amount(alarm['tolerance'])}"


def advice(alarm: Alarm, clearing: str = "resume clears this") -> str:
    # The proving move's alarms are raised once and are never active, though nothing has been mended.
    if alarm["active"] or alarm["code"].startswith("proof-"):
        return str(alarm["advice"])
    return f"The cause has gone: {clearing}"
