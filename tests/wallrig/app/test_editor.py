"""The Test page, worked with the mouse and the keyboard, and judged by the files that it leaves."""

import os
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, QPointF, QRect, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from tests.examples import example
from tests.wallrig.app.editor_user import LEFT, EditorUser
from wallrig.app import look
from wallrig.app.editor import parts
from wallrig.app.editor.fields import Field
from wallrig.app.editor.page import EditorPage
from wallrig.app.editor.sections import TEXT_ONLY
from wallrig.app.editor.words import has_words
from wallrig.app.widgets import column
from wallrig.app.workspace import Checked, Workspace
from wallrig.errors import InputError
from wallrig.files.devices import BUILT_IN, table_of_driver
from wallrig.files.editing import value_at
from wallrig.files.experiment_file import ExperimentFile
from wallrig.files.rig_file import RigFile
from wallrig.files.shapes import Shape

RGB = QImage.Format.Format_RGB32


@pytest.fixture(scope="module")
def page(qapp):
    """One page opens test after test, as it does in the application."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parts, "PAUSE_MS", 60_000)  # `pause` ends one
        window, made = QWidget(), EditorPage(Workspace())
        window.setLayout(column(made))
        look.dress(window)
        window.resize(1366, 670)
        window.show()
        yield made
    made.workspace.close()
    window.close()
    window.deleteLater()


@pytest.fixture
def sit(page, qtbot, tmp_path):
    def opened(name="demo", **edits):
        page.show()
        page.activateWindow()
        qtbot.waitUntil(page.isActiveWindow, timeout=60_000)
        page.workspace.open(name if isinstance(name, Path) else example(tmp_path, name, **edits))
        (user := EditorUser(qtbot, page)).checked()
        return user

    yield opened
    page.commit()


def pause(page):
    for timer in page.findChildren(parts.QTimer):
        if timer.isActive() and timer.interval() == parts.PAUSE_MS:
            timer.timeout.emit()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["double-bending", "mixed", "ni", "elgawady", "jacks", "logger"])
def test_looking_at_every_form_changes_no_byte(sit, page, tmp_path, name):
    test = example(tmp_path, name)
    before = contents(tmp_path)
    user = sit(test)
    for section in page.sections:
        user.go(section.title)
        for field in section.body.findChildren(Field):
            field.setFocus()
    assert user.find("verdict").text().startswith("The files are valid")
    page.commit()
    assert contents(tmp_path) == before


def test_every_key_has_its_words_and_its_place(sit, page):
    user = sit("mixed")
    for section in page.sections:
        user.go(section.title)
    page.channels.select("lvdt_1")
    names = {each.objectName() for each in page.findChildren(QWidget)}
    placed = {tuple(part for part in field.key.place if isinstance(part, str)) for field in page.findChildren(Field)}
    in_a_table = {"limits", "levels", "changes", "force", "stroke", "command"}  # where each key is a column
    for path in [*Shape.of(ExperimentFile).paths(), *Shape.of(RigFile).paths()]:
        if path[0] in TEXT_ONLY or path[-1] == "NAME":
            continue
        own = tuple("lvdt_1" if part == "NAME" else part for part in path)
        is_heading = any(each[: len(own)] == own for each in placed)
        assert is_heading or in_a_table & {*path} or (path[0] == "sensors" and path[-1] in page.channels.columns), path
        assert has_words(path) or (is_heading and own not in placed) or path[-1] in in_a_table, path
    assert {"history.protocol", "specimen.height", "history.levels", "limits", "vertical[2].x"} <= names
    for driver in BUILT_IN:
        shape = Shape.of(table_of_driver(driver))
        assert [k for k in shape.keys if not shape.inner(k).is_table and not has_words(("devices", "a", k))] == []


def test_a_short_list_and_a_limit_by_mouse_and_keyboard(sit, tmp_path):
    user = sit()
    user.list_levels("1 mm", "2", "0.2 %")
    user.add_limit("displacement", "3")
    assert user.checked() == []
    history = user.file()["history"]
    assert (history["protocol"], history["levels"]) == ("list", ["1 mm", "2 mm", "0.2 %"])
    assert "target_displacement" not in history
    assert user.file()["limits"] == [{"channel": "displacement", "action": "hold", "max": "3 mm"}]
    assert user.find("check.history").text() == "3 levels, 6 cycles, positive first"
    assert max(user.page.findings.plot.ahead[0].getData()[1]) == pytest.approx(3.6)  # 0.2 % of 1800 mm
    assert "# reached in ten levels of two cycles" in (tmp_path / "test.toml").read_text()


def test_one_edit_changes_one_value_and_undo_restores_every_byte(sit, tmp_path):
    test = example(tmp_path)
    test.write_bytes(
        before := b"\xef\xbb\xbf" + test.read_bytes().replace(b"\n", b"\r\n").replace(b"height =", b"HEIGHT =")
    )
    user = sit(test)
    user.type("specimen.height", "19")
    pause(user.page)
    assert user.file()["specimen"]["HEIGHT"] == "19 mm"
    user.checked()
    user.keys("00\n")
    edited = before.replace(b'HEIGHT = "1800 mm"', b'HEIGHT = "1900 mm"')
    assert test.read_bytes() == edited
    user.control(Qt.Key.Key_Z)
    assert (test.read_bytes(), user.find("specimen.height").text()) == (before, "1800")
    assert not user.find("undo").isEnabled()
    user.click("redo")
    assert test.read_bytes() == edited


def test_a_bare_number_gets_the_unit_that_is_shown(sit):
    user = sit(test=[('rig = "rig.toml"', 'units = "us"')])
    user.type("specimen.length", "2 m\n")
    assert (user.find("specimen.length").text(), user.find("specimen.length:unit").currentText()) == ("2", "m")
    user.type("specimen.length", "1,9\n")
    user.type("specimen.thickness", "7.5")
    user.choose("specimen.thickness:unit", "in")
    assert [user.file()["specimen"][key] for key in ("length", "thickness")] == ["1,9 m", "7.5 in"]
    user.go("Units")
    assert user.find("safety.sensor_jump").placeholderText() == "0.3 mm"
    user.type("safety.sensor_jump", "0.02")
    user.page.hide()
    assert user.file()["safety"] == {"sensor_jump": "0.02 in"}


@pytest.mark.parametrize(
    ("section", "place", "steps"),
    [
        ("Specimen", "specimen.height", {"in": "70.866 in", "mm": "1800 mm"}),
        ("Specimen", "specimen.reinforcement.vertical.area", {"in2": "0.31 in2", "mm2": "200 mm2"}),
        ("Vertical", "vertical.load", {"MPa": "1.19591 MPa", "kN": "409 kN"}),  # on 1800 x 190 mm
        ("Vertical", "vertical.zero_moment_height", {"mm": "900 mm", "%": "50 %"}),
    ],
)
def test_another_unit_keeps_the_quantity(sit, section, place, steps):
    user = sit()
    user.go(section)
    for unit, written in steps.items():
        user.choose(f"{place}:unit", unit)
        assert value_at(user.file(), tuple(place.split("."))) == written


def test_a_number_is_kept_only_while_it_is_fresh_or_does_not_convert(sit):
    user = sit(test=[('"190 mm"', '"190 kN"')])
    user.type("specimen.length", "2540\t")
    user.choose("specimen.length:unit", "in")
    user.choose("specimen.thickness:unit", "mm")
    assert [user.file()["specimen"][key] for key in ("length", "thickness")] == ["100 in", "190 mm"]
    assert "could not be converted" in user.find("notice").text()


def test_a_drift_typed_for_a_length_is_shown_and_doubted(sit):
    user = sit()
    user.list_levels("0.05 %", "2.7 mm", "4")
    user.cell("history.levels", 0, "Amplitude")
    user.keys("1")
    assert user.find("bare").text() == "% = 18 mm"
    user.keys("\n")
    assert [text[:34] for text in user.checked()] == ["Level 1: is 18 mm, a drift of 1 %,"]
    assert user.find("history.levels").parent().aside(1, 0, "2.7 mm") == "= 0.15 %"


def test_no_message_moves_anything(sit, page):
    def places():
        QApplication.processEvents()
        QApplication.processEvents()
        widgets = [
            *page.section.body.findChildren(parts.Part),
            page.channels.view,
            page.findings.pictures,
            page.findings.tabs,
        ]
        return {each: (each.mapTo(page, QPoint()), each.size()) for each in widgets if each.isVisible()}

    user = sit("jacks")
    for title in "Specimen", "Vertical", "History", "Channels":
        user.go(title)
        before, parts_here = places(), list(page.section.parts)
        wrong = [each.key if isinstance(each, Field) else each for each in parts_here if each.isVisible()]
        page.marks = [parts.Mark("wrong " * 60, "error", e.file, e.place) for e in wrong if hasattr(e, "place")]
        page.findings.show_found(Checked(refusal=InputError("wrong")), page.marks)
        page.files.told.emit("a notice " * 40, "error")
        user.go(title)
        assert user.sees("remark") and user.sees("stale")
        assert places() == before
        page.workspace.open(page.workspace.test)
        user.checked()


def test_a_new_row_is_in_view(sit):
    user = sit("ni")
    for title, add in ("Channels", "sensors:add"), ("History", "history.changes:add"):
        user.go(title)
        user.click(add)
        user.checked()
        assert user.focus().visibleRegion().boundingRect().height() == user.focus().height()


def test_a_dimmed_picture_keeps_nothing_of_what_was_there(sit, page):
    user = sit()
    user.type("specimen.height", "x\n")
    user.checked()
    pictures = page.findings.pictures
    page.findings.plot.update()
    QApplication.processEvents()
    corner = pictures.mapTo(page.window(), QPoint())
    on_screen = page.screen().grabWindow(page.window().winId(), *corner.toTuple(), *pictures.size().toTuple())
    afresh = page.window().grab(QRect(corner, pictures.size()))
    assert on_screen.toImage().convertToFormat(RGB) == afresh.toImage().convertToFormat(RGB)


def test_a_mistake_is_written_marked_and_reached_by_a_click(sit, page):
    user = sit()
    user.go("Vertical")
    user.type("vertical.settle", "3 kN\n")
    words = "'kN' is not a unit that converts to s. Write it like \"2 s\"."
    assert user.checked() == [f"Vertical load, Settling time: {words}"]
    assert user.file()["vertical"]["settle"] == "3 kN"
    assert (user.find("remark").text(), user.find("vertical.settle").property("role")) == (
        f"Settling time: {words}",
        "error",
    )
    assert user.sees("stale")
    assert [item.text() for item in user.find("sections").findItems("✖", Qt.MatchFlag.MatchContains)] == [
        "Vertical load  ✖"
    ]
    user.go("Devices")
    user.click("finding")
    assert user.focus().objectName() == "vertical.settle"
    user.type("vertical.settle", "3 s\n")
    assert user.checked() == []
    assert not user.sees("stale") and not user.sees("remark")


def test_mistakes_in_cells_and_in_keys_that_have_no_field(sit):
    edits = [('"1 mm", "2', '"1 kg", "2'), ("rate_hz", "rate")]
    user = sit("jacks", test=edits, rig=[('"40 ms"', '"40 mm"'), ('"AIN4", scale = "2.5 mm/V"', '"AIN4", scale = 2')])
    found = user.checked()
    assert [text.partition(": ")[0] for text in found] == [
        "Test file, line 24, control.rate",
        "Level 2",
        "top_north, Scale",
        "base, Smoothing",
    ]
    for number, name in enumerate(["test.text", "history.levels", "sensors", "sensors.base.smoothing"]):
        QTest.mouseClick(user.findings()[number], LEFT)
        assert (focus := user.focus()).objectName() == name
        if number in (1, 2):
            assert focus.currentIndex().data() == ("1 kg", "2")[number - 1]
            assert focus.currentIndex().data(Qt.ItemDataRole.BackgroundRole)


def test_going_down_the_protocols_and_back_leaves_no_trace(sit, tmp_path):
    user = sit("double-bending")
    before = contents(tmp_path)
    user.go("History")
    user.find("history.protocol").setFocus()
    for key in [Qt.Key.Key_Down] * 3:
        QTest.keyClick(user.focus(), key)
    assert user.file()["history"] == {"protocol": "fema461", "speed": "0.25 mm/s", "target_displacement": "0.8 %"}
    assert user.sees("history.steps") and not user.sees("history.levels")
    for key in [Qt.Key.Key_Up] * 3:
        QTest.keyClick(user.focus(), key)
    assert contents(tmp_path) == before


def test_keys_that_no_longer_belong_go(sit):
    user = sit()
    user.go("Vertical")
    user.choose("vertical.mode", "Cantilever")
    assert user.file()["vertical"] == {"mode": "constant", "load": "409 kN", "ramp_rate": "20 kN/s", "settle": "10 s"}
    user.go("History")
    user.type("history.frequency", "0.01\n")
    assert user.file()["history"]["frequency"] == "0.01 Hz" and "speed" not in user.file()["history"]
    user.choose("history.protocol", "No history")
    assert "history" not in user.file() and not user.sees("history.speed")
    user.checked()
    assert "a servo actuator needs one" in user.find("remark").text()


def test_a_level_has_keys_of_its_own_and_a_column_can_be_pasted(sit):
    user = sit("jacks")
    user.go("History")
    user.cell("history.levels", 1, "Cycles")
    user.keys("3\t0.3\n")
    user.cell("history.levels", 1, "Speed")
    QTest.mouseDClick(user.focus(), LEFT)
    assert user.focus().selectedText() == "0.3 mm/s"
    assert user.file()["history"]["levels"][1] == {"amplitude": "1 mm", "cycles": 3, "speed": "0.3 mm/s"}
    user.cell("history.levels", 0, "Amplitude")
    user.keys("9")
    pause(user.page)
    user.keys("\x1b")
    user.click("history.levels:add")
    QApplication.clipboard().setText("5\r\n6,5\r\n")
    user.control(Qt.Key.Key_V)
    user.keys("\n")
    user.cell("history.levels", 1, "Dwell")
    user.click("history.levels:remove")
    assert user.file()["history"]["levels"] == ["0.5 mm", "2 mm", "4 mm", "5 mm", "6,5 mm"]
    user.click("history.levels:add")
    QApplication.clipboard().setText("\n".join(map(str, range(7, 57))))
    user.control(Qt.Key.Key_V)
    user.keys("\n")
    assert user.file()["history"]["levels"][4:] == ["6,5 mm", *(f"{n} mm" for n in range(7, 57))]
    user.control(Qt.Key.Key_A)
    user.keys("\x7f")
    assert user.file()["history"]["levels"] == []


def test_describing_the_wall_gives_its_strength(sit):
    user = sit()
    user.choose("specimen.material", "Not described")
    user.checked()
    assert user.find("check.strength").text().startswith("not predicted")
    user.choose("specimen.material", "Unreinforced")
    assert len(user.checked()) == 2
    user.type("specimen.masonry.compressive_strength", "9\t0.2\n")
    user.checked()
    assert user.file()["specimen"]["masonry"] == {"compressive_strength": "9 MPa", "cohesion": "0.2 MPa"}
    assert " kN (" in user.find("check.strength").text()


def test_a_new_name_reaches_every_use_in_both_files(sit, tmp_path):
    limit = '\n[[limits]]\nchannel = "lvdt_1"\nmax = "20 mm"\naction = "hold"\n'
    user = sit("ni", test=[("", limit + limit.replace("lvdt_1", "gauge_60").replace("20 mm", "900 microstrain"))])
    before, warnings = contents(tmp_path), user.checked()
    user.go("Channels")
    for old, new in ("lvdt_1", "top"), ("gauge", "bar"):
        user.cell("sensors", old, "Channel")
        user.keys(f"{new}\n")
    user.go("Devices")
    user.type("devices.gauges:name", "strains\n")
    assert len(user.checked()) == len(warnings) and user.page.workspace.setup
    rig = user.file("rig.toml")
    assert (rig["lateral"]["control_sensor"], rig["sensors"]["bar"]["device"]) == ("top", "strains")
    assert rig["derived"]["end_difference"]["terms"] == {"top": 1, "lvdt_2": -1}
    assert [each["channel"] for each in user.file()["limits"]] == ["top", "bar_60"]
    for _ in range(3):
        user.click("undo")
    assert contents(tmp_path) == before


def test_a_wrong_name_is_marked_at_its_device(sit):
    user = sit("logger")
    user.go("Devices")
    user.type("devices.daq:name", "my daq\n")
    user.checked()
    assert user.find("remark").text().startswith("Devices: a name needs a letter")


def test_a_sensor_is_added_and_one_of_a_run_is_changed(sit):
    user = sit("double-bending")
    user.go("Channels")
    user.click("sensors:add")
    user.keys("crack\t\tAIN13\t0.5\n")
    user.cell("sensors", "diagonal_2", "Scale")
    user.keys("-2.1\n")
    user.type("sensors.diagonal.between[2][2]", "1500\n")
    assert user.checked() == []
    sensors = user.file("rig.toml")["sensors"]
    assert sensors["crack"] == {"device": "daq", "port": "AIN13", "scale": "0.5 mm/V"}
    assert sensors["diagonal"]["scale"] == ["2 mm/V", "-2.1 mm/V"]
    assert [anchors[1][1] for anchors in sensors["diagonal"]["between"]] == ["1550 mm", "1500 mm"]
    user.cell("sensors", "diagonal", "Port")
    user.keys("AIN10:12\n")
    user.cell("sensors", "crack", "Scale")
    user.click("sensors:remove")
    assert user.checked() == []
    assert [*user.page.workspace.setup.rig.sensors][-4:] == ["base", "diagonal_1", "diagonal_2", "diagonal_3"]


def test_the_drawing_is_to_scale_and_selects_in_the_table(sit, page):
    user = sit("double-bending")
    user.go("Actuators")
    drawing = user.find("rig-drawing")
    lines = drawing.lines()
    pixels_per_mm = (lines["vertical_force_2"].x1() - lines["vertical_force_1"].x1()) / 2100
    diagonal = lines["diagonal_1"]
    assert (diagonal.dx(), diagonal.dy()) == pytest.approx((-1700 * pixels_per_mm, 1400 * pixels_per_mm))
    assert lines["foot"].y2() - lines["force"].y2() == pytest.approx((1880 - 100) * pixels_per_mm)
    QTest.mouseClick(drawing, LEFT, pos=lines["top_right"].p1().toPoint())
    assert user.find("sensors").currentIndex().data() == "top_right"
    assert user.sees("sensors.top_right.smoothing")


def test_another_programs_edit_is_shown_and_never_overwritten(sit, tmp_path):
    user, test = sit(), tmp_path / "test.toml"
    user.type("specimen.length", "1700")
    test.write_text(test.read_text().replace('"190 mm"', '"200 mm"'))
    user.keys("\n")
    assert [user.file()["specimen"][key] for key in ("length", "thickness")] == ["1700 mm", "200 mm"]
    assert user.find("specimen.thickness").text() == "200"
    user.type("specimen.length", "1600")
    test.write_text(theirs := test.read_text().replace('"1700 mm"', '"1750 mm"'))
    user.keys("\n")
    assert "your edit was not made" in user.find("notice").text()
    user.control(Qt.Key.Key_Z)
    assert (test.read_text(), user.find("specimen.length").text()) == (theirs, "1750")


def test_typing_does_not_bring_back_a_sensor_that_another_program_removed(sit, tmp_path):
    user, rig = sit("logger"), tmp_path / "rig.toml"
    user.go("Channels")
    user.cell("sensors", "heel_south", "Scale")
    user.type("sensors.heel_south.serial", "A17")
    rig.write_text(theirs := rig.read_text().partition("heel_south")[0])
    user.page.workspace.notice_changes()
    pause(user.page)
    assert (user.checked(), rig.read_text()) == ([], theirs)


def test_a_file_that_is_not_toml_is_mended_as_text(sit, tmp_path):
    test = example(tmp_path)
    good = test.read_bytes().replace(b"\n", b"\r\n", 8).replace(b"# A short", "#\u00a0A short".encode())
    test.write_bytes(good.replace(b"thickness =", b"?thickness =", 1))
    user = sit(test)
    user.go("History")
    assert user.find("remark").text().startswith("Line 10: not valid TOML")
    user.click("finding")
    user.keys("\x7f")
    pause(user.page)
    assert (user.checked(), test.read_bytes()) == ([], good)
    assert user.sees("test.text")


def test_the_page_says_when_an_edit_reaches_less_or_more_than_expected(sit, page, tmp_path, monkeypatch):
    test = example(tmp_path / "wall", test=[('"rig.toml"', '"../rig.toml"')])
    shutil.move(tmp_path / "wall" / "rig.toml", tmp_path)
    user = sit(test)
    assert not user.sees("about")
    page.workspace.claim("the test")
    assert "do not reach it" in user.find("about").text()
    page.workspace.claim("")
    user.go("Actuators")
    assert "Other tests may share it" in user.find("about").text()
    opened = Path.open

    def read_only(path, mode="r", *more, **named):  # permissions do not stop an administrator
        if "+" in mode:
            raise PermissionError(13, "Permission denied")
        return opened(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", read_only)
    monkeypatch.setattr(os, "access", lambda *_: False)
    user.type("lateral.backlash", "7\n")
    assert "is read-only" in user.find("about").text() and "Cannot write" in user.find("notice").text()
    assert user.find("lateral.backlash").text() != "7"


def test_the_wheel_passes_over_a_list_without_the_focus(sit, tmp_path):
    user = sit()
    before, box, middle = contents(tmp_path), user.find("specimen.material"), QPointF(5, 5)
    still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(box, QWheelEvent(middle, middle, QPoint(), QPoint(0, 120), *still))
    assert (box.currentText(), contents(tmp_path)) == ("Reinforced masonry", before)
    assert box.focusPolicy() != Qt.FocusPolicy.WheelFocus
