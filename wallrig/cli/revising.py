"""`wallrig revise`."""

from pathlib import Path
from typing import Annotated

import typer

from wallrig.cli.options import UnitsFlag
from wallrig.cli.showing import show_as_recorded, show_in
from wallrig.cli.text import say
from wallrig.cli.usage import Quantity, Whole
from wallrig.errors import InputError
from wallrig.units.durations import seconds_of


def revise(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="The recording. It is left as it is.")],
    out: Annotated[Path, typer.Option(metavar="NEW.h5", help="The file to write. It must not exist.")],
    rig: Annotated[
        Path | None, typer.Option(metavar="RIG.toml", help="A corrected copy of the rig file that the test ran with.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar=Quantity("KEY=VALUE"),
            help='Correct the specimen, like "specimen.height=1750 mm". May be repeated.',
        ),
    ] = None,
    notes: Annotated[
        list[str] | None, typer.Option("--note", metavar="TEXT", help="Add a note. May be repeated.")
    ] = None,
    photos: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Tie this folder's photographs to the record, and keep copies.")
    ] = None,
    clock_offset: Annotated[
        str | None,
        typer.Option(
            metavar=Quantity("TIME"),
            help='Tie them by their own time. The camera\'s clock is ahead by this much, like "95 s" or "-1 h".',
        ),
    ] = None,
    first_picture: Annotated[
        int | None,
        typer.Option(metavar=Whole("N"), help="Tie them by number. The first file is the trigger's picture N."),
    ] = None,
    trigger: Annotated[
        str | None, typer.Option(metavar="NAME", help="Tie them by the numbers of this trigger, of several.")
    ] = None,
    units: UnitsFlag = None,
) -> None:
    """Make a corrected copy of a recording, from its raw readings, or add notes and photographs."""
    from daq.recording import read_recording
    from wallrig.revising import revision
    from wallrig.revising.photos import Tying

    show_in(units)
    if not photos and (clock_offset, first_picture, trigger) != (None, None, None):
        raise InputError("--clock-offset, --first-picture and --trigger are for photographs. Give --photos DIR too.")
    tying = Tying(photos, _offset(clock_offset), first_picture, trigger) if photos else None
    done = revision.revise(file, out, rig=rig, settings=settings or (), notes=notes or (), photos=tying)
    show_as_recorded(read_recording(out, described=False).config, units)
    unchanged = ["No channel has changed."] * bool(rig or settings)
    for heading, lines in {
        "Settings": done.settings,
        "Channels": done.channels or unchanged,
        "Results": done.results,
        "Photographs": done.photos,
        "Notes": done.notes,
    }.items():
        for line in [heading, *(f"  {line}" for line in lines)] if lines else ():
            say(line, as_it_is=heading in ("Photographs", "Notes"))
    if done.changed:
        say("The targets, the commands and the events stay as they were: the controller went by the old values.")
    say(f"Wrote {out}. {done.source} is untouched, and its SHA-256 is {done.source_sha256}.")


def _offset(text: str | None) -> float | None:
    try:
        return None if text is None else seconds_of(text)
    except ValueError:
        raise InputError(f'--clock-offset {text!r} is not a time. Write it like "95 s", "-1 h" or 1:00:35.') from None
