"""The entry point: records in, one HTML file and its figures out."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wallrig.errors import InputError
from wallrig.report.outputs import check_target, write_files

if TYPE_CHECKING:
    from wallrig.analysis import Analysis
    from wallrig.records import Record
    from wallrig.report.walls import Source, Wall

FORMATS = ("png", "svg", "pdf")


def report_on(
    records: "Source | Sequence[Source]",
    groups: "Mapping[str, Sequence[Source]]",
    out: Path,
    figures: str | Sequence[str],
    read: "Callable[[Path], Record]",
    analyze: "Callable[[Record], Analysis]",
    labels: str | Sequence[str] = (),
    units: str | None = None,
) -> tuple[Path, ...]:
    """Returns the files written, `out` first. `read` opens the records that are given as paths."""
    formats = _formats(figures)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report is an HTML file. Give --out a name that ends in .html.")
    check_target(out)
    if not out.parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist. Make it, or give --out another place.")

    from wallrig.report.page import compose

    html, pictures = compose(walls_of(records, groups, read, analyze, labels, units), formats)
    folder = out.with_name(f"{out.stem}-figures")
    files = {out: html.encode("utf-8")} | {folder / name: content for name, content in pictures.items()}
    write_files(files)
    return tuple(files)


def walls_of(
    records: "Source | Sequence[Source]",
    groups: "Mapping[str, Sequence[Source]]",
    read: "Callable[[Path], Record]",
    analyze: "Callable[[Record], Analysis]",
    labels: str | Sequence[str],
    units: str | None,
) -> "list[Wall]":
    from wallrig.report.walls import gather

    grouped = {name: _listed(given) for name, given in groups.items()}
    return gather(_listed(records), grouped, analyze, read, [labels] if isinstance(labels, str) else labels, units)


def _listed(given: Any) -> "list[Source]":
    from wallrig.records import Record

    sources = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(source, str | os.PathLike | Record) for source in sources):
        raise InputError(
            f"A report is made from records or their files, and was given {type(given).__name__}. To report numbers "
            "of your own, put them into a record, like record.with_channels(force=values)."
        )
    return sources


def _formats(figures: str | Sequence[str]) -> list[str]:
    text = figures if isinstance(figures, str) else ",".join(figures)
    formats = list(dict.fromkeys(word.lstrip(".") for word in text.lower().replace(",", " ").split()))
    if unknown := [word for word in formats if word not in FORMATS]:
        raise InputError(f"Figures cannot be saved as {unknown[0]!r}. Give --figures png, svg or pdf.")
    return formats
