"""What a run's own record says against taking its numbers as they stand."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from controllers.interventions import INTERVENTION
from controllers.plan import STROKE
from daq.header import Event

TRACKING = (
    "The moment error is a tracking error, not an accuracy: like mid_moment, it comes from the load cells that the "
    "balance acts on, so it cannot show their errors or any friction that is not stated."
)
_EVENTS = {
    INTERVENTION: "At {time:.1f} s the operator intervened: {text}.",
    "corner": "At {time:.1f} s, {text}. Its corner has moved away from the wall's centre, so the peaks at the centre "
    "differ from those recorded.",
    "spikes": "By {time:.1f} s there were {text}.",
}
REMARKED = tuple(_EVENTS)
"""The kinds of event that become warnings."""


def run_cautions(events: Iterable[Event], config: Mapping[str, str]) -> list[str]:
    found = [_EVENTS[e.kind].format(time=e.time, text=e.text.rstrip(".")) for e in events if e.kind in _EVENTS]
    lateral = json.loads(config.get("resolved", "{}")).get("rig", {}).get("lateral") or {}
    if lateral.get("control_sensor") == STROKE:
        found.insert(
            0,
            "The test was controlled on the stroke from its start, so its recorded displacement includes the frame's "
            "flex and play. The wall moved less, and is stiffer than it seems.",
        )
    return found


def friction_words(geometry: Mapping[str, Any], taken_off: bool = False) -> str:
    """Empty unless the rig file stated a roller friction."""
    if not (share := geometry.get("roller_friction")):
        return ""
    size = share * (geometry["axial_load_kN"] - geometry["top_weight_kN"])
    stated = f"The rig file states a roller friction of {100 * share:.3g} %, about {size:.1f} kN."
    if taken_off:
        return f"{stated} The force is the `shear` channel, which has it taken off."
    return f"{stated} The force and the energy include it; `--force shear` takes it off."
