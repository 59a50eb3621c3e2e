"""`import` and `export`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli import analysis_options as method
from wallrig.cli.options import UnitsFlag
from wallrig.cli.record_options import Reader, with_record_flags
from wallrig.cli.showing import show_as_recorded
from wallrig.cli.text import say, shown
from wallrig.cli.usage import Decimal, Whole

if TYPE_CHECKING:
    from wallrig.records import Record


@with_record_flags
def import_(
    read: Reader,
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A text file or a workbook, or a file from MATLAB, MTS, Instron, catman or LabVIEW."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="The file to write. It must not exist.")],
) -> None:
    """Turn another program's record into a recording in kN, mm and s."""
    from wallrig.records.writing import check_free, write_record

    check_free(out)
    record = read(source)
    write_record(record, out)
    _say_notes(record)
    say(f"Wrote {out}: {record.samples:,} samples of {', '.join(record.channels)}.")
    if record.lacks:
        say(f"Warning: it has no force-displacement pair yet. {record.lacks} `analyze` takes the same flags.")


@with_record_flags
def export(
    read: Reader,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or any record that `import` reads.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv|xlsx|mat", help="The file to write. It must not exist.")],
    rate: Annotated[
        float | None, typer.Option(metavar=Decimal("HZ"), help="Resample to this many rows a second.")
    ] = None,
    every: Annotated[int | None, typer.Option(metavar=Whole("N"), help="Keep every Nth row.")] = None,
    pictures: Annotated[
        bool, typer.Option("--pictures", help="Write one row for each picture that was taken.")
    ] = False,
    channels: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES",
            help='Write only these after time, displacement, drift and force, like "axial_load,lvdt_*".',
        ),
    ] = None,
    units: UnitsFlag = None,
    fit: method.Fit = "secant",
    envelope: method.Envelope = None,
    crossing: method.Crossing = "first",
    drifts: method.Drifts = None,
) -> None:
    """Write a record's channels as CSV, or with its results for Excel or MATLAB."""
    from wallrig.analysis.method import checked_method
    from wallrig.records.export import check_target, export_record
    from wallrig.records.results import analyze_record

    check_target(out)
    checked_method(None, fit, crossing, drifts or (), envelope)
    record = read(file)
    show_as_recorded(record.config, units, record.name)
    results = partial(analyze_record, fit=fit, crossing=crossing, drifts=drifts or (), envelope=envelope)
    lines = export_record(
        record, out, rate=rate, every=every, pictures=pictures, channels=channels, units=shown.units, method=results
    )
    _say_notes(record)
    for line in lines:
        say(line)


def _say_notes(record: "Record") -> None:
    for note in record.notes:
        say(f"Warning: {note}" if note in record.warnings else note)
