"""What a check can find, and what is done about it."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

Kind = Literal["fault", "limit"]


class Action(IntEnum):
    """In rising order of severity."""

    WARN = 0
    HOLD = 1
    UNLOAD = 2
    FREEZE_LATERAL = 3
    FREEZE_ALL = 4
    TRIP = 5

    @property
    def freezes(self) -> bool:
        """Whether it says that a signal is suspect."""
        return Action.FREEZE_LATERAL <= self <= Action.FREEZE_ALL


@dataclass(frozen=True)
class Alarm:
    """`code` names the check, and `key` the setting that gives its tolerance. `commands` lead out, as `ctl` takes them.

    The residual is infinite where the check has only a yes or a no.
    """

    code: str
    action: Action
    kind: Kind
    channel: str
    residual: float
    tolerance: float
    unit: str
    key: str
    text: str
    advice: str
    commands: tuple[str, ...] = ()

    @property
    def cause(self) -> str:
        return cause_of(self.code, self.channel, self.key)

    @property
    def blocks_resume(self) -> bool:
        return self.action not in (Action.WARN, Action.UNLOAD)

    @property
    def remedy(self) -> str:
        if not self.commands:
            return self.advice
        *others, last = (f"`{'wallrig ctl FILE ' * (not n)}{command}`" for n, command in enumerate(self.commands))
        return f"{self.advice}. Ways out: {', '.join(others)}{' or ' * bool(others)}{last}"


def cause_of(code: str, channel: str, key: str) -> str:
    """The same for as long as an alarm's cause is."""
    return f"{code} {channel} {key}"
