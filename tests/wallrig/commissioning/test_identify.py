import json
import math
from concurrent.futures import Future

import pytest

from controllers.identify_moves import Part
from tests.examples import QUICK, QUICK_START, cli_process, example, sets, setup_of
from wallrig.cli.asking import agreed
from wallrig.commissioning.identify.bounds import bounds_of
from wallrig.commissioning.identify.ending import offer
from wallrig.commissioning.identify.measuring import measure, nothing_measured
from wallrig.commissioning.identify.saving import proposed, save_changes
from wallrig.commissioning.identify.servo_fit import CommandFit
from wallrig.commissioning.identify.session import IdentifyRun
from wallrig.errors import InputError
from wallrig.files.setup import load_setup
from wallrig.session.rigs import DirectRig

WRONG = [('lag = "40 ms"', 'lag = "20 ms"'), ('"400 kN/mm"', '"200 kN/mm"'), ('backlash = "0.2 mm"', "")]
TRUE = ["simulation.rig={kind='typical', lag='60 ms', frame_stiffness='400 kN/mm', backlash='1 mm'}"]


class Trial:
    """`when` is called on every tick, until it returns True."""

    def __init__(self, folder, overrides=(), **edits):
        self.setup = setup_of(folder, [*QUICK_START, QUICK, *overrides], name="hoque", **edits)
        self.rig, self.bounds, self.said = DirectRig(self.setup, 0.0, math.inf, None), bounds_of(self.setup), []
        self.plant = self.rig.bench.plant

    def run(self, when=None, ask=None):
        self.surveyor, tick, waiting = (
            IdentifyRun(self.setup, self.rig, self.bounds, self.said.append, ask),
            self.rig.clock.tick,
            [when],
        )

        def watched(_):
            if waiting[0] and waiting[0]():
                waiting[0] = None
            return tick()

        self.rig.clock.tick = watched
        return self.surveyor.run()

    def during(self, part, action):
        return lambda: self.surveyor.survey.part is part and abs(self.plant.force) > 20 and (action() or True)

    @property
    def unloaded(self):
        return abs(self.plant.force) < 2 and sum(self.plant.loads) < 5


def answering(*answers):
    answers = iter(answers)

    def ask(_):
        future = Future()
        future.set_result(next(answers))
        return future

    return ask


@pytest.mark.long
def test_it_finds_a_typical_rig_from_a_wrong_file_and_saves_it(tmp_path):
    example(tmp_path, "hoque", WRONG)
    before = (tmp_path / "rig.toml").read_text(encoding="utf-8")
    (photograph := tmp_path / "test-identify-simulated.png").write_bytes(b"a photograph")
    done = cli_process("identify", tmp_path, "--simulate", "--json", *sets([*QUICK_START, *TRUE]), input="y\n")
    found = json.loads(done.stdout)
    lateral, (first, second) = found["lateral"], found["vertical"]
    assert (done.returncode, found["not_measured"]) == (0, {})
    assert "SIMULATOR'S" in done.stderr
    assert [each["lag_ms"] for each in (lateral, first, second)] == pytest.approx([60 + 20] * 3, rel=0.2)
    assert (lateral["backlash_mm"], lateral["frame_stiffness_kN_per_mm"]) == pytest.approx((1, 400), rel=0.1)
    assert (found["roller_friction_percent"], found["filter_skew_ms"]) == pytest.approx((0.5, 15 - 5), rel=0.4)
    assert photograph.read_bytes() == b"a photograph"
    assert found["plot"] == str(tmp_path / "test-identify-simulated-2.png")

    after, rig = (tmp_path / "rig.toml").read_text(encoding="utf-8"), load_setup(tmp_path).rig
    comments = [[line.partition("#")[2] for line in text.splitlines() if "#" in line] for text in (before, after)]
    assert comments[0] == comments[1]
    assert "stops the start\nroller_friction = " in after
    assert (rig.lateral.backlash, *rig.lateral.frame_stiffness) == pytest.approx((1, 400, 400), rel=0.1)
    # The first command has 20 mV and 1 % too much, and the second too little. A cell offset is worth up to 5 mV.
    commands = [each.command for each in rig.vertical]
    assert [each.raw_at_zero for each in commands] == pytest.approx([-0.02, 0.02], abs=0.007)
    assert [each.scale.factor for each in commands] == pytest.approx([101, 99], abs=0.3)


def test_a_wall_that_softens_is_pushed_no_further_and_a_stroke_alone_gives_no_stiffness(tmp_path):
    trial = Trial(tmp_path, ["simulation.wall.cracking_displacement=0.4 mm", "simulation.wall.shear_strength=60 kN"])
    surveyed = trial.run()
    assert {push.ended_by for push in surveyed.pushes.values()} == {"a loss of stiffness"}
    assert [warning[:29] for warning in surveyed.warnings] == [f"the wall began to soften at {way}" for way in "+-"]
    assert max(abs(push.displacement) for push in surveyed.pushes.values()) < 0.7 * trial.bounds.displacement
    blind = type(surveyed.traces)(**vars(surveyed.traces) | {"top": None, "pin": None})
    found = measure(trial.setup.plan, blind, trial.bounds.sides)
    assert "no sensor on the wall" in found.reasons["lateral.frame_stiffness_kN_per_mm"]
    assert found.play == pytest.approx(0.2, rel=0.2)


@pytest.mark.parametrize("fault", ["lvdt-open", "loadcell-open"])
def test_an_alarm_is_told_and_the_rig_is_unloaded_with_nothing_measured(tmp_path, fault):
    trial = Trial(tmp_path)
    surveyed = trial.run(trial.during(Part.LATERAL_STEPS, lambda: trial.rig.set_fault(fault, True)))
    assert (surveyed.outcome, surveyed.unloaded, surveyed.traces) == ("fault", fault != "loadcell-open", None)
    assert "open or out of range" in surveyed.reason
    assert any(line.startswith("ALARM") for line in trial.said)
    assert sum(trial.plant.loads) < 5 and abs(trial.plant.force) < 10


@pytest.mark.parametrize("count", [1, 2])
def test_one_ctrl_c_unloads_and_two_trip(tmp_path, count):
    trial = Trial(tmp_path)
    surveyed = trial.run(trial.during(Part.SWEEP, lambda: trial.surveyor.signals.extend(["SIGINT"] * count)))
    assert (surveyed.outcome, surveyed.unloaded) == (("stopped", True) if count == 1 else ("fault", False))
    assert trial.unloaded or count == 2


@pytest.mark.parametrize("orders", [["stopping", "deserted"], ["stopping", "tripping"]])
def test_a_stop_and_a_dead_application_together_unload_and_only_trip_trips(tmp_path, orders):
    trial = Trial(tmp_path)
    surveyed = trial.run(trial.during(Part.SWEEP, lambda: vars(trial.surveyor).update(dict.fromkeys(orders, True))))
    assert (surveyed.outcome, surveyed.unloaded) == (("fault", False) if "tripping" in orders else ("stopped", True))
    assert trial.unloaded or "tripping" in orders


@pytest.mark.parametrize("answers", [[False], [True, False]])
def test_a_no_moves_nothing(tmp_path, answers):
    trial = Trial(tmp_path)
    surveyed = trial.run(ask=answering(*answers))
    assert (surveyed.outcome, surveyed.engaged) == ("declined", answers[0])
    assert trial.unloaded and abs(trial.plant.lateral.value) < 0.01


def test_the_bounds_follow_the_test_and_its_limits(tmp_path):
    bounds = bounds_of(setup_of(tmp_path / "a", name="hoque"))
    assert (bounds.sides, bounds.displacement) == ((1, -1), pytest.approx(0.0005 * 1800))
    limited = ["history.cracking_displacement=0.5 mm", "limits=[{channel='force', max='30 kN', action='hold'}]"]
    bounds = bounds_of(setup_of(tmp_path / "b", limited, name="hoque"))
    assert (bounds.displacement, bounds.force) == pytest.approx((0.9 * 0.5, 0.7 * 30))
    assert bounds_of(setup_of(tmp_path / "c", name="foroushani")).sides == (1,)


@pytest.mark.parametrize("name", ["jacks", "logger"])
def test_a_rig_without_a_lateral_servo_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="pumped by hand, or only logged"):
        bounds_of(setup_of(tmp_path, name=name))


def test_only_what_passes_the_check_is_saved_and_in_the_files_units(tmp_path):
    setup = setup_of(tmp_path, name="hoque", rig=[('"0.2 mm"', '"0.01 in"')])
    found = nothing_measured(setup.plan)
    found.play, found.stiffnesses = 0.254 * 5, {-1: 100.0, 1: 300.0}
    found.servos[0].command = CommandFit(0.0, 5.0, 0.001, 1.0, 0.001)
    found.servos[1].command = CommandFit(0.0, -9.0, 0.01, 0.955, 0.001)  # 950 kN would then need over 10 V
    changes, remarks = proposed(setup, found)
    assert [change.values for change in changes] == [
        {"backlash": "0.05 in"},
        {"frame_stiffness": ["100 kN/mm", "300 kN/mm"]},
    ]
    assert "too far out" in remarks[0] and "cannot be saved" in remarks[1]
    rig = tmp_path / "rig.toml"
    rig.write_text(rig.read_text(encoding="utf-8").replace('"2 mm/s"', '"3 mm/s"'), encoding="utf-8")
    with pytest.raises(InputError, match="changed during"):
        save_changes(setup, rig, changes)


def test_without_a_yes_nothing_is_saved(tmp_path, monkeypatch):
    setup = setup_of(tmp_path, name="hoque")
    found, before = nothing_measured(setup.plan), (tmp_path / "rig.toml").read_bytes()
    found.play = 1.0
    monkeypatch.setattr("wallrig.cli.asking.ask", lambda _: None)
    assert offer(setup, tmp_path / "rig.toml", found, True, print, print, agreed) == {}
    assert (tmp_path / "rig.toml").read_bytes() == before
