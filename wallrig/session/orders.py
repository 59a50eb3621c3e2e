"""An operator's command, made ready for a tick. Files are read and checked here, so that no tick waits for it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from controllers.controller import Controller
from controllers.operator import change_setting, obey, refuse, replace_history
from wallrig.errors import InputError
from wallrig.files.overrides import changeable
from wallrig.files.setup import Setup, amended, load_replacement, plan_with

Order = Callable[[Controller], tuple[bool, str]]


def prepared(setup: Setup, earlier: list[str], verb: str, argument: str) -> Order:
    """`earlier` is what the operator has set in this run."""
    try:
        if verb == "history":
            history = load_replacement(amended(setup, earlier), Path(argument))
            return partial(replace_history, history=history, name=argument)
        if verb == "set":
            setting = changeable(argument)
            changed = plan_with(setup, [*earlier, setting])
            return partial(change_setting, changed=changed, setting=setting, earlier=earlier)
    except InputError as error:
        return partial(refuse, verb=verb, argument=argument, why=str(error).rstrip("."))
    return partial(obey, verb=verb, argument=argument)
