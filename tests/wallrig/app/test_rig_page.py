"""The Rig page with the mouse and the keyboard, against devices that are served in this process."""

import os
import re
import time
import tomllib
from contextlib import closing, suppress
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from tests.examples import example
from tests.wallrig.commissioning.served import corrupt
from wallrig.app.rig.holding import HoldButton
from wallrig.app.rig.meters_tab import BAR, STATUS, VALUE
from wallrig.app.rig.page import RigPage
from wallrig.app.workspace import Workspace
from wallrig.errors import InputError
from wallrig.files.setup import load_setup
from wallrig.session.device_locks import claim_devices
from wallrig.simulation.served import ServedRig

LEFT = Qt.MouseButton.LeftButton
DAC_STEP = 5 * 20 / 2**14  # mm
PATIENT = [("resolution_index = 4", 'timeout = "10 s"\nresolution_index = 4'), ('"2 s"', '"10 s"')]
TABLES = """
[specimen]
name = "W"
length = "1600 mm"
height = "1800 mm"
thickness = "190 mm"
[vertical]
mode = "constant"
load = "400 kN"
ramp_rate = "200 kN/s"
settle = "0.5 s"
[history]
protocol = "list"
levels = ["1 mm"]
speed = "0.5 mm/s"
[control]
rate_hz = 25
[safety]
late_tick = "5 s"
[simulation.rig]
backlash = "{backlash} mm"
"""


class Lab:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder, self.workspace = qtbot, folder, Workspace()
        self.page = RigPage(self.workspace, QLabel("the checklist"))
        qtbot.addWidget(self.page)
        self.page.resize(1366, 670)
        self.page.show()
        self.served = None

    def open(self, name="demo", **edits):
        self.workspace.open(example(self.folder, name, **edits))
        self.until(lambda: not self.workspace.checking)

    def serve(self, backlash=0.2, units="si"):
        path = example(self.folder, rig=PATIENT)
        path.write_text(f'units = "{units}"\n' + TABLES.format(backlash=backlash), encoding="utf-8")
        self.served = ServedRig(load_setup(path), any_port=True)
        self.bench, self.plant = self.served.bench, self.served.bench.plant
        for old, at in zip((5020, 5021), self.served.addresses.values(), strict=True):
            self.edit(f"port = {old}", f"port = {at['port']}")
        self.addresses = [table.address for table in load_setup(path).wiring.devices.values()]
        self.workspace.open(path)
        self.until(lambda: not self.workspace.checking)

    def edit(self, old, new):
        rig = self.folder / "rig.toml"
        rig.write_text(rig.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")

    def rig(self):
        return tomllib.loads((self.folder / "rig.toml").read_text(encoding="utf-8"))

    def __getitem__(self, name):
        return self.page.findChild(QWidget, name)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def says(self, name, words):
        self.until(lambda: self[name].isVisible() and words in self[name].text())

    def lit(self, name):
        self.until(lambda: self[name].isVisible() and self[name].isEnabled())
        return self[name]

    def click(self, name):
        self.qtbot.mouseClick(self.lit(name), LEFT, pos=QPoint(8, self[name].height() // 2))

    def type(self, name, text):
        self[name].clear()
        self.qtbot.keyClicks(self.lit(name), text)

    def tab(self, title, tabs="rig-tabs"):
        bar = self[tabs].tabBar()
        self.qtbot.mouseClick(bar, LEFT, pos=bar.tabRect([*map(bar.tabText, range(bar.count()))].index(title)).center())

    def signal(self, name):
        self.tab("Calibrate")
        signals = self["signals"]
        [item] = signals.findItems(name, Qt.MatchFlag.MatchExactly)
        self.qtbot.mouseClick(signals.viewport(), LEFT, pos=signals.visualItemRect(item).center())

    def cell(self, column):
        return self["meters"].model().index(0, column).data()

    def free(self):
        with suppress(InputError), claim_devices(self.addresses):
            return True

    def engage(self, title):
        self.click("connect")
        self.tab(title)
        self.click("jog-engage" if title == "Jog" else "identify-start")
        for words in "close the interlock", "Move now":
            self.says(f"{title.lower()}-question", words)
            assert self.plant.interlock_closed or "interlock" in words
            self.click(f"{title.lower()}-yes")
        self.child = self.page.tabs.currentWidget().child
        return self.child.process

    def moving(self, press):
        """Presses until the plant moves, since a busy computer may make a press lapse."""
        for _ in range(20):
            button, before, end = self.lit("jog-lateral-plus"), self.plant.lateral.command, time.monotonic() + 1.5
            press(button)
            self.until(lambda: self.plant.lateral.command > before + 0.01 or time.monotonic() > end)  # noqa: B023
            if self.plant.lateral.command > before + 0.01 and button.isDown():
                return button
            self.qtbot.mouseRelease(button, LEFT)
        raise AssertionError("it never moved")


@pytest.fixture
def lab(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr("wallrig.app.rig.dialogue.PAUSE_MS", 0)
    monkeypatch.setattr("wallrig.app.rig.taking.SECONDS", 0.1)
    for name in "RETRY", "TIMED":
        monkeypatch.setattr(f"wallrig.commissioning.live.{name}", 0.05)
    lab = Lab(qtbot, tmp_path)
    with closing(lab.workspace):
        yield lab
    lab.page.shut()
    if lab.served:
        lab.until(lab.free)
        lab.served.close()


def test_devices_are_read_only_between_connect_and_leaving_the_page(lab):
    lab.serve()
    lab.says("rig-banner", "THE RIG, not connected")
    assert lab.free() and lab["rig-banner"].property("role") == "rig"
    for leave, come_back in (lab.page.hide, lab.page.show), (lambda: lab.workspace.claim("a test"), lambda: None):
        lab.click("connect")
        lab.says("loop-rate", "and the test asks for 25")
        assert "SIMULATED" in lab["state-wall"].text() and "470000002" in lab["facts-wall"].text()
        assert not lab.free() and lab["rig-banner"].property("role") == "simulator"
        leave()
        lab.until(lab.free)
        come_back()
        lab.says("state-wall", "Not connected")
    lab.says("rig-why", "while a test has the rig")
    assert not lab["connect"].isEnabled() and lab.plant.lateral.command is None


def test_a_meter_follows_its_transducer_dies_with_it_and_recovers(lab):
    lab.serve()
    corrupt(lab.bench, "lvdt_3", lambda signal, noise: 5 + noise)  # 12.5 mm of 25 either way
    lab.tab("Meters")
    lab.type("meter-filter", "wall lvdt_3")
    assert (lab["meter-count"].text(), lab.cell(VALUE)) == ("1 of 17", "\N{EM DASH}")
    with claim_devices(lab.addresses[1:]):
        lab.click("connect")
        lab.until(lambda: lab.cell(BAR) == "NO ANSWER")
    lab.until(lambda: lab.cell(STATUS) == "75 % of travel")
    assert float(lab.cell(VALUE).removesuffix(" mm")) == pytest.approx(12.5, abs=0.01)
    assert lab["large-meter"].meter.channel.name == "lvdt_3" and not lab.page.grab().isNull()
    corrupt(lab.bench, "lvdt_3", lambda signal, noise: 10.5)
    lab.until(lambda: lab.cell(BAR) == "OPEN OR OUT OF RANGE")
    assert lab.cell(VALUE) == lab["large-meter"].face.value == "\N{EM DASH}"
    lab.served.close()
    lab.tab("Devices")
    lab.says("trouble-wall", "cannot be reached")
    assert "--" not in lab["trouble-wall"].text() and "Simulated devices" in lab["trouble-wall"].text()


def test_live_points_are_fitted_called_simulated_saved_and_checked(lab):
    lab.serve(units="us")
    lab.click("connect")
    lab.signal("lvdt_3")

    def put(volts):
        corrupt(lab.bench, "lvdt_3", lambda signal, noise: volts + noise)

    for n, (volts, inches) in enumerate([(0, "0"), (2, "0.2"), (4, "0.5")]):
        put(volts)
        lab.type("reference", inches)
        lab.click("take")
        lab.until(lambda: lab["points"].rowCount() == n + 1)  # noqa: B023
    lab.says("points-why", "and Tolerance is 0.5 %")
    assert not lab["points-save"].isEnabled() and "--" not in lab["points-why"].text()
    lab.click("undo")
    lab.type("reference", "10.16 mm\r")
    lab.says("points-warnings", "SIMULATED")
    assert "SIMULATED" in lab["points-save"].text()
    lab.click("points-save")
    assert float(lab.rig()["sensors"]["lvdt_3"]["scale"].split()[0]) == pytest.approx(2.54, rel=0.002)
    lab.says("subject", "last calibrated on")

    lab.tab("Check with one block", "methods")
    lab.type("block", "0.1")
    lab.click("read-without")
    lab.lit("read-with")
    put(5)
    lab.click("read-with")
    lab.says("block-result", "It passes")
    lab.type("block", "-0.1")
    lab.says("block-result", "sign is wrong")


def test_a_scale_too_wrong_to_run_with_is_put_right_from_a_certificate(lab):
    lab.open(rig=[('"AIN6", scale = "2.5', '"AIN6", scale = "0.25')])
    lab.tab("Jog")
    lab.says("jog-why", "must pass their check")
    lab.signal("lvdt_1")
    lab.tab("From a certificate", "methods")
    lab.type("sensitivity", "80 mV/V/mm")
    lab.says("certificate-why", 'like Excitation "10 V"')
    assert not lab["certificate-save"].isEnabled()
    lab.type("excitation", "5 V")
    lab.says("certificate-warnings", "10 times what it was")
    assert "--" not in lab["certificate-result"].text()
    lab.click("certificate-save")
    lab.until(lambda: lab.workspace.setup)
    assert lab.rig()["sensors"]["lvdt_1"]["scale"] == "2.5 mm/V"

    lab.signal("stroke")
    lab.click("choose-simulated")
    lab.type("sensitivity", "5.1 mm/V")
    lab.says("certificate-warnings", "THE ACTUATOR WILL JUMP")
    assert "only one rig file" in lab["certificate-warnings"].text()
    lab.click("certificate-save")
    lab.says("calibration-saved", 'scale = "5.1 mm/V"')


@pytest.mark.parametrize("name", ["jacks", "logger"])
def test_a_rig_without_servos_has_no_jog_and_no_identify(lab, name):
    lab.open(name)
    tabs = lab.page.tabs
    shown = [tabs.tabText(n) for n in range(tabs.count()) if tabs.isTabVisible(n)]
    assert shown == ["Devices", "Meters", "Calibrate", "Checklist"]


@pytest.mark.long
def test_the_jog_is_a_dead_mans_handle(lab):
    lab.serve(backlash=20)
    process, qtbot, page, servo = lab.engage("Jog"), lab.qtbot, lab.page, lab.plant.lateral
    assert lab.workspace.holder == "the jog" and not page.tabs.isTabEnabled(0)
    lab.click("speed-0.2")

    def mouse(button):
        qtbot.mousePress(button, LEFT)

    def space(button):
        page.activateWindow()
        button.setFocus()
        lab.until(button.hasFocus)
        qtbot.keyPress(button, Qt.Key.Key_Space)

    def event(kind):
        return lambda button: QApplication.sendEvent(button, QEvent(kind))

    endings = {
        "release": (mouse, lambda button: qtbot.mouseRelease(button, LEFT)),
        "key up": (space, lambda button: qtbot.keyRelease(button, Qt.Key.Key_Space)),
        "slid off": (mouse, lambda button: qtbot.mouseMove(button, QPoint(-20, 0))),
        "grab lost": (mouse, lambda button: qtbot.mouseRelease(lab["rig-banner"], LEFT)),
        "focus lost": (space, lambda button: lab["jog-release"].setFocus()),
        "window left": (mouse, event(QEvent.Type.WindowDeactivate)),
        "Esc": (mouse, lambda button: qtbot.keyClick(page.tabs, Qt.Key.Key_Escape)),
        "frozen": (mouse, lambda button: time.sleep(0.5)),
        "hidden": (mouse, lambda button: page.hide()),
    }
    for name, (press, end) in endings.items():
        button = lab.moving(press)
        ended_at = servo.command
        end(button)
        qtbot.wait(400)
        assert servo.command - ended_at <= 0.2 * 0.22 + DAC_STEP, name
        assert lab.plant.interlock_closed and not button.isDown(), name
        page.show()
        qtbot.mouseRelease(button, LEFT)

    button, before = lab.lit("jog-lateral-plus"), servo.command
    time.sleep(0.3)  # so the press may have waited this long to be delivered
    mouse(button)
    qtbot.wait(300)
    assert servo.command == before
    lab.says("jog-note", "did not answer in time")
    qtbot.mouseRelease(button, LEFT)

    lab.moving(mouse)
    qtbot.mousePress(lab["rig-trip"], LEFT)
    lab.says("jog-outcome", "The interlock is opened")
    qtbot.mouseRelease(lab["rig-trip"], LEFT)
    assert not lab.plant.interlock_closed and lab.workspace.holder == "" and process.wait(20) == 0


@pytest.mark.parametrize("marked", [True, False])
def test_a_keys_own_repeating_neither_ends_a_hold_nor_begins_one(qtbot, marked):
    qtbot.addWidget(button := HoldButton("Down", "down"))

    class Space(QKeyEvent):
        def timestamp(self):
            return self.at

    def send(at, *downs, repeated=False):
        for down in downs:
            event = Space(
                QEvent.Type.KeyPress if down else QEvent.Type.KeyRelease,
                Qt.Key.Key_Space,
                Qt.KeyboardModifier.NoModifier,
                " ",
                repeated,
            )
            event.at = at
            (button.keyPressEvent if down else button.keyReleaseEvent)(event)
        qtbot.wait(40)
        return button.isDown()

    assert send(100, True) and send(700, False, True, repeated=marked)
    button.drop()
    assert not send(740, False, True, repeated=marked) and not send(760, False) and send(900, True)


def die(lab, process):
    """All that a process sees of the application's death is that both of its pipes close."""
    lab.child.blockSignals(True)
    process.stdin.close()
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), process.stdout.fileno())


@pytest.mark.long
def test_the_applications_death_ends_a_jog_as_ctrl_c_does(lab):
    lab.serve(backlash=20)
    process = lab.engage("Jog")
    button = lab.moving(lambda button: lab.qtbot.mousePress(button, LEFT))
    ended_at = lab.plant.lateral.command
    die(lab, process)
    assert process.wait(20) == 0 and not lab.plant.interlock_closed and lab.free()
    assert lab.plant.lateral.command - ended_at <= 0.1 * 0.22 + DAC_STEP
    lab.qtbot.mouseRelease(button, LEFT)


@pytest.mark.long
def test_identify_unloads_when_the_application_dies(lab):
    lab.serve()
    process = lab.engage("Identify")
    assert lab.workspace.holder == "identify" and lab["rig-trip"].isVisible()
    lab.until(lambda: sum(lab.plant.loads) > 100)
    die(lab, process)
    assert process.wait(60) == 0
    assert sum(lab.plant.loads) < 5 and not lab.plant.interlock_closed and lab.free()


@pytest.mark.long
def test_a_rehearsal_of_identify_shows_its_results_and_says_whose_they_are(lab, monkeypatch):
    monkeypatch.setattr("wallrig.app.rig.identify_tab.REHEARSAL_SPEED", float("inf"))
    path = example(lab.folder, rig=[*PATIENT, ('backlash = "0.2 mm"', 'backlash = "0.5 mm"')])
    path.write_text(TABLES.format(backlash=0.2).replace('"1 mm"', '"4 mm"'), encoding="utf-8")
    lab.workspace.open(path)
    lab.click("choose-simulated")
    lab.click("connect")
    lab.tab("Identify")
    lab.click("identify-start")
    for words in "close the interlock", "Move now", "SIMULATOR'S":
        lab.says("identify-question", words)
        assert lab.rig()["lateral"]["backlash"] == "0.5 mm" and "SIMULATED" in lab["rig-banner"].text()
        lab.click("identify-yes")
    lab.until(lambda: lab.workspace.setup and lab.workspace.setup.rig.lateral.backlash < 0.5)
    assert lab.workspace.setup.rig.lateral.backlash == pytest.approx(0.2, abs=0.03) and not lab.workspace.holder
    assert re.search(r"lag (3[5-9]|4[0-5]) ms", lab["identify-said"].toPlainText())
    assert not lab["identify-picture"].pixmap.isNull()
