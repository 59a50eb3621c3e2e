"""Another protocol for a history, with starting values from the history that was there."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from protocols.history import Level
from wallrig.app.editor.files import Files, lowered
from wallrig.app.editor.keys import in_use, unit_of
from wallrig.errors import InputError
from wallrig.files.editing import value_at, with_value, with_values
from wallrig.files.history_table import HistoryTable
from wallrig.files.schema import keys_of, word_of
from wallrig.files.source import Source
from wallrig.files.validation import validate
from wallrig.session.capacity import lateral_capacity
from wallrig.units.conversion import convert

HISTORY = ("history",)
USUAL_HEIGHT, USUAL_SPEED, USUAL_FORCE = 2000.0, 0.2, 60.0  # mm, mm/s and kN, where the files say nothing
USUAL_DRIFTS = (0.05, 0.1, 0.2, 0.3, 0.5)  # %
MOST_LEVELS = 60
_SHARES = {  # of the largest amplitude so far
    "cracking_displacement": 0.25,
    "yield_displacement": 0.25,
    "target_displacement": 1.0,
    "ultimate_displacement": 1.0,
    "reference_displacement": 1.0,
    "final_displacement": 1.0,
}
_FIRST_ACI_DRIFT = 0.002


def with_protocol(source: Source, protocol: str, files: Files) -> Source:
    data = source.parse()
    given = lowered(value_at(data, HISTORY))
    if word_of(given.get("protocol")) == protocol:
        return source
    taken = in_use(HistoryTable, {"protocol": protocol})
    # Cycles are a protocol's own, and a force rate would make a push follow the force.
    kept = {key: given[key] for key in given.keys() & taken - {"cycles", "force_rate"}} | {"protocol": protocol}
    if isinstance(changes := kept.get("changes"), list):
        paces = (
            {key: value for key, value in lowered(each).items() if key in taken or key == "from"} for each in changes
        )
        kept["changes"] = [pace for pace in paces if len(pace) > 1] or None
    wanted = _starting_values(source, given, protocol, files) | kept
    if "frequency" in wanted:
        wanted.pop("speed", None)
    source = with_value(source, (*HISTORY, "protocol"), protocol)
    source = with_values(source, HISTORY, dict(sorted(wanted.items())))
    return with_values(source, HISTORY, dict.fromkeys(given.keys() & keys_of(HistoryTable).keys() - wanted.keys()))


def _starting_values(source: Source, given: dict[str, Any], protocol: str, files: Files) -> dict[str, Any]:
    height = USUAL_HEIGHT
    with suppress(ValueError):
        height = convert(value_at(source.parse(), ("specimen", "height")), "mm", "") or height
    levels = _levels(source, given, height, files) or [Level(d * height / 100, 2, USUAL_SPEED) for d in USUAL_DRIFTS]
    top, units = max(level.amplitude for level in levels), files.units
    stated = [given.get(key) for key in _SHARES] + (given["levels"] if isinstance(given.get("levels"), list) else [])
    as_drift = not given or any(unit_of(each).startswith("%") for each in stated)

    def size(mm: float) -> str:
        return f"{100 * mm / height:.3g} %" if as_drift else units.length.amount(mm, ".3g")

    force = min(USUAL_FORCE, lateral_capacity(files.setup.plan) / 2) if files.setup else USUAL_FORCE
    cycles = Counter(level.cycles for level in levels).most_common(1)[0][0]
    values: dict[str, Any] = {key: size(share * top) for key, share in _SHARES.items()} | {
        "speed": units.of("mm/s").amount(levels[len(levels) // 2].speed, ".2g"),
        "force_step": units.force.amount(force / 10, ".2g"),
        "final_force": units.force.amount(force, ".2g"),
        "force_rate": given.get("force_rate") or units.of("kN/s").amount(2, ".2g"),
        "multiples": [2, 3, 4],
        "cycles": cycles,
        "levels": [
            size(each.amplitude)
            if each.cycles == cycles
            else {"amplitude": size(each.amplitude), "cycles": each.cycles}
            for each in levels
        ],
    }
    needed = HistoryTable.keys_needed(protocol)
    if protocol == "aci374.1":  # which would otherwise go on to 3.5 %
        values["final_displacement"] = size(max(top, _FIRST_ACI_DRIFT * height))
    needed |= {"list": {"speed", "cycles"}, "table": {"speed"}, "aci374.1": {"final_displacement"}}.get(protocol, set())
    if files.setup and files.setup.plan.lateral.force_range[0] >= 0:  # it cannot pull
        values["sides"] = "one"
        needed |= {"sides"} & in_use(HistoryTable, {"protocol": protocol})
    return {key: values[key] for key in needed & values.keys()}


def _levels(source: Source, given: dict[str, Any], height: float, files: Files) -> list[Level]:
    """Those that have an amplitude. Of a long record, the ones that go further than any before."""
    history = files.setup.plan.history if files.setup and not files.setup.plan.logging else None
    with suppress(InputError, ValueError):
        history = validate(HistoryTable, given, source).build(height, Path(source.name).parent)
    every = [level for level in history.levels if not level.pending] if history else []
    levels = [level for level in every if not level.force] or every[-1:]
    if len(levels) > MOST_LEVELS:
        peak, rising = 0.0, []
        for level in levels:
            rising += [level] * (level.amplitude > peak)
            peak = max(peak, level.amplitude)
        return rising[:: -1 - len(rising) // MOST_LEVELS][::-1]
    return levels
