"""Writes a report's files. The only files that it ever replaces are those that an earlier report wrote."""

import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from daq.patience import patiently
from wallrig.errors import InputError

MARK = "wallrig-report-generator"  # in the metadata of every file written
_HEAD = 4096  # the mark is near the start of HTML, PNG and SVG, but late in a PDF


def check_target(path: Path) -> None:
    try:
        if not path.parent.is_dir() and os.path.lexists(path.parent):
            raise InputError(f"{path.parent} is not a folder. Give --out another name.")
        if os.path.lexists(path) and not (path.is_file() and _is_ours(path)):
            raise InputError(f"{path} exists, and no report wrote it. Move it, or give --out another name.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give --out another name.") from error


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK.encode() in file.read(50_000_000 if path.suffix == ".pdf" else _HEAD)


def write_files(files: Mapping[Path, bytes]) -> None:
    """Each appears whole or not at all, and none until all have been checked."""
    for path in files:
        check_target(path)
    for path, content in files.items():
        unfinished = path.with_name(f".report-{os.getpid()}.partial")
        try:
            path.parent.mkdir(exist_ok=True)
            unfinished.write_bytes(content)
            patiently(partial(unfinished.replace, path))
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Close it if it is open, or give --out another place."
            ) from error
        finally:
            with suppress(OSError):
                unfinished.unlink()
