"""What a message calls the things that its reader can type or press, which a terminal and a window differ in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terms:
    flags: bool
    trip: str  # what opens the interlock
    trip_while_stopping: str

    def __call__(self, name: str) -> str:
        """An input: its flag, or the label of its field."""
        return f"--{name}" if self.flags else name.capitalize()


TERMINAL = Terms(True, "Ctrl-C", "Ctrl-C again")
WINDOW = Terms(False, "TRIP", "TRIP")
