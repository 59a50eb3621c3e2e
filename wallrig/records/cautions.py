"""What a run's own record says against taking its numbers as they stand."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from controllers.checks.table import NOT_FOLLOWING
from controllers.detour import GOTO, SET_OUT
from controllers.interventions import INTERVENTION
from controllers.plan import STROKE
from daq.header import Event
from daq.journal_reader import PROBLEM
from wallrig.analysis.control import wall_force
from wallrig.records.formats.table import Caution, listed
from wallrig.records.support import CONTROL, SLIP, replaced_roles, rig_file, slip_switches

TRACKING = (
    "The moment error is a tracking error, not an accuracy: like mid_moment, it comes from the load cells that the "
    "balance acts on, so it cannot show their errors or any friction that is not stated."
)
_EVENTS = {
    INTERVENTION: "At {time:.1f} s the operator intervened: {text}.",
    "corner": "At {time:.1f} s, {text}. Its corner has moved away from the wall's centre, so the peaks at the centre "
    "differ from those recorded.",
    "spikes": "By {time:.1f} s there were {text}.",
    NOT_FOLLOWING: "At {time:.1f} s, {text}. No result uses that channel from then on.",
}
_BROKEN = (
    "The run died, or could no longer write, or this was sealed from a copy of its journal taken under way. "
    "Whatever the rig did next is not recorded."
)
_GUARDS = ("limits", "safety", "stop", "max_correction", "lateral.max_correction")
REMARKED = tuple(_EVENTS)
"""The kinds of event that become warnings."""


def run_cautions(events: Sequence[Event], config: Mapping[str, str]) -> list[str]:
    found = [_EVENTS[e.kind].format(time=e.time, text=e.text.rstrip(".")) for e in events if e.kind in _EVENTS]
    if moves := [event.time for event in events if event.kind == GOTO and event.text.startswith(SET_OUT)]:
        when = f"{len(moves)} times, first at" if moves[1:] else "at"
        found.append(
            f"The operator moved the wall with goto {when} {moves[0]:.1f} s. Where that went the way that the history "
            "was going, it is part of its cycle, at the goto's own speed."
        )
    found += [
        f"At {time:.1f} s the test was resumed with `--set {setting}`."
        for time, setting in set_on_resuming(events, config)
        if setting.strip().lower().startswith(_GUARDS)
    ]
    replaced = replaced_roles(config)
    switches = [] if SLIP in replaced else slip_switches(events)
    for n, (time, sensor) in enumerate(switches):
        if sensor is None:
            until = f"until {switches[n + 1][0]:.1f} s" if switches[n + 1 :] else "on"
            found.append(
                f"The slip sensor was given up at {time:.1f} s. From then {until}, `displacement` includes any further "
                "base slip, and there is no sliding and no remainder."
            )
    lateral = rig_file(config).get("lateral") or {}
    if lateral.get("control_sensor") == STROKE:
        how = "revised to go by" if CONTROL in replaced else "controlled on"
        found.insert(
            0,
            f"The test was {how} the stroke from its start, so its recorded displacement includes the frame's "
            "flex and play. The wall moved less, and is stiffer than it seems.",
        )
    return found


def set_on_resuming(events: Sequence[Event], config: Mapping[str, str]) -> Iterator[tuple[float, str]]:
    """A resumed run stores its overrides, which include the earlier ones and what the operator set in a hold."""
    known, runs = json.loads(config.get("overrides", "[]")), 1
    for event in events:
        if event.kind == INTERVENTION:
            known.append(event.text.removeprefix("set "))
        elif event.kind == "resumed":
            runs += 1
            stored = json.loads(config.get(f"overrides.{runs}", "[]"))
            yield from ((event.time, setting) for setting in stored if setting not in known)
            known += stored


def losses(attrs: Mapping[str, Any], events: Sequence[Event], end_time: float) -> list[str]:
    """What is missing from the record of a run: damaged frames, and the end of any run that recorded no ending."""
    found = [f"The journal had a problem at {e.time:.1f} s: {e.text}." for e in events if e.kind == PROBLEM]
    marks = [event for event in events if event.kind in ("end", "resumed")]
    for before, mark in zip([None, *marks], marks, strict=False):
        if mark.kind == "resumed" and not (before and before.kind == "end"):
            found.append(f"The record breaks off at {mark.time:.1f} s, where the test was later resumed. {_BROKEN}")
    if attrs.get("outcome") == "crashed":
        found.append(f"The record breaks off at {end_time:.1f} s, with no ending. {_BROKEN}")
    return found


def revision_words(attrs: Mapping[str, Any]) -> str:
    """A `Caution` if a number is not as it was recorded, and empty for a record that was never revised."""
    if not (revisions := attrs.get("revisions")):
        return ""
    words = f"This record was revised on {revisions[-1]['time'][:10]}, from {attrs['original_file']}."
    if not (changed := list(dict.fromkeys(name for each in revisions for name in each["changed"]))):
        return f"{words} Nothing that was recorded has changed."
    return Caution(
        f"{words} These are not as they were recorded: {listed(changed)}. The controller went by the old values, so "
        "the targets, the commands and the numbers in the events are in those. Its control is judged by the new ones."
    )


def lean_words(geometry: Mapping[str, Any], force_source: str) -> str:
    """Empty unless the vertical actuators are pinned."""
    if wall_force(geometry) != "shear":
        return ""
    if force_source == "shear":
        return (
            "The force is the wall's shear: the lateral load cell plus the lean of the pinned vertical actuators. "
            "In `analyze` and `report`, `--force force` gives the load cell alone."
        )
    return f"The force is the `{force_source}` channel, without the pinned actuators' lean, which `shear` adds."


def friction_words(geometry: Mapping[str, Any], taken_off: bool = False) -> str:
    """Empty unless the rig file stated a roller friction."""
    if not (share := geometry.get("roller_friction")):
        return ""
    size = share * (geometry["axial_load_kN"] - geometry["top_weight_kN"])
    stated = f"The rig file states a roller friction of {100 * share:.3g} %, about {size:.1f} kN."
    if taken_off:
        return f"{stated} The force is the `shear` channel, which has it taken off."
    return f"{stated} The force and the energy include it; in `analyze` and `report`, `--force shear` takes it off."
