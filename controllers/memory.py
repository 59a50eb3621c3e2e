"""How a part of the controller says what it remembers.

Such a part is a dataclass, and its fields are all that it carries from one tick to the next. Its other attributes are
constants, or are worked out afresh on every tick. `checkpoint` saves the fields of every part, so a new field needs no
other change. A field outlasts a resume unless it is declared `passing`.
"""

from collections.abc import Callable
from dataclasses import field
from typing import TypeVar

PASSING = "passing"
T = TypeVar("T")


class LargePart:
    """Derive from this, with `slots=True`, where a part has thirty attributes or more.

    Python reaches those of so large an object slowly. The fields then have slots, and only the others are counted.
    """


def passing(first: Callable[[], T]) -> T:
    """A field that means nothing once the rig has been switched off. A resume sets it to `first()` again."""
    return field(default_factory=first, metadata={PASSING: True})


def unknown() -> float:
    return float("nan")
