"""The command that measures a rig's servos and frame."""

import json
import sys
from contextlib import ExitStack, closing, redirect_stdout
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import say, shown

if TYPE_CHECKING:
    from controllers.identify_moves import Bounds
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
    from wallrig.cli.asking import agreed
    from wallrig.commissioning.identify.bounds import bounds_of
    from wallrig.commissioning.identify.ending import draw, ending_lines, offer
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
        for line in ending_lines(surveyed, simulate):
            say(line)
        if traces:
            say("\n".join(summary_lines(result, shown.units)))
            result["plot"] = draw(test, surveyed, found, shown.units, say)
            path, quote = beside(test, setup.test.rig), partial(say, as_it_is=True)
            result["saved"] = offer(setup, path, found, surveyed.simulated, say, quote, None if yes else agreed)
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
