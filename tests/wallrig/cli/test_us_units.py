"""By hand, from 1 kip = 4.4482216152605 kN and 1 in = 25.4 mm."""

import json
import re
from importlib import import_module

import pytest

from tests.examples import brief, cli, example, sets, texts
from tests.scripted import attended
from wallrig.cli.keys import Keyboard
from wallrig.cli.text import shown
from wallrig.commissioning.probe_text import probe_lines
from wallrig.records import open_record
from wallrig.units.display import SI, US

METRIC = re.compile(r"\b(mm|kN|MPa)\b")


@pytest.fixture(autouse=True)
def _as_found(monkeypatch):
    monkeypatch.setattr(shown, "units", SI)
    monkeypatch.setattr(shown, "names", [])


def test_check_converts_its_table_and_leaves_the_name(tmp_path):
    overrides = [*brief(12.7, speed=0.254), "vertical.load=409.2364 kN", "specimen.name=Block 190 mm", "units=us"]
    said = cli("check", example(tmp_path), *sets(overrides)).stdout
    assert said.startswith("Block 190 mm: 70.87 x 70.87 x 7.48 in\n") and len(METRIC.findall(said)) == 1
    assert "Amplitude in  Drift %  Cycles  Speed in/s" in said
    assert "    1        0.5000    0.706       1        0.01 " in said and "axial load 92 kip" in said


def test_the_key_holds_for_a_refusal_and_the_flag_beats_it(tmp_path):
    test = example(tmp_path, test=[("[specimen]", 'units = "US"\n[specimen]')])
    too_far = sets([*brief(122), "stop={}"])  # and 5 mm of max_correction
    assert "needs ±5 in of stroke" in cli("check", test, *too_far).stderr
    assert "needs ±127 mm of stroke" in cli("check", test, *too_far, "--units", "si").stderr
    assert "Give si for kN and mm" in cli("check", test, "--units", "imperial").stderr


def test_predict_keeps_its_columns_and_its_json(tmp_path):
    test = example(tmp_path, "foroushani")  # which has a mode called "25 mm sway"
    said = cli("predict", test, "--units", "us").stdout
    assert len({found.end() - found.start() for found in re.finditer(r"^  \w.* kip  ", said, re.M)}) == 1
    assert not METRIC.search(said)
    assert cli("predict", test, "--json", "--units", "us").stdout == cli("predict", test, "--json").stdout


def test_a_run_speaks_in_inches_and_records_in_millimetres(tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("wallrig.cli.summary"), "_save_picture", lambda *_: None)
    out, flags = tmp_path / "w.h5", ["--simulate", "--speed", "max", "--unattended", "--units", "us"]
    said = cli("run", example(tmp_path), "--out", out, *flags, *sets(brief(0.254))).stdout
    assert "level 1: 0.01 in" in said and "kip at +0.010 in" in said and not METRIC.search(said)
    record = open_record(out)
    assert texts(record, "level") == ["level 1: 0.254 mm"]
    assert json.loads(record.config["resolved"])["test"]["units"] == "si"


def test_ctl_follows_the_running_tests_key(tmp_path):
    def script(desk):
        yield from desk.until(stage="load")
        out = tmp_path / "w.h5"
        assert re.search(r"\d in  [-+][\d.]+ kip  axial", cli("ctl", out, "status").stdout)
        assert re.search(r"\d mm  [-+][\d.]+ kN  axial", cli("ctl", out, "status", "--units", "si").stdout)
        status = json.loads(cli("ctl", out, "status", "--json").stdout)
        assert "units" not in status and status["force_kN"] == desk["force_kN"]
        yield from desk.do("trip")

    attended(tmp_path, [*brief(1), "units=us"], script)


def test_a_way_out_is_offered_in_inches():
    shown.units = US
    alarm = {"code": "limit-hold", "channel": "a", "key": None, "active": True, "commands": ["set limits.1.max=12.7mm"]}
    status = {"state": "hold", "alarms": [alarm]}
    assert Keyboard(print, dict, dict).offer(status)[1] == "  1  Move the limit (set limits.1.max=0.5 in)"


def test_probe_converts_a_value_and_its_noise_but_not_the_raw_reading():
    device = {"driver": "d", "address": None, "identity": None, "error": None, "in_loop": True}
    device |= {"round_trip_ms": 1, "slowest_ms": 1, "reads": 1}
    channel = {"device": "d", "port": "P", "raw": 12.7, "raw_unit": "mm", "problem": None}
    channel |= {"value": 12.7, "noise": 0.254, "unit": "mm"}
    found = {"devices": {"d": device}, "channels": {"a": channel}, "loop": None, "simulated": False, "warnings": []}
    assert ["a", "P", "12.7000", "mm", "0.50000", "in", "0.01"] in [line.split() for line in probe_lines(found, US)]
