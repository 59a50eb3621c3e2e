"""Windows will not rename or remove a file that a window or a virus scanner has open, nor open one meanwhile."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

_T = TypeVar("_T")
_WAIT = 0.002  # s; a window that loads a long record lets go of it only between two blocks


def patiently(step: Callable[[], _T], seconds: float = 0.5) -> _T:
    """Repeats a step for as long as it is refused, up to about this time."""
    for _ in range(round(seconds / _WAIT)):
        with suppress(PermissionError):
            return step()
        time.sleep(_WAIT)
    return step()
