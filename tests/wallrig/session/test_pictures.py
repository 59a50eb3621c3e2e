"""Cameras are set off when the rig file says, each pulse is one numbered event, and a failing trigger ends no test."""

import csv
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from pytest import approx

import wallrig
from daq.pictures import pictures_in
from drivers.contracts import RefusalError
from tests.examples import brief, cli, example, setup_of, simulated, texts
from tests.scripted import attended, resumed

NAMED = 'picture_number = { device = "wall", port = "AIN9", scale = "1 mm/V" }\n'
RELAY = '[devices.relay]\ndriver = "modbus"\nhost = "127.0.0.1"\nport = 5030\nsignals.shutter = { address = 3 }\n'


def camera(*lines, device="control", port="EIO1"):
    return [("", "\n".join(["\n[triggers.camera]", f'device = "{device}"', f'port = "{port}"', *lines, ""]))]


def on_relay(*lines):
    return [("", RELAY), *camera(*lines, device="relay", port="shutter")]


def at(recording, name, pictures):
    rows = np.searchsorted(recording.channels["time"], [picture.time for picture in pictures])
    return recording.channels[name][rows]


def because(recording, reason):
    return [picture for picture in pictures_in(recording.events) if reason in picture.reason.split("+")]


def assert_pulses_are_the_pictures(recording):
    pictures, pulses = pictures_in(recording.events), recording.truth["pulses"]
    assert [picture.number for picture in pictures] == list(range(1, int(pulses[-1]) + 1))
    counted = recording.channels["time"][np.flatnonzero(np.diff(pulses, prepend=0))]
    assert counted == approx([picture.time for picture in pictures], abs=1e-9)


@pytest.fixture(scope="module")
def pictured(tmp_path_factory):
    rig = camera('at = ["Peaks", "zero force", "zero_displacement", "loaded"]', 'every = ["2 s", "0.8 mm"]')
    return simulated(tmp_path_factory.mktemp("pictured"), [*brief(1, 2, speed=0.5), "recording.every=7"], rig=rig)


def test_each_reason_takes_its_pictures_where_it_should(pictured):
    first = pictures_in(pictured.events)[0]
    assert (first.reason, at(pictured, "axial_load", [first])) == ("reference", approx([15], abs=1))  # the beam alone
    assert at(pictured, "axial_load", because(pictured, "loaded")) == approx([409], abs=5)
    assert at(pictured, "displacement", because(pictured, "peak")) == approx([1, -1, 2, -2], abs=0.1)
    *crossed, ended = at(pictured, "displacement", because(pictured, "zero-displacement"))
    assert (crossed, ended) == (approx([0] * 3, abs=0.04), approx(0, abs=0.2))  # the play is 0.2 mm
    assert at(pictured, "force", because(pictured, "zero-force")) == approx([0] * 4, abs=3)
    marks = [0.8, 0, -0.8, 0, 0.8, 1.6, 0.8, 0, -0.8, -1.6, -0.8]
    assert at(pictured, "displacement", because(pictured, "travel"))[:11] == approx(marks, abs=0.12)
    timed = [picture.time for picture in because(pictured, "time")]
    assert len(timed) >= 12  # 12 mm at 0.5 mm/s
    assert np.diff(timed) == approx(2, abs=0.25)


def test_the_pulses_at_the_device_are_the_events_and_their_samples_are_kept_however_thin_the_record(pictured):
    assert_pulses_are_the_pictures(pictured)
    first, *_, last = pictures_in(pictured.events)
    apart = datetime.fromisoformat(last.time_of_day) - datetime.fromisoformat(first.time_of_day)
    assert apart.total_seconds() == approx(last.time - first.time, abs=0.002)


def test_export_writes_a_row_a_picture_with_every_channel(pictured, tmp_path):
    assert cli("export", pictured.path, "--pictures", "--out", tmp_path / "p.csv").returncode == 0
    with (tmp_path / "p.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [int(row["picture_number"]) for row in rows] == list(range(1, int(pictured.truth["pulses"][-1]) + 1))
    assert {heading.partition(" [")[0] for heading in list(rows[0])[4:]} == {*pictured.channels, "drift", "simulated"}
    peaks = [float(row["displacement [mm]"]) for row in rows if "peak" in row["picture_reason"]]
    assert peaks == approx([1, -1, 2, -2], abs=0.1)
    assert cli("export", pictured.path, "--every", 50, "--out", tmp_path / "p.xlsx").returncode == 0
    assert openpyxl.load_workbook(tmp_path / "p.xlsx")["pictures"].max_row == 1 + len(rows)
    assert (
        "Leave out --rate"
        in cli("export", pictured.path, "--pictures", "--rate", 1, "--out", tmp_path / "q.csv").stderr
    )


def test_check_counts_the_pictures_and_their_waits(tmp_path):
    path = example(tmp_path, rig=camera('at = ["peak", "zero-force"]', 'wait = "2 s"'))
    needs = wallrig.check(path, brief(1, 2, cycles=3))
    assert needs.pictures == {"camera": 1 + 2 * 3 * 4}
    assert needs.duration_s - wallrig.check(path, [*brief(1, 2, cycles=3), "triggers.camera.wait=0"]).duration_s == 50


def test_the_history_waits_for_the_exposure_even_at_its_very_end(tmp_path):
    recording = simulated(tmp_path, brief(1), rig=camera('at = "zero-displacement"', 'wait = "1 s"', 'active = "low"'))
    assert_pulses_are_the_pictures(recording)
    time, pictures = recording.channels["time"], because(recording, "zero-displacement")
    assert (len(pictures), recording.attrs["outcome"]) == (2, "complete")
    for picture in pictures:
        assert np.ptp(recording.channels["displacement"][(time >= picture.time) & (time <= picture.time + 1)]) < 0.03
    assert at(recording, "displacement", pictures[:1]) == approx([0], abs=0.04)
    start = pictures_in(recording.events)[0].time
    assert np.ptp(recording.channels["axial_load"][(time >= start) & (time <= start + 1)]) < 1


def test_the_operator_takes_pictures_and_the_numbers_carry_on_across_a_resume(tmp_path):
    def first(desk):
        yield from desk.until(pictures={"camera": 2})
        yield from desk.do("hold")
        assert "Choose from: camera" in (yield from desk.refused("picture", "dic"))
        yield from desk.do("picture")
        yield from desk.until(pictures={"camera": 3})
        yield from desk.do("trip")

    def second(desk):
        yield from desk.wait(2)
        yield from desk.do("picture", "camera")
        yield from desk.until(pictures={"camera": 4})
        yield from desk.do("resume")

    recording = resumed(attended(tmp_path, brief(1), first, rig=camera()).path, second)
    reasons = [picture.reason for picture in pictures_in(recording.events)]
    assert (reasons[:4], reasons[-1], reasons.count("reference")) == (
        ["reference", "peak", "operator", "operator"],
        "peak",
        1,
    )
    assert_pulses_are_the_pictures(recording)


def test_a_trigger_whose_device_is_lost_warns_once_and_the_test_goes_on(tmp_path):
    def script(desk):
        faults = desk.run.loop.rig.bench.link_faults
        yield from desk.until(pictures={"camera": 2})
        faults["relay"] = "loss"  # in mid-pulse
        yield from desk.until(level=2, displacement_mm=lambda mm: mm < -0.5)
        faults.clear()

    recording = attended(tmp_path, brief(1, 1), script, rig=on_relay())
    assert (recording.attrs["outcome"], recording.channels["state"].max(initial=0) == 6) == ("complete", True)
    assert texts(recording, "state")[1:-1] == []
    (warning,) = texts(recording, "warning")
    assert warning.startswith("trigger camera has failed: relay does not answer")
    assert texts(recording, "picture_missed") == ["camera after 2: peak"] * 2
    assert_pulses_are_the_pictures(recording)
    assert len(pictures_in(recording.events)) == 3
    assert "camera missed 2 pictures" in cli("export", recording.path, "--pictures", "--out", tmp_path / "p.csv").stdout


@pytest.mark.parametrize("error", [RefusalError("it refused"), KeyError("a driver's mistake")])
def test_a_trigger_that_fails_on_the_device_of_the_loop_leaves_that_in_control(tmp_path, error):
    def fail(port, value):
        raise error

    def script(desk):
        desk.run.loop.rig.devices["control"].signal = fail
        yield

    recording = attended(tmp_path, brief(0.5), script, rig=camera())
    assert (recording.attrs["outcome"], len(texts(recording, "warning"))) == ("complete", 1)
    assert (texts(recording, "picture"), len(texts(recording, "picture_missed"))) == ([], 3)


def test_force_and_displacement_go_to_spare_outputs(tmp_path):
    outputs = """
[outputs]
force = { device = "control", port = "DAC0", scale = "100 kN/V", raw_at_zero = 2.5 }
displacement = { device = "wall", port = "tdac4", scale = "0.08 mm/V" }
"""
    seen = []

    def script(desk):
        levels = desk.run.loop.rig.bench.levels
        for mm in 0.5, 0.95:
            yield from desk.until(displacement_mm=lambda now, mm=mm: now > mm)
            seen.append((levels["control", "DAC0"], levels["wall", "TDAC4"], desk["force_kN"], desk["displacement_mm"]))

    recording = attended(tmp_path, brief(1), script, rig=[("", outputs)])
    (force_volts, volts, force, mm), (_, clipped, *_) = seen
    assert (force_volts, volts, clipped) == approx((2.5 + force / 100, mm / 0.08, 10))
    assert texts(recording, "warning")[0].startswith("displacement is beyond the range of its output")
    assert "can carry only -0.8 to 0.8 mm" in " ".join(wallrig.check(tmp_path, brief(1)).warnings)


@pytest.mark.parametrize(
    ("rig", "said"),
    [
        (camera(port="EIO0"), "triggers.camera.port: EIO0 is the interlock"),
        (camera(port="DIO1"), "FIO1 is one of the two lines of the LJTick-DAC that carries TDAC0"),
        (camera(port="AIN3"), r"line \d+: triggers.camera.port: a T7 has no digital line 'AIN3'"),
        (camera(device="contol"), "Did you mean 'control'"),
        (camera('at = ["peek"]'), "Did you mean 'peak'"),
        (camera('every = "5 kN"'), "neither a time nor a displacement"),
        ([("[sensors]\n", "[sensors]\n" + NAMED), *camera()], "picture_number: is the name of a column"),
        (camera("every = 5"), "a number above zero, and a unit"),
        (camera('every = "0.1 s"'), "shorter than a pulse of 0.1 s and a rest"),
        (camera('every = "1 s"', 'wait = "1 s"'), "hardly any time between two waits"),
        (camera('width = "100 s"'), "Check its unit"),
        (camera("[triggers.other]", 'device = "control"', 'port = "DIO9"'), "EIO1 of 'control' is in use already"),
        ([("", RELAY), *camera(device="relay", port="flash")], "not among the device's signals"),
        ([("", '[outputs]\nforce = { device = "control", port = "TDAC0", scale = "1 kN/V" }')], "in use already"),
        ([("", '[outputs]\nforse = { device = "control", port = "DAC0", scale = "1 kN/V" }')], "Did you mean 'force'"),
        ([("", '[outputs]\nforce = { device = "control", port = "DAC0", scale = "1 mm/V" }')], "must be in kN"),
    ],
)
def test_a_wrong_trigger_or_output_is_refused_with_the_remedy(tmp_path, rig, said):
    with pytest.raises(wallrig.InputError, match=said):
        setup_of(tmp_path, rig=rig)
