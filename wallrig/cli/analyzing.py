"""The `analyze` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli import analysis_options as method
from wallrig.cli.options import UnitsFlag
from wallrig.cli.record_options import Reader, with_record_flags
from wallrig.cli.showing import show_as_recorded
from wallrig.cli.text import say, shown

if TYPE_CHECKING:
    from wallrig.analysis import Analysis

_ROWS = (
    ("Peak force, {}", "peak_force_kN"),
    ("  at displacement, {}", "peak_displacement_mm"),
    ("  with axial load, {}", "axial_load_at_peak_kN"),
    ("Cracking force (0.7), {}", "cracking_force_kN"),
    ("  at displacement, {}", "cracking_displacement_mm"),
    ("Stiffness, {}", "stiffness_kN_per_mm"),
    ("Bilinear force, {}", "bilinear_force_kN"),
    ("Yield displacement, {}", "yield_displacement_mm"),
    ("Ultimate displacement, {}", "ultimate_displacement_mm"),
    ("Ultimate drift, %", "ultimate_drift_percent"),
    ("Ductility", "ductility"),
    ("Ductility, 0.8 down / 0.8 up", "ductility_08"),
)
_BOUNDS = ("ultimate_displacement_mm", "ultimate_drift_percent", "ductility")


@with_record_flags
def analyze(
    read: Reader,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or another laboratory's record.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print every result as JSON, and nothing else.")] = False,
    fit: method.Fit = "secant",
    envelope: method.Envelope = None,
    crossing: method.Crossing = "first",
    drifts: method.Drifts = None,
    units: UnitsFlag = None,
) -> None:
    """Print a test's strength, stiffness, ductility, energy and damping."""
    from wallrig.records.cautions import lean_words
    from wallrig.records.results import analyze_record

    record = read(file)
    show_as_recorded(record.config, units, record.name)
    found = analyze_record(record, fit=fit, crossing=crossing, drifts=drifts or (), envelope=envelope)
    if as_json:
        result = {"name": record.name, "notes": record.notes, **found.to_json()}
        say(json.dumps(result, indent=1, allow_nan=False), as_it_is=True)
        return
    found = shown.units.converted(found)
    name = record.name + " (simulated)" * bool(record.attrs.get("simulated"))
    say(f"{name}: {found.cycles} cycles, {_number(found.energy_kNmm)} {shown.units.energy} of energy", as_it_is=True)
    for note in record.notes:
        if note not in found.warnings:
            say(f"  {note}")
    if lean := lean_words(record.geometry, record.force_source):
        say(f"  {lean}")
    _show_directions(found)
    _show_levels(found)
    _show_control(found)
    if found.warnings:
        say()
    for warning in found.warnings:
        say(f"Warning: {warning}")


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _row(label: str, cells: list[str]) -> None:
    if any(cell != "-" for cell in cells):
        say(f"{label:<28}" + "".join(f"{cell:>12}" for cell in cells))


def _show_directions(found: "Analysis") -> None:
    from wallrig.analysis.deformation import parts_shown

    say(f"\nEnvelope: {found.envelope}")
    _row(f"Fit: {found.fit}", ["positive", "negative", "combined"])
    sides = (found.positive, found.negative)
    for label, key in _ROWS:
        cells = []
        for side in (*sides, found.combined):
            value = getattr(side, key, None)
            bound = side and value is not None and key in _BOUNDS and not side.ultimate_reached
            cells.append((">= " if bound else "") + _number(value))
        _row(label.format(shown.units.of_key(key)), cells)
    for n, point in enumerate(next(side for side in sides if side).forces_at_drifts):
        forces = [_number(side.forces_at_drifts[n].force_kN if side else None) for side in sides]
        _row(f"Force at {point.drift_percent:g} % drift, {shown.units.force}", forces)
    split = [side.deformation_at_peak if side else None for side in sides]
    for part in parts_shown(split):
        label = f"{part.capitalize().replace('_', ' ')} at peak, {shown.units.length}"
        _row(label, [_number(getattr(parts, f"{part}_mm", None)) for parts in split])


def _show_levels(found: "Analysis") -> None:
    if not found.levels:
        return
    say("\nThe first cycle of each level, with the forces at its two tips.")
    units = shown.units
    head = ["Level", "Cycles", f"Amplitude, {units.length}", f"Force +, {units.force}", f"Force -, {units.force}"]
    head += [f"Stiffness, {units.stiffness}", f"Dissipated, {units.energy}", "Damping, %"]
    say("  ".join(head))
    for level in found.levels:
        first = found.per_cycle[level.cycles[0] - 1]
        forces = [tip.force_kN if tip else None for tip in (first.positive, first.negative)]
        values = level.amplitude_mm, *forces, level.secant_stiffness_kN_per_mm, first.dissipated_energy_kNmm
        damping = "-" if level.damping_ratio is None else f"{100 * level.damping_ratio:.1f}"
        cells = [str(level.number), str(len(level.cycles)), *map(_number, values), damping]
        say("  ".join(cell.rjust(len(heading)) for cell, heading in zip(cells, head, strict=True)))
    if law := found.power_law:
        say(f"K = {law.alpha:.3g} Ke (d / d_peak)^{law.beta:.3g}, R2 {law.r_squared:.3f} over {law.points} levels")


def _show_control(found: "Analysis") -> None:
    if control := found.control:
        say(
            f"\nPeaks         {control.peaks - control.peaks_missed} of {control.peaks} within 1 % or 0.01 mm of target"
        )
        if control.axial_error is not None:
            say(f"Axial load    within {100 * control.axial_error:.2f} %")
        if control.moment_rms is not None:
            say(f"Moment error  {100 * control.moment_rms:.3f} % RMS of Vmax H/2: a tracking error, not an accuracy")
    if timing := found.timing:
        say(f"Loop          {timing.late_ticks} late ticks; the longest took {timing.longest_ms:.1f} ms")
