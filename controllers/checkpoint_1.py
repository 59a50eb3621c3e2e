"""Reads the controller's part of a checkpoint of version 1, which had no `version`."""

from collections.abc import Mapping
from typing import Any


def from_version_1(old: Mapping[str, Any]) -> dict[str, Any]:
    """What it did not keep starts as in a new test: the frame, for one, is measured again."""
    sensors, progress, seated = old["sensors"], old["progress"], old["seated"]
    index, repeat, cycle, leg_number = progress["place"]
    control, level = sensors["control_sensor"], old["beam_level"]
    return {
        "version": 2,
        "controller": {key: old[key] for key in ("tared", "stop_rule", "peak_hold")},
        "now": {"zeroed": old["zeroed"], "control_sensors": [control], "stroke_sensor": {"losses": [old["origin"]] * 2}}
        | {key: sensors[key] for key in ("control_shift", "slip_sensor", "slip_shift", "slip_share")},
        "calibration": {"zeros": old["zeros"]},
        "sequence": {"proved": old["proved"], "force_was_zero_at": old["origin"]},
        "cycling": {"complete": old["history_complete"]}
        | {key: old[key] for key in ("envelope", "elapsed", "extremes")},
        "progress": {"index": index, "repeat": repeat, "cycle": cycle, "leg_number": leg_number}
        | {key: progress[key] for key in ("edits", "stiffest", "peak_force")}
        | {"speed_factor": old["speed_factor"]},
        "lateral": {"origin": old["origin"]},
        "vertical": {"level": level, "seated": seated if seated and old["zeroed"] else []},
        "Computer": {"dropped": old["dropped"]},
        "Witnesses": {"cracks": {"furthest": old["envelope"]["furthest"][::-1]}},
        "Collapse": {"seated": seated or []},
    }
