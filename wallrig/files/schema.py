"""The base of both file schemas: forgiving about letter case, strict about everything else."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from wallrig.errors import InputError
from wallrig.files.source import Place, Source

MAX_PROBLEMS = 12

Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Upper = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


Count = Annotated[int, BeforeValidator(_not_a_flag)]
Number = Annotated[float, BeforeValidator(_not_a_flag), Field(allow_inf_nan=False)]


def nearest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if close := difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.4):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(choices)}" if choices else "None is defined"


def written(default: object) -> Any:
    """A default as a user would write it. It is validated like their text."""
    return Field(default=default)


def at_key(key: str, message: str) -> PydanticCustomError:
    """An error from a whole-table check that belongs to one of the table's keys."""
    return PydanticCustomError("at_key", "{message}", {"key": key, "message": message})


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        known: dict[str, Any] = {}
        for written, value in data.items():
            key = written.lower()
            if key not in keys:
                raise at_key(written, f"unknown key. {_home_of(key, cls) or nearest(key, keys)}")
            if key in known:
                raise at_key(written, "is given twice, in different letter case. Remove one")
            known[key] = value
        return known


def _home_of(key: str, table: type[Table]) -> str | None:
    """A key that was written above its heading."""
    for name, field in table.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Table) and key in kind.model_fields:
                return f"Did you mean '{name}.{key}'?"
    return None


T = TypeVar("T", bound=Table)


def validate(schema: type[T], data: Any, source: Source, within: Place = ()) -> T:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        problems = [_describe(detail, source, within) for detail in error.errors()[:MAX_PROBLEMS]]
        raise InputError("\n".join(problems)) from None


def _describe(detail: Mapping[str, Any], source: Source, within: Place) -> str:
    place = [*within, *(part for part in detail["loc"] if part != "[key]")]
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "should")
    match detail["type"]:
        case "at_key":
            place.append(detail["ctx"]["key"])
        case "missing":
            message = "is missing. Add it; `wallrig init` writes files that show every key needed"
        case "model_type" | "dict_type":
            message = "should be a table: a [heading] with keys under it, or { key = value }"
        case "list_type" | "tuple_type":
            message = "should be a list: values in [brackets], or tables under [[double brackets]]"
        case "literal_error":
            message += f", not {detail['input']!r:.60}"
    return source.problem(place, message)
