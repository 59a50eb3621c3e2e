"""`wallrig ctl` at an alarm. The run is on the virtual clock, and `ctl` is handed its answers."""

import shlex
import sys

import pytest

from tests.examples import brief, texts
from tests.scripted import attended
from wallrig.cli import main
from wallrig.cli.status_text import spike_lines, way_lines
from wallrig.session.alarm_text import resume_is_blocked

LIMIT = 'limits=[{channel="displacement", min="-1 mm", max="1 mm", action="hold"}]'


@pytest.fixture
def ctl(monkeypatch, capsys):
    def give(desk, line):
        """Gives what was printed. The first call only learns the command, which the run needs a tick to answer."""
        sent, reply = [], {"ok": True, "text": ""}
        monkeypatch.setattr("wallrig.session.channel.send", lambda _, *order: sent.append(order) or reply)
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        main()
        if sent[0][0] == "status":
            reply["status"] = desk.run.status()
        else:
            reply["ok"], reply["text"] = yield from desk.ask(*sent[0])
        capsys.readouterr()
        try:
            main()
        except SystemExit as end:
            assert end.code == 2
        return "".join(capsys.readouterr())

    return give


def test_status_gives_the_residual_and_commands_that_can_be_pasted(tmp_path, ctl):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        said = yield from ctl(desk, "wallrig ctl 'my wall.h5' status")
        (alarm,) = desk["alarms"]
        residual, tolerance = abs(alarm["residual"]), alarm["tolerance"]
        assert f"Now {residual:.3g} mm, against a tolerance of {tolerance:.3g} mm (safety.sensor_jump)." in said
        ways = [line.partition(":")[2].strip() for line in said.splitlines() if "wallrig ctl" in line]
        assert [" ".join(shlex.split(way)[3:]) for way in ways] == alarm["commands"]
        assert {shlex.split(way)[2] for way in ways} == {"my wall.h5"}
        assert "now lvdt_2" in (yield from ctl(desk, ways[0]))
        assert "now the stroke" in (yield from ctl(desk, "wallrig ctl w.h5 sensor stroke"))
        yield from desk.do("trip")

    attended(tmp_path, brief(2, 3, speed=0.5, rate=50), script, ["lvdt-slip@3"])


def test_set_takes_loose_units_and_negative_values_and_its_refusals_name_no_flag(tmp_path, ctl):
    def script(desk):
        yield from desk.until(state="hold")
        assert "mm beyond its limit (limits.1.max)" in (yield from ctl(desk, "wallrig ctl w.h5 status"))
        for setting, why in (
            ("safety.sensor_jump=3", "safety.sensor_jump: 3 has no unit. Add the one that it is in"),
            ("safety.sensor_jum=3 mm", "safety.sensor_jum: "),
            ("limits.7.max=3 mm", "there is no entry 7"),
            ("limits.1.min=5 mm", "limits[1]: needs a min"),
            ("max_correction=-1 mm", "lateral.max_correction: must be more than zero"),
        ):
            said = yield from ctl(desk, f"wallrig ctl w.h5 set {setting}")
            assert said.startswith(f"Error: set was refused: {why}") and "--set" not in said and "?." not in said
        for setting in "limits.1.max=9 mm", "limits.1.min=-9 mm", "limits.1.min = -0.5inch":
            assert (yield from ctl(desk, f"wallrig ctl w.h5 set {setting}")).startswith(f"{setting} holds")
        yield from desk.wait(0.1)
        yield from desk.do("resume")

    recording = attended(tmp_path, [*brief(2), LIMIT], script)
    assert recording.attrs["outcome"] == "complete"
    first = texts(recording, "command")[0]
    assert first.startswith("set safety.sensor_jump=3 refused: safety.sensor_jump: 3 has no unit")


def test_resume_is_blocked_by_a_cause_until_stop_has_waived_it(tmp_path):
    def script(desk):
        yield from desk.until(state="hold")
        assert resume_is_blocked(desk.run.status())
        yield from desk.do("stop")
        yield from desk.do("hold")
        assert desk["alarms"][0]["active"] and not resume_is_blocked(desk.run.status())
        yield from desk.do("resume")

    assert attended(tmp_path, [*brief(2), LIMIT], script).attrs["outcome"] == "stopped"


def test_a_command_is_quoted_where_a_shell_would_expand_it_and_spikes_are_counted():
    (line,) = way_lines({"commands": ["set limits.1.max=50kN*m"]}, {"state": "running"})
    assert line == '    Move the limit, in a hold: wallrig ctl FILE set "limits.1.max=50kN*m"'
    assert spike_lines({"spikes": {"force": 3}}) == ["Spikes that the control has ignored: 3 on force."]
    assert spike_lines({"spikes": {}}) == []
