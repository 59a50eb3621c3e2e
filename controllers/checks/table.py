"""Every check that is always on. `wording` has what each says, and the manual's table is made from the two."""

from controllers.alarms import Action
from controllers.checks.after_resume import AfterResume
from controllers.checks.balance import Balance
from controllers.checks.base_slip import BaseSlip
from controllers.checks.by_hand import HandControlSensor, HandJacks
from controllers.checks.cell_sums import CellSums
from controllers.checks.displacement import ControlSensor
from controllers.checks.following import Following
from controllers.checks.force_answer import ForceAnswer
from controllers.checks.guards import Guards
from controllers.checks.host import Computer
from controllers.checks.lateral_cell import LateralCell
from controllers.checks.lateral_servo import LateralServo
from controllers.checks.shape import RELEASE, Check
from controllers.checks.signals import Signals
from controllers.checks.vertical_cells import VerticalCells
from controllers.checks.vertical_servos import Collapse, VerticalForces, VerticalStrokes

WARN, HOLD, TRIP = Action.WARN, Action.HOLD, Action.TRIP
LATERAL, ALL = Action.FREEZE_LATERAL, Action.FREEZE_ALL
JUMP, DRIFT, FOLLOWING = "safety.sensor_jump", "safety.sensor_tolerance", "safety.following_error"
BAND, MOMENT, CORRECTION = "safety.axial_band", "safety.moment_error", "lateral.max_correction"

NOT_FOLLOWING = "not-following"
"""A kind of event that the analysis heeds. Its text begins with the channel."""

CHECKS = (
    # code, action, residual and tolerance, the key that sets it, seconds, ways out
    Check("link-watchdog", TRIP, Computer.past_watchdog),
    Check("link-lost", ALL, Computer.essential_lost, ways="sensor slip-sensor"),
    Check("link-spare-lost", HOLD, Computer.other_lost, ways="drop"),
    Check("link-dropped", WARN, Computer.dropped_lost),
    Check("interlock", TRIP, Computer.interlock),
    Check("device-fault", WARN, Computer.device_fault),
    Check("journal", HOLD, Computer.journal),
    Check("disk", HOLD, Computer.disk),
    Check("late-tick", HOLD, Computer.late_tick, "safety.late_tick"),
    Check("loop-slow", WARN, Computer.slow),
    Check("loop-too-slow", HOLD, Computer.too_slow),
    #
    Check("cell-signal", ALL, Signals.cells, ways="accept"),
    Check("steering-signal", ALL, Signals.steering_strokes, ways="accept"),
    Check("control-signal", LATERAL, Signals.control, ways="sensor accept"),
    Check("slip-signal", LATERAL, Signals.slip, ways="slip-sensor accept"),
    Check("stroke-signal", LATERAL, Signals.strokes, ways="accept"),
    Check("sensor-signal", WARN, Signals.others, "", 0.03),
    Check("spikes", WARN, Signals.spiky, release=0.5),
    #
    Check("cell-doubted", ALL, AfterResume.left_in_doubt, ways="accept", outlasts=True),
    Check("zero-moved", ALL, AfterResume.zero_moved, ways="accept", overnight=True),
    Check("zero-unchecked", WARN, AfterResume.zero_unchecked, overnight=True),
    Check("control-moved", LATERAL, AfterResume.control_moved, JUMP, ways="sensor accept", overnight=True),
    Check("slip-moved", LATERAL, AfterResume.slip_moved, JUMP, ways="slip-sensor accept", overnight=True),
    Check("sensor-moved", WARN, AfterResume.others_moved, JUMP, overnight=True),
    #
    Check("cell-jump", ALL, LateralCell.jumped, "", 0.1, "accept", pauses=True, outlasts=True),
    Check("cell-frozen", ALL, ForceAnswer.frozen, "", 0.03, "accept", outlasts=True),
    Check("cell-adrift", ALL, ForceAnswer.adrift, "", 0.15, "accept", pauses=True, outlasts=True),
    Check("cell-fading", ALL, ForceAnswer.fading, "", 0.1, "accept", outlasts=True),
    Check("cell-untested", ALL, ForceAnswer.untested, ways="accept", outlasts=True),
    Check("cell-silent", ALL, LateralCell.silent, ways="accept", outlasts=True),
    Check("cell-reversed", ALL, LateralCell.reversed, "", 0.03, "accept"),
    Check("cell-runaway", ALL, LateralCell.running_away, "", 0.03, "accept", unreadable=True),
    Check("cell-stuck", ALL, LateralCell.leading_away, JUMP, 0.03, "accept", unreadable=True),
    Check("cell-apart", ALL, CellSums.apart, "", 0.1, "accept", pauses=True, outlasts=True),
    #
    Check("lateral-travel", TRIP, LateralServo.overtravel, kind="limit"),
    Check("command-offset", WARN, LateralServo.offset_at_start),
    Check("command-far-off", LATERAL, LateralServo.offset_at_rest, FOLLOWING, 0.05, "accept"),
    Check("lateral-following", LATERAL, LateralServo.not_following, FOLLOWING, 0.05, "accept"),
    Check("lateral-dead", LATERAL, LateralServo.unanswered, "", 0.05, "accept"),
    Check("wall-behind", LATERAL, LateralServo.wall_behind, FOLLOWING, 3.0, "sensor"),
    Check("correction", HOLD, LateralServo.correction, CORRECTION, 0.5, "sensor", kind="limit"),
    Check("stroke-end", HOLD, LateralServo.out_of_stroke, "", 0.5, kind="limit"),
    Check("sliding", HOLD, LateralServo.sliding, CORRECTION, 0.0, "accept slip-sensor", kind="limit"),
    Check("force-limit", HOLD, LateralServo.at_force_limit, "", 0.03, kind="limit"),
    Check("not-unloading", HOLD, LateralServo.not_unloading, "", 0.5, unreadable=True),
    #
    Check("control-stuck", LATERAL, ControlSensor.stuck, JUMP, 0.03, "sensor accept", RELEASE),
    Check("control-jump", LATERAL, ControlSensor.jumped, JUMP, 0.06, "sensor accept", RELEASE, pauses=True),
    Check("control-drift", LATERAL, ControlSensor.drifted, DRIFT, 0.1, "sensor accept", RELEASE, pauses=True),
    Check("control-uneven", LATERAL, ControlSensor.uneven, DRIFT, 0.5, "sensor accept", RELEASE),
    Check("control-adrift", LATERAL, ControlSensor.far_from_stroke, DRIFT, 0.1, "sensor accept", RELEASE),
    Check("frame-soft", WARN, ControlSensor.apart_from_stroke, DRIFT, 0.5, "accept", RELEASE),
    Check("opposite", WARN, ControlSensor.opposite),
    Check("top-slip", WARN, ControlSensor.top_slip_knocked),
    Check("hand-stuck", LATERAL, HandControlSensor.stuck, JUMP, 0.1, "sensor accept", RELEASE),
    Check("hand-jump", LATERAL, HandControlSensor.jumped, JUMP, 0.15, "sensor accept"),
    Check("hand-backwards", LATERAL, HandControlSensor.backwards, JUMP, 0.1, "sensor accept", RELEASE),
    Check("hand-apart", LATERAL, HandControlSensor.apart, DRIFT, 0.2, "sensor accept", RELEASE),
    Check("hand-opposite", WARN, HandControlSensor.opposite_stuck),
    Check("pump-unanswered", WARN, HandJacks.unanswered, unreadable=True),
    Check("slip-jump", LATERAL, BaseSlip.jumped, JUMP, 0.2, "slip-sensor accept", RELEASE, pauses=True),
    Check("slip-adrift", LATERAL, BaseSlip.went_on, ways="slip-sensor accept"),
    Check("slip-drift", LATERAL, BaseSlip.drifted, DRIFT, 0.2, "slip-sensor accept", RELEASE, pauses=True),
    #
    Check("collapse-speed", TRIP, Collapse.falling, "safety.collapse_speed", 0.03),
    Check("collapse-travel", TRIP, Collapse.fallen, "safety.collapse_travel"),
    Check("vertical-travel", TRIP, Collapse.overtravel),
    Check("vertical-cell-jump", ALL, VerticalForces.jumped, "", 0.1, "accept", pauses=True, outlasts=True),
    Check("vertical-cell-silent", ALL, VerticalCells.untested, ways="accept"),
    Check("vertical-cell-frozen", ALL, VerticalCells.not_answering, "", 2.0, "accept"),
    Check("steering-stuck", ALL, VerticalCells.steering_stuck, "", 1.5, "accept", outlasts=True),
    Check("steering-adrift", ALL, VerticalCells.steering_adrift, JUMP, 0.05, "accept"),
    Check("beam-tipping", ALL, VerticalCells.tipping, "", 0.1, "accept", outlasts=True),
    Check("wall-leaning", ALL, VerticalCells.leaning, DRIFT, 0.1, "accept"),
    Check("wall-pressing", ALL, VerticalCells.pressing, "", 0.1, "accept"),
    Check("jack-cell-jump", ALL, VerticalCells.dumped, "", 0.1, "accept", pauses=True, outlasts=True),
    Check("vertical-following", ALL, VerticalForces.not_following, BAND, 0.5, "accept"),
    Check("axial-low", TRIP, VerticalForces.all_low, BAND, 0.5),
    Check("axial-ripple", WARN, VerticalForces.rippling),
    Check("axial-lost", ALL, VerticalForces.lost, "", 0.5, "accept", pauses=True),
    Check("axial-drift", WARN, VerticalForces.drifted, BAND, 0.5, kind="limit"),
    Check("vertical-stroke-following", ALL, VerticalStrokes.not_following, FOLLOWING, 0.05, "accept"),
    Check("vertical-overload", HOLD, VerticalStrokes.overloaded, "", 0.03, kind="limit"),
    Check("out-of-level", ALL, VerticalStrokes.out_of_level, JUMP, 0.3, "accept", pauses=True),
    #
    Check("balance-ripple", WARN, Balance.rippling, MOMENT, 0.5, release=RELEASE),
    Check("balance-error", WARN, Balance.off, MOMENT, 2.0, release=RELEASE),
    Check("balance-lost", HOLD, Balance.unsettled, MOMENT, 15.0, "accept", RELEASE),
    Check("beam-free", WARN, Balance.beam_free, "", 0.5),
    #
    Check("not-following", WARN, Following.not_following, event=NOT_FOLLOWING),
    Check("guard-lost", HOLD, Guards.lost, ways="accept"),
    Check("out-of-plane", TRIP, Guards.out_of_plane, "safety.out_of_plane"),
    Check("pressure-lost", TRIP, Guards.pressure_lost, "safety.min_pressure", 0.05),
    Check("pressure-off", HOLD, Guards.pressure_off, "", 0.05),
    #
    Check("start-loaded", TRIP, None, kind="limit"),
    Check("start-room", TRIP, None, kind="limit"),
    Check("proof-wiring", ALL, None, unreadable=True),
    Check("proof-verticals", ALL, None, ways="accept"),
    Check("proof-contact", HOLD, None),
    Check("proof-sensor", HOLD, None, ways="sensor accept", unreadable=True),
    Check("proof-play", WARN, None),
    Check("proof-unsure", WARN, None),
)
BY_CODE = {check.code: check for check in CHECKS}
