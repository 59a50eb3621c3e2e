"""The commands that act on a run's recording: ctl and recover."""

import json
from pathlib import Path
from typing import Annotated

import typer

from daq.header import recording_path
from wallrig.cli.options import RecordingFile
from wallrig.cli.status_text import alarm_lines, for_recording, status_line
from wallrig.cli.text import say
from wallrig.errors import InputError


def ctl(
    file: RecordingFile,
    verb: Annotated[str, typer.Argument(metavar="COMMAND", help="See above.")],
    words: Annotated[list[str] | None, typer.Argument(metavar="[ARGUMENT]")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the status as JSON.")] = False,
) -> None:
    """Command a running test.

    \b
    status                    the state, the place, the readings and any alarms
    hold, resume              stand still; go on (or start), once any cause has gone
    peak-hold next|every|off  hold at peaks, to mark cracks
    speed 50%                 a share of the planned speed
    note TEXT                 stamped with the level, cycle and direction
    skip, repeat              end this level with this cycle; run it again
    crack                     the wall has cracked, for a history that waits for that
    history FILE.toml         in a hold: replace the rest of the history with this file's
    sensor NAME               in a hold: change the control sensor
    slip-sensor NAME|none     in a hold: change the slip sensor
    drop DEVICE               go on without a lost device that the loop does not need
    stop                      unload, and end the test
    trip                      open the interlock at once
    """
    from wallrig.session.channel import send

    argument = " ".join(words or ())
    if verb.lower() == "history":
        argument = str(Path(argument).absolute())  # the run has another working folder
    reply = send(recording_path(file), verb.lower(), argument)
    if not reply["ok"]:
        raise InputError(f"{verb} was refused: {for_recording(reply['text'], file)}.")
    if "status" not in reply:
        say(reply["text"])
    elif as_json:
        say(json.dumps(reply["status"], indent=2))
    else:
        status = reply["status"]
        say(f"{status['state']}{': ' + status['why'] if status['why'] else ''}{' (simulated)' * status['simulated']}")
        for line in (status_line(status), *alarm_lines(status)):
            say(for_recording(line, file))


def recover(file: RecordingFile) -> None:
    """Seal the recording of a run that died, from its journal."""
    from daq.recording import read_recording
    from wallrig.session import recovery

    path = recording_path(file)
    if (report := recovery.recover(path)) is None:
        say(f"{path} is sealed already, with {read_recording(path).samples} samples. There is nothing to recover.")
        return
    say(f"Sealed {path}: {report.samples} samples, outcome {report.outcome}.")
    for problem in report.problems:
        say(f"Warning: {problem}")
    if report.outcome not in ("complete", "stop_rule"):
        say(f"`wallrig resume {path}` carries the test on.")
