"""The stages of a test, from the vertical load going on to its coming off."""

import math
from enum import IntEnum

from controllers.alarms import Action, Alarm
from controllers.cycling import Cycling, Report
from controllers.lateral import LateralLoop
from controllers.measurements import Measurements
from controllers.plan import Plan
from controllers.proof import Proof
from controllers.vertical_modes import vertical_control
from daq.channels import Average

ZEROING_TIME = 1.0
UNLOADED = 0.5  # kN of lateral force
SLOWEST_UNLOADING = 0.1  # mm/s
UNLOADING_PATIENCE = 120.0  # s, beyond the time that the travel takes
REVERSED_STROKE = 0.1  # mm
REPORTED_SHORTFALL = 0.5  # kN


class Stage(IntEnum):
    """The numbers are recorded in the `stage` channel."""

    TARE = 0
    LOAD = 1
    SETTLE = 2
    ZERO = 3
    PROVE = 4
    HISTORY = 5
    UNLOAD_LATERAL = 6
    UNLOAD_VERTICAL = 7
    DONE = 8

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class Sequence:
    """Moves the rig through the stages. It decides nothing about safety: its owner says what may move."""

    def __init__(self, plan: Plan, now: Measurements, report: Report) -> None:
        self._plan, self._now, self._report = plan, now, report
        self.lateral = LateralLoop(plan.lateral, plan.lateral_gain)
        self.vertical = vertical_control(plan, now)
        self.cycling = Cycling(plan, now, report)
        self.progress = self.cycling.progress
        self._servo = plan.lateral.servo
        self.stage = Stage.TARE
        self._full_load = plan.vertical_load.load - plan.geometry.top_weight
        self.proved = not (plan.prove and self._servo)
        self.alarms: list[Alarm] = []  # raised on this tick
        self._disproved = False
        self._proof: Proof | None = None
        self._unloaded_strokes: list[float] = []
        self._losing_balance = False
        self._stage_time = self._unloading_time = 0.0
        self._average = Average()

    def begin(self, stroke: float, forces: list[float], strokes: list[float], finishing: bool) -> None:
        """Start the commands at the measured feedback, in the stage that the rig is found in."""
        plan, zeroed = self._plan, self._now.zeroed
        self.lateral.command = stroke
        self.vertical.begin(forces, strokes)
        if not zeroed:
            self.lateral.origin = stroke
        loaded = abs(sum(forces) - self._full_load) <= plan.axial_band
        if not loaded:
            self._unloaded_strokes = strokes
        self.enter(Stage.UNLOAD_LATERAL if finishing else self._after_zeroing if zeroed and loaded else Stage.LOAD)

    @property
    def _after_zeroing(self) -> Stage:
        return Stage.HISTORY if self.proved else Stage.PROVE

    def take_over(self) -> None:
        """Close the loops around the present commands, without a bump."""
        now, self._proof = self._now, None
        self.vertical.take_over(now.force, now.base_slip, now.displacement)
        if self.stage is Stage.HISTORY:
            self.progress.rejoin(now.displacement)
            self.lateral.take_over(self.progress.target)

    def enter(self, stage: Stage) -> None:
        self.stage, self._stage_time, self._average = stage, 0.0, Average()
        self._report("stage", stage.label)
        self.vertical.tilt = 0.0
        self.vertical.lock(Stage.SETTLE < stage < Stage.UNLOAD_VERTICAL, self._now.vertical_forces)
        if stage is Stage.HISTORY:
            self.progress.rejoin(self._now.displacement)
            self.lateral.take_over(self.progress.target)
            self.cycling.report_level()

    def unload(self) -> None:
        if self.stage is Stage.PROVE and self._disproved:
            # The lateral actuator is back where it began, and stays there: its signals cannot be believed.
            self._servo = False
            self.enter(Stage.UNLOAD_VERTICAL)
        elif self.stage < Stage.UNLOAD_LATERAL:
            self.enter(Stage.UNLOAD_LATERAL)

    def step(self, advancing: bool) -> None:
        """One tick with both loops closed. In a hold, `advancing` is False."""
        now, cycling, lateral, dt = self._now, self.cycling, self.lateral, self._plan.period
        cycling.stop_rule = None
        if self.stage is Stage.HISTORY:
            if advancing:
                self.vertical.ramp(self._full_load, dt)
                cycling.advance(lateral.command - lateral.origin, dt)
            else:
                self.progress.stand_still()
            if self._servo:
                lateral.follow(self.progress.target, now.displacement, dt, cycling.cap)
            if cycling.complete:
                self.unload()
        elif advancing and self.stage is Stage.PROVE:
            self._prove()
        elif advancing:
            self._stage_time += dt
            if self._servo and self.stage is not Stage.ZERO:
                lateral.relax(now.force, max(self.progress.level.speed, SLOWEST_UNLOADING), cycling.furthest, dt)
            self._advance_stage(dt)
        else:
            lateral.rest()
            self._unloading_time = 0.0
        self.balance(now.base_slip, now.displacement)

    def balance(self, slip: float, top: float) -> None:
        now, dt = self._now, self._plan.period
        self.vertical.step(now.force, slip, top, now.vertical_forces, dt)
        shortfall = self.vertical.shortfall
        if self._losing_balance:
            self._losing_balance = shortfall > 0
        elif shortfall > REPORTED_SHORTFALL and self.stage is Stage.HISTORY:
            self._losing_balance = True
            self._report(
                "balance",
                f"balance lost at {now.force:.0f} kN: a vertical actuator is at the end of its force range. "
                "The axial load is kept and the moment is not",
            )

    def _advance_stage(self, dt: float) -> None:
        plan, now = self._plan, self._now
        # A change of axial load moves the wall sideways. The ramp waits for the lateral actuator to follow.
        pushed = self._servo and abs(now.force) > plan.max_tare / 2
        if self.stage is Stage.LOAD:
            if not pushed and self.vertical.ramp(self._full_load, dt):
                self.enter(Stage.SETTLE)
        elif self.stage is Stage.SETTLE:
            if self._stage_time >= plan.vertical_load.settle:
                self.enter(self._after_zeroing if now.zeroed else Stage.ZERO)
        elif self.stage is Stage.ZERO:
            self._zero_displacements()
        elif self.stage is Stage.UNLOAD_LATERAL:
            if plan.logging or abs(now.force) < max(UNLOADED, 0.0025 * max(self.cycling.envelope.peak)):
                self.enter(Stage.UNLOAD_VERTICAL)
            self._unloading_time += dt
            if (
                self._servo
                and self._unloading_time > UNLOADING_PATIENCE + 2 * self.cycling.furthest / SLOWEST_UNLOADING
            ):
                self.lateral.saturated = True
        elif pushed or not self.vertical.ramp(0.0, dt):
            self._stage_time = 0.0
        elif self._stage_time > 1.0:  # lets the servos arrive
            self.enter(Stage.DONE)

    def _zero_displacements(self) -> None:
        now = self._now
        if self._now.zeroed:  # one tick later, so that the history starts from zeroed readings
            self.enter(self._after_zeroing)
            return
        self._average.add(now.values[: len(self._plan.channels)])
        if self._stage_time >= ZEROING_TIME:
            means = self._average.means()
            now.calibration.zero("displacement", means)
            for channel, mean in zip(self._plan.channels, means, strict=True):
                if channel.zeroed_with == "displacement" and math.isnan(mean):
                    self._report("warning", f"{channel.name} had no sound reading, so it keeps its earlier zero")
            now.control_shift = now.slip_shift = 0.0
            self.lateral.origin = self.lateral.command
            now.zeroed = True
            self._report("zero", "displacement sensors zeroed")

    def _prove(self) -> None:
        now = self._now
        self._disproved = False
        self._proof = self._proof or Proof(self._plan, now, self.lateral, self.vertical)
        if not self._proof.step():
            return
        self.alarms, self._proof = self._proof.alarms, None
        for number, (index, before) in enumerate(
            zip(now.vertical_stroke_index, self._unloaded_strokes, strict=False), 1
        ):
            if (rise := before - now.values[index]) > REVERSED_STROKE:
                text = f"vertical_stroke_{number} is reversed: it read {rise:.2f} mm upwards as the load went on"
                self.alarms.append(Alarm(text, Action.HOLD, text, "Stop, and change the sign of its scale"))
        self._disproved = any(alarm.action is not Action.WARN for alarm in self.alarms)
        if not self._disproved:
            self.proved = True
            self._report("proof", "the proving move found no wrong sign or scale")
            self.enter(Stage.HISTORY)
