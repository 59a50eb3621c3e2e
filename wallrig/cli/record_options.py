"""The flags that settle what a foreign record leaves open. Every command that reads a record has them."""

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
    "force_unit": ("UNIT", "The unit of the force in the file, if it states none. Results are always in kN."),
    "displacement_unit": (
        "UNIT",
        "The unit of the displacement in the file, if it states none. Results are always in mm.",
    ),
    "sheet": ("NAME", "The sheet of a workbook, by name or number."),
    "height": (
        Quantity("LENGTH"),
        'The wall\'s height, like "1800 mm", to work out drifts, or to read moment and rotation.',
    ),
    "encoding": ("NAME", "The encoding of a text file, such as shift_jis or gbk, if its headings come out wrong."),
}


def with_record_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows the flags in place of the command's first parameter, which gets a `Reader` that obeys them."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        from wallrig.records import open_record

        flags = {name: arguments.pop(name) for name in _FLAGS}
        command(functools.partial(open_record, **flags), **arguments)

    _, *parameters = inspect.signature(command).parameters.values()
    for name, (metavar, text) in _FLAGS.items():
        option: Any = Annotated[str | None, typer.Option(metavar=metavar, help=text)]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option))
    flagged.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flagged
