"""A command's help, and its answer to a line that cannot be parsed, from what each option says that it takes."""

import re
from typing import Any

import typer
from typer.core import TyperCommand

from wallrig.cli.text import printable, shown
from wallrig.errors import InputError
from wallrig.units.display import SI

_UNIT = re.compile(r"(mm|kN|MPa)(/s|/min|/mm)?|%|s|min|h|in")
_AMOUNT = re.compile(r"[-+\d., ]+[\w/]*")
_GUESSED = {
    "--dry-run": "For a dry run, give --simulate",
    "--ideal": "Give --simulate, whose rig is ideal by default",
    "--typical": "Give --simulate --set simulation.rig.kind=typical",
}


class Quantity(str):
    """The metavar of an option whose value may end in a unit, which a shell parts from its number."""


class Decimal(str):
    """The metavar of an option that the parser turns into a float."""

    wanted = "a plain number with no unit, like 2 or 0.5"


class Whole(str):
    """The metavar of an option that the parser turns into an int."""

    wanted = "a whole number, like 10"


class Command(TyperCommand):
    allow_extra_args = True  # so that they are refused here, with a remedy

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        shown.units, shown.names = SI, [word for word in args if not _AMOUNT.fullmatch(word)]
        self._refuse_loose_unit(args)
        self._answer_guessed_flag(ctx, args)
        try:
            extra = super().parse_args(ctx, args)
        except typer.BadParameter as error:
            if problem := _problem(error):
                ctx.fail(problem)
            raise
        if extra:
            ctx.fail(
                f"{printable(' '.join(extra))!r} is more than this command takes. Put a name or a value that has "
                "spaces in quotes, and a flag's value after its flag."
            )
        return extra

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(str(param.metavar) for param in self.params if param.param_type_name == "argument")]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Without the Python type that typer puts after an argument."""
        for kind in "argument", "option":
            rows = [
                (param.metavar if kind == "argument" else row[0], row[1])
                for param in self.get_params(ctx)
                if param.param_type_name == kind and (row := param.get_help_record(ctx))
            ]
            if rows:
                with formatter.section(f"{kind.capitalize()}s"):
                    formatter.write_dl(rows)

    def _answer_guessed_flag(self, ctx: Any, words: list[str]) -> None:
        if any("--simulate" in param.opts for param in self.params):
            for flag in filter(_GUESSED.__contains__, words):
                ctx.fail(f"No such option: {flag}. {_GUESSED[flag]}.")

    def _refuse_loose_unit(self, words: list[str]) -> None:
        flags = {flag for param in self.params if isinstance(param.metavar, Quantity) for flag in param.opts}
        for flag, value, unit in zip(words, words[1:], words[2:], strict=False):
            if flag in flags and value[-1:].isdigit() and _UNIT.fullmatch(unit):
                raise InputError(f'{unit} has come apart from its number. Put both in quotes: {flag} "{value} {unit}".')


def _problem(error: typer.BadParameter) -> str | None:
    param: Any = error.param
    if param is None:
        return None
    name = f"{param.opts[0]} {param.metavar}" if param.param_type_name == "option" else param.metavar
    if not error.message:  # typer does not export the class of a missing parameter
        return f"{name} is missing. {param.help}"
    if isinstance(param.metavar, Decimal | Whole):
        return f"{name} needs {param.metavar.wanted}."
    return None
