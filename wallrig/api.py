"""The commands, as functions. A run from Python is unattended; `wallrig ctl` still reaches it."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from wallrig.analysis import Analysis
from wallrig.analysis import analyze as analyze_arrays
from wallrig.errors import InputError
from wallrig.files import prediction
from wallrig.files.prediction import Prediction
from wallrig.files.setup import load_setup
from wallrig.records import Record, open_record
from wallrig.records.changing import as_edited, editable
from wallrig.records.guard import as_input_error
from wallrig.records.results import analyze_record
from wallrig.report.walls import Source
from wallrig.report.writing import report_on, walls_of
from wallrig.session import rehearsal
from wallrig.session.rehearsal import Rehearsal
from wallrig.session.requirements import Requirements, requirements
from wallrig.session.run import Run, RunResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check(test: str | Path, overrides: Sequence[str] = ()) -> Requirements:
    """Validate a test file and its rig file, and say what the test needs."""
    setup = load_setup(Path(test), overrides)
    setup.check_rate()
    setup.check_thresholds()
    return requirements(setup)


def predict(test: str | Path, overrides: Sequence[str] = ()) -> Prediction:
    """The strength of the specimen in each mode that its description allows."""
    return prediction.predict(load_setup(Path(test), overrides))


@as_input_error()
def run(
    test: str | Path,
    out: str | Path,
    *,
    simulate: bool,
    wire: bool = False,
    overrides: Sequence[str] = (),
    faults: Sequence[str] = (),
) -> RunResult:
    """Run a test; in process, as fast as it goes. `simulate` has no default, so no script moves a rig by omission."""
    speed = math.inf if simulate and not wire else None
    setup = load_setup(Path(test), overrides)
    return Run.new(
        setup, Path(out), simulate=simulate, wire=wire, speed=speed, unattended=True, faults=faults
    ).execute()


@as_input_error()
def read(
    path: str | Path,
    *,
    force: str | None = None,
    displacement: str | None = None,
    force_unit: str | None = None,
    displacement_unit: str | None = None,
    sheet: str | None = None,
    height: str | None = None,
    encoding: str | None = None,
    levels: str | int | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
) -> Record:
    """Open a recording or another laboratory's record. The options are the flags of `wallrig import`.

    `start` and `end` are `--from` and `--to`.
    """
    columns = {"force": force, "displacement": displacement, "sheet": sheet, "height": height, "encoding": encoding}
    units = {"force_unit": force_unit, "displacement_unit": displacement_unit}
    return editable(open_record(Path(path), **columns, **units, levels=levels, start=start, end=end))


@as_input_error()
def rehearse(source: Source, test: str | Path, overrides: Sequence[str] = ()) -> Rehearsal:
    """Feed a record through the limits, checks and stop rules of a test file. Nothing is opened or moved."""
    plan = load_setup(Path(test), overrides).plan
    return rehearsal.rehearse(as_edited(source if isinstance(source, Record) else read(source)), plan)


@as_input_error()
def analyze(
    source: Source | ArrayLike,
    force: ArrayLike | str | None = None,
    *,
    height: float | None = None,
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
    envelope: str | None = None,
) -> Analysis:
    """Analyse a record, a file, or displacements (mm) with their forces (kN). `height` is in mm.

    With a file, `force` may name its channel, as for `read`.
    """
    options: dict[str, Any] = {
        "height": height,
        "fit": fit,
        "crossing": crossing,
        "drifts": drifts,
        "envelope": envelope,
    }
    channel = force if isinstance(force, str) else None
    if isinstance(source, str | Path):
        record = read(source, force=channel)
        if record.lacks and height:  # it may hold a moment or a rotation; any other record keeps its own geometry
            record = read(source, force=channel, height=f"{height} mm")
        return analyze_record(as_edited(record), **options)
    if isinstance(source, Record):
        if channel not in (None, source.force_source):
            raise InputError(f"{source.path} is open already. Choose its force with read(path, force={channel!r}).")
        return analyze_record(as_edited(source), **options)
    if force is None:
        raise InputError("analyze() was given displacements and no forces. Give both, or a record.")
    return analyze_arrays(source, force, **options)


@as_input_error()
def write_report(
    records: Source | Sequence[Source],
    out: str | Path,
    *,
    groups: Mapping[str, Sequence[Source]] | None = None,
    figures: str | Sequence[str] = (),
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
    envelope: str | None = None,
    labels: str | Sequence[str] = (),
    units: str | None = None,
) -> tuple[Path, ...]:
    """Write the report of one record or several, and return the files written, `out` first.

    The members of `groups` need not be among `records`. `figures` names the formats in which each figure is also
    saved, in the folder OUT-figures.
    """
    method = partial(analyze_record, fit=fit, crossing=crossing, drifts=drifts, envelope=envelope)
    return report_on(records, groups or {}, Path(out), figures, open_record, method, labels, units)


@as_input_error()
def figures(
    records: Source | Sequence[Source],
    *,
    groups: Mapping[str, Sequence[Source]] | None = None,
    fit: str = "secant",
    crossing: str = "first",
    drifts: Sequence[float] = (),
    envelope: str | None = None,
    labels: str | Sequence[str] = (),
    units: str | None = None,
) -> "dict[str, Figure]":
    """The figures that `write_report` would draw, as matplotlib figures, by name. Nothing is written."""
    from wallrig.report.page import figures_of

    method = partial(analyze_record, fit=fit, crossing=crossing, drifts=drifts, envelope=envelope)
    return figures_of(walls_of(records, groups or {}, open_record, method, labels, units))
