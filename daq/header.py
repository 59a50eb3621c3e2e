"""What a journal and a recording share: columns, header, events and file names."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from daq.errors import RecordingError

FORMAT_VERSION = 1
GROUPS = ("channels", "raw", "truth")
TIME = "channels/time"
_NAME = re.compile(r"(?!\.$)[^/\x00\ud800-\udfff]+")


@dataclass(frozen=True)
class Column:
    """One value of every sample. `path` is its dataset in the recording, such as "raw/lvdt_1"."""

    path: str
    unit: str
    dtype: Literal["f8", "f4", "i4"] = "f4"
    attrs: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Header:
    """All that is known before the first sample. `config` maps a dataset's name to its text."""

    columns: Sequence[Column]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    geometry: Mapping[str, Any] = field(default_factory=dict)
    config: Mapping[str, str] = field(default_factory=dict)


class Event(NamedTuple):
    time: float
    kind: str
    text: str


def journal_path(out: Path) -> Path:
    return out.with_name(out.name + ".journal")


def recording_path(path: Path) -> Path:
    """The journal's name serves as well as the recording's."""
    return path.with_suffix("") if path.suffix == ".journal" else path


def reserve_path(out: Path) -> Path:
    return out.with_name(out.name + ".reserve")


def to_json(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), default=_plain).encode("ascii")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}  # `vars` would slow its every use
    return value.tolist() if hasattr(value, "tolist") else str(value)


def check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise RecordingError(
            f"{path} has format version {version}, and this wallrig reads up to version {FORMAT_VERSION}. "
            "Upgrade wallrig to open it."
        )


def check_header(out: Path, header: Header) -> None:
    """Refuse now what could not be sealed after the test."""
    if not header.columns or (header.columns[0].path, header.columns[0].dtype) != (TIME, "f8"):
        raise RecordingError(f"{out}: the first column must be {TIME}, of type f8.")
    seen = set()
    for column in header.columns:
        group, _, name = column.path.partition("/")
        if group not in GROUPS or not _NAME.fullmatch(name) or column.dtype not in ("f8", "f4", "i4"):
            raise RecordingError(
                f"{out}: cannot record {column.path!r} as {column.dtype}. Use channels/NAME, raw/NAME or "
                "truth/NAME, with no slash in NAME, and type f8, f4 or i4."
            )
        if column.path in seen:
            raise RecordingError(f"{out}: two columns are called {column.path}. Rename one.")
        seen.add(column.path)
    for name, text in header.config.items():
        if not _NAME.fullmatch(name) or not isinstance(text, str):
            raise RecordingError(f"{out}: cannot store {name!r}. Give text, under a name with no slash.")


def encode_header(header: Header, journal_id: str, continues: str | None) -> bytes:
    # The id comes early: a follower tells one journal from its successor by the first bytes.
    identity = {"id": journal_id, "format_version": FORMAT_VERSION, "continues": continues}
    return to_json({**identity, **vars(header), "columns": [vars(column) for column in header.columns]})


def decode_header(path: Path, payload: bytes) -> tuple[Header, str, str | None]:
    """The header, the journal's id, and the id of the journal that it continues."""
    fields = json.loads(payload)
    check_version(path, fields["format_version"])
    columns = tuple(Column(c["path"], c["unit"], c["dtype"], c["attrs"]) for c in fields["columns"])
    header = Header(columns, fields["attrs"], fields["geometry"], fields["config"])
    check_header(path, header)
    return header, fields["id"], fields["continues"]
