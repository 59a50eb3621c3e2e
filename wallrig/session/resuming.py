"""What a recording says about carrying its test on."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from controllers import checkpoint
from controllers.checks.after_resume import LastReadings
from controllers.controller import Controller
from controllers.operator import REPLACEMENT
from controllers.plan import StopRules
from controllers.states import State
from daq.recording import Recording
from drivers.contracts import Identity
from protocols.history import History
from wallrig.errors import InputError
from wallrig.files.overrides import THRESHOLDS, is_for_rig, is_threshold, key_of
from wallrig.files.setup import Setup, setup_from_config
from wallrig.session.rigs import Connection

LAST_SAMPLES = 5


@dataclass(frozen=True)
class EarlierRun:
    recording: Recording
    setup: Setup
    connection: Connection
    time: float  # of the next sample
    controller: Mapping[str, Any] | None
    simulator: dict[str, Any] | None
    past_stop_rule: bool
    left: LastReadings

    @property
    def replacements(self) -> list[History]:
        found = [History.from_data(json.loads(e.text)) for e in self.recording.events if e.kind == REPLACEMENT]
        edits = self.controller["progress"]["edits"] if self.controller else []
        needed = sum(kind == "replaced" for kind, *_ in edits)
        if len(found) < needed:
            raise InputError(f"{self.recording.path} has lost the history that replaced its first. Start a new test.")
        return found

    def restore(self, controller: Controller) -> None:
        if self.controller:
            checkpoint.resume(controller, self.controller, self.replacements, self.past_stop_rule, self.left)

    def check_devices(self, simulated: bool) -> None:
        if simulated != self.recording.attrs["simulated"]:
            then, now = ("real", "simulated") if simulated else ("simulated", "real")
            raise InputError(
                f"{self.recording.path} was recorded on {then} devices, and {now} ones answer now. "
                "Connect the rig that it was recorded on."
            )

    def announcement(self, identities: Mapping[str, Identity]) -> str:
        devices = ", ".join(f"{name} ({identity.model} {identity.serial})" for name, identity in identities.items())
        when = datetime.now(UTC).isoformat(timespec="seconds")
        return f"resumed at {when}, after the outcome {self.recording.attrs['outcome']}, on {devices}"


def earlier_run(recording: Recording, overrides: Sequence[str], keep_faults: bool) -> EarlierRun:
    path, attrs = recording.path, recording.attrs
    if "connection" not in attrs:
        raise InputError(f"{path} was not recorded by a run, so there is no test to resume.")
    if "revisions" in attrs:
        original = attrs["original_file"]
        raise InputError(f"{path} is a revised copy. Resume the original, {original}, and revise that once it ends.")
    for override in overrides:
        if not (is_threshold(override) or is_for_rig(override)):
            changeable = ", ".join([*THRESHOLDS, "devices", "triggers", "outputs", "max_correction"])
            raise InputError(f"--set {override}: on resuming, only {changeable} can be changed.")
    past_stop_rule = any(key_of(override)[0] == "stop" for override in overrides)
    unloaded = (
        recording.samples
        and recording.rows(["state"], recording.samples - 1, recording.samples)["state"][0] == State.FINISHED
    )
    if attrs["outcome"] == "complete" and unloaded:
        raise InputError(f"{path} has finished its history, so there is nothing to resume. Start a new test.")
    saved = recording.checkpoint or {}
    controller = _controller(recording)
    kept = controller["controller"] if controller else {}
    setup = setup_as_left(recording, overrides)
    if (rule := kept.get("stop_rule") or kept.get("held_by_rule")) and unloaded and not past_stop_rule:
        # A recording has the rule that was met only as a sentence.
        flags = " or ".join(f'--set "{wider}"' for wider in _wider_rules(setup.plan.stop))
        raise InputError(
            f"{path} ended by its stop rule: {rule}. To go on all the same, change that rule"
            f"{', like ' if flags else ' with --set'}{flags}."
        )
    if not saved and recording.samples and recording.channels["stage"].max() > 0:
        raise InputError(f"{path} has lost its checkpoint, so its zeros and its place are unknown. Start a new test.")
    time = recording.end_time + setup.plan.period if recording.samples else 0.0
    simulator = saved.get("simulator")
    if simulator and not keep_faults:
        simulator = simulator | {"faults": {}}
    before = setup_as_left(recording) if overrides else setup
    setup.check_thresholds(before)
    left = _left(recording, before)
    return EarlierRun(recording, setup, attrs["connection"], time, controller, simulator, past_stop_rule, left)


def setup_as_left(recording: Recording, overrides: Sequence[str] = ()) -> Setup:
    """With all that was set while it ran. A later run's settings are kept as NAME.2, NAME.3 and so on."""
    versions = {int(name.partition(".")[2] or 1): name for name in recording.config if name.startswith("overrides")}
    config = {**recording.config, "overrides": recording.config[versions[max(versions)]]}
    settings = controller["controller"].get("settings", []) if (controller := _controller(recording)) else []
    return setup_from_config(config, str(recording.path), [*settings, *overrides])


def _controller(recording: Recording) -> Mapping[str, Any] | None:
    saved = (recording.checkpoint or {}).get("controller")
    return checkpoint.current(saved) if saved else None


def _wider_rules(stop: StopRules) -> Iterator[str]:
    """Each rule that the test has, with a value that would let it go further."""
    if stop.strength_loss:
        yield f"stop.strength_loss={100 * min(2 * stop.strength_loss, (1 + stop.strength_loss) / 2):.3g} %"
    if stop.displacement:
        yield f"stop.drift={1.5 * stop.displacement:.3g} mm"
    if stop.after:
        yield f"stop.after={2 * stop.after:g} s"


def _left(recording: Recording, setup: Setup) -> LastReadings:
    """A run that was never started does not count: it may have been refused for what it found."""
    plan, state = setup.plan, recording.channels["state"] if recording.samples else np.array([])
    started = np.flatnonzero((state >= State.RUNNING) & (state <= State.FROZEN))
    if not started.size:
        return LastReadings(stroke_needed=plan.stroke_needed)
    after = np.flatnonzero(state[started[-1] :] == State.READY)
    end = int(started[-1] + after[0]) if after.size else len(state)
    names = [channel.name for channel in plan.channels if channel.name in recording.channels]
    rows = recording.rows(names, max(0, end - LAST_SAMPLES), end)
    readings = {name: float(np.median(values)) for name, values in rows.items()}
    return LastReadings(readings, bool(state[end - 1] == State.FINISHED), plan.stroke_needed)
