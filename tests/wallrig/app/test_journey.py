"""From an empty folder to a report, with the mouse and the keyboard alone."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import wallrig
from tests.examples import command, texts
from tests.wallrig.app.user import free_port

QUICK = {
    "Vertical load": {"vertical.ramp_rate": "200", "vertical.settle": "0.5"},
    "Units, safety": {"control.rate_hz": "10", "safety.late_tick": "5"},
}


@contextmanager
def laboratory(folder):
    with subprocess.Popen(command("simulate", folder), stdout=subprocess.PIPE, text=True) as served:
        try:
            assert any(line.startswith("Serving") for line in served.stdout)
            yield
        finally:
            served.kill()


def describe_a_short_test(user):
    user.pick("sources", "demo")
    user.type("new-name", "Wall A")
    user.pick("sections", "History")
    user.choose("history.protocol", "Monotonic")
    user.type("history.final_displacement", "0.4 mm")
    user.choose("history.protocol", "list of levels")
    user.fill("history.levels", 1, 0, "0.8 mm")
    user.type("history.speed", "1")
    user.choose("history.shape", "Ramp")
    user.sees("2 levels, 2 cycles")
    for section, fields in QUICK.items():
        user.pick("sections", section)
        for name, value in fields.items():
            user.type(name, value)
    user.choose("control.prove_signs", "No")
    user.pick("sections", "Devices")
    for device in "control", "wall":
        user.type(f"devices.{device}.port", free_port())
        user.type(f"devices.{device}.timeout", "10")  # a busy machine is no lost link
    user.type("devices.control.watchdog", "30")


def start(user):
    user.sees("READY")
    user.press("resume")


@pytest.mark.long
def test_from_an_empty_folder_to_a_report(open_app, browser, children, tmp_path):
    user, folder = open_app(), tmp_path / "lab" / "Wall A"
    describe_a_short_test(user)
    user.step("Run")
    user.sees("Wall A: 2 levels to 0.8 mm")
    user.press("rehearse")
    user.sees("The history is complete")
    assert "SIMULATED" in user.screen
    user.press("leave-run")

    user.step("Test")
    user.pick("sections", "Stop rules")
    user.press("limits:add")
    user.fill("limits", 0, 2, "40")
    with laboratory(folder):
        user.step("Run")
        user.sees("2 levels")
        assert not user.can_press("start-on-rig")
        user.press("start-on-rig-checklist")
        user.type("operator", "A. N. Other")
        for item in user.shell.checklist.items:
            user.click(item.box)
        user.step("Run")
        user.press("start-on-rig")
        start(user)
        user.sees("above its limit of 40 kN")
        assert "ALARM" in user.screen and not user.can_press("resume")
        user.shell.close()
        user = open_app()
        user.sees("Test on simulated devices: ALARM: HOLD")  # in the bar, before anything is pressed
        user.press("rejoin")
        user.sees("above its limit of 40 kN")
        for _ in range(2):
            user.click(user.shell.run.watched.window.controls.trip)
        user.sees("TRIPPED")
        user.until(lambda: user.can_press("resume-test"))

        user.step("Test")
        user.pick("sections", "Stop rules")
        user.fill("limits", 0, 2, "400")
        user.step("Run")
        user.press("resume-test")
        user.sees("tripped by the operator")
        user.press("use-limits")
        user.press("resume-on-rig-anyway")
        user.press("resume-on-rig")
        start(user)
        user.sees("The history is complete")
        user.press("see-results")

    user.sees("Peak force (kN)")
    user.press("report")
    user.until(lambda: browser)
    page = Path(browser[0]).read_text(encoding="utf-8")
    assert Path(browser[0]) == folder / "Wall A-report.html"
    assert "Checked by A. N. Other" in page and "[x] The guards are up" in page and "[ ] The guards are up" in page

    record = wallrig.read(folder / "Wall A.h5")
    assert (record.attrs["connection"], record.attrs["outcome"]) == ("rig", "complete")
    assert [text.partition(":")[0] for text in texts(record, "end")] == ["fault", "complete"]
    assert np.nanmax(record.channels["displacement"]) == pytest.approx(0.8, abs=0.05)
    assert not [text for text in texts(record, "warning") if "NOT used" in text]
    assert wallrig.read(folder / "rehearsal-1.h5").attrs["connection"] == "direct"
    assert "# Either rule ends the test before its history does." in (folder / "test.toml").read_text()
    assert [child.wait() for child in children] == [0, 3, 0, 0]
