import math
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import h5py
import pytest

from daq import recording_writer
from daq import seal as seal_module
from daq.errors import RecordingError
from daq.header import Column, journal_path
from daq.journal import Journal
from daq.recording import read_recording
from daq.seal import SealReport, seal
from tests.daq.journals import COLUMNS, HEADER, frames_of, record


@pytest.fixture
def out(tmp_path):
    return tmp_path / "wall ü.h5"


def cycles(out):
    return read_recording(out).channels["cycle"].tolist()


def python(code, out):
    command = [sys.executable, "-c", f"import os, sys, pathlib\nout = pathlib.Path(sys.argv[1])\n{code}", out]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, timeout=120)


def test_the_layout_opens_with_plain_h5py(out):
    journal = record(out, range(120_000))  # more than one block of the reader
    journal.event(1.5, "note", "Riß\0 \udcff 壁")
    journal.event(math.nan, "state", "")
    journal.checkpoint({"level": 1})
    journal.checkpoint({"level": 2})
    journal.set_attrs("raw/lvdt_1", {"zero": 0.25})
    journal.set_attrs("/", {"outcome": "complete"})
    journal.close()
    assert seal(out) == SealReport(120_000, (), "complete")
    assert list(out.parent.iterdir()) == [out]
    with h5py.File(out) as file:
        assert (file.attrs["format_version"], file.attrs["simulated"]) == (1, True)
        assert list(file["channels"]) == ["time", "force", "cycle"]
        assert file["channels/force"][:].tolist() == [number / 2 for number in range(120_000)]
        assert dict(file["raw/lvdt_1"].attrs) == {"unit": "V", "gain": 2.5, "zero": 0.25}
        assert file["geometry"].attrs["actuator_x_mm"].tolist() == [-750, 750]
        assert file["events/text"].asstr()[:].tolist() == ["Riß\ufffd \ufffd 壁", ""]
        assert file["events/kind"].shape == file["events/time"].shape == (2,)
        assert file["checkpoint"][()] == b'{"level": 2}'


def test_large_settings_and_any_json_attribute_come_back(out):
    attrs = {"none": None, "map": {"a": [1]}, "ragged": [[1], [2, 3]], "names": ["a", "ü"], "empty": []}
    attrs |= {"table": [float(n) for n in range(20_000)], "huge": 10**30, "mixed": [1, "a"], "text": "{}"}
    config = {"rig.toml": "ü = 1\r\n" * 150_000, "empty": ""}
    record(out, [], replace(HEADER, attrs=attrs, config=config)).close()
    assert seal(out) == SealReport(0, (), "crashed")
    recording = read_recording(out)
    assert recording.config == config
    assert recording.attrs == attrs | {"format_version": 1, "outcome": "crashed"}


def test_problems_become_events(out):
    journal = record(out, range(30))
    journal.set_attrs("raw/unknown", {"zero": 1})
    journal.close()
    data = bytearray(journal.path.read_bytes())
    start, _, _, lost = next(frame for frame in frames_of(data) if 12 in frame[3])
    data[start + 30] ^= 1
    journal.path.write_bytes(data)
    report = seal(out)
    assert cycles(out) == [number for number in range(30) if number not in lost]
    assert f"{len(lost)} samples missing after {(lost[0] - 1) / 100:.3f} s" in report.problems
    assert len(report.problems) == 3
    assert tuple(event.text for event in read_recording(out).events) == report.problems
    assert seal(out) == report


def test_a_killed_writer_loses_under_a_tenth_of_a_second(out):
    code = "from tests.daq.journals import record\nrecord(out, range(5004))\nos._exit(9)"
    assert python(code, out).returncode == 9
    assert seal(out).outcome == "crashed"
    assert cycles(out) in [list(range(count)) for count in range(4999, 5005)]
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("continuing", [False, True])
@pytest.mark.parametrize("step", ["h5py.Dataset.resize", "os.fsync", "daq.seal.sync_folder"])
def test_sealing_again_after_a_kill_gives_the_same(out, step, continuing):
    if continuing:
        record(out, range(20)).close()
        seal(out)
    journal = record(out, range(20 * continuing, 50), continuing=continuing)
    journal.event(0.5, "note", "once")
    journal.close()
    code = f"import h5py, daq.seal\n{step} = lambda *_: os._exit(9)\ndaq.seal.seal(out)"
    assert python(code, out).returncode == 9
    assert seal(out) == SealReport(50, (), "crashed")
    assert cycles(out) == list(range(50))
    assert read_recording(out).events == ((0.5, "note", "once"),)
    assert list(out.parent.iterdir()) == [out]


def test_continuing_keeps_the_start_and_the_zeros(out):
    journal = record(out, range(10))
    journal.set_attrs("raw/lvdt_1", {"zero": 0.25})
    journal.set_attrs("/", {"outcome": "stopped"})
    journal.checkpoint({"level": 3})
    journal.event(0.1, "state", "first")
    journal.close()
    seal(out)
    header = replace(HEADER, attrs={"start_time": "later"}, config={"test.toml": "changed"})
    journal = record(out, range(10, 25), header, continuing=True)
    journal.set_attrs("raw/lvdt_1", {"gain": 3.0})
    journal.event(0.2, "state", "second")
    journal.close()
    assert seal(out) == SealReport(25, (), "crashed")
    recording = read_recording(out)
    assert cycles(out) == list(range(25))
    assert recording.attrs["start_time"] == HEADER.attrs["start_time"]
    assert recording.attrs_of("raw/lvdt_1") == {"unit": "V", "gain": 3.0, "zero": 0.25}
    assert recording.config == {**HEADER.config, "test.toml.2": "changed"}
    assert recording.checkpoint == {"level": 3}
    assert [event.text for event in recording.events] == ["first", "second"]


def test_continuing_with_other_columns_is_refused_at_the_start(out):
    record(out, range(3)).close()
    seal(out)
    with pytest.raises(RecordingError, match=r"different channels \(raw/lvdt_1\)"):
        Journal(out, replace(HEADER, columns=(*COLUMNS[:3], Column("raw/lvdt_1", "mV"))), continuing=True)
    assert not journal_path(out).exists()


@pytest.mark.parametrize("continuing", [False, True])
def test_an_unrelated_file_is_never_overwritten(out, continuing):
    other = out.with_name("other.h5")
    for path in [other, out] if continuing else [other]:
        record(path, range(3)).close()
        seal(path)
    record(out, range(3), continuing=continuing).close()
    for content in (other.read_bytes(), b"thesis"):
        out.write_bytes(content)
        with pytest.raises(RecordingError, match="journal"):
            seal(out)
        assert out.read_bytes() == content
    out.unlink()
    if continuing:
        with pytest.raises(RecordingError, match="Put that file back"):
            seal(out)
    else:
        assert seal(out).samples == 3


def test_too_little_space_keeps_the_journal(out, monkeypatch):
    record(out, range(3)).close()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(RecordingError, match="Free some space"):
        seal(out)
    assert list(out.parent.iterdir()) == [journal_path(out)]


@pytest.mark.parametrize("limit", [2_000, 100_000])
def test_a_disk_that_fills_while_sealing_keeps_the_journal(out, limit):
    pytest.importorskip("resource", reason="limits the file size, which Windows cannot")
    record(out, range(20_000)).close()
    code = f"""import resource, daq.seal
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
try:
    daq.seal.seal(out)
except daq.errors.RecordingError as error:
    print(ascii(error))"""
    result = python(code, out)
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"File too large. The record is safe" in result.stdout
    assert list(out.parent.iterdir()) == [journal_path(out)]
    assert seal(out).samples == 20_000


def test_verification_catches_one_wrong_value(out, monkeypatch):
    record(out, range(30)).close()
    write = recording_writer.write

    def faulty(target, *args):
        write(target, *args)
        with h5py.File(target, "r+") as file:
            file["raw/lvdt_1"][17] = 0

    monkeypatch.setattr(recording_writer, "write", faulty)
    with pytest.raises(RecordingError, match="/raw/lvdt_1"):
        seal(out)
    assert list(out.parent.iterdir()) == [journal_path(out)]


def test_files_held_open_as_on_windows(out, monkeypatch):
    record(out, range(30)).close()
    monkeypatch.setattr(seal_module, "_PATIENCE_S", 0.004)  # three tries
    refusals = [4]
    unlink = Path.unlink

    def held_rename(source, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(13, "Access is denied")
        os.rename(source, target)  # noqa: PTH104

    def held_unlink(path, **options):
        if path == journal_path(out):
            raise PermissionError(13, "Access is denied")
        unlink(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", held_rename)
        patch.setattr(Path, "unlink", held_unlink)
        with pytest.raises(RecordingError, match="close any program"):
            seal(out)
        assert "cannot be removed" in seal(out).problems[0]
    assert seal(out) == SealReport(30, (), "crashed")
    assert list(out.parent.iterdir()) == [out]
