import json
import os
import re
import signal
import socket
import stat
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import wallrig
from tests.examples import (
    COARSE,
    QUICK_START,
    UNPROVED,
    brief,
    cli,
    cli_process,
    command_without_picture,
    example,
    levels,
    sets,
    texts,
)
from tests.scripted import attended
from tests.waiting import until
from wallrig.session.channel import MAX_CLIENTS, Channel, send
from wallrig.session.device_locks import claim_devices

TICK = 0.5 * 0.02  # mm of normal travel


def steps_at_resumes(recording):
    """The lateral command's steps over the first ticks of each return to running."""
    state, command = recording.channels["state"], recording.channels["command"]
    starts = np.flatnonzero((state[1:] == 1) & (state[:-1] != 1))
    return np.concatenate([abs(np.diff(command[i : i + 10])) for i in starts])


@pytest.mark.parametrize("stage", ["load", "settle", "zero", "prove", "history", "unload lateral", "unload vertical"])
def test_a_hold_in_any_stage_stands_still_and_resumes_without_a_step(tmp_path, stage):
    def script(desk):
        yield from desk.until(stage=stage, state="running")
        yield from desk.wait(0.1)
        yield from desk.do("hold")
        yield from desk.wait(5)
        assert (desk["state"], desk["stage"]) == ("hold", stage)
        yield from desk.do("resume")

    recording = attended(tmp_path, levels(1), script)
    held = np.flatnonzero(recording.channels["state"] == 2)[25:]
    assert recording.attrs["outcome"] == "complete"
    assert np.ptp(recording.channels["target"][held]) == 0
    assert np.ptp(recording.channels["axial_load"][held]) < 2
    assert steps_at_resumes(recording).max() <= TICK * 1.001


def test_after_ten_minutes_at_a_peak_nothing_has_drifted_or_wound_up(tmp_path):
    def script(desk):
        yield from desk.do("peak-hold", "next")
        yield from desk.until(state="hold")
        yield from desk.wait(600)
        yield from desk.do("resume")

    recording = attended(tmp_path, levels(5, rate=20), script)
    during = recording.channels["level"] > 0
    assert abs(recording.channels["axial_load"][during] / 409 - 1).max() < 0.01
    assert recording.truth["displacement"].max() == pytest.approx(5, abs=0.02)
    assert np.ptp(recording.truth["force"][recording.channels["state"] == 2][40:]) < 2


def test_holding_at_every_peak_with_stamped_notes(tmp_path):
    def script(desk):
        yield from desk.do("peak-hold", "every")
        for _ in range(4):
            yield from desk.until(state="hold")
            yield from desk.do("note", "crack <b>")
            yield from desk.do("resume")

    notes = texts(attended(tmp_path, brief(1, 2), script), "note")
    assert [re.sub(r"(\.\d)\d mm.*", r"\1", note) for note in notes] == [
        "crack <b> [level 1, cycle 1, positive loading, +1.0",
        "crack <b> [level 1, cycle 1, negative loading, -1.0",
        "crack <b> [level 2, cycle 2, positive loading, +2.0",
        "crack <b> [level 2, cycle 2, negative loading, -2.0",
    ]


def test_skip_repeat_and_speed(tmp_path):
    def script(desk):
        assert "no level" in (yield from desk.refused("skip"))
        yield from desk.until(level=1)
        yield from desk.do("skip")
        yield from desk.until(level=2)
        yield from desk.do("repeat")
        assert "400%" in (yield from desk.refused("speed", "50"))
        yield from desk.do("speed", "200%")

    recording = attended(tmp_path, [*levels(0.5, 1, cycles=2), UNPROVED], script)
    level, cycle, target = (recording.channels[name] for name in ("level", "cycle", "target"))
    assert [sorted(set(cycle[level == n])) for n in (1, 2)] == [[1], [2, 3, 4, 5]]
    assert abs(np.diff(target[cycle == 4])).max() == pytest.approx(2 * TICK, rel=1e-3)
    assert [text.split(":")[0] for text in texts(recording, "command")] == [
        *("skip refused", "skip", "repeat", "speed 50 refused", "speed 200%"),
    ]


@pytest.mark.parametrize(
    ("fault", "cycles"), [("lvdt-stuck@3", 1), ("lvdt-slip@3", 1), ("lvdt-open@3", 1), ("lvdt-creep@3", 3)]
)
def test_the_operator_switches_sensor_and_the_test_goes_on_true(tmp_path, fault, cycles):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        assert "cause remains" in (yield from desk.refused("resume"))
        assert "lvdt_2" in (yield from desk.refused("sensor", "lvdt_3"))
        yield from desk.do("sensor", "lvdt_2")
        yield from desk.wait(0.1)
        yield from desk.do("resume")

    recording = attended(tmp_path, levels(2, 2.5, cycles=cycles), script, [fault])
    assert recording.attrs["outcome"] == "complete"
    last = recording.truth["displacement"][recording.channels["cycle"] == 2 * cycles]
    assert (last.max(), last.min()) == pytest.approx((2.5, -2.5), abs=0.12)
    assert steps_at_resumes(recording).max() <= TICK


@pytest.mark.parametrize("instead", ["lvdt_5", "none"])
def test_the_slip_sensor_can_be_replaced(tmp_path, instead):
    def script(desk):
        yield from desk.until(level=1)
        assert "hold first" in (yield from desk.refused("slip-sensor", instead))
        yield from desk.until(state="lateral frozen")
        yield from desk.do("slip-sensor", instead)
        yield from desk.wait(0.1)
        yield from desk.do("resume")

    recording = attended(tmp_path, levels(2, 3, rate=25), script, ["slip-sensor-open@2"])
    assert recording.attrs["outcome"] == "complete"
    assert recording.truth["displacement"].max() == pytest.approx(3, abs=0.05)


def test_a_stop_rule_can_wait_for_the_operator(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert "drift limit" in desk["why"]
        yield from desk.do("resume")

    recording = attended(tmp_path, [*brief(2), 'stop={drift="1 mm", action="hold"}'], script)
    assert (recording.attrs["outcome"], len(texts(recording, "stop_rule"))) == ("complete", 1)


def test_a_hold_before_the_start_keeps_the_rig_from_starting(tmp_path):
    def script(desk):
        yield from desk.do("hold")
        yield from desk.wait(10)
        assert desk["state"] == "ready"
        yield from desk.do("stop")

    assert abs(attended(tmp_path, brief(1), script).channels["axial_load"] - 15).max() < 2


@pytest.fixture
def channel(tmp_path):
    heard = []
    server = Channel(tmp_path / "w.h5", lambda *order: heard.append(order) or {"ok": True, "text": "done"})
    address = json.loads((tmp_path / "w.h5.ctl").read_text())
    yield address, heard
    server.close()
    assert not Path(address["token_file"]).exists()


@pytest.mark.parametrize(
    "message",
    [
        b'{"token": "guess", "verb": "trip", "argument": ""}\n',
        b"trip\n",
        b"[" * 20_000 + b"\n",
        b"x" * 40_000,
        b"[1]\n",
    ],
    ids=["token", "bare", "nested", "long", "list"],
)
def test_the_channel_refuses_what_is_not_a_command_with_the_token(channel, message):
    address, heard = channel
    with socket.create_connection(("127.0.0.1", address["port"]), 5) as link:
        link.sendall(message)
        assert json.loads(link.makefile().readline())["ok"] is False
    assert heard == []


def test_the_token_is_private_and_idle_clients_cannot_keep_a_hold_out(tmp_path, channel):
    address, heard = channel
    if os.name == "posix":
        assert stat.S_IMODE(Path(address["token_file"]).stat().st_mode) == 0o600
    idle = [socket.create_connection(("127.0.0.1", address["port"]), 5) for _ in range(MAX_CLIENTS + 5)]
    assert send(tmp_path / "w.h5", "hold")["ok"]
    for link in idle:
        link.close()
    assert heard == [("hold", "")]
    with pytest.raises(wallrig.InputError, match="limit is 2000"):
        send(tmp_path / "w.h5", "note", "x" * 2001)


def test_two_runs_cannot_take_one_device(tmp_path):
    with (
        claim_devices(["localhost:5021"]),
        pytest.raises(wallrig.InputError, match=r"using the device at 127\.0\.0\.1"),
    ):
        wallrig.run(example(tmp_path), tmp_path / "w.h5", simulate=False)


def wait_for(out, **wanted):
    for _ in range(1200):
        try:
            status = send(out, "status")["status"]
            if wanted.items() <= status.items():
                return status
        except wallrig.InputError:
            pass
        time.sleep(0.05)
    raise AssertionError(f"never reached {wanted}")


def start(tmp_path, *options, **streams):
    arguments = ["--simulate", "--no-window", "--speed", "30", *sets(brief(2, cycles=1000)), *options]
    streams = streams or {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    words = command_without_picture("run", example(tmp_path), "--out", tmp_path / "w.h5", *arguments)
    return subprocess.Popen(words, **streams)


def test_ctl_commands_a_run_that_no_other_run_can_take(tmp_path):
    out = tmp_path / "w.h5"
    with start(tmp_path) as process:
        try:
            wait_for(out, level=1)
            assert cli_process("ctl", out, "hold").stdout == "holding\n"
            assert json.loads(cli("ctl", out, "status", "--json").stdout)["state"] == "hold"
            assert cli("ctl", out, "note", "-2", "mm", "crack").returncode == 0
            assert cli("ctl", out, "dance").returncode == 2
            for other in (["run", tmp_path, "--simulate", "--out", out], ["recover", out], ["resume", out]):
                done = cli(*other)
                assert (done.returncode, "still going" in done.stderr) == (2, True)
            assert cli("ctl", out, "stop").returncode == 0
            assert process.wait(60) == 0
        finally:
            process.kill()
    recording = wallrig.read(out)
    assert recording.attrs["outcome"] == "stopped"
    assert texts(recording, "note")[0].startswith("-2 mm crack [level 1")
    assert "No run" in cli("ctl", out, "status").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("signals", "fault", "status", "outcome"),
    [
        ([2], [], 0, "stopped"),
        ([15], [], 0, "stopped"),
        ([2, 15], [], 3, "fault"),
        ([2], ["lvdt-open@1"], 0, "stopped"),
    ],
)
def test_a_signal_unloads_unless_it_is_repeated(tmp_path, signals, fault, status, outcome):
    with start(tmp_path, *(["--fault", *fault] if fault else [])) as process:
        try:
            wait_for(tmp_path / "w.h5", level=1, state="lateral frozen" if fault else "running")
            for number in signal.SIGSTOP, *signals, signal.SIGCONT:  # so that it cannot unload between the two
                process.send_signal(number)
            assert process.wait(60) == status
        finally:
            process.kill()
    assert not (tmp_path / "w.h5.journal").exists()
    recording = wallrig.read(tmp_path / "w.h5")
    assert recording.attrs["outcome"] == outcome
    assert ("unload vertical" in texts(recording, "stage")) == (status == 0)
    assert np.allclose(np.diff(recording.channels["time"]), 0.04)


_PRESS_CTRL_C = """
import ctypes, sys
assert ctypes.windll.kernel32.AttachConsole(int(sys.argv[1]))
ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)
"""


@pytest.mark.skipif(sys.platform != "win32", reason="needs a Windows console")
def test_ctrl_c_in_a_windows_console_unloads(tmp_path):
    hidden = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "creationflags": subprocess.CREATE_NO_WINDOW}
    with start(tmp_path, **hidden) as process:
        try:
            wait_for(tmp_path / "w.h5", level=1)
            # Not a virtual environment's python.exe, whose child would be given a console of its own.
            press = [sys._base_executable, "-c", _PRESS_CTRL_C, str(process.pid)]
            subprocess.run(press, creationflags=subprocess.DETACHED_PROCESS, timeout=60)
            assert process.wait(60) == 0
        finally:
            process.kill()
    recording = wallrig.read(tmp_path / "w.h5")
    assert (recording.attrs["outcome"], texts(recording, "signal")) == ("stopped", ["SIGINT"])
    assert "unload vertical" in texts(recording, "stage")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_keys_in_a_real_terminal(tmp_path):
    import pty
    import threading

    keyboard, terminal = pty.openpty()
    screen = bytearray()

    def drain():
        try:
            while data := os.read(keyboard, 4096):
                screen.extend(data)
        except OSError:
            pass

    slow = sets(["history.speed=0.002 mm/s", "history.cycles=1"])  # its first cycle outlasts the test
    with start(tmp_path, *slow, stdin=terminal, stdout=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        threading.Thread(target=drain, daemon=True).start()
        try:
            until(lambda: re.search(rb"level 1/1 cycle 1 .* kN  moment error .* left", bytes(screen)))
            os.write(keyboard, b" ")
            wait_for(tmp_path / "w.h5", state="hold")
            time.sleep(0.6)  # keys that come closer together are taken for typing
            os.write(keyboard, b"r")
            wait_for(tmp_path / "w.h5", state="running")
            os.write(keyboard, b"T")
            assert process.wait(60) == 3
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("name", "fault", "commands"),
    [
        ("hoque", "lvdt-open@3", ["sensor lvdt_2", "sensor stroke", "stop"]),
        ("hoque", "slip-sensor-open@3", ["slip-sensor lvdt_5", "slip-sensor none", "stop"]),
        ("foroushani", "lvdt-open@3", ["sensor stroke", "stop"]),
        ("foroushani", "slip-sensor-open@3", ["slip-sensor none", "stop"]),
    ],
)
def test_an_alarm_offers_only_a_sensor_that_the_rig_has(tmp_path, name, fault, commands):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        (alarm,) = (alarm for alarm in desk["alarms"] if alarm["action"] != "warn")
        assert (alarm["commands"], f"`wallrig ctl FILE {commands[0]}`" in alarm["remedy"]) == (commands, True)
        yield from desk.do("trip")

    attended(tmp_path, [*QUICK_START, COARSE, UNPROVED], script, [fault], name=name)
