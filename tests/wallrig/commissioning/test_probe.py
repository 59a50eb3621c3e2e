import json
from contextlib import closing
from types import SimpleNamespace

import pytest

from drivers.contracts import DeviceError
from tests.examples import cli_process, patient, sets, setup_of
from tests.wallrig.commissioning.served import corrupt, served
from wallrig.commissioning.probe import probe
from wallrig.commissioning.probe_text import probe_lines
from wallrig.files.setup import load_setup
from wallrig.session import rate
from wallrig.session.device_locks import claim_devices
from wallrig.session.rigs import RealRig, open_rack


def probed(path, overrides, seconds=0.05):
    setup = load_setup(path, overrides)
    return probe(setup, RealRig(setup, 0.0), seconds)


def test_probe_reads_every_signal_and_commands_nothing(tmp_path):
    with served(tmp_path, patient("control", "wall")) as (path, reach, bench):
        contacts = []
        bench.set_contact = lambda *change: contacts.append(change)
        volts = iter([1.0, 1.2] * 1000)
        corrupt(bench, "lvdt_1", lambda signal, noise: next(volts))
        corrupt(bench, "lvdt_7", lambda signal, noise: 10.0)
        found = probed(path, [*reach, "control.rate_hz=2000"], 0.3)
        assert [servo.command for servo in (bench.plant.lateral, *bench.plant.verticals)] == [None] * 3
        assert not contacts
    assert [device["identity"]["model"] for device in found["devices"].values()] == ["T7", "T7"]
    assert len(found["channels"]) == 17 and found["simulated"]
    assert found["channels"]["lvdt_1"]["value"] == pytest.approx(2.75, abs=0.1)  # 1.1 ± 0.1 V at 2.5 mm/V
    assert found["channels"]["lvdt_1"]["noise"] == pytest.approx(0.25, abs=0.05)
    assert found["channels"]["lvdt_7"]["value"] is None
    text = "\n".join(probe_lines(found))
    assert "lvdt_7 is open or out of range" in text and "A broken wire floats" in text
    assert "2000 is more than this rig can hold" in text and "probe writes no set-point" in text


def test_a_device_that_fails_hides_no_other(tmp_path):
    with served(tmp_path, patient("wall")) as (path, reach, bench):
        bench.link_faults["control"] = "loss"
        done = cli_process("probe", path, "--json", *sets(reach))
    found = json.loads(done.stdout)
    assert done.returncode == 2 and "control" in done.stderr
    assert found["devices"]["control"]["error"] and found["loop"] is None
    assert "lvdt_3" in found["channels"] and "force" not in found["channels"]
    assert "FAILED" in "\n".join(probe_lines(found))


def test_a_device_in_use_is_left_alone(tmp_path):
    with (
        served(tmp_path, patient("control")) as (path, reach, _),
        claim_devices([load_setup(path, reach).wiring.devices["wall"].address]),
    ):
        wall, control = (probed(path, reach)["devices"][name] for name in ("wall", "control"))
    assert "Another run" in wall["error"] and wall["identity"] is None
    assert control["error"] is None


class TimedRack:
    def __init__(self, monkeypatch, durations):
        self.now, self.lost, self.durations = 0.0, {}, iter(durations)
        monkeypatch.setattr(rate, "time", SimpleNamespace(perf_counter=lambda: self.now))

    def read(self, time):
        self.now += next(self.durations)


@pytest.mark.parametrize(
    ("reads", "tick"),
    [
        # The driver expects 3.9 ms for the reads, and 1.4 ms for each of three outputs.
        ([0.003] * 20, 0.0072),
        ([0.003, 0.1, *[0.003] * 20], 0.0072),
        ([0.24, *[0.003] * 20], 0.0072),
        ([0.039] * 20, 0.081),
    ],
)
def test_the_tick_is_the_usual_read_plus_the_writes(tmp_path, monkeypatch, reads, tick):
    rack = TimedRack(monkeypatch, reads)
    assert rate.measured_tick(rack, setup_of(tmp_path).wiring) == pytest.approx(tick)
    assert rack.now < 0.3


def test_a_lost_device_does_not_pass_for_a_quick_one(tmp_path):
    with served(tmp_path, [*patient("control"), "devices.wall.timeout=1 s"]) as (path, reach, bench):
        setup = load_setup(path, reach)
        with closing(open_rack(setup, RealRig(setup, 0.0))) as rack:
            assert rate.measured_tick(rack, setup.wiring) > 0.0042
            bench.link_faults["wall"] = "loss"
            with pytest.raises(DeviceError, match="wall"):
                rate.measured_tick(rack, setup.wiring)
