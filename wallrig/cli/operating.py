"""The commands that act on a run's recording: ctl and recover."""

import json
from pathlib import Path
from typing import Annotated

import typer

from daq.header import journal_path, recording_path
from wallrig.cli.options import RecordingFile, UnitsFlag
from wallrig.cli.showing import show_in
from wallrig.cli.status_text import alarm_lines, for_recording, spike_lines, status_line, way_lines
from wallrig.cli.text import pasteable, say
from wallrig.errors import InputError
from wallrig.session.alarm_text import Status, standing


def ctl(
    file: RecordingFile,
    verb: Annotated[
        str,
        typer.Argument(metavar="COMMAND", help="One of the commands that `wallrig ctl --help` lists, such as status."),
    ],
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[ARGUMENT]", help="What the command takes, if anything.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the status as JSON.")] = False,
    units: UnitsFlag = None,
) -> None:
    """Give a command to a running test, from another terminal.

    \b
    status                    show the level, the readings and the alarms
    hold                      stand still, with the loads kept on
    resume                    start the test, or go on after a hold
    peak-hold next|every|off  hold at peaks, to mark cracks
    speed 50%                 run at this share of the planned speed
    note TEXT                 record a note, with the time, level and cycle
    picture [NAME]            set off every camera's trigger, or this one
    skip                      go to the next level when this cycle ends
    repeat                    run this level again
    add-level 18 mm [CYCLES]  add a level, in its place among those to come
    crack                     the wall has cracked: end the force steps
    stop                      unload the wall and end the test
    trip                      open the interlock at once, without unloading
    drop DEVICE               go on without a lost device, if control can

    \b
    Only in a hold:
    goto 3 mm|0.2 %|zero-force
                              move the wall there, and hold again
    history FILE.toml         replace the rest of the history with this one
    accept [CHANNEL]          take the reading that raised an alarm as true
    set KEY=VALUE             change max_correction, or a key of limits, safety
                              or stop, like set limits.2.max=9 mm
    sensor NAME|A+B|stroke    control on another sensor, a mean, or the stroke
    slip-sensor NAME|none     change the sensor of base slip, or do without
    """
    from wallrig.session.channel import send

    show_in(units, None, str(file))
    argument = " ".join(words or ())
    if verb.lower() == "history":
        argument = str(Path(argument).absolute())  # the run has another working folder
    reply = send(recording_path(file), verb.lower(), argument)
    show_in(units, reply.get("units"), *[argument] * (verb.lower() == "history"))
    if not reply["ok"]:
        why = for_recording(reply["text"], file)
        raise InputError(f"{verb} was refused: {why}{'.' * (not why.endswith('?'))}")
    if "status" not in reply:
        say(reply["text"])
    elif as_json:
        say(json.dumps(reply["status"], indent=2), as_it_is=True)
    else:
        _show_status(reply["status"], file)


def _show_status(status: Status, file: Path) -> None:
    say(f"{status['state']}{': ' + status['why'] if status['why'] else ''}{' (simulated)' * status['simulated']}")
    say(status_line(status))
    for alarm in standing(status):
        for line in (*alarm_lines(alarm), *way_lines(alarm, status)):
            say(for_recording(line, file))
    for line in spike_lines(status):
        say(line)


def recover(file: RecordingFile) -> None:
    """Save the data of a run that crashed or lost power, as a recording that can be read."""
    from daq.recording import read_recording
    from wallrig.records import recovery
    from wallrig.records.cautions import losses

    path = recording_path(file)
    report = recovery.recover(path)
    recording = read_recording(path)
    if report is None or report.stale:
        say(f"{path} is sealed already, with {recording.samples} samples. There is nothing to recover.")
    else:
        say(f"Sealed {path}: {report.samples} samples, outcome {report.outcome}.")
    if report and report.stale:
        fate = "" if journal_path(path).exists() else " It has been removed."
        say(f"{journal_path(path)} was a stale copy: all that it held is in the recording.{fate}")
    lost = losses(recording.attrs, recording.events, recording.end_time) if recording.journal_ids else []
    for problem in (*lost, *(report.left_behind if report else ())):
        say(f"Warning: {problem}")
    if report and report.outcome not in ("complete", "stop_rule"):
        say(f"`wallrig resume {pasteable(path)}` carries the test on.")
