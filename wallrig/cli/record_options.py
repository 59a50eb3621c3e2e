"""The flags that settle what a foreign record leaves open, and choose a part."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wallrig.cli.usage import Quantity

if TYPE_CHECKING:
    from wallrig.records import Record

Reader = Callable[[Path], "Record"]

_FLAGS = {
    "force": ("COLUMN", "The force column, by name or number, or a sum such as 2+3."),
    "displacement": ("COLUMN", "The displacement column, by name or number, or a difference such as 4-5."),
    "force_unit": ("UNIT", "The unit of the force in the file, if it states none."),
    "displacement_unit": ("UNIT", "The unit of the displacement in the file, if it states none."),
    "sheet": ("NAME", "The sheet of a workbook, by name or number."),
    "height": (
        Quantity("LENGTH"),
        'The wall\'s height, like "1800 mm", to work out drifts, or to read moment and rotation.',
    ),
    "encoding": ("NAME", "The encoding of a text file, such as shift_jis or gbk, if its headings come out wrong."),
    "levels": ("FIRST-LAST", "Read only these levels, like 1-8, 3- or 5."),
    "start": (Quantity("TIME"), 'Read only from this time on, like 90, "15 min" or 1:30:00, or from "sample 100".'),
    "end": (Quantity("TIME"), "Read only up to this time or sample."),
}
_SPELT = {"start": ["--from"], "end": ["--to"]}


def with_record_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows the flags in place of the command's first parameter, which gets a `Reader` that obeys them."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        from wallrig.records import open_record

        flags = {name: arguments.pop(name) for name in _FLAGS}
        command(functools.partial(open_record, **flags), **arguments)

    _, *parameters = inspect.signature(command).parameters.values()
    for name, (metavar, text) in _FLAGS.items():
        option: Any = Annotated[str | None, typer.Option(*_SPELT.get(name, ()), metavar=metavar, help=text)]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option))
    flagged.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flagged
