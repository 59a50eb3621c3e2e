"""The names in a binary file that does not state its code page."""

import re
from collections.abc import Sequence

from wallrig.records.formats.decoding import decode

_CONTROL = re.compile(rb"[\x00-\x08\x0a-\x1f]")


def decoded(texts: Sequence[bytes], encoding: str | None) -> tuple[list[str], list[str]]:
    """The texts, and a note if their encoding was inferred. They are judged together, as the lines of a file are."""
    lines = [_CONTROL.sub(b" ", text.partition(b"\0")[0]) for text in texts]
    if all(line.isascii() for line in lines):
        return [line.decode() for line in lines], []
    # Between two more lines, no text passes for a byte order mark, and an empty one at the end is not lost.
    text, notes = decode(b"\n".join([b"-", *lines, b"-"]), encoding)
    return text.split("\n")[1 : len(lines) + 1], notes
