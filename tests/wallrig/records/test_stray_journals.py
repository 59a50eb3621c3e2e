"""Copies of a journal and of its recording, left side by side as a backup leaves them; and a lock that is deleted."""

import errno
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import wallrig
from daq import journal_lock
from daq.errors import RecordingError
from daq.journal_reader import JournalReader
from daq.recording import read_recording
from daq.seal import seal
from daq.stream import SampleStream
from tests.daq.journals import frames_of, record
from tests.examples import brief, cli, cli_process, setup_of
from tests.scripted import attended, resumed
from wallrig.cli.operating import recover
from wallrig.records.locks import RunningError
from wallrig.session.channel import send
from wallrig.session.run import Run

SHORT = brief(0.5, 1)


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    """Of a test that was stopped and resumed: each run's journal early and late, and the recording after each run."""
    folder, found = tmp_path_factory.mktemp("copies"), {}

    def keep(name, suffix=".journal"):
        found[name] = (folder / f"w.h5{suffix}").read_bytes()

    def first(desk):
        yield from desk.until(level=1, displacement_mm=lambda u: u > 0.3)
        keep("early 1")
        yield from desk.until(level=2)
        yield from desk.do("note", "between the copies")
        yield from desk.wait(0.2)
        keep("late 1")
        yield from desk.do("stop")

    def second(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")
        keep("early 2")
        yield from desk.until(stage="unload vertical")
        keep("late 2")

    path = attended(folder, SHORT, first).path
    keep("stopped", "")
    resumed(path, second)
    keep("finished", "")
    with zipfile.ZipFile(Path(__file__).parents[2] / "released/format-1.zip") as archive:
        return found | {"another test's": archive.read("killed.h5.journal"), "garbled": b"not a journal"}


@pytest.fixture
def beside(tmp_path, copies):
    def put(recording=None, journal=None):
        for name, copy in ("w.h5", recording), ("w.h5.journal", journal):
            if copy:
                (tmp_path / name).write_bytes(copies[copy])
        return tmp_path / "w.h5"

    return put


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def followed(path):
    return sum(len(block["time"]) for block in SampleStream(path, ["time"]).read())


@pytest.mark.parametrize(
    ("recording", "journal"), [("stopped", "early 1"), ("finished", "late 1"), ("finished", "early 2")]
)
def test_a_stale_journal_is_named_and_costs_nothing(beside, copies, capsys, recording, journal):
    out = beside(recording, journal)
    before, samples = contents(out.parent), read_recording(out).samples
    opened = wallrig.read(out)
    assert (opened.samples, followed(out), opened.warnings) == (samples, samples, ())
    assert "w.h5.journal is a stale copy" in opened.notes[0]
    assert contents(out.parent) == before
    recover(out)
    said = capsys.readouterr().out
    assert "stale copy" in said and ("wallrig resume" in said) == (recording == "stopped")
    assert contents(out.parent) == {"w.h5": copies[recording]}


def test_analyze_opens_a_recording_beside_its_stale_journal(beside):
    done = cli("analyze", beside("finished", "early 1"))
    assert (done.returncode, "stale copy" in done.stdout, "2 cycles" in done.stdout) == (0, True, True)


def test_a_test_resumes_past_a_stale_journal(beside):
    out = beside("stopped", "early 1")
    force = read_recording(out).channels["force"]
    assert Run.resumed(out, speed=np.inf, unattended=True).execute().outcome == "complete"
    assert np.array_equal(wallrig.read(out).channels["force"][: len(force)], force)


@pytest.mark.parametrize(("earlier", "run"), [(None, 1), ("stopped", 2)])
def test_a_fuller_journal_completes_a_recording_that_was_sealed_from_a_shorter_copy(beside, copies, earlier, run):
    out = beside(earlier, f"early {run}")
    short = wallrig.read(out)
    journal = JournalReader(beside(journal=f"late {run}").with_suffix(".h5.journal"))
    last = [block["channels/time"][-1] for block in journal.read(final=True)][-1]
    mended = wallrig.read(out)
    out.with_name("whole.h5").write_bytes(copies["finished"])
    whole = read_recording(out.with_name("whole.h5"))
    assert mended.channels["time"][-1] == last > short.channels["time"][-1]
    assert all(np.array_equal(mended.raw[name], whole.raw[name][: mended.samples]) for name in whole.raw)
    assert mended.events == whole.events[: len(mended.events)] and len(mended.events) > len(short.events)
    assert read_recording(out).journal_ids == whole.journal_ids[:run]


@pytest.mark.parametrize(
    ("journal", "words"),
    [("another test's", "another test"), ("garbled", "no readable header"), ("late 2", "does not follow on")],
)
def test_a_journal_that_cannot_be_joined_hides_no_recording_and_is_kept(beside, journal, words):
    out = beside("stopped")
    if journal == "late 2":  # the recording was resumed afresh, so this journal's run is not in it
        Run.resumed(out, speed=np.inf, unattended=True).execute()
    before = contents(beside(journal=journal).parent)
    opened = wallrig.read(out)
    assert words in opened.warnings[0] and followed(out) == opened.samples
    for act in (recover, Run.resumed) if journal != "garbled" else ():
        with pytest.raises(RecordingError, match=words):
            act(out)
    assert contents(out.parent) == before


def test_a_journal_is_kept_if_the_test_was_resumed_from_a_shorter_copy_of_it(beside):
    out = beside(journal="early 1")
    Run.resumed(out, speed=np.inf, unattended=True).execute()
    before = contents(beside(journal="late 1").parent)
    assert "each holds what the other lacks" in wallrig.read(out).warnings[0]
    with pytest.raises(RecordingError, match="Keep both"):
        recover(out)
    assert contents(out.parent) == before


def test_a_damaged_copy_is_stale_too(tmp_path):
    journal = record(tmp_path / "w.h5", range(30))
    journal.close()
    data = bytearray(journal.path.read_bytes())
    seal(tmp_path / "w.h5")
    data[next(start for start, *_, numbers in frames_of(data) if 12 in numbers) + 30] ^= 1
    journal.path.write_bytes(data)
    assert (report := seal(tmp_path / "w.h5")).stale and (report.samples, report.problems) == (30, ())


def test_a_read_only_folder(beside, monkeypatch, capsys):
    def refuse(*_, **__):
        raise PermissionError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)  # permissions would not stop an administrator
    out = beside("finished", "early 2")
    assert wallrig.read(out).attrs["outcome"] == "complete"
    recover(out)
    assert "stale copy" in capsys.readouterr().out
    with pytest.raises(wallrig.InputError, match=r"Copy it and w\.h5 to a folder"):
        wallrig.read(beside("stopped", "late 2"))


def test_a_record_that_breaks_off_says_so(beside, capsys):
    out = beside(journal="late 1")
    recover(out)
    end = wallrig.read(out).channels["time"][-1]
    for said in capsys.readouterr().out, " ".join(wallrig.analyze(out).warnings):
        assert f"breaks off at {end:.1f} s, with no ending" in said and "could no longer write" in said
    Run.resumed(out, speed=np.inf, unattended=True).execute()
    assert sum("where the test was later resumed" in text for text in wallrig.analyze(out).warnings) == 1
    assert not any("breaks off" in text for text in wallrig.analyze(beside("finished")).warnings)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not let an open file be deleted")
def test_with_the_lock_deleted_nothing_touches_a_live_journal(tmp_path):
    out, ticks = tmp_path / "w.h5", []
    other = setup_of(tmp_path / "other", SHORT)

    def script(desk):
        yield from desk.until(level=2)
        (tmp_path / "w.h5.lock").unlink()
        for act in wallrig.read, recover, Run.resumed, lambda path: Run.new(other, path, simulate=True):
            with pytest.raises(RunningError):
                act(out)
        with pytest.raises(RecordingError, match="being written"):
            seal(out)
        assert "still going" in cli_process("analyze", out).stderr
        assert send(out, "status")["status"]["level"] == 2 and followed(out) > 0
        yield from desk.until(stage="unload vertical")
        ticks.append(desk.run.loop.time)

    whole = attended(tmp_path, SHORT, script)
    assert whole.attrs["outcome"] == "complete" and whole.channels["time"][-1] > ticks[0]
    assert np.allclose(np.diff(whole.channels["time"]), 0.04)


def test_a_journal_stays_locked_while_its_last_frames_wait_for_the_disk(tmp_path):
    journal = record(tmp_path / "w.h5", range(30))
    journal.fail_writes(OSError(errno.ENOSPC, "No space left on device"))
    journal.close()
    assert journal_lock.in_use(journal.path)
    journal.abandon()
    assert not journal_lock.in_use(journal.path)
