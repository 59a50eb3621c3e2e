"""A run's status in words."""

import re
from pathlib import Path

from wallrig.cli.text import pasteable, shown
from wallrig.session.alarm_text import Alarm, Status, advice, in_words, measure, needs_hold, ways_of
from wallrig.units.durations import clock_time


def status_line(status: Status) -> str:
    def amount(key: str, form: str) -> str:
        unit = shown.units.of_key(key)
        return f"? {unit}" if status[key] is None else unit.amount(status[key], form)

    parts = [status["state"].upper()] if status["state"] != "running" else []
    parts += [
        f"level {status['level']}/{status['levels']} cycle {status['cycle']}" if status["level"] else status["stage"]
    ]
    parts += [amount("displacement_mm", "+.2f"), amount("force_kN", "+.1f")]
    if not status["level"] and status["axial_load_kN"] is not None:
        parts.append("axial " + amount("axial_load_kN", ".0f"))
    if status["moment_error_kNm"] is not None:
        parts.append("moment error " + amount("moment_error_kNm", "+.1f"))
    if status.get("goto"):
        parts.append(f"going to {shown.prose(status['goto'])}")
    if status["speed_factor"] != 1:
        parts.append(f"speed {100 * status['speed_factor']:.0f} %")
    if (status["time_left_s"] or 0) >= 0.5:
        parts.append(f"{clock_time(status['time_left_s'])} left")
    return "  ".join(parts) + (f"  >> {shown.prose(status['guide'])}" if status["guide"] else "")


def for_recording(text: str, recording: Path) -> str:
    """A remedy names its command without knowing the file. This makes it one that can be pasted."""
    return text.replace("wallrig ctl FILE ", f"wallrig ctl {pasteable(recording)} ")


def alarm_lines(alarm: Alarm) -> list[str]:
    """What was seen, how far out it is, and what to look at."""
    lines = [f"{'Warning' if alarm['action'] == 'warn' else 'ALARM'}: {shown.prose(alarm['text'])}."]
    key = f" ({alarm['key']})" if alarm["key"] else ""
    if amount := measure(alarm, shown.units):
        lines.append(f"  {'Now' if alarm['active'] else 'It was'} {amount}{key}.")
    elif key:
        lines[0] = f"{lines[0][:-1]}{key}."
    return [*lines, f"  {shown.prose(advice(alarm))}."]


def way_lines(alarm: Alarm, status: Status) -> list[str]:
    """Each ends in a command, which `for_recording` makes ready to paste."""
    ways = {command: way_in_words(command, status) + ":" for command in ways_of(alarm, status)}
    width = max(map(len, ways.values()), default=0)
    return [f"    {words:{width}} wallrig ctl FILE {_quoted(command)}" for command, words in ways.items()]


def way_in_words(command: str, status: Status) -> str:
    return in_words(command) + ", in a hold" * needs_hold(command, status)


def spike_lines(status: Status) -> list[str]:
    counts = ", ".join(f"{count} on {name}" for name, count in status["spikes"].items())
    return [f"Spikes that the control has ignored: {counts}."] if counts else []


def _quoted(command: str) -> str:
    """A unit such as kN*m would be a pattern to the shell."""
    verb, _, argument = command.partition(" ")
    return command if re.fullmatch(r"[\w.+=%/-]*", argument) else f'{verb} "{argument}"'
