"""Numbers and users' text, made fit for a terminal."""

import re
from dataclasses import dataclass, field

from wallrig.units.display import SI, Units


@dataclass
class Shown:
    """How the command that is running shows quantities."""

    units: Units = SI
    names: list[str] = field(default_factory=list)  # of its files and its specimen, which stay as they were written

    def prose(self, text: str) -> str:
        return self.units.prose(text, self.names)


shown = Shown()


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str = "", *, as_it_is: bool = False) -> None:
    """Quantities come out in the command's units. JSON, and a user's own words, are said `as_it_is`."""
    try:
        print(printable(text if as_it_is else shown.prose(text)))
    except OSError:  # the terminal has gone, and the recording still has to be sealed
        return


def pasteable(path: object) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
