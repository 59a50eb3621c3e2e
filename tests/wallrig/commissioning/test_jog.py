import math
import signal
import subprocess
from concurrent.futures import Future
from dataclasses import replace
from itertools import pairwise

import pytest

from controllers.jog import Jog
from tests.examples import cli, command, patient, sets, setup_of
from tests.wallrig.commissioning.served import corrupt, served
from wallrig.commissioning.jog import Jogger
from wallrig.commissioning.jog_plan import axes_of, plan_move
from wallrig.errors import InputError
from wallrig.session.rigs import DirectRig

GAP = ["simulation.rig.backlash=2 mm"]  # 1 mm of free travel either way
DAC_STEP = 5 * 20 / 2**14  # mm

PATIENT = [*patient("control", "wall"), "devices.control.watchdog=10 s"]


class Trial:
    """A jog on the virtual clock. `at` holds things to do to the bench, by time."""

    def __init__(self, folder, overrides=GAP, **edits):
        self.setup = setup_of(folder, overrides, **edits)
        self.rig = DirectRig(self.setup, 0.0, math.inf, None)
        self.bench, self.plant = self.rig.bench, self.rig.bench.plant
        self.at, self.commands, self.said = {}, [], []
        tick = self.rig.clock.tick

        def watched(waiting):
            if self.plant.lateral.command is not None:
                self.commands.append([servo.command for servo in (self.plant.lateral, *self.plant.verticals)])
            for due in [due for due in self.at if due <= self.rig.clock.now()]:
                self.at.pop(due)()
            return tick()

        self.rig.clock.tick = watched

    def jog(self, name, distance, speed=None, contact=None, ask=None):
        axes = axes_of(self.setup)
        move = plan_move(self.setup, axes, name, distance, speed, contact)
        return Jogger(self.setup, self.rig, axes, move, self.said.append, ask).run()

    def answering(self, *answers, after=0.1):
        answers = iter(answers)

        def ask(_):
            future = Future()
            self.at[self.rig.clock.now() + after] = lambda: future.set_result(next(answers))
            return future

        return ask


@pytest.mark.parametrize("way", [1, -1])
def test_it_crosses_the_gap_without_a_step_and_stops_at_a_touch(tmp_path, way):
    trial = Trial(tmp_path)
    trial.plant.lateral.value = 0.4
    result = trial.jog("lateral", 5 * way)
    lateral, *verticals = zip(*trial.commands, strict=True)
    assert result.outcome == "contact" and not trial.plant.interlock_closed
    assert lateral[0] == pytest.approx(0.4, abs=DAC_STEP) and lateral[-1] == pytest.approx(way, abs=0.1)
    assert max(abs(b - a) for a, b in pairwise(lateral)) < 1.01 * DAC_STEP
    assert len(lateral) / 100 > abs(way - 0.4) / 0.1
    assert 0.5 < way * trial.plant.force < 3
    assert all(len(set(forces)) == 1 and abs(forces[0]) < 0.2 for forces in verticals)


def test_it_backs_out_of_a_contact_and_stops_at_its_distance(tmp_path):
    trial = Trial(tmp_path)
    trial.plant.lateral.value = 1.06
    trial.plant.advance(1.0)
    assert trial.plant.force > 1.5
    assert trial.jog("lateral", -0.5).outcome == "distance"
    assert trial.plant.lateral.value == pytest.approx(0.56, abs=0.01)


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("loadcell-open", "force is open"),
        ("loadcell-frozen", "force is frozen"),
        ("lvdt-nan", "lvdt_1 gives no number"),
        ("actuator-stall", "from where it should be"),
        ("link-loss:wall", "wall is lost"),
        ("link-loss:control", "control is lost"),
    ],
)
def test_a_fault_ends_it_short_of_the_wall(tmp_path, fault, why):
    trial = Trial(tmp_path)
    trial.at[1.0] = lambda: trial.rig.set_fault(fault, True)
    result = trial.jog("lateral", 5)
    assert result.outcome == "fault" and why in result.text
    assert trial.plant.lateral.command < 0.7
    assert trial.plant.interlock_closed == (fault == "link-loss:control")  # left to the watchdog


def test_a_dead_load_cell_is_caught_by_the_wall(tmp_path):
    trial = Trial(tmp_path)
    corrupt(trial.bench, "force", lambda signal, noise: noise)
    assert "the wall has moved" in trial.jog("lateral", 10).text
    assert trial.plant.displacement < 0.35


def test_a_reversed_stroke_is_caught(tmp_path):
    trial = Trial(tmp_path, [*GAP, "simulation.sensors.gain={stroke=-1}"])
    assert trial.jog("lateral", 10).outcome == "fault"
    assert trial.plant.lateral.value < 0.3


def test_a_stalled_computer_makes_no_jump(tmp_path):
    trial = Trial(tmp_path)
    trial.at = {1.0: lambda: trial.rig.clock.stall(0.4), 2.0: lambda: trial.rig.clock.stall(0.6)}
    assert "late" in trial.jog("lateral", 5).text
    assert max(b[0] - a[0] for a, b in pairwise(trial.commands)) < 1.01 * DAC_STEP


def test_a_limit_of_the_labs_own_applies(tmp_path):
    trial = Trial(tmp_path, [*GAP, 'limits=[{channel="stroke", max="0.2 mm", action="hold"}]'])
    assert "beyond its limit" in trial.jog("lateral", 5).text


def test_force_control_seats_the_actuator(tmp_path):
    trial = Trial(tmp_path)
    assert trial.jog("vertical_2", 1, contact=2).outcome == "contact"
    lateral, first, second = zip(*trial.commands, strict=True)
    assert len(set(lateral)) == len(set(first)) == 1
    assert trial.plant.verticals[1].value == pytest.approx(2.2, abs=0.3)
    assert max(b - a for a, b in pairwise(second)) < 0.13  # one step of the output


@pytest.mark.parametrize(
    ("sinking", "speed", "why"),
    [(1, 10, "faster than 1 mm/s"), (1, 0.7, "has travelled"), (2, 0.7, "vertical_2 is +0.5")],
)
def test_a_gap_under_force_control_trips(tmp_path, sinking, speed, why):
    trial = Trial(tmp_path)
    now = trial.rig.clock.now
    corrupt(trial.bench, f"vertical_stroke_{sinking}", lambda v, noise: v + noise + max(0, now() - 0.5) * speed / 7.5)
    result = trial.jog("vertical_1", 1)
    assert result.outcome == "fault" and why in result.text and not trial.plant.interlock_closed
    assert (now() - 0.5) * speed < 1.1


def test_a_force_servo_that_does_not_follow_is_given_up(tmp_path):
    trial = Trial(tmp_path)
    trial.plant.verticals[0].stalled = True
    assert "has not followed" in trial.jog("vertical_1", 1).text


def test_a_vertical_actuator_in_position_control_closes_its_gap(tmp_path):
    setup = setup_of(tmp_path)
    actuator = setup.rig.vertical[0].model_copy(update={"modes": ["position"]})
    setup = replace(setup, rig=setup.rig.model_copy(update={"vertical": [actuator, setup.rig.vertical[1]]}))
    axes = axes_of(setup)
    jog = Jog(setup.plan, axes, plan_move(setup, axes, "vertical_1", 3, None, None))

    def raw(stroke):
        values = {"vertical_stroke_1": stroke, "vertical_force_1": 500 * max(0, stroke - 12.5)}
        return [values.get(channel.name, 0) / channel.scale for channel in setup.plan.channels]

    for _ in range(20):
        jog.at_rest(raw(12), 0.01)
    jog.prepare()
    assert jog.set_points == pytest.approx([0, 12, 0])
    jog.moving = True
    for _ in range(600):
        jog.step(raw(jog.set_points[1]), 0.01)
    assert (jog.arrived, jog.fault) == ("contact", None)
    assert jog.set_points == pytest.approx([0, 12.502, 0], abs=0.0011)


def test_no_means_nothing_is_engaged(tmp_path):
    trial = Trial(tmp_path)
    result = trial.jog("lateral", 5, ask=trial.answering(False))
    assert (result.outcome, result.engaged, trial.commands) == ("declined", False, [])
    assert "THE INTERLOCK OPENS" in "\n".join(trial.said)


def test_questions_keep_the_watchdog_fed_and_the_start_fresh(tmp_path):
    trial = Trial(tmp_path)
    trial.at[1.0] = lambda: setattr(trial.plant.lateral, "value", -0.7)
    result = trial.jog("lateral", 0.1, ask=trial.answering(True, True, False, after=3))
    assert result.outcome == "distance"
    assert [command[0] for command in trial.commands[:300]] == pytest.approx([-0.7] * 300, abs=DAC_STEP)


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (("vertical_3", 1), "no actuator"),
        (("lateral", 0), "other than zero"),
        (("lateral", 51), "at most 50"),
        (("lateral", 46), "stroke_range"),
        (("lateral", 1, 0.5), "0.416 mm/s"),  # 10 kN over 400 kN/mm and 60 ms
        (("lateral", 1, -0.1), "--speed"),
        (("lateral", 1, None, 6), "max_tare"),
        (("lateral", 1, None, 0.2), "hides a contact"),
        (("vertical_1", -1), "not lift it"),
        (("vertical_1", 6), "at most 5"),
    ],
)
def test_a_bad_request_moves_nothing(tmp_path, arguments, why):
    trial = Trial(tmp_path)
    with pytest.raises(InputError, match=why):
        trial.jog(*arguments)
    assert trial.plant.lateral.command is None


@pytest.mark.parametrize(
    ("name", "volts", "why"),
    [("vertical_force_2", 2, "unloaded rig"), ("force", 0.12, "unloaded"), ("stroke", 10, "open")],
)
def test_a_loaded_or_blind_rig_is_refused(tmp_path, name, volts, why):
    trial = Trial(tmp_path)
    corrupt(trial.bench, name, lambda signal, noise: volts + noise)
    with pytest.raises(InputError, match=why):
        trial.jog("lateral", 1)
    assert trial.plant.lateral.command is None


def test_force_control_needs_an_interlock(tmp_path):
    with pytest.raises(InputError, match="no interlock"):
        Trial(tmp_path, ["devices.control.interlock="]).jog("vertical_1", 1)


def test_a_sensor_that_is_not_mounted_yet_is_no_obstacle(tmp_path):
    trial = Trial(tmp_path)
    trial.rig.set_fault("lvdt-open", True)
    assert trial.jog("lateral", 0.1).outcome == "distance"
    assert any("lvdt_1" in line and "will not watch" in line for line in trial.said)


def test_a_rehearsal_from_the_command_line(tmp_path, awake):
    setup_of(tmp_path)
    done = cli("jog", tmp_path, "lateral", "--by", "-2 mm", "--simulate", *sets(PATIENT), input="y\ny\n")
    assert done.returncode == 0 and "made contact after -0.1" in done.stdout


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
def test_ctrl_c_at_a_question_opens_the_interlock(tmp_path):
    with served(tmp_path, PATIENT) as (path, reach, bench):
        arguments = command("jog", path, "lateral", "--by", "1 mm", *sets(reach))
        with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
            process.stdin.write(b"y\n")
            seen = b""
            while b"Move now?" not in seen and (more := process.stdout.read(100)):
                seen += more
            assert bench.plant.interlock_closed and bench.plant.lateral.command is not None
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0
            assert b"Stopped" in process.stdout.read() and not bench.plant.interlock_closed
