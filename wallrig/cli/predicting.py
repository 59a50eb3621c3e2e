"""The predict command."""

import json
from dataclasses import astuple
from typing import TYPE_CHECKING, Annotated

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import say, shown

if TYPE_CHECKING:
    from wallrig.files.prediction import Prediction
    from wallrig.strength.acceptance import Limits


def predict(
    test: Test,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the prediction as JSON, and nothing else.")] = False,
    units: UnitsFlag = None,
) -> None:
    """Estimate the specimen's strength in each failure mode, to size the test."""
    from wallrig.files import prediction

    setup = load_test(test, overrides, units)
    found, specimen = prediction.predict(setup), setup.test.specimen
    if as_json:
        say(json.dumps({"name": specimen.name, **found.to_json()}, indent=1, allow_nan=False), as_it_is=True)
        return
    say(f"{specimen.name}: {specimen.length:g} x {specimen.height:g} x {specimen.thickness:g} mm")
    say(f"Axial load {found.axial_load_kN:g} kN, shear span {found.shear_span_mm:g} mm")
    _show_modes(found)
    weakest = found.governing
    doubt = "" if weakest.verified else ", unverified"
    strength = shown.units.force.amount(weakest.strength_kN, ".1f")
    say(f"\nGoverning: {weakest.mode} at {strength} ({weakest.model}{doubt})")
    if weakest.limits:
        _show_limits(weakest.limits)
    say()
    if not all(mode.verified for mode in found.modes):
        say("Unverified: the model reproduces no value that its source prints.")
    for note in found.notes:
        say(note)


def _show_modes(found: "Prediction") -> None:
    width = max(len(shown.prose(mode.mode)) for mode in found.modes)
    for counts, title in (True, "The weakest of these governs:"), (False, "For comparison:"):
        if modes := [mode for mode in found.modes if mode.counts == counts]:
            say(f"\n{title}")
        for mode in modes:
            doubt = "" if mode.verified else ", unverified"
            strength = shown.units.force.amount(mode.strength_kN, "7.1f")
            say(f"  {shown.prose(mode.mode):{width}} {strength}  {mode.model}{doubt}  [{mode.source}]")
            for note in mode.notes:
                say(f"      {note}")


def _show_limits(limits: "Limits") -> None:
    say("            Immediate occupancy  Life safety  Collapse prevention")
    for label, values in ("Drift %", limits.drift_percent), ("m-factor", limits.m_factor):
        say("  {:8}  {:19.2f}  {:11.2f}  {:19.2f}".format(label, *astuple(values)))
    if curve := limits.backbone:
        say(
            f"  Backbone: full strength to {curve.plateau_drift_percent:g} % drift, "
            f"then {curve.residual_share:g} of it to {curve.final_drift_percent:g} %"
        )
