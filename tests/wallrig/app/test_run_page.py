import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from daq.header import Column, Header
from daq.journal import Journal
from tests.examples import example
from tests.waiting import until
from tests.wallrig.app.user import free_port
from wallrig.session.channel import send


@pytest.mark.long
def test_a_run_outlives_the_application_and_is_offered_again(open_app, children, tmp_path):
    example(folder := tmp_path / "lab" / "wall", test=[("rate_hz = 100", "rate_hz = 25")])
    out, user = folder / "rehearsal-1.h5", open_app()
    user.press("open-recent")
    user.step("Run")
    user.press("real")
    user.press("rehearse")
    user.sees("RUNNING")
    user.step("Results")
    user.sees("still being recorded")
    user.qtbot.keyClick(user.shell, Qt.Key.Key_Escape)
    user.sees("Rehearsal: HOLD")
    user.shell.workspace.claim("the jog")
    assert not user.can_press("strip-trip")
    user.shell.close()
    assert send(out, "resume")["ok"]

    user = open_app()
    user.until(lambda: user.can_press("rejoin"))
    user.press("open-recent")
    user.press("rejoin")
    user.sees("RUNNING")
    assert user.shell.workspace.test == folder / "test.toml"
    children[0].kill()
    user.press("resume-test")
    user.sees("The last run ended as crashed")
    user.press("resume-rehearsal")
    user.sees("READY")
    user.step("Test")
    user.press("strip-trip")
    user.sees("Rehearsal: TRIPPED")
    until(lambda: children[1].poll() == 3)


def test_a_start_that_is_refused_says_why_and_leaves_nothing(open_app, tmp_path):
    folder = tmp_path / "lab" / "wall"
    example(folder, "cantilever", rig=[("port = 5020", f"port = {free_port()}")])
    (folder / "taken.h5").touch()
    user = open_app()
    user.press("open-recent")
    user.step("Run")
    user.press("start-on-rig-anyway")
    for name, why in ("taken", "never overwritten"), ("a/b", "cannot have /"):
        user.type("recording", name)
        user.sees(why)
        assert not user.can_press("start-on-rig")
    user.type("recording", "first")
    user.press("start-on-rig")
    user.sees("The test did not start, and nothing has moved")
    assert "127.0.0.1" in user.shell.run.problem.text() and "--" not in user.shell.run.problem.text()
    assert sorted(path.name for path in folder.iterdir()) == ["rig.toml", "taken.h5", "test.toml"]
    assert user.can_press("start-on-rig") and not user.shell.workspace.holder
    user.shell.open(folder)  # going ahead without the checklist was for that start alone
    user.step("Run")
    user.until(lambda: user.can_press("rehearse"))
    assert not user.can_press("start-on-rig")

    (folder / "test.toml").write_text((folder / "test.toml").read_text().replace('"230 kN"', '"much"'))
    user.press("rehearse")  # before the application has noticed
    user.sees("This test cannot run yet")
    assert not (user.can_press("rehearse") or user.can_press("start-on-rig") or list(folder.glob("rehearsal*")))


def test_a_test_that_crashed_on_the_rig_is_offered_until_it_is_hidden(open_app, tmp_path):
    example(folder := tmp_path / "lab" / "wall")
    devices = {"control": {"simulated": False}, "gauges": {"simulated": True}}
    attrs = {"connection": "rig", "specimen": "<b>Wall</b>", "simulated": True, "devices": devices}
    header = Header([Column("channels/time", "s", "f8")], attrs)
    Journal(folder / "w.h5", header).close()
    user = open_app()
    user.sees("<b>Wall</b>: Test on the rig, crashed")
    assert user.can_press("offer-resume")
    user.press("hide-offer")
    user = open_app()
    user.until(lambda: user.can_press("open-recent"))
    assert not user.can_press("offer-resume")
    user.press("open-recent")
    user.step("Run")
    user.until(lambda: user.can_press("offer-resume"))


def test_a_file_is_chosen_without_a_modal_dialog(open_app, tmp_path):
    example(folder := tmp_path / "lab" / "wall")
    (folder / "before.h5").touch()
    user = open_app()
    user.press("open-recent")
    user.press("specimen.earlier_test:browse")
    assert not QApplication.activeModalWidget()
    user.type("fileNameEdit", "before.h5")
    assert 'earlier_test = "before.h5"' in (folder / "test.toml").read_text()
