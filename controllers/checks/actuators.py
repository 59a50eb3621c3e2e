"""Whether the actuators do what they are told, and whether the wall still stands under them."""

import math
from collections.abc import Container
from operator import sub

from controllers.alarms import Action, Alarm, Persistence
from controllers.measurements import Measurements
from controllers.plan import Plan
from controllers.sequence import UNLOADED, Sequence, Stage

SPEED_MEMORY = 0.1  # s
FORCE_LIMIT = 0.98  # of the force range
OVERTRAVEL = 0.5  # mm beyond the stroke range
SETTLEMENT = 0.5  # mm
CHASING = 2.0  # kN: more than a settling wall leaves on an actuator that follows it
LEAST_BAND = 5.0  # kN
RAMP_BAND = 0.1  # of the axial load
LOST_LOAD = 0.45  # of what the vertical actuators should carry: all that one of two does, or nearly
AFTER_TRIP = "Make the rig safe and look at the wall. `wallrig resume` can carry on"
_RELAXING = (Stage.LOAD, Stage.SETTLE, Stage.UNLOAD_LATERAL, Stage.UNLOAD_VERTICAL)


class ActuatorChecks:
    def __init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        self._plan, self._now, self._sequence = plan, now, sequence
        period, axis = plan.period, plan.lateral
        self._force, self._stroke = now.index["force"], now.stroke_index
        self._servo_tolerance = plan.safety.following_error + 2 * axis.max_speed * (axis.lag + period)
        self._band = max(LEAST_BAND, plan.axial_band)
        if plan.vertical_load.mode == "position":  # a wide band is for the held strokes, and not for the ramps
            self._band = max(LEAST_BAND, min(plan.axial_band, RAMP_BAND * plan.vertical_load.load))
        self._behind, self._saturated = Persistence(0.3, period), Persistence(0.5, period)
        self._off_band, self._no_pressure = Persistence(0.5, period), Persistence(0.05, period)
        self._load_lost = Persistence(0.5, period)
        self._off_force = [Persistence(0.5, period) for _ in plan.verticals]
        self._falling = [Persistence(0.03, period) for _ in plan.verticals]
        self._recent = [math.nan] * len(plan.verticals)
        self._least_force = math.inf
        self._powered = bool(plan.powered_verticals)
        self._stroked = [(n, axis) for n, axis in enumerate(plan.verticals) if axis.mode == "position"]
        self._wrong_force = max(2 * plan.max_tare, 0.01 * (axis.force_range[1] - axis.force_range[0]))
        self.seated: list[float] | None = None  # the vertical strokes that travel is counted from

    def seat(self) -> None:
        self.seated = [self._now.values[i] for i in self._now.vertical_stroke_index]

    def check(self, suspect: Container[int], waiting_to_start: bool, found: list[Alarm]) -> None:
        plan, now = self._plan, self._now
        if plan.lateral.servo:
            self._check_lateral(suspect, found)
        if self._powered:
            self._check_collapse(suspect, found)
        if self._stroked:
            self._check_vertical_strokes(found)
        if self._sequence.vertical.regulated:
            self._check_vertical_forces(suspect, found)
        elif plan.verticals:
            self._watch_axial_load(found)
        for name in plan.out_of_plane_sensors:
            if (i := now.index[name]) not in suspect and abs(now.values[i]) > plan.safety.out_of_plane:
                text = f"out-of-plane movement: {name} reads {now.values[i]:.1f} mm"
                found.append(Alarm(f"out of plane {name}", Action.TRIP, text, AFTER_TRIP))
        if plan.pressure_sensors:
            least = math.inf
            for name in plan.pressure_sensors:
                if (i := now.index[name]) not in suspect and now.values[i] < least:
                    least = now.values[i]
            if self._no_pressure(least < plan.safety.min_pressure):
                text = f"lost pressure: {least:.1f} MPa, below {plan.safety.min_pressure:g} MPa"
                # Before the start the pumps may simply not be on yet.
                action = Action.HOLD if waiting_to_start else Action.TRIP
                found.append(Alarm(f"pressure {action.name}", action, text, "Restore the hydraulic pressure"))

    def _check_lateral(self, suspect: Container[int], found: list[Alarm]) -> None:
        now, axis, loop = self._now, self._plan.lateral, self._sequence.lateral
        if self._stroke not in suspect:
            if not axis.stroke_range[0] - OVERTRAVEL <= now.stroke <= axis.stroke_range[1] + OVERTRAVEL:
                text = f"the lateral actuator is at {now.stroke:.1f} mm, outside its stroke_range"
                found.append(Alarm("lateral travel", Action.TRIP, text, AFTER_TRIP, "limit"))
            if abs(loop.command - now.stroke) > self._servo_tolerance:
                text = (
                    f"following error: the lateral actuator is {abs(loop.command - now.stroke):.2f} mm from its command"
                )
                remedy = "Check the hydraulics, and that the servo follows the external command"
                found.append(Alarm("lateral servo", Action.FREEZE_LATERAL, text, remedy))
        if self._behind(abs(loop.error) > self._plan.safety.following_error + axis.backlash):
            text = f"following error: the wall is {abs(loop.error):.2f} mm from its target"
            found.append(Alarm("wall behind", Action.HOLD, text, "Look for what is slipping; lower the speed; or stop"))
        if self._saturated(loop.saturated):
            if self._sequence.stage is Stage.HISTORY:
                text = "saturation: the lateral command is at max_correction or at the end of the stroke"
                found.append(Alarm("correction", Action.HOLD, text, "Look for what is slipping, and stop", "limit"))
            else:
                text = "the lateral force cannot be taken to zero"
                found.append(Alarm("relaxing", Action.HOLD, text, "Check the load cell and resume; or trip"))
        if self._force in suspect:
            return
        low, high = axis.force_range
        if now.force > FORCE_LIMIT * high > 0 or now.force < FORCE_LIMIT * low < 0:
            text = f"saturation: the lateral actuator is at its force limit, with {now.force:.0f} kN"
            found.append(Alarm("lateral force", Action.HOLD, text, "The rig cannot push harder: stop", "limit"))
        if self._sequence.stage not in _RELAXING:
            self._least_force = math.inf
            leg, top = self._sequence.progress.leg, now.displacement
            opposed = leg.to_peak and top * leg.end > 0 and now.force * math.copysign(1, top) < -self._wrong_force
            if (
                opposed
                and self._sequence.stage is Stage.HISTORY
                and abs(top) > self._sequence.cycling.envelope.amplitude
            ):
                text = f"load cell force reads {now.force:+.0f} kN while the wall is pushed to {top:+.2f} mm"
                found.append(Alarm("force sign", Action.FREEZE_ALL, text, "Trip, and check the sign of its scale"))
            return
        self._least_force = min(self._least_force, abs(now.force))
        if abs(now.force) - self._least_force > self._wrong_force:
            text = f"the lateral force has grown to {now.force:.0f} kN while it was being taken to zero"
            remedy = "Trip, and check the signs of the load cell and of the command"
            found.append(Alarm("force runaway", Action.FREEZE_LATERAL, text, remedy))
            self._least_force = abs(now.force)
        # Zero force lies within where the wall has already been. A cell that leads it further is misreading.
        safety = self._plan.safety
        allowance = safety.sensor_jump + (0.0 if abs(now.force) > CHASING else safety.sensor_tolerance)
        outwards = -now.force * math.copysign(1, now.displacement) > UNLOADED
        if outwards and abs(now.displacement) > self._sequence.cycling.furthest + allowance:
            text = f"load cell force still reads {now.force:+.1f} kN, with the wall taken to {now.displacement:+.2f} mm"
            found.append(Alarm("force stuck", Action.FREEZE_ALL, text, "Check the load cell and resume; or trip"))

    def _check_collapse(self, suspect: Container[int], found: list[Alarm]) -> None:
        """An actuator in force control follows a falling wall for as long as it has stroke."""
        plan, values = self._plan, self._now.values
        for n, index in enumerate(self._now.vertical_stroke_index):
            if index in suspect:
                self._recent[n] = math.nan
                continue
            stroke, recent = values[index], self._recent[n]
            recent = stroke if math.isnan(recent) else recent
            speed = (stroke - recent) / (SPEED_MEMORY + plan.period)
            self._recent[n] = recent + speed * plan.period
            low, high = plan.verticals[n].stroke_range
            if self._falling[n](speed > plan.safety.collapse_speed and self._below_seat()):
                problem = f"is going down at {speed:.0f} mm/s"
            elif self.seated and stroke - self.seated[n] > plan.safety.collapse_travel:
                problem = f"has gone down by {stroke - self.seated[n]:.1f} mm"
            elif not low <= stroke <= high:
                problem = f"is at {stroke:.1f} mm, outside its stroke_range"
            else:
                continue
            found.append(
                Alarm(f"collapse {n}", Action.TRIP, f"collapse: vertical actuator {n + 1} {problem}", AFTER_TRIP)
            )

    def _below_seat(self) -> bool:
        """A rocking wall that cracks drops its lifted heel quickly, but not below where it first stood."""
        strokes = [self._now.values[i] for i in self._now.vertical_stroke_index]
        return self.seated is None or not (sum(strokes) - sum(self.seated)) / len(strokes) < SETTLEMENT

    def _check_vertical_strokes(self, found: list[Alarm]) -> None:
        now, commands = self._now, self._sequence.vertical.commands
        off = self._sequence.vertical.out_of_level()
        if off > self._plan.safety.sensor_jump:
            text = f"the vertical strokes are {off:.2f} mm out of level: one has slipped, or its servo is stuck"
            found.append(Alarm("out of level", Action.FREEZE_ALL, text, "Check both stroke sensors; or trip"))
        for n, axis in self._stroked:
            off = abs(commands[n] - now.vertical_strokes[n])
            if off > self._plan.safety.following_error + 2 * axis.max_speed * (axis.lag + self._plan.period):
                text = f"following error: vertical actuator {n + 1} is {off:.2f} mm from its command"
                found.append(Alarm(f"vertical stroke {n}", Action.FREEZE_ALL, text, "Check the hydraulics"))
            if now.vertical_forces[n] > axis.force_range[1]:
                text = f"vertical_force_{n + 1} is {now.vertical_forces[n]:.0f} kN, above its force_range"
                found.append(Alarm(f"vertical force {n}", Action.HOLD, text, "Stop and unload", "limit"))

    def _watch_axial_load(self, found: list[Alarm]) -> None:
        """Where nothing regulates the load, leaving its band is news. Losing about half of it is a fault."""
        load, band, stage = self._plan.vertical_load.load, self._plan.axial_band, self._sequence.stage
        now, carried = self._now.axial_load, load - self._plan.geometry.top_weight
        lost = stage is Stage.HISTORY and load - now > max(LOST_LOAD * carried, band, LEAST_BAND)
        if self._off_band(Stage.SETTLE <= stage <= Stage.HISTORY and abs(now - load) > band and not lost):
            text = f"the axial load reached {now:.1f} kN, outside its band of {load:g} ± {band:.3g} kN"
            remedy = (
                "Pump it back" if self._plan.vertical_by_hand else "Strength depends on it: report it with each peak"
            )
            found.append(Alarm("axial drift", Action.WARN, text, remedy, "limit"))
        # The cell is suspect. Were it dead, a pump would be worked without end, and unloading would leave the load on.
        if self._load_lost(lost):
            text = f"the axial load has fallen to {now:.1f} kN: collapse, a leak, or a dead load cell"
            remedy = "Look at the wall, and check the cell. Only if it is sound, put the load back and resume; or trip"
            found.append(Alarm("axial lost", Action.FREEZE_ALL, text, remedy))

    def _check_vertical_forces(self, suspect: Container[int], found: list[Alarm]) -> None:
        now, wanted, half = self._now, self._sequence.vertical.wanted, self._band / 2
        errors: list[float] = list(map(sub, now.vertical_forces, wanted))
        trusted = True
        for n, index in enumerate(now.vertical_force_index):
            trusted = trusted and index not in suspect
            if self._off_force[n](index not in suspect and abs(errors[n]) > half):
                text = f"following error: vertical_force_{n + 1} is {errors[n]:+.0f} kN from its set-point"
                remedy = "Check its load cell and the hydraulics, and that the servo follows the external command"
                found.append(Alarm(f"vertical servo {n}", Action.FREEZE_ALL, text, remedy))
        total = sum(errors)
        off_band = trusted and abs(total) > self._band
        # One cell that reads low while the other is right is more likely broken than telling the truth.
        lone_low = off_band and len(errors) == 2 and total < 0 and max(errors) > -half / 2
        if self._off_band(off_band and not lone_low):
            text = f"the axial load is {total:+.0f} kN from its set-point, out of its band: lost pressure, or collapse"
            found.append(Alarm("axial band", Action.TRIP, text, AFTER_TRIP))
