"""`wallrig report`."""

import glob
import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from wallrig.cli.analysis_options import Crossing, Drifts, Envelope, Fit
from wallrig.cli.options import UnitsFlag
from wallrig.cli.record_options import Reader, with_record_flags
from wallrig.cli.text import say
from wallrig.errors import InputError

Files = Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Recordings, or any laboratory's records.")]
Out = Annotated[Path, typer.Option(metavar="FILE.html", help="The file to write. It may replace an earlier report.")]
Groups = Annotated[
    list[str] | None,
    typer.Option(
        "--group",
        metavar="NAME=FILES",
        help='Walls to average, like "Plain=a.h5,b.h5" or "Plain=p-*.h5". Give one for each group.',
    ),
]
Labels = Annotated[
    list[str] | None,
    typer.Option("--label", metavar="TEXT", help="What to call a wall. Give one for each, in the order of the files."),
]
Figures = Annotated[
    list[str] | None,
    typer.Option(
        metavar="png|svg|pdf", help="Also save each figure, in a folder named after the report. May be repeated."
    ),
]


@with_record_flags
def report(
    read: Reader,
    out: Out,
    files: Files = None,
    groups: Groups = None,
    figures: Figures = None,
    fit: Fit = "secant",
    envelope: Envelope = None,
    crossing: Crossing = "first",
    drifts: Drifts = None,
    labels: Labels = None,
    units: UnitsFlag = None,
) -> None:
    """Write the figures, tables and method of one test or several, as one HTML file."""
    from wallrig.records.results import analyze_record
    from wallrig.report.writing import report_on

    method = partial(analyze_record, fit=fit, crossing=crossing, drifts=drifts or (), envelope=envelope)
    page, *pictures = report_on(
        files or [], parse_groups(groups or []), out, figures or (), read, method, labels or (), units
    )
    say(f"Report   {page}")
    if pictures:
        say(f"Figures  {len(pictures)} files in {pictures[0].parent}")


def parse_groups(flags: list[str]) -> dict[str, list[Path]]:
    groups: dict[str, list[Path]] = {}
    for flag in flags:
        name, _, given = (part.strip() for part in flag.partition("="))
        patterns = [given] if os.path.lexists(given) else [part.strip() for part in given.split(",") if part.strip()]
        if not name or not patterns:
            raise InputError(f'--group {flag!r} needs a name and its files, as in --group "Plain=a.h5,b.h5".')
        for pattern in patterns:
            # Path.glob refuses an absolute pattern.
            found = [pattern] if os.path.lexists(pattern) else sorted(glob.glob(os.path.expanduser(pattern)))  # noqa: PTH111, PTH207
            if not found:
                raise InputError(f"--group {name}: no file matches {pattern}. Check the name and the folder.")
            groups.setdefault(name, []).extend(map(Path, found))
    return groups
