"""Numbers and users' text, made fit for a terminal."""

import re


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str = "") -> None:
    try:
        print(printable(text))
    except OSError:  # the terminal has gone, and the recording still has to be sealed
        return


def count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def size(octets: float) -> str:
    return f"{octets / 1e9:.1f} GB" if octets >= 1e9 else f"{max(1, octets / 1e6):.0f} MB"
