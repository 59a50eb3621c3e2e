"""Gauges that nothing rests on are converted in blocks. Their record and their warnings are those of any other."""

import numpy as np
import pytest

from benchmarks.tick import with_gauges
from tests.examples import brief, example, texts
from tests.scripted import FLAT_OUT, corrupt, knock, play, resumed
from wallrig.files.setup import load_setup
from wallrig.session.run import Run


def run_with_gauges(folder, script, overrides=()):
    test = example(folder)
    with_gauges(folder / "rig.toml", 28, 'scale = "2 mm/V", raw_at_zero = 0.5')
    run = Run.new(load_setup(test, [*brief(1, 1), *overrides]), folder / "w.h5", simulate=True, speed=FLAT_OUT)
    assert len(run.controller.now.calibration.only_recorded) >= 28
    return play(run, script)


def test_each_is_its_reading_times_its_scale_less_its_zero_also_after_a_resume(tmp_path):
    def first(desk):
        yield from desk.until(level=1)
        knock(desk, "gauge_3", 1.25)
        yield from desk.until(level=2)
        yield from desk.do("stop")

    def second(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")

    recording = resumed(run_with_gauges(tmp_path, first).path, second)
    time, level = recording.channels["time"], recording.channels["level"]
    for name in "gauge_0", "gauge_3", "gauge_27", "lvdt_3":
        attrs, scale, at_zero = recording.attrs_of(f"raw/{name}"), *((2.5, 0) if name == "lvdt_3" else (2, 0.5))
        zeroed = time > attrs["zeroed_at_s"]
        by_hand = (recording.raw[name] - at_zero) * scale - attrs["zero"]
        assert recording.channels[name][zeroed] == pytest.approx(by_hand[zeroed], abs=1e-6)
        assert recording.channels[name][:20] == pytest.approx(by_hand[:20] + attrs["zero"], abs=1e-6)
    assert abs(recording.channels["gauge_0"][level > 0]).max() < 0.02
    assert np.median(recording.channels["gauge_3"][level == 1]) == pytest.approx(2.5, abs=0.01)
    assert recording.channels["lvdt_3"].max() > 0.3


def test_one_that_fails_is_warned_of_and_has_no_value_and_one_bad_sample_is_not(tmp_path):
    def script(desk):
        yield from desk.until(level=1)
        corrupt(desk, "gauge_1", lambda signal, noise: 99.0)
        corrupt(desk, "gauge_2", lambda signal, noise: 0.5)
        for _ in range(12):  # one of these meets a survey
            corrupt(desk, "gauge_4", lambda signal, noise: 99.0)
            yield
            knock(desk, "gauge_4", 0.0)
            yield from desk.wait(0.09)

    recording = run_with_gauges(tmp_path, script, ["control.rate_hz=100"])
    opened, frozen = texts(recording, "warning")
    assert ("gauge_1 is open" in opened, "gauge_2 is frozen" in frozen) == (True, True)
    for name in "gauge_1", "gauge_4":
        assert np.array_equal(np.isnan(recording.channels[name]), recording.raw[name] == 10)
    assert np.isnan(recording.channels["gauge_4"]).sum() == 12
    assert recording.attrs["outcome"] == "complete"


@pytest.mark.parametrize(("name", "seconds"), [("lvdt_7", 0.04), ("gauge_6", 0.06)])
def test_a_short_dropout_between_two_looks_is_warned_of(tmp_path, name, seconds):
    def script(desk):
        yield from desk.until(level=1)
        yield from desk.wait(1.03)
        corrupt(desk, name, lambda signal, noise: 99.0)
        yield from desk.wait(seconds)
        knock(desk, name, 0.0)
        yield from desk.wait(0.3)
        yield from desk.do("trip")

    recording = run_with_gauges(tmp_path, script, ["control.rate_hz=100", "history.speed=0.02 mm/s"])
    assert [f"{name} is open" in text for text in texts(recording, "warning")] == [True]


def test_a_limit_that_is_given_on_resuming_acts_on_its_own_tick(tmp_path):
    def first(desk):
        yield from desk.until(level=1)
        yield from desk.do("stop")

    def second(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")
        yield from desk.until(stage="history")
        start = desk.run.loop.time
        corrupt(desk, "gauge_5", lambda signal, noise: signal + noise + 0.05 * (desk.run.loop.time - start))
        yield from desk.until(state="hold")
        yield from desk.do("stop")

    limit = 'limits=[{channel="gauge_5", max="0.2 mm", action="hold"}]'
    channels = resumed(run_with_gauges(tmp_path, first).path, second, overrides=[limit]).channels
    assert np.argmax(channels["state"] == 2) == np.argmax((channels["gauge_5"] > 0.2) & (channels["level"] > 0)) > 0
