"""The command that measures a rig's servos and frame."""

import json
import sys
from contextlib import ExitStack, closing, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import say, shown

if TYPE_CHECKING:
    from controllers.identify_moves import Bounds
    from wallrig.commissioning.identify.measuring import Measured
    from wallrig.commissioning.identify.session import IdentifyResult
    from wallrig.files.setup import Setup


def identify(
    test: Test,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Rehearse on the simulator, and leave the rig alone.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the results as JSON. Other text goes to standard error.")
    ] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Load and move the wall, and save the values, without asking.")
    ] = False,
    overrides: Overrides = None,
    units: UnitsFlag = None,
) -> None:
    """Load the wall and move it a little, to measure lag, backlash and frame_stiffness for the rig file."""
    from wallrig.commissioning.identify.bounds import bounds_of
    from wallrig.commissioning.identify.measuring import measure, nothing_measured
    from wallrig.commissioning.identify.summary import summary, summary_lines
    from wallrig.files.pair import beside, file_of

    test = file_of(test)
    setup = load_test(test, overrides, units)
    bounds = bounds_of(setup)
    with ExitStack() as stack:
        output = sys.stdout
        if as_json:
            stack.enter_context(redirect_stdout(sys.stderr))
        if setup.rig_source.caution:  # saving would make a wrong guess lasting
            say(f"Warning: {setup.rig_source.caution}")
        surveyed = _survey(setup, bounds, simulate, yes)
        traces = surveyed.traces
        found = measure(setup.plan, traces, bounds.sides) if traces else nothing_measured(setup.plan)
        result: dict[str, Any] = summary(surveyed, found, bounds.sides) | {"plot": None, "saved": {}}
        if as_json:  # also if the file then cannot be written, since the measurement stands
            stack.callback(lambda: print(json.dumps(result, indent=1), file=output))
        _tell_ending(surveyed, simulate)
        if traces:
            say("\n".join(summary_lines(result, shown.units)))
            result["plot"] = _draw(test, surveyed, found)
            result["saved"] = _offer(setup, beside(test, setup.test.rig), found, surveyed.simulated, yes)
    if surveyed.outcome == "fault":
        raise typer.Exit(3)


def _survey(setup: "Setup", bounds: "Bounds", simulate: bool, yes: bool) -> "IdentifyResult":
    from wallrig.cli.asking import TerminalThread
    from wallrig.commissioning.identify.session import IdentifyRun
    from wallrig.session.device_locks import claim_devices
    from wallrig.session.rigs import DirectRig, RealRig

    with ExitStack() as stack:
        if simulate:
            say("This is a rehearsal on the simulator.")
        else:
            stack.enter_context(claim_devices(table.address for table in setup.wiring.devices.values()))
        rig = DirectRig(setup, 0.0, float("inf"), None) if simulate else RealRig(setup, 0.0)
        stack.callback(rig.close)
        terminal = stack.enter_context(closing(TerminalThread()))
        return IdentifyRun(setup, rig, bounds, terminal.say, None if yes or simulate else terminal.agree).run()


def _tell_ending(surveyed: "IdentifyResult", simulate: bool) -> None:
    if surveyed.outcome != "complete":
        say(f"Nothing was measured: {surveyed.reason}.")
    if not surveyed.unloaded:
        say("The interlock was opened before the rig was unloaded. THE WALL MAY STILL BE LOADED.")
    if surveyed.engaged and not simulate:
        say("The interlock is open, and the outputs keep their last set-points.")
        say("Take the servos off the external command before any reset.")


def _draw(test: Path, surveyed: "IdentifyResult", found: "Measured") -> str | None:
    from wallrig.commissioning.identify.picture import save_picture

    assert surveyed.traces
    try:
        path = save_picture(test, surveyed.traces, found, surveyed.simulated, shown.units)
    except OSError as error:
        say(f"\nWarning: the plot cannot be written beside {test}: {error.strerror}.")
        return None
    say(f"\nThe responses are drawn in {path}.")
    return str(path)


def _offer(setup: "Setup", path: Path, found: "Measured", simulated: bool, yes: bool) -> dict[str, Any]:
    """Returns what was saved."""
    from wallrig.cli.asking import ask
    from wallrig.commissioning.identify.saving import change_lines, proposed, save_changes

    changes, remarks = proposed(setup, found)
    for remark in remarks:
        say(f"Warning: {remark}")
    if not changes:
        say(f"There is nothing to change in {path}.")
        return {}
    say("\n".join(["", *change_lines(setup, changes)]), as_it_is=True)
    whose = "These values are the SIMULATOR'S, and say nothing of a real rig. " * simulated
    if yes and whose:
        say(whose.strip())
    if not yes and (ask(f"{whose}Save them in {path}? [y/N] ") or "").lower() not in ("y", "yes"):
        say("Nothing is saved.")
        return {}
    save_changes(setup, path, changes)
    say(f"Saved in {path}.")
    return {change.name_of(key): value for change in changes for key, value in change.values.items()}
