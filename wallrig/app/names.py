"""A name that the user has typed for a file or a folder."""

import re

from wallrig.errors import InputError

_FORBIDDEN = r'<>:"/\|?*'
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def file_name(typed: str) -> str:
    """By Windows' rules on every system, since a laboratory's files travel."""
    name = " ".join(typed.split()).rstrip(". ")
    if not name:
        raise InputError("Give a name.")
    if wrong := [letter for letter in name if letter in _FORBIDDEN or not letter.isprintable()]:
        raise InputError(f"A file's name cannot have {wrong[0]} in it. Leave that out.")
    if _RESERVED.fullmatch(name):
        raise InputError(f"Windows keeps the name {name} for itself. Give another.")
    return name
