"""An operator's command, made ready for a tick. Files are read and checked here, so that no tick waits for it."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from controllers.controller import Controller
from controllers.interventions import RefusedError
from controllers.operator import obey, refuse
from protocols.history import MAX_CYCLES, History
from wallrig.errors import InputError
from wallrig.files.feasibility import check_plan
from wallrig.files.overrides import changeable
from wallrig.files.quantities import amplitude_of
from wallrig.files.setup import Setup, amended, load_replacement, plan_with
from wallrig.units.conversion import convert, split

Order = Callable[[Controller], tuple[bool, str]]
_PLACES = '3 mm", "-0.2 %" or "zero-force'
_LEVEL = re.compile(r"(?P<amplitude>.*?[^\d\s.,])[\s,]+(?P<cycles>[-+]?[\d.,]+)(?: cycles?)?", re.I)


def prepared(setup: Setup, earlier: list[str], verb: str, argument: str) -> Order:
    """`earlier` is what the operator has set in this run."""
    order = partial(obey, verb=verb, argument=argument)
    try:
        if verb == "history":
            return partial(order, history=load_replacement(amended(setup, earlier), Path(argument)))
        if verb == "set":
            setting = changeable(argument)
            return partial(order, argument=setting, changed=plan_with(setup, [*earlier, setting]), earlier=earlier)
        if verb == "goto":
            return partial(order, place=_place(argument, setup.test.specimen.height))
        if verb == "add-level":
            amplitude, cycles = _level(argument, setup.test.specimen.height)
            return partial(order, amplitude=amplitude, cycles=cycles, check=partial(_check, amended(setup, earlier)))
    except (InputError, ValueError) as error:
        return partial(refuse, verb=verb, argument=argument, why=str(error).rstrip("."))
    return order


def _place(text: str, height: float) -> float | None:
    """None for zero force."""
    if re.fullmatch(r"zero[-_ ]*force", text.strip(), re.I):
        return None
    if not text.strip():
        raise ValueError(f'say where to go, like "{_PLACES}"')
    number, unit = split(text, _PLACES)
    return number * height / 100 if re.fullmatch(r"%( ?drift)?", unit, re.I) else convert(text, "mm", _PLACES)


def _level(text: str, height: float) -> tuple[float, int | None]:
    """The amplitude, and the cycles if they are given."""
    if not (text := text.strip()):
        raise ValueError('give the amplitude, and the cycles if you wish, like "18 mm" or "1 % 3"')
    if not (found := _LEVEL.fullmatch(text)):
        return amplitude_of(text).mm(height), None
    cycles = found["cycles"]
    if not (cycles.isdecimal() and len(cycles) < 9 and 1 <= int(cycles) <= MAX_CYCLES):
        raise ValueError(f"give the cycles as a whole number from 1 to {MAX_CYCLES}")
    return amplitude_of(found["amplitude"]).mm(height), int(cycles)


def _check(setup: Setup, history: History) -> None:
    """Only the tick knows the level's neighbour, and so its pace. This reads no file."""
    try:
        check_plan(
            replace(setup.plan, history=history), setup.wiring, replace(setup.test_source, name=""), setup.rig_source
        )
    except InputError as error:
        raise RefusedError(str(error).rstrip(".")) from None
