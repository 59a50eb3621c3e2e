"""One wall's tables."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import astuple
from typing import Any

from daq.pictures import MISSED, PICTURE, pictures_in
from wallrig.analysis.boundary import load_words
from wallrig.analysis.control import wall_force
from wallrig.analysis.deformation import PARTS, parts_shown
from wallrig.analysis.envelopes import ENVELOPES
from wallrig.analysis.results import Cycle, Direction, Tip
from wallrig.records.boundary import boundary_of, largest_rotation, zero_moment_at
from wallrig.records.cautions import TRACKING
from wallrig.records.support import unmeasured
from wallrig.report.tables import (
    LOWER_BOUND,
    NO_FIT,
    NO_HEIGHT,
    Cell,
    Table,
    cell,
    digits,
    fit_name,
    fixed,
    missing,
    percent,
)
from wallrig.report.walls import Wall
from wallrig.strength.acceptance import measured_limits
from wallrig.units.display import Units

MOST_ROWS = 1000
_UNFINISHED = "The cycle does not give this value: see the wall's warnings."
_NO_TIP = "The cycle has no peak in this direction."
_GEOMETRY = {
    "wall_height_mm": "Wall height ({})",
    "wall_length_mm": "Wall length ({})",
    "wall_thickness_mm": "Wall thickness ({})",
    "load_height_mm": "Height of the lateral load ({})",
    "axial_load_kN": "Axial load asked for ({})",
    "vertical_mode": "Vertical control",
}
_FORCES = {
    "shear": "The wall's shear, with the lean of the pinned actuators",
    "force": "The load cell, without the lean",
}


def facts(wall: Wall) -> list[tuple[str, str]]:
    record, analysis, units = wall.record, wall.analysis, wall.units
    found = [("File", record.path.name), ("Samples", str(record.samples))]
    if record.name not in wall.name:
        found.insert(0, ("Specimen", record.name))
    if record.part:
        found.append(("Part of the record", record.part.words))
    if wall.group is not None:
        found.append(("Group", wall.group))
    if earlier := record.attrs.get("earlier_test"):
        found.append(("Earlier test of this wall", str(earlier)))
    if started := record.attrs.get("start_time"):
        found.append(("Started", str(started).replace("T", " ").replace("+00:00", " UTC")))
    if reason := record.attrs.get("outcome_reason"):
        found.append(("Ended", units.prose(str(reason))))
    geometry = units.converted({**record.geometry, "wall_height_mm": wall.found.height_mm})
    labels = dict(_GEOMETRY)
    if per_shear := geometry.get("load_per_shear"):
        geometry["axial_load_kN"] = units.prose(
            load_words(record.geometry["axial_load_kN"], per_shear, record.geometry["axial_load_range_kN"])
        )
        labels["axial_load_kN"] = "Axial load asked for, at a shear V"
    if record.from_run and unmeasured(record.channels):
        labels["axial_load_kN"] = "Axial load, stated and not measured ({})"
        del labels["vertical_mode"]
    for key, label in labels.items():
        if (value := geometry.get(key)) is not None:
            found.append((label.format(units.of_key(key)), f"{value:.5g}" if isinstance(value, float) else str(value)))
    if boundary := boundary_of(record):
        found.append(("Boundary condition", units.prose(boundary)))
    if wall_force(record.geometry) == "shear":
        found.append(("Lateral force", _FORCES.get(record.force_source, record.force_source)))
    return [*found, ("Cycles", str(analysis.cycles)), (f"Total energy ({units.energy})", digits(analysis.energy_kNmm))]


def results(wall: Wall) -> Table:
    analysis, units = wall.analysis, wall.units
    sides: dict[str, Any] = {name: side for name, _, side in wall.directions}
    if len(sides) == 2 and analysis.combined:
        sides["Combined"] = analysis.combined

    def row(label: str, key: str, why: str = NO_FIT, significant: int = 3, ultimate: bool = False) -> list[Cell | str]:
        return [label] + [
            cell(getattr(side, key), why, significant=significant, bound=ultimate and not side.ultimate_reached)
            if hasattr(side, key)
            else ""
            for side in sides.values()
        ]

    no_drift = NO_FIT if analysis.height_mm else NO_HEIGHT
    no_fall = "The envelope does not both rise and fall through 0.8 of its peak."
    rows = [
        row(f"Peak force ({units.force})", "peak_force_kN", significant=4),
        row(f"Displacement at peak force ({units.length})", "peak_displacement_mm"),
        row("Drift at peak force (%)", "peak_drift_percent", no_drift),
        row(f"Cracking force, taken as 0.7 of the peak ({units.force})", "cracking_force_kN", significant=4),
        row(f"Displacement at that force ({units.length})", "cracking_displacement_mm"),
        row(f"Largest displacement ({units.length})", "max_displacement_mm"),
        row(f"Elastic stiffness ({units.stiffness})", "stiffness_kN_per_mm"),
        row(f"Bilinear strength ({units.force})", "bilinear_force_kN", significant=4),
        row(f"Yield displacement ({units.length})", "yield_displacement_mm"),
        row(f"Ultimate displacement ({units.length})", "ultimate_displacement_mm", ultimate=True),
        row("Ultimate drift (%)", "ultimate_drift_percent", no_drift, ultimate=True),
        row("Ductility", "ductility", ultimate=True),
        row("Ductility, 0.8 falling over 0.8 rising", "ductility_08", no_fall, ultimate=True),
    ]
    if wall.prediction:
        strength, mode = wall.prediction
        predicted = Cell(digits(strength), "Estimated beforehand to size the test, and not for design.")
        varies, held = wall.record.geometry.get("load_per_shear"), [name for name, *_ in wall.predicted_directions]
        cells: list[Cell | str] = [predicted if name in held or not varies else "" for name in sides]
        rows.insert(1, [f"Predicted strength, {mode} ({units.force})", *cells])
    loaded = [side for _, _, side in wall.directions]
    if any(side.axial_load_at_peak_kN is not None for side in loaded):
        rows.append(
            row(f"Axial load at peak force ({units.force})", "axial_load_at_peak_kN", "It was not read then.", 4)
        )
    extras = [*_zero_moment_row(wall), *_direction_rows(loaded, analysis.height_mm, units)]
    rows += [[*extra, *[""] * (len(sides) - len(loaded))] for extra in extras]
    absent = "" if len(loaded) == 2 else " The wall was loaded in one direction only." if loaded else f" {NO_FIT}"
    kind = ENVELOPES[analysis.envelope].title
    caption = f"Results from the {kind}, as magnitudes. Fit: {fit_name(analysis.fit)}.{absent}"
    return Table(caption, ["", *sides], rows if sides else [])


def _zero_moment_row(wall: Wall) -> Iterator[list[Cell | str]]:
    units = wall.units
    heights = [zero_moment_at(wall.record, side.peak_sample) for _, _, side in wall.directions]
    if any(height is not None for height in heights):
        cells = (
            missing("A load was not read then.")
            if height is None
            else fixed(units.length(height), units.length.more_decimals)
            for height in heights
        )
        yield [f"Height of zero moment at peak force, from the load cells ({units.length})", *cells]


def _direction_rows(sides: list[Direction], height: float | None, units: Units) -> Iterator[list[Cell | str]]:
    if any(side.deformation_at_peak for side in sides):
        for part in parts_shown(side.deformation_at_peak for side in sides):
            values = [getattr(side.deformation_at_peak, f"{part}_mm", None) for side in sides]
            why = "No sensor measured it." if part in PARTS else "A part of the travel was not measured then."
            cells = [
                missing(why) if value is None else fixed(value, 2 + units.length.more_decimals) for value in values
            ]
            yield [f"{part.capitalize().replace('_', ' ')} at peak force ({units.length})", *cells]
    why = "The envelope does not reach this drift." if height else NO_HEIGHT
    for forces in zip(*(side.forces_at_drifts for side in sides), strict=True):
        label = f"Force at {forces[0].drift_percent:g} % drift ({units.force})"
        yield [label, *(cell(force.force_kN, why, significant=4) for force in forces)]


def backbone(wall: Wall) -> Table:
    analysis, units = wall.analysis, wall.units
    signs = ["+" if sign > 0 else "\N{MINUS SIGN}" for _, sign, _ in wall.directions]
    columns = ("Displacement", units.length), ("Force", units.force)
    head = ["Level", *(f"{name}\xa0{sign} ({unit})" for sign in signs for name, unit in columns)]
    rows: list[list[Cell | str]] = []
    for level in analysis.levels if len(analysis.per_cycle) > 1 and signs else ():
        rows.append([str(level.number)])
        for name, _, _ in wall.directions:
            tip = getattr(analysis.per_cycle[level.cycles[0] - 1], name.lower())
            rows[-1] += (
                [cell(tip.displacement_mm), cell(tip.force_kN, significant=4)] if tip else [missing(_NO_TIP)] * 2
            )
    return _capped(Table("The tips of each level's first cycle, as magnitudes.", head, rows, words=0))


def fits(wall: Wall) -> Table:
    units = wall.units
    head = [
        "Direction",
        "Fit",
        f"Stiffness ({units.stiffness})",
        f"Strength ({units.force})",
        f"Yield ({units.length})",
        f"Ultimate ({units.length})",
        "Ductility",
    ]
    rows: list[list[Cell | str]] = [
        [
            direction,
            fit_name(name),
            cell(fit.stiffness_kN_per_mm),
            cell(fit.bilinear_force_kN, significant=4),
            cell(fit.yield_displacement_mm),
            cell(fit.ultimate_displacement_mm, bound=not fit.ultimate_reached),
            cell(fit.ductility, bound=not fit.ultimate_reached),
        ]
        for direction, _, side in wall.directions
        for name, fit in side.fits.items()
    ]
    return Table(
        "The bilinear fits side by side. The method names the envelope that each is fitted to.", head, rows, words=2
    )


def acceptance(wall: Wall) -> Table:
    units = wall.units
    rows: list[list[Cell | str]] = []
    for direction, _, side in wall.directions:
        at_yield, ultimate, envelope = side.yield_displacement_mm, side.ultimate_displacement_mm, side.envelope
        if not (at_yield and ultimate):
            continue
        limits = measured_limits(envelope.displacement_mm.tolist(), envelope.force_kN.tolist(), at_yield, ultimate)
        bound = not side.ultimate_reached
        otherwise = Cell("not shown", LOWER_BOUND) if bound else "no"
        for label, values in (f"Displacement ({units.length})", limits.displacement_mm), ("m-factor", limits.m_factor):
            cells = (cell(value, bound=bound) for value in astuple(values))
            rows.append([direction, "yes" if limits.deformation_controlled else otherwise, label, *cells])
    head = ["Direction", "Deformation-controlled", "Limit", "Ceiling on immediate occupancy", "Life safety"]
    caption = (
        "FEMA 356 acceptance limits from this one envelope and its fit. Immediate occupancy ends at the first lasting "
        "visible damage, if that came before its ceiling. Collapse prevention is at most 0.75 of the last "
        "displacement with strength left, so a test that ends early lowers it."
    )
    return Table(caption, [*head, "Collapse prevention"], rows, words=3)


def power_law(wall: Wall) -> Table:
    units = wall.units
    alpha, law = "\N{GREEK SMALL LETTER ALPHA}", wall.analysis.power_law
    head = [alpha, "β", f"Ke ({units.stiffness})", f"d₀ ({units.length})", "R², in logarithms", "Points"]
    rows: list[list[Cell | str]] = []
    if law:
        values = law.alpha, law.beta, law.reference_stiffness_kN_per_mm, law.reference_displacement_mm, law.r_squared
        rows.append([*map(cell, values), str(law.points)])
    elif len(wall.analysis.per_cycle) > 1:
        rows.append([missing("The levels do not support a power law: see the wall's warnings.")] * len(head))
    return Table(f"Tomaževič's power law, K = {alpha} Ke (d / d₀)^β, with d₀ at the peak force.", head, rows, words=0)


def levels(wall: Wall) -> Table:
    units = wall.units
    head = [
        "Level",
        "Cycles",
        f"Amplitude ({units.length})",
        "Drift (%)",
        f"Secant stiffness ({units.stiffness})",
        "Damping (%)",
    ]
    rows: list[list[Cell | str]] = [
        [
            str(level.number),
            str(len(level.cycles)),
            cell(level.amplitude_mm),
            cell(level.drift_percent, NO_HEIGHT),
            cell(level.secant_stiffness_kN_per_mm, _UNFINISHED),
            percent(level.damping_ratio, _UNFINISHED),
            percent(level.energy_loss, "The level lacks two complete cycles that dissipate energy."),
        ]
        for level in (wall.analysis.levels if len(wall.analysis.per_cycle) > 1 else ())
    ]
    caption = "Levels. Stiffness and damping are those of the first cycle."
    return _capped(Table(caption, [*head, "Energy loss, first to second cycle (%)"], rows, words=0))


def cycles(wall: Wall) -> Table:
    units = wall.units

    def tips(cycle: Cycle, value: Callable[[Tip], Cell]) -> list[Cell]:
        both = [getattr(cycle, name.lower()) for name, _, _ in wall.directions]
        return [value(tip) if tip else missing(_NO_TIP) for tip in both]

    signs = ["+" if sign > 0 else "\N{MINUS SIGN}" for _, sign, _ in wall.directions]
    energy = units.energy.name.replace(" ", "\xa0")
    paired = ("Tip", units.length), ("Peak force", units.force), ("Residual", units.length)
    head = ["Cycle", "Level", *(f"{name}\xa0{sign} ({unit})" for name, unit in paired for sign in signs)]
    head += [f"Stiffness ({units.stiffness})", f"Dissipated ({energy})", f"Input ({energy})", "Damping (%)"]
    rows: list[list[Cell | str]] = [
        [
            Cell(str(cycle.number), "" if cycle.complete else "An unfinished or interrupted cycle."),
            str(cycle.level),
            *tips(cycle, lambda tip: cell(tip.displacement_mm)),
            *tips(cycle, lambda tip: cell(tip.peak_force_kN)),
            *tips(cycle, lambda tip: cell(tip.residual_displacement_mm, "The force did not pass zero.", significant=2)),
            cell(cycle.secant_stiffness_kN_per_mm, _UNFINISHED),
            cell(cycle.dissipated_energy_kNmm, _UNFINISHED),
            cell(cycle.input_energy_kNmm),
            percent(cycle.damping_ratio, _UNFINISHED),
        ]
        for cycle in wall.analysis.per_cycle
    ]
    return _capped(Table("Cycles, as magnitudes.", head, rows, words=0))


def control(wall: Wall) -> Table:
    units = wall.units
    rows: list[list[Cell | str]] = []
    if quality := wall.analysis.control:
        if quality.peaks:
            hit = f"{quality.peaks - quality.peaks_missed} of {quality.peaks}"
            rows += [
                [units.prose("Peaks within 1 % or 0.01 mm of target"), hit],
                [f"Largest error of a peak ({units.length})", cell(quality.worst_peak_error_mm, significant=2)],
            ]
        unbalanced = "The test did not balance the moment."
        rows += [
            [
                "Largest error of the axial load (%)",
                percent(quality.axial_error, "No axial load was held and measured.", 2),
            ],
            ["Moment error, RMS (% of Vmax H/2)", percent(quality.moment_rms, unbalanced, 2)],
            ["Moment error, 99.9th percentile (% of Vmax H/2)", percent(quality.moment_p999, unbalanced, 2)],
        ]
    if (rotation := largest_rotation(wall.record)) is not None:
        rows.append(["Largest rotation of the beam, from the strokes (mrad)", cell(1000 * rotation, significant=2)])
    if timing := wall.analysis.timing:
        rows += [
            ["Loop period asked for (ms)", cell(timing.period_ms)],
            ["Median interval (ms)", cell(timing.median_ms)],
            ["99.9th percentile of the intervals (ms)", cell(timing.p999_ms)],
            ["Longest interval (ms)", cell(timing.longest_ms)],
            ["Ticks later than 1.5 periods", str(timing.late_ticks)],
        ]
    caption = "Quality of the control, over the lateral history less any fault or trip."
    balanced = quality and quality.moment_rms is not None
    return Table(f"{caption} {TRACKING}" if balanced else caption, ["", "Value"], rows)


def events(wall: Wall) -> Table:
    every = wall.record.own_events
    rows = [
        [f"{e.time:.1f}", e.kind.replace("_", " "), wall.units.event(e.kind, e.text)]
        for e in every
        if e.kind not in (PICTURE, MISSED)
    ]
    counts = [f"{n} by {trigger}" for trigger, n in Counter(each.trigger for each in pictures_in(every)).items()]
    counts += [f"{missed} missed"] if (missed := sum(event.kind == MISSED for event in every)) else []
    caption = f"Events, without the pictures: {', '.join(counts)}." if counts else "Events."
    return _capped(Table(caption, ["Time (s)", "Kind", "What happened"], rows, words=3))


def _capped(table: Table) -> Table:
    if (count := len(table.rows)) <= MOST_ROWS:
        return table
    caption = f"{table.caption} Of {count} rows, only the first and the last {MOST_ROWS // 2} are shown."
    return Table(caption, table.head, [*table.rows[: MOST_ROWS // 2], *table.rows[-MOST_ROWS // 2 :]], table.words)
