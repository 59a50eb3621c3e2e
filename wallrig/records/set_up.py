"""What a run's record says of its instruments, and of what its operator changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from controllers.interventions import INTERVENTION
from daq.polled import AGE_PORT
from wallrig.records.cautions import set_on_resuming
from wallrig.records.record import Record
from wallrig.records.support import CONTROL, SLIP, rig_file

CHECKLIST = "checklist"
"""Its name under /config. That of a later run, if it differs, is kept as checklist.2 and so on."""
_SWITCHES = ("sensor", "slip-sensor", "drop")
_ROLES = {CONTROL: "control sensor", SLIP: "slip sensor", "opposite_sensor": "opposite sensor"}


@dataclass(frozen=True)
class Instrument:
    channel: str
    measures: str
    place: str
    input: str
    scale: float  # in `unit` for each `raw_unit`
    unit: str
    raw_unit: str
    raw_at_zero: float
    zero: float | None  # what the run took off
    calibrated: str  # the day
    description: str
    serial: str


def instruments(record: Record) -> Iterator[Instrument]:
    rig = rig_file(record.config)
    signals, lateral = dict(_signals(rig)), rig.get("lateral") or {}
    for name in record.raw:
        raw, attrs = record.attrs_of(f"raw/{name}"), record.channel_attrs.get(name, {})
        if raw["port"] == AGE_PORT or "sum_of" in raw:
            continue
        kind = attrs.get("measures") or ("load cell" if raw["calibrated_unit"] == "kN" else "stroke")
        roles = (
            words for key, words in _ROLES.items() if name == lateral.get(key) or name in _listed(lateral.get(key))
        )
        yield Instrument(
            name,
            ", ".join([kind.replace("_", " "), *roles]),
            _place(attrs),
            f"{raw['device']} {raw['port']}",
            raw["scale"],
            raw["calibrated_unit"],
            raw["unit"],
            raw["raw_at_zero"],
            raw["zero"] if "zeroed_at_s" in raw else None,
            str(signals.get(name, {}).get("calibrated") or ""),
            "; ".join(filter(None, (attrs.get("description"), attrs.get("place")))),
            attrs.get("serial", ""),
        )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _signals(rig: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    yield from rig.get("sensors", {}).items()
    actuators = {f"vertical_{{}}_{n}": each for n, each in enumerate(rig.get("vertical", ()), 1)}
    for pattern, actuator in {"{}": rig.get("lateral") or {}, **actuators}.items():
        yield pattern.format("stroke"), actuator.get("stroke") or {}
        if not (cells := _listed(actuator.get("force"))):
            yield pattern.format("force"), actuator.get("force") or {}
        yield from ((f"{pattern.format('force')}_cell_{n}", cell) for n, cell in enumerate(cells, 1))


def _place(attrs: Mapping[str, Any]) -> str:
    if "anchor_1_x_mm" in attrs:
        return " to ".join(f"({attrs[f'anchor_{n}_x_mm']:g} mm, {attrs[f'anchor_{n}_height_mm']:g} mm)" for n in (1, 2))
    parts = [f"{attrs['end']} end"] if "end" in attrs else []
    return ", ".join(parts + ([f"{attrs['height_mm']:g} mm up"] if "height_mm" in attrs else []))


def checklists(record: Record) -> list[str]:
    names = (name for name in record.config if name.partition(".")[0] == CHECKLIST)
    return [record.config[name] for name in sorted(names, key=lambda name: (len(name), name))]


def interventions(record: Record) -> list[tuple[float, str]]:
    """Each reading that was accepted, threshold changed, sensor switched or signal done without, with its time."""
    found = [(event.time, event.text) for event in record.events if event.kind == INTERVENTION]
    said = {time for time, _ in found}
    for event in record.events:
        command, _, reply = event.text.partition(": ")
        verb = command.partition(" ")[0]
        # The first release had no such events, and a device that is dropped has none.
        untold = verb == "drop" or event.time not in said
        if event.kind == "command" and verb in _SWITCHES and untold and not command.endswith(" refused"):
            found.append((event.time, reply.removesuffix(". Resume when ready")))
    found += [
        (time, f"resumed with `--set {setting}`") for time, setting in set_on_resuming(record.events, record.config)
    ]
    return sorted(found, key=lambda each: each[0])
