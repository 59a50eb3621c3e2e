"""The `monitor` and `replay` commands."""

import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.header import journal_path, recording_path
from wallrig.cli.options import UnitsFlag
from wallrig.cli.record_options import Reader, with_record_flags
from wallrig.cli.showing import show_as_recorded, show_in
from wallrig.cli.text import say
from wallrig.errors import InputError
from wallrig.monitor import launch, no_display

if TYPE_CHECKING:
    from wallrig.monitor.snapshot import Snapshot

JOURNAL_WAIT = 5.0  # s that a run may take to start writing

Under = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Draw this record behind the hysteresis loops, in place of specimen.earlier_test."
    ),
]


def monitor(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="The recording of a run that is going.")],
    under: Under = None,
    units: UnitsFlag = None,
) -> None:
    """Watch and command a run in a window. Closing the window leaves the test running."""
    show_in(units)  # the window finds the key for itself, once the run has written it
    _need_display()
    from wallrig.monitor.sources import Live
    from wallrig.records.recovery import left_beside

    file = recording_path(file)
    _wait_for_run(file)
    if (journal := left_beside(file)) and journal.words:
        say(journal.words)
    with closing(Live(file, units)) as live:
        launch.show(live, _underlay(under))
        if live.frame().status:
            say(f"The test carries on. `wallrig monitor {file}` opens the window again.")


@with_record_flags
def replay(
    read: Reader,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or another laboratory's record.")],
    under: Under = None,
    units: UnitsFlag = None,
) -> None:
    """Play back a finished test in the window."""
    show_in(units)
    _need_display()
    from wallrig.monitor.sources import Replay
    from wallrig.records.locks import RunningError

    try:
        record = read(file)
    except RunningError:
        raise InputError(f"{file} is still being recorded. Watch it with `wallrig monitor {file}`.") from None
    show_as_recorded(record.config, units, record.name)
    with closing(Replay(record, units)) as source:
        for note in record.notes:
            if note in record.warnings or record.from_run:
                say(f"Warning: {note}" if note in record.warnings else note)
        launch.show(source, _underlay(under))


def _need_display() -> None:
    if reason := no_display():
        raise launch.refusal(reason)


def _wait_for_run(file: Path) -> None:
    from daq.recording import read_recording

    deadline = time.monotonic() + JOURNAL_WAIT
    while not (file.exists() or journal_path(file).exists()):
        if time.monotonic() > deadline:
            raise InputError(f"No run is recording {file}. Check the name, or start the run first.")
        time.sleep(0.05)
    if file.exists() and (file.suffix.lower() != ".h5" or not journal_path(file).exists()):
        import h5py

        if not (file.is_file() and h5py.is_hdf5(file) and read_recording(file).journal_ids):
            raise InputError(f"{file} is not the recording of a run. Open a record with `wallrig replay {file}`.")


def _underlay(path: Path | None) -> "Snapshot | None":
    if path is None:
        return None
    from wallrig.monitor.sources import underlay
    from wallrig.records import open_record

    return underlay(open_record(path))
