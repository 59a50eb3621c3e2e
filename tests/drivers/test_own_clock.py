"""A plug-in that is a model of the rig, and keeps its own time."""

import time
from collections import Counter
from concurrent.futures import Future
from threading import Timer
from typing import ClassVar

import numpy as np
import pytest

import wallrig
from simulators.bench import Bench
from simulators.direct import DirectDevice
from tests.examples import brief, example
from tests.scripted import play
from wallrig.commissioning.jog import Jogger
from wallrig.commissioning.jog_plan import axes_of, plan_move
from wallrig.files.setup import load_setup
from wallrig.session.rigs import RealRig
from wallrig.session.run import Run
from wallrig.simulation.laboratory import laboratory

PERIOD = 0.04


class Model(DirectDevice):
    def __init__(self, table, name, inputs, outputs):
        self.table, self.wiring = table, (name, inputs, outputs, None)

    def open(self):
        super().__init__(self.table.shared["bench"], *self.wiring)
        super().open()
        return wallrig.Identity("model", self._name, simulated=self.table.simulated)

    def read(self):
        self.table.shared["reads"][self._name] += 1
        return super().read()


class PlainTable(wallrig.DeviceTable):
    shared: ClassVar[dict] = {}
    label: str
    simulated: bool = True
    slow: bool = False

    @property
    def address(self):
        return f"{self.shared['folder']} {self.label}"

    @property
    def watchdog_time(self):
        return 2.0

    @property
    def poll_interval(self):
        return 0.255 if self.slow else None

    def port_of(self, name, output):
        return wallrig.Port(name, "V", (-10, 10), 20 / 2**16)

    def connect(self, name, inputs, outputs):
        return Model(self, name, inputs, outputs)


class ByClassVar(PlainTable):
    own_clock: ClassVar[bool] = True


class ByProperty(PlainTable):
    @property
    def own_clock(self):
        return True


@pytest.fixture
def modelled(tmp_path, monkeypatch):
    """Gives the setup of the demo on two devices of the plug-in, and the count of each one's reads."""
    about = tmp_path / "site/model-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: model\nVersion: 1\n", encoding="utf-8")
    points = [f"{kind.__name__} = {__name__}:{kind.__name__}" for kind in (PlainTable, ByClassVar, ByProperty)]
    (about / "entry_points.txt").write_text("\n".join(["[wallrig.drivers]", *points]), encoding="utf-8")
    monkeypatch.syspath_prepend(about.parent)

    def make(wall='driver = "byproperty"', overrides=()):
        path, reads = example(tmp_path), Counter()
        rig = (tmp_path / "rig.toml").read_text(encoding="utf-8")
        devices = f'[devices.control]\ndriver = "byclassvar"\nlabel = "a"\n[devices.wall]\n{wall}\nlabel = "b"\n'
        rig = rig[: rig.index("[devices.control]")] + devices + rig[rig.index("[lateral]") :]
        (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")
        monkeypatch.setitem(PlainTable.shared, "folder", tmp_path)
        setup = load_setup(path, [*brief(1, speed=0.5, rate=1 / PERIOD), *overrides])
        monkeypatch.setitem(PlainTable.shared, "reads", reads)
        monkeypatch.setitem(PlainTable.shared, "bench", Bench(laboratory(setup), lambda: reads["control"] * PERIOD))
        return setup, reads

    return make


def test_a_run_reads_each_device_once_a_period(modelled, tmp_path):
    setup, reads = modelled(overrides=["vertical.settle=60 s"])
    began = time.perf_counter()
    record = wallrig.read(Run.new(setup, tmp_path / "w.h5", simulate=False, unattended=True).execute().path)
    assert time.perf_counter() - began < 60
    assert (record.attrs["outcome"], record.attrs["simulated"], list(record.truth)) == ("complete", True, [])
    assert reads["control"] == reads["wall"]
    assert record.channels["time"] == pytest.approx(PERIOD * np.arange(reads["control"]))
    assert record.channels["displacement"].max() == pytest.approx(1, abs=0.03)


def test_a_slow_device_is_read_by_the_virtual_time(modelled, tmp_path):
    setup, reads = modelled('driver = "byproperty"\nslow = true')
    Run.new(setup, tmp_path / "w.h5", simulate=False, unattended=True).execute()
    assert reads["wall"] == 1 + (reads["control"] - 1) // 7  # on opening, and at every 7th tick


@pytest.mark.parametrize("wall", ['driver = "plaintable"', 'driver = "byproperty"\nsimulated = false'])
def test_one_device_that_may_be_real_keeps_the_run_in_real_time(modelled, tmp_path, monkeypatch, wall):
    monkeypatch.setattr("controllers.controller.AFTERMATH", 0)  # which would pass in real time too
    setup, reads = modelled(wall)
    run = Run.new(setup, tmp_path / "w.h5", simulate=False, unattended=True)
    run.loop.after_tick = lambda: reads["control"] == 13 and run.order("trip")
    began = time.perf_counter()
    times = wallrig.read(run.execute().path).channels["time"]
    assert time.perf_counter() - began > times[-1] > 0.49
    assert np.ptp(np.diff(times)) > 1e-6  # no real clock is exact


def test_waiting_for_the_operator_takes_real_time(modelled, tmp_path):
    setup, _ = modelled(overrides=["control.rate_hz=100"])

    def script(desk):
        while not desk.run.controller.commanding:
            yield
        began, ticks = time.perf_counter(), 0
        while time.perf_counter() - began < 0.5:
            ticks += 1
            yield
        assert ticks < 60
        yield from desk.do("trip")

    play(Run.new(setup, tmp_path / "w.h5", simulate=False), script)


def test_a_resumed_run_carries_the_virtual_time_on(modelled, tmp_path):
    setup, reads = modelled()
    run = Run.new(setup, tmp_path / "w.h5", simulate=False, unattended=True)
    run.loop.after_tick = lambda: reads["control"] == 200 and run.order("stop")
    assert run.execute().outcome == "stopped"
    assert Run.resumed(tmp_path / "w.h5", unattended=True).execute().outcome == "complete"
    assert wallrig.read(tmp_path / "w.h5").channels["time"] == pytest.approx(PERIOD * np.arange(reads["control"]))


def test_a_jog_goes_flat_out_except_while_it_asks(modelled):
    setup, reads = modelled(overrides=["simulation.rig.backlash=2 mm"])
    axes, rig, waits = axes_of(setup), RealRig(setup, 0.0), []

    def ask(_):
        answer, asked = Future(), reads["control"]
        answer.add_done_callback(lambda _: waits.append(reads["control"] - asked))
        Timer(0.1, answer.set_result, [True]).start()
        return answer

    began = time.perf_counter()
    result = Jogger(setup, rig, axes, plan_move(setup, axes, "lateral", 0.6, 0.01, None), print, ask).run()
    assert result.outcome == "distance"
    assert time.perf_counter() - began < 60 < reads["control"] * PERIOD
    assert max(waits) < 1 / PERIOD
