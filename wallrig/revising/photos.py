"""Ties photographs to a record: by the numbers of its trigger's pictures, or by their own time."""

import re
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path
from statistics import median

from daq.photos import Photo
from daq.pictures import MISSED, Picture, pictures_in
from daq.recording import Recording
from wallrig.errors import InputError
from wallrig.records.formats.table import listed
from wallrig.revising.photo_files import PhotoFile, UnreadablePhoto, photos_in, reduced
from wallrig.revising.photo_numbers import counters, names_a_picture
from wallrig.units.durations import clock_time

AGREEMENT = 3.0  # s within which the camera's clock must keep step with the trigger's pulses
CLOCK_RATE = 1e-4  # and the share of the test's length by which it may gain or lose besides
_AT_AN_END = 1.0  # s before a run's first sample or after its last

Ties = dict[PhotoFile, tuple[float, str]]
"""Each photograph's time in the record, and how that is known."""


@dataclass(frozen=True)
class Tying:
    folder: Path
    clock_offset: float | None = None  # s by which the camera's clock is ahead
    first_picture: int | None = None
    trigger: str | None = None


def tied(recording: Recording, how: Tying) -> tuple[list[Photo], list[str]]:
    """With remarks on how they were tied, and on those that were not."""
    if how.clock_offset is not None and (how.first_picture is not None or how.trigger):
        raise InputError(
            "--clock-offset ties photographs by time, and --first-picture and --trigger by number. Choose."
        )
    files, remarks = photos_in(how.folder)
    ties = None if how.clock_offset is not None else _by_number(recording, files, how, remarks)
    photos = []
    for file, (time, words) in (ties or _by_time(recording, files, how, remarks)).items():
        try:
            jpeg, sha256 = reduced(file.path)
        except UnreadablePhoto as problem:
            remarks.append(f"{file.path.name} {problem}, and is left out.")
        else:
            photos.append(Photo(time, file.path.name, words, sha256, jpeg.__bytes__))
    return photos, remarks


def _by_number(recording: Recording, files: list[PhotoFile], how: Tying, remarks: list[str]) -> Ties | None:
    """None if nothing asks for it, and the files' numbers are not those of the pictures."""
    asked = how.first_picture is not None or bool(how.trigger)
    if not (pictures := _pictures(recording, how, asked)):
        return None
    counted = counters([file.path.stem for file in files])
    numbers = {file: counted[file.path.stem] for file in files if file.path.stem in counted}
    low, high, last = min(numbers.values(), default=0), max(numbers.values(), default=0), max(pictures)
    if numbers and how.first_picture is not None:
        shift = how.first_picture - low
    elif numbers and high - low + 1 == last:
        shift = 1 - low
    elif 1 <= low <= high <= last and all(
        names_a_picture(stem, n, pictures[last].trigger) for stem, n in counted.items()
    ):
        shift = 0
    elif not asked and any(file.taken for file in files):
        remarks.append("The files' numbers are not those of the trigger's pictures; --first-picture would join them.")
        return None
    elif not numbers:
        raise InputError(
            f"The files in {how.folder} have no one counter in their names. Give each its picture's number as its "
            f"name, from 1 to {last}, or tie them by their own time with --clock-offset."
        )
    else:
        raise InputError(
            f"The files in {how.folder} are numbered from {low} to {high}, and the record has pictures 1 to {last}. "
            "Say which of those the first file is, like --first-picture 1, or name each by its picture's number."
        )
    paired = {file: pictures[number + shift] for file, number in numbers.items() if number + shift in pictures}
    if not paired:
        raise InputError(f"No file in {how.folder} is then one of the pictures 1 to {last}. Correct --first-picture.")
    if doubt := _out_of_step(paired):
        if how.first_picture is None:
            raise InputError(
                f"{how.folder}: {doubt} Tie them by time with --clock-offset, or by number with --first-picture."
            )
        remarks.append(f"Warning: {doubt}")
    first, picture = min(paired.items(), key=lambda pair: pair[1].number)
    remarks.append(
        f"The photographs are tied by number: {first.path.name} is picture {picture.number} of {picture.trigger}."
    )
    if sum(bool(file.taken) for file in paired) < 2 and (count := len({*paired.values()})) < last:
        remarks.append(
            f"Warning: there are files for {count} of the {last} pictures, and too few say when they were taken to "
            "check their numbers. If the camera missed a pulse, or counts from another start, they are off."
        )
    if others := [file.path.name for file in files if file not in paired]:
        remarks.append(f"These have no picture in the record, and are left out: {listed(others, 6)}.")
    if any(event.kind == MISSED and event.text.startswith(f"{picture.trigger} ") for event in recording.events):
        remarks.append("Warning: the trigger missed pictures. If the camera took one all the same, later ones are off.")
    return {file: (each.time, f"picture {each.number} of {each.trigger}") for file, each in paired.items()}


def _pictures(recording: Recording, how: Tying, asked: bool) -> dict[int, Picture]:
    every = pictures_in(recording.events)
    times = {name: [p.time for p in every if p.trigger == name] for name in dict.fromkeys(p.trigger for p in every)}
    if not times and asked:
        raise InputError(
            f"{recording.path} has no pictures to number: its run set off no trigger. Give --clock-offset."
        )
    named = [name for name in times if name.casefold() == (how.trigger or how.folder.absolute().name).casefold()]
    if how.trigger and not named:
        raise InputError(f"{recording.path} has no trigger {how.trigger!r}. It has pictures by {listed(list(times))}.")
    if not named and (len({tuple(each) for each in times.values()}) > 1):
        raise InputError(
            f"{recording.path} has pictures by {listed(list(times))}. Say whose these are with --trigger, or tie "
            "them by their own time with --clock-offset."
        )
    return {picture.number: picture for picture in every if picture.trigger == (named or list(times))[0]}


def _out_of_step(paired: dict[PhotoFile, Picture]) -> str:
    """Whatever the camera's clock was set to, it runs as the computer's does."""
    pulses = {file: datetime.fromisoformat(picture.time_of_day) for file, picture in paired.items()}
    ahead = {file: _instant(file.taken, at.tzinfo) - at.timestamp() for file, at in pulses.items() if file.taken}
    if len(ahead) < 2:
        return ""
    usual, length = median(ahead.values()), (max(pulses.values()) - min(pulses.values())).total_seconds()
    worst = max(ahead, key=lambda file: abs(ahead[file] - usual))
    if (off := abs(ahead[worst] - usual)) <= AGREEMENT + CLOCK_RATE * length:
        return ""
    return (
        f"by its own time, {worst.path.name} is {off:.0f} s out of step with picture {paired[worst].number}. "
        "The camera may have missed a pulse, or these may not be the trigger's pictures."
    )


def _instant(taken: datetime, zone: tzinfo | None) -> float:
    """With no zone of its own, a time is in this one, or else in the computer's."""
    return (taken if taken.tzinfo else taken.replace(tzinfo=zone)).timestamp()


def _runs(recording: Recording) -> list[tuple[float, float, float]]:
    """The first and last time of each run, and the instant at which the record's time would have been zero."""
    starts = [(0.0, str(recording.attrs["start_time"]))]
    starts += [
        (e.time, said[1])
        for e in recording.events
        if e.kind == "resumed" and (said := re.match(r"resumed at (\S+),", e.text))
    ]
    pictures, found = pictures_in(recording.events), []
    for (start, stamp), end in zip(starts, [*(time for time, _ in starts[1:]), recording.end_time], strict=True):
        exact = [datetime.fromisoformat(p.time_of_day).timestamp() - p.time for p in pictures if start <= p.time < end]
        found.append((start, end, median(exact) if exact else datetime.fromisoformat(stamp).timestamp() + 0.5 - start))
    return found


def _by_time(recording: Recording, files: list[PhotoFile], how: Tying, remarks: list[str]) -> Ties:
    if "start_time" not in recording.attrs:
        raise InputError(f"{recording.path} does not say at what time of day it began, so no photograph can be tied.")
    timed = {file: file.taken for file in files if file.taken}
    if not timed:
        raise InputError(
            f"No picture in {how.folder} says when it was taken, and the record has no trigger's numbers for them. "
            "Use the camera's own files, or name each by its time, like 2027-01-31_14-05-09.jpg."
        )
    zones = (datetime.fromisoformat(picture.time_of_day).tzinfo for picture in pictures_in(recording.events))
    zone, offset, runs, ties = next(zones, None), how.clock_offset or 0.0, _runs(recording), {}
    words = f"its own time, less {offset:g} s" if offset else "its own time"
    for file, taken in timed.items():
        for start, end, zero in runs:
            if start - _AT_AN_END <= (time := _instant(taken, zone) - offset - zero) <= end + _AT_AN_END:
                ties[file] = min(max(time, start), end), words
    began = datetime.fromtimestamp(runs[0][2]).astimezone(zone)
    if not ties:
        first, last = (f(timed.values(), key=lambda each: _instant(each, zone)) for f in (min, max))
        raise InputError(
            f"No picture in {how.folder} was taken during the test. It began at {began:%Y-%m-%d %H:%M:%S %z} and was "
            f"recorded for {clock_time(recording.end_time)}; by the camera's clock they are from "
            f"{first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S}. Give --clock-offset the time by which that "
            'clock is ahead, like "1 h" or "-95 s".'
        )
    clock = f"{abs(offset):g} s {'ahead of' if offset > 0 else 'behind'}" if offset else "the same as"
    remarks.append(
        f"The photographs are tied by their own time. The camera's clock is taken to be {clock} the computer's."
    )
    if any(not taken.tzinfo for taken in timed.values()):
        remarks.append(
            f"A time with no zone is taken to be in UTC{began:%z}, where the test began at {began:%H:%M:%S}."
        )
    if untimed := [file.path.name for file in files if file not in timed]:
        remarks.append(f"These do not say when they were taken, and are left out: {listed(untimed, 6)}.")
    if outside := [file.path.name for file in timed if file not in ties]:
        remarks.append(f"These were taken while nothing was recorded, and are left out: {listed(outside, 6)}.")
    return ties
