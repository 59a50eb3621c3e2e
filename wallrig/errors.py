"""The one error that a user's input can cause."""

from collections.abc import Sequence


class InputError(Exception):
    """Bad input. The message names the file, the place and the remedy. Nothing has moved."""

    gathered: Sequence[str] = ()

    @property
    def problems(self) -> tuple[str, ...]:
        """Each mistake by itself. One that lies in a test file or a rig file is a `Placed`."""
        own = self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)
        return tuple(self.gathered) or (own,)
