"""Miswiring is caught by the proving move, before the history and with the wall still elastic."""

import pytest

from tests.examples import levels, simulated, texts
from tests.scripted import attended


@pytest.mark.parametrize(
    ("gains", "cause"),
    [
        ("lvdt_1=-1", "lvdt_1 is wired backwards"),
        ("lvdt_1=10", "lvdt_1 has the wrong scale"),
        ("lvdt_1=0.1", "lvdt_1 has the wrong scale"),
        ("lvdt_1=0.5", "one of lvdt_1 and lvdt_2"),
        ("lvdt_2=-1", "one of lvdt_1 and lvdt_2"),
        ("stroke=-1", "command or stroke is wrong"),
        ("force=-1", "load cell force is reversed"),
        ("force=-1, lvdt_1=-1, lvdt_2=-1", "moves the wall the other way"),
        ("vertical_stroke_2=-1", "vertical_stroke_2 is reversed"),
    ],
)
def test_miswiring_is_caught_before_the_history(tmp_path, gains, cause):
    recording = simulated(tmp_path, [*levels(2, rate=100), f"simulation.sensors.gain={{{gains}}}"])
    assert cause in recording.attrs["outcome_reason"]
    assert recording.channels["level"].max() == 0
    assert abs(recording.truth["displacement"]).max() < 0.2


def test_vertical_actuators_on_the_wrong_sides_are_caught(tmp_path):
    def script(desk):
        desk.run.loop.rig.bench.plant._xs.reverse()
        yield from desk.until(state="frozen")
        assert "wrong way round" in desk["why"]
        yield from desk.do("stop")

    recording = attended(tmp_path, levels(2), script)
    assert (recording.attrs["outcome"], recording.channels["level"].max()) == ("stopped", 0)


def test_the_move_waits_to_be_confirmed_and_is_made_again_after_a_change_of_sensor(tmp_path):
    def script(desk):
        desk.run.controller.confirm_proof = True
        yield from desk.until(state="hold")
        assert (desk["stage"], "0.1 mm" in desk["why"]) == ("prove", True)
        yield from desk.do("resume")
        yield from desk.until(state="hold")
        yield from desk.do("sensor", "lvdt_2")
        yield from desk.wait(0.1)
        yield from desk.do("resume")

    recording = attended(tmp_path, [*levels(1), "simulation.sensors.gain={lvdt_1=-1}"], script)
    assert recording.attrs["outcome"] == "complete"
    assert len(texts(recording, "proof")) == 1
    assert recording.truth["displacement"].max() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("wall", [[], ["specimen.length=900 mm"], ["specimen.length=600 mm", "control.rate_hz=20"]])
def test_a_sound_rig_passes_quietly_and_the_wall_hardly_moves(tmp_path, wall):
    recording = simulated(tmp_path, [*levels(0.3, rate=100), *wall])
    assert (len(texts(recording, "proof")), texts(recording, "warning")) == (1, [])
    assert abs(recording.truth["displacement"][recording.channels["stage"] == 4]).max() < 0.35
