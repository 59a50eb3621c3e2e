"""Bytes to text, whichever program saved them."""

import codecs
import re

from daq.encodings import marked_encoding
from wallrig.records.formats.table import Unreadable

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LOOKED_AT = 65536


def decode(data: bytes, stated: str | None = None) -> tuple[str, list[str]]:
    """The text, with lines that end in \\n, and a note if its encoding had to be inferred."""
    notes = []
    if stated:
        try:
            text = data.decode(stated)
        except (LookupError, UnicodeDecodeError):
            raise Unreadable(f"cannot be read as {stated!r}. Give another --encoding, such as cp1252.") from None
    elif encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise Unreadable("is cut short, or is binary. Copy it again from where it was recorded.") from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        _refuse_binary(data[:_LOOKED_AT].decode("latin-1"))
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            encoding = _code_page(data)
            text = data.decode(encoding, "replace")
            notes.append(f"The text is not UTF-8, and was read as {encoding}.")
    _refuse_binary(text[:_LOOKED_AT])
    text = re.sub(r"\r+\n?", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    if (place := text.find("\0")) >= 0:
        line = text.count("\n", 0, place) + 1
        raise Unreadable(f"is damaged: line {line} holds zero bytes. Copy it again, or delete that line in a copy.")
    text = text.rstrip("\x1a").replace("\ufeff", "")  # DOS ends a file with Ctrl-Z; joined files keep their marks
    if not text or text.isspace():
        raise Unreadable("is empty. Copy it again from where it was recorded.")
    return text, notes


def _wide_encoding(data: bytes) -> str | None:
    if marked := marked_encoding(data):
        return marked
    even, odd = data[0:4000:2], data[1:4000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def _refuse_binary(start: str) -> None:
    if len(_CONTROL.findall(start)) > 0.01 * len(start):
        raise Unreadable("is binary, and not HDF5, xlsx or TDMS. Export it as text from the program that wrote it.")


def _code_page(data: bytes) -> str:
    """A header has too few accents for statistics, so Western text is told by accents that stand alone in words."""
    lines = [line for line in data[:_LOOKED_AT].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)
    if not re.search(rb"[\x80-\xff]{3}", sample):
        # Letters of DOS and old Mac text fall where Windows has punctuation or nothing.
        if re.search(rb"[a-zA-Z][\x81\x82\x84\x94][a-z]", sample):
            return "cp850"
        return "mac_roman" if re.search(rb"[a-zA-Z][\x8e\x8f\x9f][a-z]", sample) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]).best()
    return best.encoding if best else "cp1252"
