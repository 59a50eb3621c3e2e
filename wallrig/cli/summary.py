"""What is said when a run has ended."""

from pathlib import Path

import numpy as np

from daq.header import journal_path
from daq.recording import Recording, read_recording
from wallrig.analysis.boundary import load_words
from wallrig.analysis.control import OF_THE_VERTICALS, Array, ControlQuality, Tally, sound_rows, wall_force
from wallrig.analysis.thinning import thin
from wallrig.cli.text import pasteable, say, shown
from wallrig.records.cautions import friction_words, lean_words, run_cautions
from wallrig.session.amounts import size
from wallrig.session.run import RunResult
from wallrig.units.durations import clock_time

_NEEDED = (
    *("level", "cycle", "stage", "state", "target", "displacement", "base_slip", "force", "shear"),
    *OF_THE_VERTICALS,
)


def summarise(result: RunResult, unattended: bool = False) -> None:
    path = result.path
    if journal_path(path).exists():
        say(f"\nThe test ended, and its recording is not sealed: {result.reason}")
        return
    recording = read_recording(path)
    kind = "Simulated test" if recording.attrs["simulated"] else "Test"
    say(f"\n{kind} ended ({result.outcome}): {result.reason.rstrip('.')}.")
    length = f"{clock_time(recording.end_time)}, {size(path.stat().st_size)}"
    say(f"Recording     {path}: {recording.samples} samples, {length}")
    quality, loops = _digest(recording)
    if quality and loops:
        _show_results(recording, quality, loops)
        _save_picture(recording, loops, path)
    for caution in run_cautions(recording.events, recording.config):
        say(f"Warning: {caution}")
    if recording.attrs["simulated"]:
        say("The simulator takes the rig file's signs and scales as true, so this run has not tested them.")
    if unattended and result.outcome == "fault":
        say("With --unattended, an alarm that would wait for you ends the run. Leave that flag out to answer it.")
    if result.outcome not in ("complete", "stop_rule"):
        say(f"`wallrig resume {pasteable(path)}` carries the test on.")


def _digest(recording: Recording) -> tuple[ControlQuality | None, dict[str, Array]]:
    """The control quality, and the history thinned with its peaks kept. A day's record is never in memory whole."""
    tally, kept = Tally(recording.geometry, recording.samples), []
    for block in recording.blocks(_NEEDED):
        tally.add(block)
        block["force"] = block[wall_force(recording.geometry)]
        during = np.flatnonzero((block["cycle"] > 0) & sound_rows(block))
        if during.size:
            buckets = max(100, 10_000 * during.size // recording.samples)
            rows = during[thin(block["displacement"][during], block["force"][during], buckets=buckets)]
            kept.append({name: values[rows] for name, values in block.items()})
    return tally.quality(), {name: np.concatenate([part[name] for part in kept]) for name in (kept[0] if kept else ())}


def _show_results(recording: Recording, quality: ControlQuality, loops: dict[str, Array]) -> None:
    force, top = loops["force"], loops["displacement"]
    if recording.geometry["lateral_drive"] != "none":
        say(f"Reached       level {loops['level'].max()}, cycle {loops['cycle'].max()}")
    units, ends = shown.units, (force.argmax(), force.argmin())
    peaks = (f"{units.force.amount(force[i], '+.1f')} at {units.length.amount(top[i], '+.2f')}" for i in ends)
    say(f"Peak force    {', '.join(peaks)}")
    if lean := lean_words(recording.geometry, "shear"):
        say(f"              {lean}")
    if friction := friction_words(recording.geometry):
        say(f"Friction      {friction}")
    if quality.peaks:
        say(f"Peaks         {quality.peaks - quality.peaks_missed} of {quality.peaks} within 1 % or 0.01 mm of target")
    if quality.axial_error is not None:
        geometry = recording.geometry
        load, per_shear = geometry["axial_load_kN"], geometry.get("load_per_shear")
        say(f"Axial load    within {100 * quality.axial_error:.2f} % of {load:g} kN")
        if per_shear:
            say(f"              from what was wanted: {load_words(load, per_shear, geometry['axial_load_range_kN'])}")
    if quality.moment_rms is not None and quality.moment_p999 is not None:
        say(
            f"Moment error  {100 * quality.moment_rms:.3f} % RMS, {100 * quality.moment_p999:.2f} % at the "
            "99.9th percentile, of Vmax H/2"
        )
        say("              It is a tracking error, from the load cells that the balance acts on, and not an accuracy.")
    if lost := sum(event.kind == "balance" for event in recording.events):
        say(
            f"Balance lost  {lost} time{'s' * (lost > 1)}: a vertical actuator reached the end of its force range, "
            "so the axial load was kept and the moment was not. Set the actuators further apart."
        )


def _save_picture(recording: Recording, loops: dict[str, Array], path: Path) -> None:
    from wallrig.report.quicklook import picture_path, save_hysteresis

    picture = picture_path(recording, path)
    try:
        save_hysteresis(recording, loops["displacement"], loops["force"], picture, shown.units)
    except OSError as error:
        say(f"Hysteresis    could not be saved as {picture}: {error.strerror}")
    else:
        say(f"Hysteresis    {picture}")
