"""A file to lines of text, whichever program saved it."""

import codecs
import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

from daq.encodings import marked_encoding
from wallrig.records.formats.code_pages import guess
from wallrig.records.formats.lines import PIECE_BYTES, Lines, lines_in
from wallrig.records.formats.table import Unreadable

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LOOKED_AT = 65536
_IN_MEMORY = 16_000_000
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap")


def decode(data: bytes, stated: str | None = None) -> tuple[str, list[str]]:
    """A short text whole, with lines that end in \\n."""
    with decoded(io.BytesIO(data), stated) as (lines, notes):
        return "\n".join(lines), notes


@contextmanager
def decoded(file: IO[bytes], stated: str | None) -> Iterator[tuple[Lines, list[str]]]:
    """The lines, and a note if their encoding had to be inferred. `stated` is --encoding."""
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as copy:
        start, notes = file.read(_LOOKED_AT), list[str]()
        encoding = _wide_encoding(start) if stated is None else _stated_encoding(stated, start)
        if encoding is None:
            _refuse_binary(start.decode("latin-1"))
            lines = lines_in(file)
            if lines.has_lone_returns:
                lines = lines_in(_copied(file, "latin-1", copy, "latin-1"))
            encoding, notes = guess(lines.foreign)
            lines = replace(lines, encoding=encoding)
        else:
            try:
                lines = lines_in(_copied(file, encoding, copy, "utf-8"))
            except UnicodeError as error:
                raise _misfit(error, stated, encoding, file, copy) from None
            _refuse_binary(start.decode(encoding, "replace"))
        if lines.first_zero is not None:
            raise Unreadable(
                f"is damaged: line {lines.first_zero + 1} holds zero bytes. "
                "Copy it again, or delete that line in a copy."
            )
        if not any(line.strip() for line in lines):
            raise Unreadable("is empty. Copy it again from where it was recorded.")
        yield lines, notes


def _stated_encoding(stated: str, start: bytes) -> str:
    try:
        name = codecs.lookup(stated).name
        b"1234".decode(name, "ignore")  # refuses a codec such as hex or zlib
    except (LookupError, ValueError):
        name = "undefined"
    if name in _NOT_FOR_FILES:
        raise Unreadable(
            f"was not read: --encoding {stated!r} is not a known encoding of text. "
            "Give one such as utf-8, cp1252, cp1251, shift_jis, gbk or big5."
        )
    if shown := "utf-8" if start.startswith(codecs.BOM_UTF8) else _wide_encoding(start):
        if name[:6].rstrip("-") != shown[:6]:
            raise Unreadable(f"is plainly {shown.upper()}, and not {stated!r}. Leave out --encoding.")
        return shown
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def _wide_encoding(start: bytes) -> str | None:
    if marked := marked_encoding(start):
        return marked
    even, odd = start[0:4000:2], start[1:4000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def _copied(file: IO[bytes], encoding: str, copy: IO[bytes], new_encoding: str) -> IO[bytes]:
    """With lines that end in \\n. A program that adds its own CR on Windows ends them in CR CR LF."""
    file.seek(0)
    held = ""
    for piece in codecs.iterdecode(iter(lambda: file.read(PIECE_BYTES), b""), encoding):
        text = (held + piece).rstrip("\r")
        held = "\r" * (len(held) + len(piece) - len(text))
        if "\r" in text:
            text = text.replace("\r\n", "\n")
            text = re.sub(r"\r(?<!\r\r)\r*\n", "\n", text).replace("\r", "\n")
        copy.write(text.encode(new_encoding))
    copy.write(b"\n" * len(held))
    return copy


def _misfit(error: UnicodeError, stated: str | None, encoding: str, file: IO[bytes], copy: IO[bytes]) -> Unreadable:
    if stated is None:
        return Unreadable("is cut short, or is binary. Copy it again from where it was recorded.")
    line = len(lines_in(copy))
    if isinstance(error, UnicodeDecodeError):
        line += error.object[: error.start].decode(encoding, "ignore").count("\n")
    likely, _ = guess(lines_in(file).foreign)
    remedy = "Copy it again" if codecs.lookup(likely).name == encoding else f"Give another --encoding, such as {likely}"
    return Unreadable(f"has bytes in line {line} that are not {stated!r}. {remedy}, or leave the flag out.")


def _refuse_binary(start: str) -> None:
    if len(_CONTROL.findall(start)) > 0.01 * len(start):
        raise Unreadable(
            "is binary, and in no format that wallrig reads. Export it as text from the program that wrote it."
        )
