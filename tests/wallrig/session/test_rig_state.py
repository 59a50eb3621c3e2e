"""What the status says of the devices, the interlock and the channels."""

import pytest

from daq.channels import Channel
from tests.examples import brief
from tests.scripted import attended
from wallrig.session.channel import BRIEF, send
from wallrig.session.rig_state import span_of


def states(desk):
    return {device["name"]: device["state"] for device in desk["devices"]}


def test_a_lost_device_takes_only_its_own_channels(tmp_path):
    def script(desk):
        assert desk["interlock"] == "open"  # until the first set-point
        yield from desk.until(stage="history")
        assert (desk["interlock"], set(states(desk).values()), desk["unsound"]) == ("closed", {"ok"}, [])
        whole, short = (send(tmp_path / "w.h5", "status", argument)["status"] for argument in ("", BRIEF))
        assert whole.keys() - short.keys() == {"ranges"}
        yield from desk.until(state="hold")
        assert (desk["interlock"], states(desk)) == ("closed", {"control": "ok", "wall": "lost"})
        own = {channel.name for channel in desk.run.setup.plan.channels if channel.device == "wall"}
        assert {each["channel"] for each in desk["unsound"] if each["state"] == "lost"} == own
        yield from desk.do("trip")
        yield
        assert desk["interlock"] == "open"

    attended(tmp_path, brief(2), script, ["aux-link-loss@1"])


def test_the_interlock_is_unknown_while_its_link_is_lost(tmp_path):
    def script(desk):
        yield from desk.until(state="frozen")
        assert (desk["interlock"], states(desk)["control"]) == ("unknown", "lost")
        yield from desk.do("trip")

    attended(tmp_path, brief(2), script, ["link-loss@0.5"])


def test_a_transducer_rests_in_its_middle_and_a_cell_at_no_load():
    # 0 to 10 V at 5 mm/V, zeroed 40 mm along; and 0 to 10 V at 30 kN/V.
    transducer = span_of(Channel("a", "", "", "mm", 5, valid=(0, 10), zeroed_with="displacement"), 40)
    cell = span_of(Channel("b", "", "", "kN", 30, valid=(0, 10)), 0)
    assert (transducer, cell) == ((-40, 10, -15), (0, 300, 0))
    assert [transducer.share(x) for x in (-40, -15, 0, 10)] == pytest.approx([1, 0, 0.6, 1])
    assert [cell.share(force) for force in (-0.1, 75)] == [0, 0.25]
    assert span_of(Channel("c", "", "", "kN", 1), 0) is None
