"""Where a run meets its caller and its system: errors, names, claims, signals and start-up."""

import socket
import subprocess
import sys

import pytest

import wallrig
from daq.frames import Kind, encode
from tests.examples import brief, cli, command, example, setup_of, simulated
from wallrig.cli import attend
from wallrig.cli.keys import console_keys
from wallrig.session.run import Run

SHORT = brief(0.2)
TORN = encode(Kind.HEADER, 0, b"{" * 400)[:100]


@pytest.mark.parametrize("name", ["missing.csv", "missing.h5"])
def test_the_api_calls_an_unreadable_record_bad_input(tmp_path, name):
    path, test = tmp_path / name, example(tmp_path)
    for call in (
        lambda: wallrig.read(path),
        lambda: wallrig.analyze(path),
        lambda: wallrig.rehearse(path, test),
        lambda: wallrig.write_report([path], tmp_path / "r.html"),
    ):
        with pytest.raises(wallrig.InputError, match=name):
            call()


def test_a_recording_removed_after_it_was_opened_is_bad_input(tmp_path):
    record = simulated(tmp_path, SHORT)
    record.path.unlink()
    with pytest.raises(wallrig.InputError, match=r"w\.h5"):
        record.raw["lvdt_1"]


@pytest.mark.parametrize(
    ("content", "kept"), [(b"", []), (bytes(4096), []), (TORN, [TORN])], ids=["empty", "0", "torn"]
)
def test_a_journal_that_died_before_its_header_gives_up_its_name(tmp_path, content, kept):
    (tmp_path / "w.h5.journal").write_bytes(content)
    assert simulated(tmp_path, SHORT).attrs["outcome"] == "complete"
    assert [path.read_bytes() for path in tmp_path.glob("w.h5.journal*")] == kept


def test_recover_frees_the_name_of_a_blank_journal_and_says_so(tmp_path):
    (tmp_path / "w.h5.journal").touch()
    done = cli("recover", tmp_path / "w.h5")
    assert (done.returncode, "name is free again" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_journal_with_samples_keeps_its_name_though_its_header_is_destroyed(tmp_path):
    content = TORN + encode(Kind.SAMPLES, 0, bytes(64))
    (tmp_path / "w.h5.journal").write_bytes(content)
    with pytest.raises(wallrig.InputError, match="never overwritten"):
        simulated(tmp_path, SHORT)
    assert (tmp_path / "w.h5.journal").read_bytes() == content


def test_a_run_that_fails_before_it_starts_lets_go_of_its_name(tmp_path, monkeypatch):
    setup, out = setup_of(tmp_path, SHORT), tmp_path / "w.h5"
    run = Run.new(setup, out, simulate=True)
    with pytest.raises(wallrig.InputError, match="still going"):
        Run.new(setup, out, simulate=True)
    monkeypatch.setattr(attend, "requirements", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        attend.attend(run, window=False)
    Run.new(setup, out, simulate=True).close()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_simulate_ends_cleanly_when_terminated(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    arguments = command("simulate", example(tmp_path), "--set", f"devices.control.port={port}")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        assert any("Serving" in line for line in process.stdout), process.stderr.read()
        process.terminate()
        assert (process.wait(30), process.stderr.read()) == (0, "")


def test_the_letters_in_windows_function_keys_are_not_commands():
    shift_f1, up_arrow = b"\x00T", b"\xe0H"
    assert console_keys(shift_f1 + up_arrow + b" \x82", "cp850") == " é"


@pytest.mark.parametrize("arguments", [["--help"], ["ctl", "w.h5", "hold"]])
def test_help_and_hold_load_nothing_heavy(tmp_path, arguments):
    timed = [sys.executable, "-X", "importtime", "-m", "wallrig", *arguments]
    said = subprocess.run(timed, cwd=tmp_path, capture_output=True, encoding="utf-8").stderr
    loaded = {line.rpartition("|")[2].strip() for line in said.splitlines()}
    assert loaded & {"typer", "pydantic", "numpy", "h5py", "PySide6"} == {"typer"}
