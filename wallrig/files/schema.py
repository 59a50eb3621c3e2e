"""The base of both file schemas: forgiving about letter case, strict about everything else."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

MOST_CHOICES = 60

Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Upper = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


Count = Annotated[int, BeforeValidator(_not_a_flag)]
Number = Annotated[float, BeforeValidator(_not_a_flag), Field(allow_inf_nan=False)]


class Like:
    """Annotates a key for its messages: values as a file has them, and a phrase for what the key is."""

    def __init__(self, *values: str, meaning: str = "") -> None:
        self.values, self.meaning = values, meaning


class Offered:
    """Annotates a choice for its messages: the words that are worth choosing, and what each is for."""

    def __init__(self, **words: str) -> None:
        self.words = words


def listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def misspelt(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is one slip away from. A looser likeness finds words of another meaning."""
    typed = _letters(word)
    close = [choice for choice in choices if _one_slip(typed, _letters(choice))]
    return min(close, key=lambda choice: _letters(choice) != typed, default=None)


def _letters(word: str) -> str:
    return re.sub(r"[\s_.-]", "", word.lower())


def _one_slip(typed: str, meant: str) -> bool:
    """A letter added, dropped or changed, or two swapped. Another digit names another thing."""
    if min(len(typed), len(meant)) < 3:
        return typed == meant
    while typed and typed[:1] == meant[:1]:
        typed, meant = typed[1:], meant[1:]
    while typed and typed[-1:] == meant[-1:]:
        typed, meant = typed[:-1], meant[:-1]
    slip = max(len(typed), len(meant)) <= 1 or (len(typed) == 2 and typed == meant[::-1])
    return slip and not re.search(r"\d", typed + meant)


def nearest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if meant := misspelt(word, choices):
        return f"Did you mean {meant!r}?"
    if not choices:
        return "None is defined."
    more = f" and {len(choices) - MOST_CHOICES} more" * (len(choices) > MOST_CHOICES)
    return f"Choose from: {', '.join(choices[:MOST_CHOICES])}{more}."


def written(default: object) -> Any:
    """A default as a user would write it. It is validated like their text."""
    return Field(default=default)


class Problem(NamedTuple):
    """`key` lies within the value that is being checked, or is empty for that value itself."""

    key: str
    message: str
    absent: bool = False  # the message then goes on to say what to add


def needed(key: str, by: str) -> Problem:
    return Problem(key, f"is missing, and {by} needs it", absent=True)


def word_of(value: Any) -> str:
    """A choice as a file may have it, in the spelling that its table takes."""
    return value.strip().lower() if isinstance(value, str) else ""


def refusal(*problems: Problem) -> PydanticCustomError:
    text = "; ".join(problem.message for problem in problems)
    return PydanticCustomError("problems", "{text}", {"text": text, "problems": problems})


def at_key(key: str, message: str) -> PydanticCustomError:
    """An error from a whole-table check that belongs to one of the table's keys."""
    return refusal(Problem(key, message))


def keys_of(table: type[BaseModel]) -> dict[str, Any]:
    """Each key as a file has it, with its field."""
    return {field.alias or name: field for name, field in table.model_fields.items()}


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    @classmethod
    def keys_worth_offering(cls, given: Mapping[str, Any]) -> list[str]:
        """Those that go with what the table has already."""
        return list(keys_of(cls))

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        """Of those, the ones that the table's other keys forbid or leave idle. A form hides them."""
        return set()

    @model_validator(mode="before")
    @classmethod
    def _any_letter_case(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        keys = keys_of(cls)
        lowered: dict[str, Any] = {}
        for written, value in data.items():
            key = written.lower() if written.lower() in keys else written
            if key in lowered:
                raise at_key(written, "is given twice, in different letter case. Remove one")
            lowered[key] = value
        return lowered
