"""A run's status in words."""

from pathlib import Path
from typing import Any

from wallrig.cli.text import clock_time


def status_line(status: dict[str, Any]) -> str:
    def shown(key: str, form: str, unit: str) -> str:
        return f"{'?' if status[key] is None else format(status[key], form)} {unit}"

    parts = [status["state"].upper()] if status["state"] != "running" else []
    parts += [
        f"level {status['level']}/{status['levels']} cycle {status['cycle']}" if status["level"] else status["stage"]
    ]
    parts += [shown("displacement_mm", "+.2f", "mm"), shown("force_kN", "+.1f", "kN")]
    if not status["level"]:
        parts.append("axial " + shown("axial_load_kN", ".0f", "kN"))
    if status["moment_error_kNm"] is not None:
        parts.append("moment error " + shown("moment_error_kNm", "+.1f", "kN m"))
    if status["speed_factor"] != 1:
        parts.append(f"speed {100 * status['speed_factor']:.0f} %")
    if (status["time_left_s"] or 0) >= 0.5:
        parts.append(f"{clock_time(status['time_left_s'])} left")
    return "  ".join(parts) + (f"  >> {status['guide']}" if status["guide"] else "")


def for_recording(text: str, recording: Path) -> str:
    """A remedy names its command without knowing the file. This makes it one that can be pasted."""
    name = f'"{recording}"' if " " in str(recording) else recording
    return text.replace("wallrig ctl FILE ", f"wallrig ctl {name} ")


def alarm_lines(status: dict[str, Any]) -> list[str]:
    return [
        f"{'Warning' if alarm['action'] == 'warn' else 'ALARM'}: {alarm['text']}. "
        + (f"{alarm['remedy']}." if alarm["active"] else "The cause has gone: resume clears this.")
        for alarm in status["alarms"]
    ]
