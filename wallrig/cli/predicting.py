"""The predict command."""

import json
from typing import Annotated

import typer

from wallrig.cli.options import Overrides, Test, UnitsFlag
from wallrig.cli.showing import load_test
from wallrig.cli.text import say, shown


def predict(
    test: Test,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the prediction as JSON, and nothing else.")] = False,
    units: UnitsFlag = None,
) -> None:
    """Estimate the specimen's strength in each failure mode, to size the test."""
    from wallrig.files import prediction
    from wallrig.session import strength_words as words
    from wallrig.session.check_words import specimen_line

    setup = load_test(test, overrides, units)
    found, specimen = prediction.predict(setup), setup.test.specimen
    if as_json:
        say(json.dumps({"name": specimen.name, **found.to_json()}, indent=1, allow_nan=False), as_it_is=True)
        return
    say(specimen_line(setup))
    say(words.loading_line(found))
    width = max(len(shown.prose(mode.mode)) for mode in found.modes)
    for title, modes in words.mode_groups(found):
        say(f"\n{title}")
        for mode in modes:
            strength = shown.units.force.amount(mode.strength_kN, "7.1f")
            say(f"  {shown.prose(mode.mode):{width}} {strength}  {words.model_words(mode)}  [{mode.source}]")
            for note in mode.notes:
                say(f"      {note}")
    say(f"\nGoverning: {words.governing_words(found, shown.units)}")
    if limits := found.governing.limits:
        say(f"{'':12}{'  '.join(words.PERFORMANCE_LEVELS)}")
        for label, values in words.limit_rows(limits).items():
            say("  {:8}  {:19.2f}  {:11.2f}  {:19.2f}".format(label, *values))
        for line in words.backbone_lines(limits):
            say(f"  {line}")
    say()
    for note in words.closing_notes(found):
        say(note)
