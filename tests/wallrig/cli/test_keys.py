"""The operator's keys, on a clock that the test turns."""

import pytest
from rich.console import Console

from tests.examples import brief, texts
from tests.scripted import attended
from wallrig.cli.attend import panel
from wallrig.cli.keys import Keyboard

HOLD = ("hold", "")


def alarm(channel, *commands, action="freeze_lateral", active=True):
    state = {"action": action, "active": active, "blocks_resume": active and action != "warn"}
    return {"code": "x", "channel": channel, "key": None, "commands": commands, **state}


JUMP = alarm("lvdt_1", "sensor lvdt_2", "accept lvdt_1", "set safety.sensor_jump=0.6mm", "stop")


class Terminal:
    def __init__(self, state="running", alarms=()):
        self.orders, self.now, self.holds = [], 0.0, 0
        self.status = {"state": state, "stage": "history", "peak_hold": "off", "speed_factor": 1.0, "alarms": alarms}
        self.keyboard = Keyboard(
            lambda *order: self.orders.append(order), lambda: self.status, lambda: self.holds, lambda: self.now
        )
        self.show()

    def show(self):
        return self.keyboard.offer(self.status)

    def press(self, keys, seconds_apart=1):
        for key in keys:
            self.keyboard.receive(key)
            self.wait(seconds_apart)
        return self.orders

    def wait(self, seconds):
        self.now += seconds
        self.keyboard.receive("")
        return self.orders


def pressed(keys, seconds_apart, state="running", alarms=()):
    terminal = Terminal(state, alarms)
    terminal.press(keys, seconds_apart)
    return terminal.wait(10)


@pytest.mark.parametrize("state", ["ready", "hold"])
@pytest.mark.parametrize(
    "line",
    [
        *("wallrig ctl w.h5 peak-hold next", "resume", "python x.py", "history", "sync", "rrx", "--set"),
        *('ctl note "Toe"', "ls -r", "1y", "4y", "22y", ":set safety.sensor_jump=9mm", ":sensor stroke"),
    ],
)
@pytest.mark.parametrize("seconds_apart", [0.1, 0.4])
def test_a_line_typed_into_the_wrong_terminal_can_only_hold(state, line, seconds_apart):
    assert set(pressed(line + "\r", seconds_apart, state, [JUMP])) <= {HOLD}


def test_a_burst_is_typing_and_a_hammered_key_is_not():
    assert pressed(["r", "esume\r"], 0.1, "hold") == []
    assert pressed(["   ", "x", "T", "T"], 0.1) == [HOLD, HOLD, ("trip", "")]
    assert pressed("++", 0.2) == [("speed", "1.5625")]


@pytest.mark.parametrize(("keys", "order"), [("r", ("resume", "")), ("4y", ("stop", ""))])
@pytest.mark.parametrize("held", [True, False])
def test_a_key_does_not_undo_a_hold_that_came_after_it(keys, order, held):
    terminal = Terminal("hold", [JUMP])
    terminal.press(keys[:-1])
    terminal.keyboard.receive(keys[-1])
    terminal.holds += held
    assert terminal.wait(1) == ([] if held else [order])


def test_only_y_starts_a_test():
    assert (pressed("r", 1, "ready"), pressed("y\r", 0.1, "ready")) == ([], [("resume", "")])


def test_keys_become_commands():
    orders = pressed(" rpe-" + "nstop x\x7fit\r" + "sn" + "sy" + "k " + "nab\x1b" + "ty" + "T", 2)
    assert orders == [
        *[HOLD, ("resume", ""), ("peak-hold", "next"), ("peak-hold", "every"), ("speed", "0.8000")],
        *[("note", "stop it"), ("stop", ""), HOLD, HOLD, ("trip", "")],
    ]


def test_the_ways_out_are_numbered_once_each_without_a_resume_that_would_be_refused():
    gone = alarm("daq", "resume", "stop", active=False)
    terminal = Terminal("frozen", [gone, JUMP, alarm("lvdt_7", "slip-sensor none", "stop")])
    assert terminal.show()[1:] == [
        "  1  Control on lvdt_2 (sensor lvdt_2)",
        "  2  Accept lvdt_1 as it reads (accept lvdt_1)",
        "  3  Widen the tolerance (set safety.sensor_jump=0.6mm)",
        "  4  Fix base slip at its last value (slip-sensor none)",
        "  5  Stop and unload (stop)",
    ]
    assert Terminal("frozen", [gone]).show()[1] == "  1  Resume (resume)"


@pytest.mark.parametrize(
    ("keys", "orders"),
    [("2y", [("accept", "lvdt_1")]), ("2", []), ("2ny", []), ("2 y", [HOLD]), ("21y", []), ("7y", [])],
)
def test_a_digit_picks_and_only_y_confirms(keys, orders):
    assert pressed(keys, 2, "hold", [JUMP]) == orders


def test_what_is_confirmed_is_what_was_shown():
    terminal = Terminal("hold", [JUMP])
    terminal.keyboard.receive("3")
    terminal.status["alarms"] = [alarm("lvdt_1", "set safety.sensor_jump=5mm", "accept lvdt_1", "stop")]
    terminal.show()
    terminal.wait(1)
    assert "0.6mm" in terminal.keyboard.prompt
    assert terminal.press("y") == [("set", "safety.sensor_jump=0.6mm")]


def test_a_new_alarm_voids_the_answer():
    terminal = Terminal("hold", [JUMP])
    terminal.press("2")
    terminal.status["alarms"] = [JUMP, JUMP | {"code": "another"}]
    assert terminal.press("y") == [] and "new alarm" in terminal.keyboard.prompt


@pytest.mark.parametrize(
    ("keys", "orders"),
    [
        (":set limits.1.min=-9 mx\x7fm\r", [("set", "limits.1.min=-9 mm")]),
        ([":", "sensor a+b\rr"], [("sensor", "a+b")]),
        (":resume\r", []),
        (":set x\x1b", [HOLD]),
        ([":", "s", "\x1b\x1b"], [HOLD]),
        (": ", [HOLD]),
    ],
)
def test_the_line_takes_only_what_moves_nothing_and_keeps_a_hold_one_key_away(keys, orders):
    assert pressed(keys, 1, "hold") == orders


def test_the_keys_lead_a_run_out_of_its_alarm(tmp_path):
    def script(desk):
        keyboard = Keyboard(desk.run.order, desk.run.status, lambda: 0, lambda: desk.run.loop.time)
        yield from desk.until(state="lateral frozen")
        assert "sensor lvdt_2" in keyboard.offer(desk.run.status())[1]
        for key in "1yr":
            keyboard.receive(key)
            yield from desk.wait(1)
            keyboard.receive("")
            yield from desk.wait(0.2)
        assert (desk["state"], desk["control_sensor"]) == ("running", "lvdt_2")

    recording = attended(tmp_path, brief(2), script, ["lvdt-open@2"])
    assert recording.attrs["outcome"] == "complete" and len(texts(recording, "intervention")) == 1


def test_a_short_terminal_still_shows_the_ways_out_and_the_question(tmp_path):
    def script(desk):
        yield from desk.until(state="lateral frozen")
        terminal, console = Terminal(), Console(width=60, height=12)
        terminal.status, terminal.keyboard.heard = desk.run.status(), True
        terminal.show()
        terminal.press("1")
        rows = console.render_lines(panel(console, terminal.status, 100, terminal.keyboard, tmp_path))
        shown = "\n".join("".join(part.text for part in row) for row in rows[: console.height])
        assert shown.startswith("ALARM") and "Stop and unload" in shown and "(sensor lvdt_2)? y/n" in shown
        yield from desk.do("trip")

    attended(tmp_path, brief(2, 3, speed=0.5, rate=50), script, ["lvdt-slip@3"])
