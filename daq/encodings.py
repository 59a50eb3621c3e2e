"""Byte-order marks, which both the importers and the TOML files meet."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data opens with the mark of either."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
