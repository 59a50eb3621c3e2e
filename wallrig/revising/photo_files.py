"""A folder of photographs: when each says that it was taken, and a copy of it that is small enough to keep."""

import hashlib
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageOps

from wallrig.errors import InputError
from wallrig.records.formats.table import listed

MOST_PHOTOS = 2000
MOST_BYTES = 250 * 10**6  # of one file
LONGEST_SIDE = 1600  # pixels
_SUFFIXES = {".jpg", ".jpeg", ".jpe", ".png", ".tif", ".tiff", ".bmp", ".webp"}
_FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "WEBP")
_HOUSEKEEPING = {"thumbs.db", "desktop.ini"}
_EXIF_TIME = re.compile(r"(\d{4})\D(\d\d)\D(\d\d)\D(\d\d)\D(\d\d)\D(\d\d)")
_NAMED_TIME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[-_ T]| at )?(\d\d)[-_.]?(\d\d)[-_.]?(\d\d)")


class UnreadablePhoto(Exception):
    """The message follows the file's name."""


@dataclass(frozen=True)
class PhotoFile:
    path: Path
    taken: datetime | None  # by the camera's clock, with its time zone if it states one


def photos_in(folder: Path) -> tuple[list[PhotoFile], list[str]]:
    """With remarks on the files that are left out."""
    try:
        paths = sorted(p for p in folder.iterdir() if p.name[0] != "." and p.name.lower() not in _HOUSEKEEPING)
    except OSError as error:
        raise InputError(f"--photos {folder}: {error.strerror}. Give the folder that holds the pictures.") from None
    pictures = [path for path in paths if path.suffix.lower() in _SUFFIXES and path.is_file()]
    if len(pictures) > MOST_PHOTOS:
        raise InputError(
            f"{folder} has {len(pictures)} pictures, and the most is {MOST_PHOTOS}. Copy some to a folder."
        )
    found, remarks, stems = [], [], {path.stem for path in pictures}
    for path in pictures:
        try:
            with _opened(path) as image:
                found.append(PhotoFile(path, _exif_time(image) or _time(_NAMED_TIME.search(path.stem))))
        except UnreadablePhoto as problem:
            remarks.append(f"{path.name} {problem}, and is left out.")
    if others := [path.name + "/" * path.is_dir() for path in paths if path.stem not in stems]:
        remarks.append(f"These are no JPEG, PNG, TIFF, BMP or WebP files, and are left out: {listed(others, 6)}.")
    if not found:
        raise InputError(" ".join([f"{folder} has no picture that can be read.", *remarks[-3:], "Save them as JPEG."]))
    return found, remarks


def reduced(path: Path) -> tuple[bytes, str]:
    """An upright JPEG, and the SHA-256 of the file. Raises `UnreadablePhoto`."""
    with _opened(path) as image:
        image.draft("RGB", (LONGEST_SIDE, LONGEST_SIDE))
        upright = ImageOps.exif_transpose(image)
        if upright.mode.startswith(("I", "F")):  # a measuring camera's, of more than 8 bits
            grey = np.nan_to_num(np.asarray(upright, np.float32)).clip(0)
            upright = Image.fromarray((grey * (255 / (grey.max() or 1))).astype(np.uint8))
        upright = upright.convert("L" if upright.mode == "L" else "RGB")
        upright.thumbnail((LONGEST_SIDE, LONGEST_SIDE), Image.Resampling.LANCZOS)
        upright.save(copy := io.BytesIO(), "JPEG", quality=85)
        with path.open("rb") as file:
            return copy.getvalue(), hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise UnreadablePhoto(f"is larger than {MOST_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            yield image
    except UnreadablePhoto:
        raise
    except Image.DecompressionBombError:
        raise UnreadablePhoto("has too many pixels") from None
    except Exception:  # Pillow raises many kinds
        raise UnreadablePhoto("is damaged or cannot be read") from None


def _exif_time(image: Image.Image) -> datetime | None:
    """Of the exposure. The file's other times say when it was last edited or copied."""
    exif = image.getexif()
    tags, base = {**exif, **exif.get_ifd(ExifTags.IFD.Exif)}, ExifTags.Base
    fraction = str(tags.get(base.SubsecTimeOriginal, "")).strip(" \0")
    stamp = tags.get(base.DateTimeOriginal) or tags.get(base.DateTimeDigitized)
    if not (taken := _time(_EXIF_TIME.match(str(stamp)), float(f"0.{fraction}") if fraction.isdecimal() else None)):
        return None
    with suppress(ValueError):
        return taken.replace(tzinfo=datetime.strptime(str(tags.get(base.OffsetTimeOriginal)).strip(" \0"), "%z").tzinfo)
    return taken


def _time(found: re.Match[str] | None, fraction: float | None = None) -> datetime | None:
    """A time in whole seconds stands for the middle of its second."""
    with suppress(ValueError):
        if found:
            year, month, day, hour, minute, second = map(int, found.groups())
            return datetime(year, month, day, hour, minute, second) + timedelta(
                seconds=0.5 if fraction is None else fraction
            )
    return None
