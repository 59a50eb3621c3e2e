"""Times as the terminal and the window show them, and as a user types them."""

import re

from wallrig.units.conversion import convert, split

_CLOCK = re.compile(r"([-+]?)(?:(\d{1,6}):)?(\d{1,6}):([0-5]?\d(?:[.,]\d{1,9})?)")


def clock_time(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def seconds_of(text: str) -> float:
    """Of a number of seconds, a time with its unit, M:SS or H:MM:SS. Raises ValueError."""
    if clock := _CLOCK.fullmatch(text.strip()):
        size = 3600 * int(clock[2] or 0) + 60 * int(clock[3]) + float(clock[4].replace(",", "."))
        return -size if clock[1] == "-" else size
    number, unit = split(text, "90 s")
    return convert(text, "s", "90 s") if unit else number
