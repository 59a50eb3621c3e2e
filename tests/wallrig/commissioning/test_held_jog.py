"""The jog that is worked by its buttons, on the virtual clock and judged by the plant."""

from concurrent.futures import Future
from itertools import count, pairwise

import pytest

from tests.examples import BOTH_IN_POSITION, QUICK
from tests.wallrig.commissioning.served import corrupt
from tests.wallrig.commissioning.test_jog import DAC_STEP, GAP, Trial
from wallrig.commissioning.handle import Handle, Press
from wallrig.commissioning.held_jog import LAPSED, HeldJogger

TICK = 0.02


class Hand(Trial):
    """`work` runs a generator, which yields once a tick, from the second yes until it ends and releases the rig."""

    def __init__(self, folder, overrides=GAP, **edits):
        super().__init__(folder, [*overrides, QUICK], **edits)
        self.now, self.numbers, self.asked, self.state = self.rig.clock.now, count(1), [], None
        self.handle = Handle(self.now)

    def work(self, script):
        def ask(question):
            self.asked.append(question)
            answer = Future()
            answer.set_result(True)
            return answer

        def tick(waiting, tick=self.rig.clock.tick):
            if self.state and next(script, "end") == "end":
                self.jogger.releasing = True
            return tick(waiting)

        self.rig.clock.tick = tick
        show = lambda state: setattr(self, "state", state)  # noqa: E731
        self.jogger = HeldJogger(self.setup, self.rig, 1.0, self.handle, self.said.append, ask, show)
        return self.jogger.run()

    def wait(self, seconds):
        yield from [None] * round(seconds / TICK)

    def hold(self, name, distance, seconds, speed=0.2):
        self.press = Press(next(self.numbers), name, distance, speed)
        for _ in self.wait(seconds):
            self.handle.beat(self.press, self.now())
            yield

    def push(self, *arguments, **speed):
        yield from self.hold(*arguments, **speed)
        self.handle.let_go(self.press.number)
        yield from self.wait(0.5)

    def refusals(self, name):
        return self.state["actuators"][name]["refusals"]


def test_one_engagement_makes_many_moves_each_as_long_as_its_press(tmp_path):
    hand, places = Hand(tmp_path), []

    def script():
        for distance, seconds, speed in (50, 1, 0.2), (-50, 3, 0.1), (0.25, 3, 0.2):
            yield from hand.push("lateral", distance, seconds, speed=speed)
            places.append(hand.plant.lateral.value)
            assert hand.plant.interlock_closed

    result = hand.work(script())
    assert places == pytest.approx([0.2, -0.1, 0.15], abs=0.012)
    assert result.outcome == "released" and not hand.plant.interlock_closed
    assert "close the interlock" in hand.asked[0] and "Move now" in hand.asked[1] and len(hand.asked) == 3
    assert "THE INTERLOCK OPENS" in hand.said[-1] and "Ctrl-C" not in hand.said[-1]
    assert max(abs(b[0] - a[0]) for a, b in pairwise(hand.commands)) < 1.01 * DAC_STEP


def test_without_heartbeats_it_stops_and_the_same_press_cannot_go_on(tmp_path):
    hand = Hand(tmp_path)

    def script():
        yield from hand.hold("lateral", 50, 1)
        yield from hand.wait(0.6)
        for _ in hand.wait(1):
            hand.handle.beat(hand.press, hand.now())
            yield

    hand.work(script())
    assert 0.2 <= hand.plant.lateral.value <= 0.2 * 1.2 + DAC_STEP and hand.state["note"] == LAPSED


@pytest.mark.parametrize("age", [0.2, 5, -1])
def test_a_heartbeat_that_is_not_fresh_starts_nothing_nor_do_those_behind_it(tmp_path, age):
    hand, press = Hand(tmp_path), Press(1, "lateral", 50, 0.2)

    def script():
        hand.handle.beat(press, hand.now() - age)
        for _ in hand.wait(0.5):
            hand.handle.beat(press, hand.now())
            yield

    hand.work(script())
    assert len({command[0] for command in hand.commands}) == 1


def test_a_press_from_before_the_second_yes_moves_nothing(tmp_path):
    hand, press = Hand(tmp_path), Press(1, "lateral", 50, 0.2)
    hand.at = {n * TICK: lambda: hand.handle.beat(press, hand.now()) for n in range(100)}
    hand.work(hand.wait(1))
    assert len({command[0] for command in hand.commands}) == 1


@pytest.mark.parametrize("cell", [1, -1])
def test_contact_stops_it_however_often_it_is_pressed_and_it_can_back_out(tmp_path, cell):
    hand = Hand(tmp_path, ["simulation.rig.backlash=0.4 mm", f"simulation.sensors.gain={{force={cell}}}"])

    def script():
        yield from hand.push("lateral", 50, 3, speed=0.1)
        assert "made contact" in hand.state["note"]
        for _ in range(5):
            yield from hand.push("lateral", 50, 0.3)
        assert 0.5 < hand.plant.force < 2
        assert hand.refusals("lateral")[0] is None and "in contact" in hand.refusals("lateral")[1]
        yield from hand.push("lateral", -50, 1)
        assert abs(hand.plant.force) < 0.1 and hand.refusals("lateral") == [None, None]
        yield from hand.push("lateral", -50, 4, speed=0.1)
        assert -2 < hand.plant.force < -0.5

    assert hand.work(script()).outcome == "released"


def test_short_presses_cannot_push_the_wall_past_a_dead_load_cell(tmp_path):
    hand = Hand(tmp_path, [])
    corrupt(hand.bench, "force", lambda signal, noise: noise)

    def script():
        for _ in range(20):
            yield from hand.push("lateral", 50, 0.4)

    assert "the wall has moved" in hand.work(script()).text
    assert hand.plant.displacement < 0.35 and not hand.plant.interlock_closed


def test_it_stops_at_the_end_of_the_stroke_range_and_comes_back(tmp_path):
    hand = Hand(tmp_path, ["simulation.rig.backlash=100 mm"])
    hand.plant.lateral.value = 44.8

    def script():
        yield from hand.push("lateral", 50, 2)
        assert hand.plant.lateral.value == pytest.approx(45, abs=0.01) and "end of its" in hand.refusals("lateral")[1]
        yield from hand.push("lateral", -50, 0.5)

    assert hand.work(script()).outcome == "released"
    assert hand.plant.lateral.value == pytest.approx(44.9, abs=0.015)


@pytest.mark.parametrize(
    ("overrides", "fault", "why"),
    [
        (['limits=[{channel="stroke", max="0.2 mm", action="hold"}]'], None, "beyond its limit"),
        ([], "actuator-stall", "from where it should be"),
        ([], "loadcell-open", "force is open"),
    ],
)
def test_the_commands_guards_trip_a_later_move(tmp_path, overrides, fault, why):
    hand = Hand(tmp_path, [*GAP, *overrides])

    def script():
        yield from hand.push("lateral", 50, 0.5)
        if fault:
            hand.rig.set_fault(fault, True)
        yield from hand.push("lateral", 50, 4)

    result = hand.work(script())
    assert result.outcome == "fault" and why in result.text and not hand.plant.interlock_closed


def test_force_control_is_only_seated_and_is_put_back_if_let_go_early(tmp_path):
    hand = Hand(tmp_path)

    def script():
        servo = hand.plant.verticals[1]
        first = servo.command
        yield from hand.hold("vertical_2", 1, 1, speed=None)
        assert servo.command > first + 0.3
        yield from hand.wait(0.22)
        assert servo.command == first
        yield from hand.wait(0.5)
        for distance in 1, 1, -1:
            yield from hand.push("vertical_2", distance, 3, speed=None)
        assert servo.value == pytest.approx(1.2, abs=0.3)  # its cell reads -0.2 kN unloaded
        assert "not lift" in hand.refusals("vertical_2")[0] and "seated" in hand.refusals("vertical_2")[1]

    assert hand.work(script()).outcome == "released"
    assert all(len({command[n] for command in hand.commands}) == 1 for n in (0, 1))


def test_another_actuator_moves_only_once_the_first_has_stopped(tmp_path):
    hand = Hand(tmp_path, [*GAP, "vertical.mode=position"], rig=BOTH_IN_POSITION)

    def script():
        yield from hand.hold("lateral", 50, 1)
        yield from hand.push("vertical_1", -50, 2, speed=0.05)

    assert hand.work(script()).outcome == "released"
    moved = [[n for n in range(3) if a[n] != b[n]] for a, b in pairwise(hand.commands)]
    order = [each for each in moved if each]
    assert order == sorted(order) and {tuple(each) for each in order} == {(0,), (1,)}
