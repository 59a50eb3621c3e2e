"""How a wall was tested: the rig, the instruments, what the operator changed, and what was revised afterwards."""

import json
from collections.abc import Iterator

from wallrig.analysis.boundary import load_words, shear_span
from wallrig.records.boundary import boundary_of, run_geometry
from wallrig.records.record import Record
from wallrig.records.set_up import checklists, instruments, interventions
from wallrig.records.support import (
    CONTROL,
    REVISED,
    SLIP,
    control_switches,
    recorded_every,
    replaced_roles,
    rig_file,
    settings,
    slip_switches,
    unmeasured,
)
from wallrig.report.tables import Cell, Table, digits, missing
from wallrig.report.walls import Wall

_DRIVES = {"servo": "A servo actuator", "hand": "A hand jack", "none": "None: the test was only logged"}


def axial_stress(record: Record) -> float | None:
    """In MPa on the gross section, of the load that was asked for."""
    load, length, thickness = map(record.geometry.get, ("axial_load_kN", "wall_length_mm", "wall_thickness_mm"))
    return 1000 * load / (length * thickness) if load is not None and length and thickness else None


def span_of(record: Record) -> tuple[float, float] | None:
    """The shear span that the boundary condition sets, in mm and in wall heights."""
    if not boundary_of(record) or (span := shear_span(geometry := run_geometry(record))) is None:
        return None
    return span, span / geometry["wall_height_mm"]


def set_up(wall: Wall) -> Table:
    rows = [[label, text] for label, text in _set_up(wall) if text] if wall.record.from_run else []
    return Table("The set-up.", ["", ""], rows, words=2)


def _set_up(wall: Wall) -> Iterator[tuple[str, str]]:
    record, prose = wall.record, wall.units.prose
    geometry, rig = record.geometry, rig_file(record.config)
    yield "Rig", rig.get("name") or "Not named in the rig file"
    yield "Notes on the specimen", settings(record.config).get("test", {}).get("specimen", {}).get("notes", "")
    yield "Boundary condition", prose(boundary_of(record) or "")
    if span := span_of(record):
        ratios = f"{span[1]:.2f} of the height and {span[0] / geometry['wall_length_mm']:.2f} of the length"
        yield "Shear span", f"{digits(wall.units.length(span[0]))} {wall.units.length}, which is {ratios}"
    load, per_shear = geometry["axial_load_kN"], geometry.get("load_per_shear")
    words = load_words(load, per_shear, geometry["axial_load_range_kN"]) if per_shear else f"{load:.5g} kN"
    how = "stated and not measured" if unmeasured(record.channels) else "asked for"
    yield f"Axial load, {how}", prose(f"{words}, of which {geometry['top_weight_kN']:.5g} kN is the top's weight")
    if (stress := axial_stress(record)) is not None:
        unit = wall.units.of("MPa")
        yield (
            "Axial stress",
            f"{digits(unit(stress), 3)} {unit} on the gross section" + ", at zero shear" * bool(per_shear),
        )
    if places := ", ".join(f"{x:+g}" for x in geometry["actuator_x_mm"]):
        mount = f"pinned and {length:g} mm long" if (length := geometry["actuator_length_mm"]) else "on rollers"
        yield "Vertical loads", prose(f"At x = {places} mm, {mount}, in the mode {geometry['vertical_mode']}")
    yield (
        "Lateral load",
        prose(f"{_DRIVES[geometry['lateral_drive']]}, {geometry['load_height_mm']:g} mm above the base"),
    )
    control, slip = (rig.get("lateral", {}).get(role) for role in (CONTROL, SLIP))
    signal = f"The mean of {' and '.join(control)}" if isinstance(control, list) else str(control)
    yield "Displacement", f"{signal}, less the base slip from {slip}" if slip else f"{signal}, with any base slip"
    replaced = replaced_roles(record.config)
    switches = [
        (time, " and ".join(names)) for time, names in control_switches(record.events) if CONTROL not in replaced
    ]
    switches += [
        (time, f"slip: {name or 'none'}") for time, name in slip_switches(record.events) if SLIP not in replaced
    ]
    yield "Later switched to", "\n".join(f"{name}, at {time:.1f} s" for time, name in sorted(switches))
    every = recorded_every(record.config)
    yield "Sampling", f"{record.attrs['rate_hz']:g} Hz" + f", with one sample in {every} recorded" * (every > 1)
    devices = record.attrs.get("devices", {}).items()
    yield "Devices", "\n".join(f"{name}: {each['model']}, serial {each['serial']}" for name, each in devices)
    yield "Given with --set", "\n".join(json.loads(record.config.get("overrides", "[]")))
    for number, text in enumerate(checklists(record)):
        yield "Checklist, on resuming" if number else "Checklist", text
    yield "Recorded by", f"wallrig {record.attrs['software_version']}"


def instrument_table(wall: Wall) -> Table:
    rows: list[list[Cell | str]] = []
    for each in instruments(wall.record):
        unit = wall.units.of(each.unit)
        scale = f"{unit(each.scale):.6g} {unit}" + f"/{each.raw_unit}" * bool(each.raw_unit)
        scale += f", from {each.raw_at_zero:.6g} {each.raw_unit}" * bool(each.raw_at_zero)
        zero = "none" if each.zero is None else f"{digits(unit(each.zero), 3)} {unit}"
        about = (each.measures, wall.units.prose(each.place), each.description, each.serial and f"serial {each.serial}")
        day = each.calibrated or missing("The rig file does not say when it was calibrated.")
        rows.append(
            [each.channel, "; ".join(filter(None, about)), each.input, scale.replace("-", "\N{MINUS SIGN}"), zero, day]
        )
    head = ["Channel", "Instrument", "Input", "Scale", "Zero taken off", "Calibrated"]
    revised = " The calibrations are the revised ones." * (REVISED in wall.record.config)
    return Table(
        f"The instruments, with their roles at the start and their calibrations.{revised}", head, rows, words=4, fluid=1
    )


def operator_table(wall: Wall) -> Table:
    rows = [[f"{time:.1f}", wall.units.prose(text)] for time, text in interventions(wall.record)]
    none = [["", "No reading was accepted, no threshold changed and no sensor switched."]] * wall.record.from_run
    return Table("What the operator accepted or changed, in the whole test.", ["Time (s)", "What"], rows or none, 2)


def revision_tables(wall: Wall) -> Iterator[Table]:
    for revision in wall.record.revisions:
        rows = [["Made from", f"{revision['source']}, whose SHA-256 is {revision['source_sha256']}"]]
        for key in "settings", "channels", "results", "photos", "notes":
            lines = revision[key] if key in ("photos", "notes") else map(wall.units.prose, revision[key])
            if text := "\n".join(lines):
                rows.append([{"photos": "Photographs"}.get(key, key.capitalize()), text])
        when = revision["time"].replace("T", " ").replace("+00:00", " UTC")
        yield Table(f"The revision of {when}, by wallrig {revision['software_version']}.", ["", ""], rows, words=2)
