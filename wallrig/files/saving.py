"""Writes a test file or a rig file whole or not at all, in the encoding that it has."""

import os
import shutil
import tempfile
from pathlib import Path

from daq.patience import patiently
from wallrig.errors import InputError
from wallrig.files.source import Source, encoding_of, read_bytes


def save(path: Path, source: Source) -> None:
    old = read_bytes(path)
    write(path, encoded(path, source.text, old), old)


def encoded(path: Path, text: str, like: bytes) -> bytes:
    """A character that the file's code page lacks is written as TOML's escape for it."""
    mark, encoding, _ = encoding_of(like)
    if mark + Source.of(path, like).text.encode(encoding, "replace") == like:
        lacking = (each for each in set(text) if not each.encode(encoding, "ignore"))
        text = text.translate({ord(each): f"\\U{ord(each):08x}" for each in lacking})
        if Source.of(path, data := mark + text.encode(encoding)).text == text:
            return data
    raise InputError(
        f"{path} is not UTF-8, and writing it as {encoding} would damage its text. It is unchanged. "
        "Open it in a text editor, and save it as UTF-8."
    )


def write(path: Path, data: bytes, old: bytes) -> None:
    """Only if the file still holds `old`."""
    try:
        _replace(path.resolve(), data, old)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. It is unchanged. Make it writable.") from None


def _replace(path: Path, data: bytes, old: bytes) -> None:
    path.open("r+b").close()  # fails on a read-only file, which a rename would replace regardless
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".tmp")
    temporary = Path(name)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        shutil.copymode(path, temporary)
        patiently(lambda: _swap(temporary, path, old))
    finally:
        temporary.unlink(missing_ok=True)


def _swap(temporary: Path, path: Path, old: bytes) -> None:
    if path.read_bytes() != old:
        raise InputError(f"Another program has just changed {path}, so it is left as it is. Make the edit again.")
    temporary.replace(path)
