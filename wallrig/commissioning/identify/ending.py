"""What follows the moves: how they ended, the picture, and the offer to save."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from wallrig.commissioning.identify.measuring import Measured
from wallrig.commissioning.identify.saving import change_lines, proposed, save_changes
from wallrig.commissioning.identify.session import IdentifyResult
from wallrig.files.setup import Setup
from wallrig.units.display import Units

Say = Callable[[str], None]
SIMULATED = "These values are the SIMULATOR'S, and say nothing of a real rig."


def ending_lines(surveyed: IdentifyResult, rehearsal: bool) -> Iterator[str]:
    if surveyed.outcome != "complete":
        yield f"Nothing was measured: {surveyed.reason}."
    if not surveyed.unloaded:
        yield "The interlock was opened before the rig was unloaded. THE WALL MAY STILL BE LOADED."
    if surveyed.engaged and not rehearsal:
        yield "The interlock is open, and the outputs keep their last set-points."
        yield "Take the servos off the external command before any reset."


def draw(test: Path, surveyed: IdentifyResult, found: Measured, units: Units, say: Say) -> str | None:
    from wallrig.commissioning.identify.picture import save_picture  # matplotlib is slow to load

    assert surveyed.traces
    try:
        path = save_picture(test, surveyed.traces, found, surveyed.simulated, units)
    except OSError as error:
        say(f"\nWarning: the plot cannot be written beside {test}: {error.strerror}.")
        return None
    say(f"\nThe responses are drawn in {path}.")
    return str(path)


def offer(
    setup: Setup,
    path: Path,
    found: Measured,
    simulated: bool,
    say: Say,
    quote: Say,
    agree: Callable[[str], bool] | None,
) -> dict[str, Any]:
    """Returns what was saved. `quote` says the file's own words. Without `agree`, nothing is asked."""
    changes, remarks = proposed(setup, found)
    for remark in remarks:
        say(f"Warning: {remark}")
    if not changes:
        say(f"There is nothing to change in {path}.")
        return {}
    quote("\n".join(["", *change_lines(setup, changes)]))
    if simulated and not agree:
        say(SIMULATED)
    if agree and not agree(f"{SIMULATED} " * simulated + f"Save them in {path}?"):
        say("Nothing is saved.")
        return {}
    save_changes(setup, path, changes)
    say(f"Saved in {path}.")
    return {change.name_of(key): value for change in changes for key, value in change.values.items()}
