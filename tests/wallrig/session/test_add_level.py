"""`add-level` in a run. Where a level goes among others is tested with the histories."""

import pytest

import wallrig
from tests.examples import brief, texts
from tests.scripted import attended, resumed
from tests.wallrig.session.test_multiples_and_frequency import listed, of_levels, plan_of


def test_added_levels_are_run_in_their_places_and_outlast_a_resume(tmp_path):
    def first(desk):
        yield from desk.until(level=1)
        yield from desk.do("skip")
        assert "level 2 of 3 is added: 0.3 mm, 2 cycles" in (yield from desk.do("add-level", "0.3mm"))
        yield from desk.do("hold")
        assert "level 4 of 4 is added: 0.9 mm, 1 cycle " in (yield from desk.do("add-level", "0.05 % 1"))
        assert desk["levels"] == 4
        yield from desk.do("trip")

    def second(desk):
        yield from desk.wait(2)
        yield from desk.do("resume")
        yield from desk.until(level=4)
        assert "now has 2 cycles" in (yield from desk.do("repeat"))

    record = resumed(attended(tmp_path, brief(0.4, 0.6, cycles=2), first).path, second)
    assert of_levels(record)[1:] == pytest.approx([0.3, 0.6, 0.9], abs=0.03)
    planned = [(level.amplitude, level.cycles, level.added) for level in plan_of(record).levels]
    assert planned == [(0.4, 1, False), (0.3, 2, True), (0.6, 2, False), (0.9, 2, True)]
    assert [len(level.cycles) for level in wallrig.analyze(record).levels] == [1, 2, 2, 2]
    assert "level 4, added: 0.9 mm" in texts(record, "level")


def test_a_level_that_does_not_fit_is_refused_and_one_that_a_rule_forestalls_is_said_to_be(tmp_path):
    def script(desk):
        yield from desk.until(level=1)
        for text, why in {
            "180 mm": "needs 185 mm either way",
            "20 mm": "max_speed",
            "3": "has no unit",
            "-3 mm": "cannot be negative",
            "0": "more than zero",
            "3 mm 0": "whole number",
            "3 mm 1.5": "whole number",
            "0.2 mm 100000": "may have 100000 cycles",
            "": "give the amplitude",
        }.items():
            assert why in (yield from desk.refused("add-level", text)), text
        assert desk["levels"] == 1
        yield from desk.do("hold")
        yield from desk.do("set", "stop.drift=1.5 mm")
        yield from desk.do("set", "stop.after=15 s")
        reply = yield from desk.do("add-level", "2 mm")
        assert "at 0.8 mm/s" in reply  # four legs of 2 mm in 10 s
        assert "drift limit of 1.5 mm will end" in reply and "time limit of 15 s" in reply and "limit on displ" in reply
        yield from desk.do("trip")

    limit = 'limits=[{channel="displacement", max="1.8 mm", action="hold"}]'
    attended(tmp_path, [*listed('"1 mm"', 'frequency="0.1 Hz", cycles=1'), "stop={}", limit], script)
