"""Whether the control and slip sensors still tell the truth, judged by witnesses that do not share their faults.

The control sensor has two: the stroke, less all that lies between it and the wall, and the opposite
transducer. The first is only as good as the rig file's frame stiffness, and the second drifts as the wall
cracks, so it takes both to accuse it.
"""

import math
from collections.abc import Container
from typing import Any

from controllers.alarms import Action, Alarm
from controllers.checks import spares
from controllers.measurements import Measurements
from controllers.plan import Plan

MEMORY = 20.0  # s: differences that build up more slowly than this are left to the absolute tolerance
STILL = 0.03  # mm: a sensor that stays within this has not moved
CONTACT = 1.0  # kN: above this the pins bear on one side of their clearance
END_DRIFT = 0.6  # mm that healthy transducers at the two ends may differ by (Hoque saw 0.5), with a margin
RELEASE = 0.75  # of a threshold: a sensor at the edge of one must not be cleared by its own noise
SLIP_MEMORY = 0.1  # s


class DisplacementChecks:
    def __init__(self, plan: Plan, now: Measurements) -> None:
        self._plan, self._now = plan, now
        axis = plan.lateral
        self._height = plan.sensor_heights[axis.control_sensor]
        self._top_slip_index = now.index[axis.top_slip_sensor] if axis.top_slip_sensor else None
        self._low = spares.low_sensors(plan)
        xs = plan.geometry.actuator_x
        self._lever = (
            (plan.geometry.load_height - self._height) / (xs[1] - xs[0]) if len(now.vertical_stroke_index) == 2 else 0.0
        )
        # Where the beam's rotation is not measured, it can be anything up to that of a bending cantilever.
        self._doubt = 0.0 if self._lever else 1.5 * abs(plan.geometry.load_height - self._height) / self._height
        self.opposite = axis.opposite_sensor
        self._reference: float | None = None
        self._top_slip = 0.0
        self._by_stroke = 0.0
        self._forget()

    def check(self, suspect: Container[int], found: list[Alarm]) -> None:
        """Call once the displacements are zeroed."""
        now = self._now
        if self._top_slip_index is not None and self._top_slip_index not in suspect:
            self._top_slip = now.values[self._top_slip_index]
        self.stroke_usable = not suspect or not any(
            i in suspect for i in (now.index["force"], now.index["stroke"], *now.vertical_stroke_index)
        )
        if self._reference is None and math.isnan(now.top):
            return
        if self.stroke_usable:
            self._by_stroke = self._top_by_stroke()
        if self.stroke_usable and now.index[now.control_sensor] not in suspect:
            self._accused = self._check_control(suspect, found)
            if now.slip_sensor and now.index[now.slip_sensor] not in suspect and not self._accused:
                self._check_slip(suspect, found)

    def switch_control(self, name: str, suspect: Container[int]) -> str:
        """Raises ValueError with the reason if it cannot."""
        now = self._now
        others = spares.control_spares(self._plan, now)
        if name not in others:
            raise ValueError(f"choose a lateral sensor at the control sensor's height: {', '.join(others) or 'none'}")
        if now.index[name] in suspect or (self._reference is not None and not self.stroke_usable):
            raise ValueError(f"{name}, or the stroke that it would be set against, is itself suspect")
        # The old sensor's last readings may be part of its fault, so the stroke says where the wall is.
        shift = 0.0 if self._reference is None else self._by_stroke - now.values[now.index[name]]
        if abs(shift) > END_DRIFT + self._plan.safety.sensor_tolerance:
            raise ValueError(f"{name} is {abs(shift):.2f} mm from where the stroke puts the wall")
        now.control_sensor, now.control_shift = name, shift
        if self.opposite == name:
            self.opposite = None
        self._forget()
        return f"the control sensor is now {name}, shifted by {shift:+.3f} mm"

    def switch_slip(self, name: str, last_good: float, suspect: Container[int]) -> str:
        now = self._now
        others = spares.slip_spares(self._plan, now)
        if name.lower() == "none":
            now.slip_sensor, now.slip_shift, now.slip_share = None, last_good, 0.0
            return f"base slip is no longer measured, and is taken as {last_good:+.3f} mm"
        if name not in others:
            raise ValueError(f"choose from: {', '.join([*others, 'none'])}")
        if now.index[name] in suspect:
            raise ValueError(f"{name} is itself suspect")
        now.slip_sensor, now.slip_shift = name, 0.0
        now.slip_share = self._plan.sensor_heights.get(name, 0.0) / self._height
        self._forget()
        return f"the slip sensor is now {name}"

    def save(self) -> dict[str, Any]:
        return {"reference": self._reference, "opposite": self.opposite}

    def restore(self, saved: dict[str, Any]) -> None:
        self._reference, self.opposite = saved["reference"], saved["opposite"]

    def _forget(self) -> None:
        self.stroke_usable = True
        self._accused = self._slip_accused = False
        self._usual_stroke = self._usual_opposite = self._usual_low = math.nan
        self._anchor = (math.nan, math.nan, math.nan)
        self._recent: list[float] | None = None

    def _top_by_stroke(self) -> float:
        now, axis = self._now, self._plan.lateral
        top = now.stroke - axis.flex(now.force) - self._top_slip
        if self._lever:
            first, second = now.vertical_stroke_index
            top -= (now.values[second] - now.values[first]) * self._lever  # the beam's rotation moves its pin
        if self._reference is None:
            self._reference = top - now.top
        top -= self._reference
        play = axis.backlash / 2
        if abs(now.force) > CONTACT:
            return top - math.copysign(play, now.force)
        # Within the clearance the wall stays where it was, for as long as the play allows.
        return min(max(self._by_stroke, top - play), top + play)

    def _check_control(self, suspect: Container[int], found: list[Alarm]) -> bool:
        now, safety, by_stroke = self._now, self._plan.safety, self._by_stroke
        top, name = now.top, now.control_sensor
        witness = self.opposite is not None and now.index[self.opposite] not in suspect
        # With no opposite transducer, the stroke has to speak for both.
        other = now.values[now.index[self.opposite]] if self.opposite and witness else by_stroke
        off_stroke, off_other = top - by_stroke, top - other
        if math.isnan(self._usual_stroke):
            self._usual_stroke = off_stroke
        if math.isnan(self._usual_opposite) or not witness:
            self._usual_opposite = off_other if witness else math.nan
        sudden = off_stroke - self._usual_stroke
        if witness:
            sudden = _agreed(sudden, off_other - self._usual_opposite)
        if not abs(top - self._anchor[0]) <= STILL:
            self._anchor = (top, by_stroke, other)
        missed = _agreed(by_stroke - self._anchor[1], other - self._anchor[2])

        problem, slack = None, RELEASE if self._accused else 1.0
        doubt = self._doubt * abs(by_stroke)
        jump, tolerance = slack * safety.sensor_jump, slack * safety.sensor_tolerance + doubt
        if abs(missed) > jump * 2 / 3 + (0.0 if witness else self._plan.lateral.backlash):
            problem = f"is stuck: the wall moved {abs(missed):.2f} mm and it did not"
        elif abs(sudden) > jump + (0.0 if witness else 2 * doubt):
            problem = f"has slipped, or is reversed: it has left the stroke by {sudden:+.2f} mm"
        elif abs(off_stroke) > tolerance:
            cleared = witness and off_other * math.copysign(1, off_stroke) < tolerance - doubt - END_DRIFT
            if cleared and self._top_slip_index is not None and abs(off_stroke - self._top_slip) < jump:
                text = f"top slip sensor {self._plan.lateral.top_slip_sensor} shows a slip that the stroke does not"
                found.append(Alarm("top slip", Action.WARN, text, "It is no longer used to check the control sensor"))
                self._top_slip_index, self._top_slip = None, 0.0
                self._forget()
                return False
            if not cleared or abs(off_stroke) > 3 * tolerance:
                problem = f"has drifted {off_stroke:+.2f} mm from where the stroke puts the wall"
            else:
                text = f"the stroke is {abs(off_stroke):.2f} mm from {name} and {self.opposite}, which agree"
                found.append(Alarm("stroke model", Action.WARN, text, "Check the fixings, and frame_stiffness"))
        elif witness and abs(off_other) > END_DRIFT + safety.sensor_tolerance:
            text = f"{self.opposite} is {abs(off_other):.2f} mm from {name}, which agrees with the stroke"
            found.append(Alarm("opposite", Action.WARN, text, f"Look at {self.opposite} and that end of the wall"))
        if problem:
            text = f"control sensor {name} {problem}"
            remedy = f"Put it right and resume, or {spares.instead_of_control(self._plan, now, suspect)}"
            found.append(Alarm(f"control {name}", Action.FREEZE_LATERAL, text, remedy))
            return True
        weight = self._plan.period / MEMORY
        self._usual_stroke += (off_stroke - self._usual_stroke) * weight
        self._usual_opposite += (off_other - self._usual_opposite) * weight
        return False

    def _check_slip(self, suspect: Container[int], found: list[Alarm]) -> None:
        now, safety, slip = self._now, self._plan.safety, self._now.base_slip
        off = None
        for name in self._low:
            if name != now.slip_sensor and (index := now.index[name]) not in suspect:
                share = self._plan.sensor_heights[name] / self._height
                own = slip - (now.values[index] - share * now.top) / (1 - share)
                off = own if off is None else _agreed(off, own)
        problem = None
        if off is None:
            problem = self._slip_alone()
        else:
            if math.isnan(self._usual_low):
                self._usual_low = off
            slack = RELEASE if self._slip_accused else 1.0
            if abs(off - self._usual_low) > slack * safety.sensor_jump or abs(off) > slack * safety.sensor_tolerance:
                problem = f"is {abs(off):.2f} mm from the sensors at the foot of the wall"
            else:
                self._usual_low += (off - self._usual_low) * self._plan.period / MEMORY
        self._slip_accused = problem is not None
        if problem:
            text = f"slip sensor {now.slip_sensor} {problem}"
            remedy = f"Put it right and resume, or {spares.instead_of_slip(self._plan, now, suspect)}"
            found.append(Alarm(f"slip {now.slip_sensor}", Action.FREEZE_LATERAL, text, remedy))

    def _slip_alone(self) -> str | None:
        """With no witness: a base that really slips takes the top along, or else relieves the force."""
        now = self._now
        present = [now.base_slip, now.top, now.force]
        recent = self._recent or present
        slip, top, force = (a - b for a, b in zip(present, recent, strict=True))
        relieved = -force * math.copysign(1, slip) > 0.05 * abs(recent[2]) + CONTACT
        if abs(slip) > self._plan.safety.sensor_jump and abs(top) < abs(slip) / 2 and not relieved:
            return f"jumped by {slip:+.2f} mm, and neither the wall's top nor the force followed"
        weight = min(1.0, self._plan.period / SLIP_MEMORY)
        self._recent = [b + (a - b) * weight for a, b in zip(present, recent, strict=True)]
        return None


def _agreed(a: float, b: float) -> float:
    """As much as both witnesses say."""
    return 0.0 if a * b <= 0 else a if abs(a) < abs(b) else b
