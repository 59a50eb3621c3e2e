"""A TOML file's text, and errors that point at a line in it."""

import codecs
import locale
import re
import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.encodings import marked_encoding
from wallrig.errors import InputError
from wallrig.files.overrides import apply_override, key_of
from wallrig.files.syntax import syntax_problem

MAX_BYTES = 4_000_000
Place = Sequence[str | int]


class Placed(str):
    """A message about a file. A form shows its `words`, which name no file, line or key, beside the field."""

    file: str
    place: tuple[str | int, ...]
    line: int | None
    words: str


def placed(message: str, file: str, place: Place, line: int | None, words: str) -> Placed:
    made = Placed(message)
    made.file, made.place, made.line, made.words = file, tuple(place), line, words
    return made


def key_name(place: Place) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


@dataclass(frozen=True)
class Source:
    name: str  # without one, errors name the key alone
    text: str
    caution: str = ""  # said to the user if the encoding had to be assumed
    overrides: tuple[str, ...] = ()  # each KEY=VALUE

    @classmethod
    def read(cls, path: Path) -> "Source":
        return cls.of(path, read_bytes(path))

    @classmethod
    def of(cls, path: Path, data: bytes) -> "Source":
        mark, encoding, assumed = encoding_of(data)
        text = data[len(mark) :].decode(encoding, "replace")
        if "\0" in text:
            raise InputError(f"{path} is not a text file. Give a TOML file, such as one from `wallrig init`.")
        caution = f"{path} is not UTF-8 and was read as {encoding}. If its text looks wrong, save it as UTF-8."
        return cls(str(path), text, caution if assumed else "")

    def parse(self) -> dict[str, Any]:
        text = re.sub(r"\r\n?", "\n", self.text).rstrip("\x1a")
        try:
            return tomllib.loads(text)
        except RecursionError:
            raise InputError(f"{self.name}: its brackets nest too deeply. Remove the extra ones.") from None
        except ValueError as error:
            number, remedy = syntax_problem(text, error)
            line = text.split("\n")[number - 1].strip() if number else ""
            remedy = self.caution if self.caution and not line.isascii() else remedy
            where = f"{self.name}, line {number}" if number else self.name
            words = f"not valid TOML. {remedy}\n    {line[:120]}".rstrip()
            raise InputError(placed(f"{where}: {words}", self.name, (), number, words)) from None

    def settings(self) -> dict[str, Any]:
        """The file's keys, with the overrides applied."""
        data = self.parse()
        for override in self.overrides:
            try:
                apply_override(data, override)
            except ValueError as error:
                raise InputError(f"--set {override}: {error}" if self.name else str(error)) from None
        return data

    def problem(self, place: Place, message: str) -> Placed:
        sentence = message if message.endswith("?") else message.rstrip(".") + "."
        wanted = [part.lower() if isinstance(part, str) else part for part in place]
        line, depth = self._line(wanted)
        whole = ": ".join(filter(None, (self._where(wanted, line, depth), key_name(place), sentence)))
        return placed(whole, self.name, place, line, sentence)

    def error(self, place: Place, message: str) -> InputError:
        return InputError(self.problem(place, message))

    def _where(self, wanted: list[str | int], line: int | None, depth: int) -> str:
        """The override that sets a place, or else the line."""
        if not self.name:
            return ""
        for override in reversed(self.overrides):
            key: list[str | int] = [int(p) - 1 if p.isdecimal() and len(p) < 7 else p for p in key_of(override)]
            if wanted[: len(key)] == key or (key[: len(wanted)] == wanted and depth < len(wanted)):
                return f"{self.name}, --set {override if len(override) <= 60 else override[:57] + '...'}"
        return self.name + " (with --set)" * bool(self.overrides) + (f", line {line}" if line else "")

    def _line(self, wanted: list[str | int]) -> tuple[int | None, int]:
        """The line that sets the longest part of a place, and the length of that part."""
        table: list[str | int] = []
        counts: dict[str, int] = {}
        best, depth = None, 0
        for number, line in enumerate(self.text.lower().splitlines(), 1):
            if header := re.match(r'\s*(\[\[?)([\w." -]{1,200})\]', line):
                parts = [part.strip(' "') for part in header[2].split(".")]
                if header[1] == "[[":
                    counts[".".join(parts)] = counts.get(".".join(parts), -1) + 1
                table = []
                for i, part in enumerate(parts, 1):
                    table += [part, counts[name]] if (name := ".".join(parts[:i])) in counts else [part]
                path = table
            elif key := re.match(r'\s*+([\w." -]{1,200}+)\s*=', line):
                path = [*table, *(part.strip(' "') for part in key[1].split("."))]
            else:
                continue
            if (shared := min(len(path), len(wanted))) > depth and path[:shared] == wanted[:shared]:
                best, depth = number, shared
        return best, depth


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Give a TOML file, such as one from `wallrig init`.")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the name and the folder.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES // 10**6} MB. Give a test or rig file.")
    return data


def encoding_of(data: bytes) -> tuple[bytes, str, bool]:
    """The byte-order mark, the encoding of what follows it, and whether that had to be assumed."""
    if marked := marked_encoding(data):
        encoding = marked + ("-le" if data[0] == 0xFF else "-be")
        return "\ufeff".encode(encoding), encoding, False
    if data[:2].count(0) == 1:  # UTF-16 without a mark: TOML starts with an ASCII character
        return b"", "utf-16-le" if data[0] else "utf-16-be", False
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return b"", locale.getencoding() if sys.platform == "win32" else "cp1252", True  # as Windows editors call it
    return codecs.BOM_UTF8 * data.startswith(codecs.BOM_UTF8), "utf-8", False
