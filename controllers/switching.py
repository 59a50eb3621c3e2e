"""Changing the control signal or the slip sensor in a hold. Each raises ValueError with the reason if it cannot."""

import math
import re

from controllers.checks.corners import Corner
from controllers.checks.shape import shrunk
from controllers.controller import Controller
from controllers.plan import STROKE
from controllers.ways_out import control_spares, is_sound, slip_spares

PARTED = 0.25  # of the amplitude so far: how far cracks may have moved a sound transducer from the stroke
CONTROL_CHOICE = "choose a lateral sensor at the control sensor's height, two for their mean, or the stroke"


def switch_control(controller: Controller, choice: str) -> str:
    plan, now, witnesses = controller.plan, controller.now, controller.supervisor.witnesses
    names = tuple(dict.fromkeys(re.split(r"[\s+,]+", choice.strip())))
    to_stroke = choice.lower() == STROKE and now.stroke_index is not None
    if set(names) == set(now.control_sensor.split("+")) or not (
        to_stroke or (len(names) < 3 and set(names) <= set(plan.top_sensors))
    ):
        others = ", ".join(control_spares(plan, now))
        raise ValueError(f"{CONTROL_CHOICE}: {others}")
    for name in (STROKE, "force") if to_stroke else names:
        if not is_sound(now, name) and not (name in now.control_sensors and now.sound(name)):
            raise ValueError(f"{name} is itself suspect")
    sequence = controller.sequence
    measured = any(sequence.frame.points)  # otherwise the stroke cannot say where the wall is
    if to_stroke:
        _leave(controller)
        if measured:
            now.stroke_sensor = sequence.frame.as_sensor(sequence.lever, witnesses.by_stroke)
        now.control_sensors, now.control_shift = (), 0.0
        less = "less the flex and play measured so far" if measured else "with the frame's flex and play in it"
        return f"the control signal is now the stroke, {less}. No sensor on the wall checks it"
    # The old sensor's last readings may be part of its fault, so the stroke says where the wall is.
    place, doubt = (witnesses.by_stroke, witnesses.doubt) if now.control_sensors else (now.top, plan.safety.sensor_jump)
    readings = [now.values[now.index[name]] for name in names]
    shift = shrunk(place - sum(readings) / len(readings), doubt) if measured and witnesses.usable else 0.0
    if abs(shift) > 2 * plan.safety.sensor_tolerance + PARTED * sequence.cycling.furthest or math.isnan(shift):
        raise ValueError(
            f"{choice} is {abs(shift):.2f} mm from where the stroke puts the wall. Put it right, or widen "
            "safety.sensor_tolerance"
        )
    _leave(controller)
    now.control_sensors, now.control_shift = names, shift
    for name, reading in zip(names, readings, strict=True):
        now.trust(name)
        witnesses.corners[name] = Corner(shrunk(reading - place, doubt) if measured and witnesses.usable else 0.0)
    witnesses.start_afresh()
    return f"the control sensor is now {now.control_sensor}, shifted by {shift:+.3f} mm"


def _leave(controller: Controller) -> None:
    now = controller.now
    for name in now.control_sensors:
        now.trust(name, is_sound(now, name) and controller.sequence.proved)


def switch_slip(controller: Controller, name: str) -> str:
    plan, now = controller.plan, controller.now
    others = slip_spares(plan, now)
    if name.lower() == "none":
        slip = controller.sequence.believed.slip
        now.slip_sensor, now.slip_shift, now.slip_share = None, slip, 0.0
        controller.supervisor.base_slip.start_afresh()
        return f"base slip is no longer measured, and is taken as {slip:+.3f} mm"
    if name not in others:
        raise ValueError(f"choose from: {', '.join([*others, 'none'])}")
    if not is_sound(now, name):
        raise ValueError(f"{name} is itself suspect")
    share, believed = plan.sensor_heights.get(name, 0.0) / plan.control_height, controller.sequence.believed
    # The old sensor was believed until it was about a tolerance out. More than that is the new one's own offset.
    expected = believed.slip + share * believed.top
    doubt = plan.safety.sensor_tolerance + share * abs(believed.top)
    now.slip_sensor, now.slip_share = name, share
    now.slip_shift = shrunk(expected - now.values[now.index[name]], doubt)
    controller.supervisor.base_slip.start_afresh()
    return f"the slip sensor is now {name}" + f", shifted by {now.slip_shift:+.3f} mm" * bool(now.slip_shift)
