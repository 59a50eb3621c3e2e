"""A lateral load cell that reads wrongly, in range. Judged by where the simulated wall truly goes."""

from tests.examples import TYPICAL, UNPROVED, levels, texts
from tests.scripted import attended, corrupt, knock
from tests.wallrig.session.test_broken_wires import until_the_trip
from tests.wallrig.session.test_goto import go, hold_at_the_peak

WALL = [
    *levels(4, speed=1, rate=25),
    TYPICAL,
    UNPROVED,
    "simulation.wall.shear_strength=200 kN",
    "simulation.wall.brittle_drops=0",
]
LOW = -1.2  # V, which is 60 kN of the 155 kN that the wall carries at its peak


def standing(desk):
    return [alarm["code"] for alarm in desk["alarms"] if alarm["active"] and alarm["blocks_resume"]]


def jump_at_the_peak(desk):
    yield from hold_at_the_peak(desk)
    yield from desk.wait(1)
    knock(desk, "force", LOW)
    yield from desk.until(state="frozen")


def stays_accused(desk, code):
    for _ in range(20):
        yield from desk.wait(0.5)
        assert code in standing(desk)
    assert "cause remains" in (yield from desk.refused("resume"))
    assert "cause remains" in (yield from desk.refused("goto", "zero-force"))


def test_a_cell_that_has_jumped_stays_distrusted_and_stop_does_without_it(tmp_path):
    def script(desk):
        yield from jump_at_the_peak(desk)
        corrupt(desk, "force", lambda signal, noise: 10.0)  # its plug is pulled, and put back to no avail
        yield from desk.wait(1)
        knock(desk, "force", LOW)
        yield from stays_accused(desk, "cell-jump")
        assert "unloading without force" in (yield from desk.do("stop"))

    recording = attended(tmp_path, WALL, script)
    assert abs(recording.truth["displacement"]).max() < 4.1
    assert abs(until_the_trip(recording, "force")[-1]) < 5


def test_one_that_comes_back_is_trusted_again(tmp_path):
    def script(desk):
        yield from jump_at_the_peak(desk)
        knock(desk, "force", LOW / 4)
        yield from stays_accused(desk, "cell-jump")
        knock(desk, "force", 0.0)
        yield from desk.wait(0.5)
        assert (yield from desk.do("stop")) == "unloading"

    recording = attended(tmp_path, WALL, script)
    assert (recording.channels["state"][-1], abs(recording.truth["force"][-1]) < 2) == (6, True)


def test_a_wrong_zero_that_is_accepted_does_not_lead_the_wall_away_as_the_axial_load_comes_off(tmp_path):
    def script(desk):
        yield from jump_at_the_peak(desk)
        yield from desk.wait(0.5)
        yield from desk.do("accept", "force")
        yield from desk.do("stop")
        yield from desk.until(state="frozen")
        assert (desk["stage"], standing(desk)) == ("unload vertical", ["cell-stuck"])
        assert "unloading without force" in (yield from desk.do("stop"))

    recording = attended(tmp_path, [*WALL, "vertical.ramp_rate=50 kN/s"], script)
    assert abs(recording.truth["displacement"]).max() < 4.6  # the amplitude, sensor_jump, and the servo's lag
    assert "may still be loaded" in recording.attrs["outcome_reason"]


def test_nor_does_one_that_never_reads_zero_in_a_goto_and_the_stop_after_it(tmp_path):
    def script(desk):
        yield from hold_at_the_peak(desk)
        knock(desk, "force", -4 * LOW)
        yield from desk.wait(1)
        yield from desk.do("accept", "force")
        assert "Check the lateral load cell" in (yield from go(desk, "zero-force"))
        yield from desk.do("stop")
        yield from desk.until(state=lambda state: state != "running")
        assert "unloading without force" in (yield from desk.do("stop"))

    assert abs(attended(tmp_path, WALL, script).truth["displacement"]).max() < 4.6


def test_a_stuck_cell_is_given_up_by_the_first_stop(tmp_path):
    def script(desk):
        yield from desk.until(state="frozen")
        yield from stays_accused(desk, "cell-frozen")
        assert "unloading without force" in (yield from desk.do("stop"))

    # At this rate it is the frame that shows the fault, and only just.
    recording = attended(tmp_path, [*WALL, "control.rate_hz=100"], script, ["input-stuck:force@5"])
    assert len(texts(recording, "fault")) == 1
    assert abs(recording.truth["displacement"]).max() < 4.1
    assert abs(until_the_trip(recording, "force")[-1]) < 5


def test_a_stuck_cell_that_reads_again_can_be_accepted(tmp_path):
    def script(desk):
        yield from desk.until(state="frozen")
        desk.run.loop.rig.set_fault("input-stuck:force", False)
        yield from desk.wait(1)
        assert standing(desk) == ["cell-jump"]  # back to the truth, which only the operator can know
        yield from desk.do("accept")
        assert (yield from desk.do("stop")) == "unloading"

    recording = attended(tmp_path, WALL, script, ["input-stuck:force@5"])
    assert (recording.channels["state"][-1], abs(recording.truth["force"][-1]) < 2) == (6, True)
