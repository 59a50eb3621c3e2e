"""`--set KEY=VALUE`, applied to a file's keys before they are checked."""

import tomllib
from typing import Any

from wallrig.errors import InputError


def key_of(override: str) -> list[str]:
    return [part.strip() for part in override.partition("=")[0].lower().split(".")]


def apply_override(data: dict[str, Any], override: str) -> None:
    key, equals, text = (part.strip() for part in override.partition("="))
    if not (key and equals):
        raise InputError(f"--set {override}: write KEY=VALUE, like --set control.rate_hz=200.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text  # a quantity or a word needs no quotes on the command line
    *tables, last = key_of(override)
    for table in tables:
        data = data.setdefault(as_written(table, data), {})
        if not isinstance(data, dict):
            raise InputError(f"--set {override}: {table} is not a table of keys. Set it as a whole.")
    if text:
        data[as_written(last, data)] = value
    elif data.pop(as_written(last, data), None) is None:
        raise InputError(f"--set {override}: an empty value removes a key, but the file has no {key}.")


def as_written(key: str, data: dict[str, Any]) -> str:
    return next((written for written in data if written.lower() == key), key)
