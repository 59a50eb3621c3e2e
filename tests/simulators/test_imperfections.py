"""Each imperfection alone, on the demo's rig: lags of 40 ms, 5 mm/V and 100 kN/V, on ports of +-10 V."""

import json
import math
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import wallrig
from simulators.bench import Bench
from simulators.faults import FaultInjector
from tests.examples import brief, setup_of, simulated
from tests.waiting import until
from wallrig.session.rigs import WireRig
from wallrig.simulation.laboratory import laboratory

FREE = "rig.backlash=40 mm"  # the actuator meets nothing
QUIET = [
    "sensors.force_noise=0",
    "sensors.displacement_noise=0",
    "sensors.force_offset=0",
    "sensors.displacement_offset=0",
]
IN_SHEAR = ["wall.bar_moment=5000 kN m", "wall.elastic_modulus=4e7 MPa", "wall.base_friction=10"]


class Rig:
    def __init__(self, folder, keys, saved=None, **edits):
        self.time = 0.0
        self.lab = laboratory(setup_of(folder, [f"simulation.{key}" for key in keys], **edits))
        self.bench = Bench(self.lab, lambda: self.time, saved)
        self.plant = self.bench.plant

    def run(self, seconds, watch=lambda: 0, dt=0.01, speed=0.0):
        """What `watch` gives after each step, while the lateral command moves at `speed`."""
        seen = []
        for _ in range(round(seconds / dt)):
            if speed:
                self.plant.lateral.command = (self.plant.lateral.command or 0.0) + speed * dt
            self.time += dt
            self.bench.catch_up()
            seen.append(watch())
        return np.array(seen)

    def loaded(self):
        self.plant.lateral.command = 0.0
        for servo in self.plant.verticals:
            servo.command = 197.0
        self.run(3)
        return self

    def stroke(self):
        return self.plant.lateral.value

    def reading(self, name):
        ((sensor, raw),) = [
            pair for pair in zip(self.lab.sensors, self.bench.readings(), strict=True) if pair[0].name == name
        ]
        return raw * sensor.scale


@pytest.fixture
def rig(tmp_path_factory):
    return lambda *keys, **options: Rig(tmp_path_factory.mktemp("rig"), keys, **options)


@pytest.mark.parametrize("dt", [0.001, 0.01])
def test_dead_time_need_not_be_whole_steps(rig, dt):
    r = rig("rig.dead_time=25 ms")
    r.plant.lateral.command = 0.1
    assert r.run(0.02, r.stroke, dt).max() == 0
    assert r.run(0.05, r.stroke, dt)[-1] == approx(0.1 * (1 - math.exp(-45 / 40)), rel=0.005)


@pytest.mark.parametrize(("damping", "overshoot"), [(0.4, 0.2538), (0.6, 0.0948), (1, 0), (3, 0)])
def test_a_second_order_servo_overshoots_and_keeps_its_lag(rig, damping, overshoot):
    r = rig(f"rig.damping={damping}", "rig.dead_time=10 ms")
    r.plant.lateral.command = 0.1
    made = r.run(0.6, r.stroke, 0.001) / 0.1
    assert made[49] == approx(1 - 1 / math.e, abs=1e-4)
    assert made.max() - 1 == approx(overshoot, abs=1e-3)  # exp(-pi z / sqrt(1 - z^2))


def test_a_force_loop_on_an_oil_column_has_its_lag_and_errs_with_speed(rig):
    r = rig("rig.oil_column=true").loaded()
    for servo in r.plant.verticals:
        servo.command += 10
    assert r.run(0.04, lambda: r.plant.loads[0])[-1] == approx(197 + 6.32, abs=0.05)
    r.run(1)

    def crushing_at_1_mm_a_second():
        r.plant.crushing += 0.001
        return r.plant.loads[0]

    # b = lag x k, where 1 / k = 1 / 800 + 1 / 1500 + 2 / 855: the oil, the frame, and a wall that two actuators press.
    assert 207 - r.run(1, crushing_at_1_mm_a_second, 0.001)[-1] == approx(0.04 * 235.0, rel=0.02)


def test_a_position_loop_yields_by_its_oil_and_recovers(rig):
    r = rig("rig.oil_column=true", "rig.backlash=0").loaded()
    r.run(3, speed=1)
    r.run(2)
    force, stroke = r.plant.force, r.stroke()
    r.plant.lateral.stalled, r.plant.wall.shear.state.damage = True, 0.5
    r.run(1)
    assert force - r.plant.force > 20
    assert r.stroke() - stroke == approx((force - r.plant.force) / 400, rel=1e-3)
    r.plant.lateral.stalled = False
    assert r.run(1, r.stroke)[-1] == approx(3, abs=1e-3)


def test_a_vertical_in_position_control_has_an_oil_column_too(rig):
    r = rig("rig.oil_column=true", "rig.vertical_frame_stiffness=1000 kN/mm", name="sadek")
    (servo,) = r.plant.verticals
    servo.command = servo.value + 0.5
    r.run(3)
    load, stroke, servo.stalled = r.plant.loads[0], servo.value, True
    r.plant.crushing = 0.1
    r.run(0.1)
    # The wall's E t L / H is 4.5 x 190 x 1590 / 1200 = 1133 kN/mm.
    assert load - r.plant.loads[0] == approx(0.1 / (1 / 800 + 1 / 1000 + 1 / 1133), rel=0.01)
    assert servo.value - stroke == approx((load - r.plant.loads[0]) / 800, rel=1e-3)


def test_the_dead_band_leaves_an_error(rig):
    r = rig("rig.dead_band=3 mV").loaded()
    r.plant.lateral.command = 0.014
    assert r.run(1, r.stroke).max() == 0
    r.plant.lateral.command = 0.1
    assert r.run(1, r.stroke)[-1] == approx(0.1 - 0.015)
    assert r.plant.loads == approx([197 - 0.3] * 2)


def test_a_seal_sticks_and_then_slides_at_three_quarters(rig):
    r = rig("rig.seal_friction=2 %", FREE)
    strokes, forces = r.run(2, lambda: (r.stroke(), r.plant.lateral.oil_force - r.plant.force), 0.001, speed=0.1).T
    assert forces[strokes == 0].max() == approx(9, abs=0.2)  # of 450 kN
    assert forces[-1] == approx(6.75)


def test_rollers_stick_then_drag_and_bend_the_wall(rig):
    r = rig("rig.roller_friction=1 %", "rig.backlash=0", *IN_SHEAR).loaded()
    watch = lambda: (r.plant.displacement, r.plant.roller_force)  # noqa: E731
    top, friction = r.run(4, watch, speed=0.025).T
    assert np.interp(0.0075, top, friction) == approx(3.94 / 2, rel=0.01)
    r.run(1)
    _, force, moment, _ = r.bench.truth()
    assert r.plant.roller_force == approx(3.94, abs=0.01)
    assert moment == approx((force - 3.94) * 1.1, abs=0.02)
    turned = r.plant.displacement
    top, friction = r.run(8, watch, speed=-0.025).T
    assert np.interp(0.015, turned - top, friction) == approx(0, abs=0.05)
    assert friction[-1] == approx(-3.94)


def test_roller_friction_is_the_rig_files_unless_pinned(rig):
    stated = [("max_tare", 'roller_friction = "0.8 %"\nmax_tare')]
    pinned = [('"rollers"', '"pinned"\nvertical_length = "2 m"')]
    assert rig(rig=stated).lab.rig.roller_friction == 0.008
    assert rig("rig.kind=typical", rig=stated).lab.rig.roller_friction == 0.008
    assert rig("rig.roller_friction=0", rig=stated).lab.rig.roller_friction == 0
    assert rig("rig.kind=typical", rig=pinned).lab.rig.roller_friction == 0


@pytest.mark.parametrize("offset", ["20 mV", "0.1 %"])
def test_commands_have_offset_gain_and_steps(rig, offset):
    r = rig(f"rig.command_offset={offset}", "rig.command_gain_error=1 %", "rig.command_bits=8", *QUIET)
    assert r.run(1, r.stroke).max() == 0  # until it is engaged
    for wire in r.lab.commands:
        r.bench.command(wire, 1.0)
    r.run(2)
    volts = 13 * 20 / 256
    assert r.stroke() == approx(5 * (1.01 * volts + 0.02))
    assert r.plant.loads == approx([100 * (1.01 * volts + 0.02), 100 * (0.99 * volts - 0.02)])


@pytest.mark.parametrize("stroke", [0.5, 4])
def test_the_frame_beds_in_up_to_40_kn(rig, stroke):
    r = rig("rig.bedding=0.15 mm").loaded()
    r.run(2, speed=stroke / 2)
    p = r.plant
    beam = p.base_slip + p.displacement + 200 * p.rotation + p.force / 2000
    assert (p.force > 40) == (stroke == 4)
    assert r.stroke() - beam - p.force / 400 - 0.1 == approx(0.15 * min(1, p.force / 40), abs=1e-4)


@pytest.mark.parametrize("dt", [0.001, 0.01, 0.1])
def test_filters_delay_a_ramp_by_their_time_constants(rig, dt):
    filters = "sensors.displacement_filter=150 ms", "sensors.force_filter=50 ms", "sensors.stroke_filter=100 ms"
    r = rig(*filters, *QUIET).loaded()
    watch = lambda: (*map(r.reading, ("lvdt_1", "force", "stroke")), *r.bench.truth()[:2], r.stroke())  # noqa: E731
    seen = r.run(1.5, watch, dt, speed=1)
    speeds = (seen[-1, 3:] - seen[-1 - round(0.2 / dt), 3:]) / 0.2
    assert (seen[-1, 3:] - seen[-1, :3]) / speeds == approx([0.15, 0.05, 0.1], rel=0.04)


def test_hum_is_not_a_constant_at_100_hz(rig):
    r = rig("sensors.hum=10 mV", *QUIET)
    hum = r.run(20, lambda: r.reading("force"))
    assert (hum.max(), hum.min(), hum.std()) == approx((0.5, -0.5, 0.5 / math.sqrt(2)), rel=0.05)
    assert np.fft.rfftfreq(2000, 0.01)[abs(np.fft.rfft(hum)).argmax()] == approx(49.93, abs=0.05)


def test_spikes_last_one_sample_on_one_channel_or_all(rig):
    r = rig("sensors.spike=500 mV", "sensors.spike_interval=0.5 s", *QUIET)
    volts = r.run(100, r.bench.readings)
    volts = abs(volts - np.median(volts, axis=0))[:, [s.name != "pressure" for s in r.lab.sensors]]  # it has noise
    struck = (volts > 0).sum(axis=1)
    assert set(struck) == {0, 1, 16}
    assert (struck > 0).sum() == approx(200, rel=0.2)
    assert (struck == 16).sum() == approx(40, rel=0.4)
    assert (volts[volts > 0].min(), volts.max()) == approx((0.15, 0.5), abs=0.02)


def test_drift_is_steady_within_its_bound_and_outlasts_a_restart(rig):
    keys = "sensors.displacement_drift=360 mm/h", *QUIET
    r = rig(*keys)
    drift = r.run(10, lambda: [r.reading(f"lvdt_{n}") for n in range(1, 11)], dt=5)
    assert drift[1] == approx(2 * drift[0], abs=0.002)
    assert 0.5 < abs(drift[1]).max() <= 1
    assert rig(*keys, saved=r.bench.save()).reading("lvdt_1") == approx(drift[1, 0])


@pytest.mark.parametrize(
    ("keys", "right"), [((), 0), (("wall.right_end_share=50 %",), 1), (("wall.right_end_share=1",), 2)]
)
def test_corners_move_outwards_and_the_truth_is_at_the_control_sensor(rig, keys, right):
    r = rig("wall.end_spread=2 mm", *keys, *QUIET, *IN_SHEAR).loaded()
    r.run(4, speed=-4)
    centre = r.plant.displacement
    assert centre < -13.5
    assert (r.reading("lvdt_1") - centre, r.reading("lvdt_2") - centre) == approx((right, right - 2), abs=0.001)
    assert r.bench.truth()[0] == approx(centre + right)


@pytest.mark.parametrize("control", [(), ("lvdt_1", "lvdt_2")])
def test_the_truth_is_at_the_centre_for_the_stroke_or_a_mean(rig, control):
    r = rig("wall.end_spread=2 mm", "wall.right_end_share=50 %")
    bench = Bench(replace(r.lab, control_sensors=control), float)
    bench.plant.wall.shear.force(14.0)
    bench.plant.wall.commit(0.0)
    assert (bench.plant.wall.spread, bench.truth()[0]) == (2, 0)
    if control:
        FaultInjector(bench).set_fault("lvdt-open", True)
        assert [r.lab.sensors[i].name for i in bench.sensors.corruptions] == ["lvdt_1"]
    else:
        with pytest.raises(ValueError, match="controlled on its stroke"):
            FaultInjector(bench).set_fault("lvdt-open", True)


def test_a_drop_takes_its_time_and_opens_its_share_of_the_spread(rig):
    drop = (
        "wall.brittle_drops=1",
        "wall.brittle_loss=30 %",
        "wall.brittle_time=20 ms",
        "wall.brittle_displacement=7.5 mm",
    )
    r = rig(*drop, "wall.end_spread=2 mm", "wall.sudden_spread=100 %", "wall.cyclic_loss=0", *IN_SHEAR).loaded()
    r.run(4, speed=2)
    top, force, spread = r.run(2, lambda: (*r.bench.truth()[:2], r.plant.wall.spread), 0.001, speed=0.25).T
    start = np.argmax(spread > 0) - 1
    assert top[start] == approx(7.5, abs=0.002)
    assert spread[start + np.array([10, 20, 100])] == approx([1, 2, 2])
    assert force[start + np.array([10, 20, 100])] / force[start] == approx([math.sqrt(0.7), 0.7, 0.7], abs=0.02)


def test_the_base_slips_as_far_as_is_stated(rig):
    r = rig("wall.base_slip=3 mm", "wall.bar_moment=5000 kN m", "wall.cyclic_loss=0").loaded()
    force, slip = r.run(80, lambda: (r.plant.force, r.plant.base_slip), 0.02, speed=0.25).T
    assert force[np.argmax(slip > 0)] == approx(0.6 * 229, abs=0.5)
    assert slip.max() == approx(3, abs=0.03)


def test_a_typical_rig_is_worse_than_its_file_and_a_key_overrides_it(rig):
    lab = rig("rig.kind=typical").lab
    lateral, vertical = lab.rig.lateral, lab.rig.verticals[0]
    assert (lateral.lag, lateral.dead_time, lateral.dead_band, lateral.seal_friction) == approx(
        (0.06, 0.02, 0.015, 4.5)
    )
    assert (vertical.dead_band, vertical.oil_stiffness, vertical.seal_friction) == approx((0.3, 800, 9.5))
    assert (lab.rig.backlash, *lab.rig.frame_stiffness, lab.rig.roller_friction) == approx((0.3, 480, 480, 0.005))
    assert [wire.offset for wire in lab.commands] == approx([0.1, 2, -2])
    assert (lab.wall.end_spread, lab.wall.brittle_loss, lab.wall.brittle_displacement) == approx((2, 0.3, 6))
    lab = rig(
        "rig.kind=typical", "rig.lag=30 ms", "rig.dead_time=0", "rig.oil_column=false", "wall.end_spread=0.5 mm"
    ).lab
    lateral = lab.rig.lateral
    assert (lateral.lag, lateral.dead_time, lateral.oil_stiffness, lab.wall.end_spread) == (0.03, 0, None, 0.5)
    assert lateral.damping == 0.6


def test_a_hand_pump_has_no_valve(rig):
    lab = rig("rig.kind=typical", name="jacks").lab
    assert {(a.dead_time, a.damping, a.oil_stiffness) for a in (lab.rig.lateral, *lab.rig.verticals)} == {
        (0, None, None)
    }


def test_a_typical_plant_is_restored_in_the_middle_of_a_drop(rig):
    r, other = rig("rig.kind=typical", IN_SHEAR[0]).loaded(), rig("rig.kind=typical", IN_SHEAR[0])
    assert any(r.run(0.01, lambda: 0 < r.plant.wall.dropping < 1, speed=2)[0] for _ in range(2000))
    other.plant.restore(json.loads(json.dumps(r.plant.save())))
    for each in r, other:
        for servo in (each.plant.lateral, *each.plant.verticals):
            servo.stalled = True
        each.run(1)
    assert other.bench.truth() == approx(r.bench.truth(), abs=0.5)
    assert (other.plant.wall.spread, other.plant.roller_force) == approx(
        (r.plant.wall.spread, r.plant.roller_force), rel=0.02
    )


def test_a_trip_leaves_only_what_the_seals_hold(rig):
    r = rig("rig.kind=typical").loaded()
    r.run(3, speed=1)
    r.plant.interlock_closed = False
    r.run(15)
    assert abs(r.plant.force) <= 4.5
    assert max(r.plant.loads) == approx(0.75 * 9.5, abs=0.05)


def test_the_true_axial_load_is_recorded(tmp_path):
    record = simulated(tmp_path, brief(0.2))
    load = record.truth["axial_load"]
    assert (load[0], load[record.channels["level"] > 0].mean()) == approx((15, 409), abs=1)


def test_the_true_axial_load_comes_over_the_wire(tmp_path):
    with closing(WireRig(setup_of(tmp_path), 0.0, None)) as wired:
        until(lambda: wired.save() is not None)
        assert wired.truth() == approx([0, 0, 0, 15])  # the beam's weight


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("rig.kind=awkward", '"ideal" or "typical"'),
        ("rig.dead_time=20 s", "more than 1 s"),
        ("rig.damping=0", "at least 0.1"),
        ("rig.command_offset=20 mm", 'like "20 mV"'),
        ("rig.command_offset=20", 'like "20 mV"'),
        ("rig.dead_band=-3 mV", "cannot be negative"),
        ("rig.command_gain_error=1.01", "from -20 to 20 %"),
        ("rig.command_bits=2", "at least 8"),
        ('rig={seal_friction="1 %", oil_column=false}', "acts through the oil column"),
        ("sensors.force_drift=1 kN", "converts to kN/h"),
        ("wall.right_end_share=120 %", "from 0 to 100 %"),
        ('wall={base_slip="2 mm", dowel_stiffness="9 kN/mm"}', "sets the dowels' stiffness"),
    ],
)
def test_a_bad_value_is_explained(rig, key, message):
    with pytest.raises(wallrig.InputError, match=message):
        rig(key)
