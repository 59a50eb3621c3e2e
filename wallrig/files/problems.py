"""Errors that do not depend on each other, gathered so that one `check` reports them all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from wallrig.errors import InputError

MAX_PROBLEMS = 20


def refused(messages: list[str], problems: Sequence[str] = ()) -> InputError:
    """`problems` are given where a message may hold several."""
    hidden = len(messages) - MAX_PROBLEMS
    more = [f"And {hidden} more. Mend these, and check again."] if hidden > 0 else []
    error = InputError("\n".join([*messages[:MAX_PROBLEMS], *more]))
    error.gathered = problems or messages
    return error


class Problems:
    def __init__(self) -> None:
        self._messages: list[str] = []
        self._problems: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, error: InputError) -> None:
        if str(error) not in self._messages:
            self._messages.append(str(error))
            self._problems += error.problems

    @contextmanager
    def noted(self) -> Iterator[None]:
        """An InputError ends the block, and is kept for `refuse`."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def refuse(self) -> None:
        """Raise all that were found, if any were."""
        if self._messages:
            raise refused(self._messages, self._problems)
