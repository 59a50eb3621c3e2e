"""The states of a run, and the one table of what may follow what."""

from enum import Enum, IntEnum, auto


class State(IntEnum):
    """The numbers are recorded in the `state` channel."""

    READY = 0  # nothing has moved, and nothing will until the start is given
    RUNNING = 1
    HOLD = 2  # the history stands still; both loops stay closed
    LATERAL_FROZEN = 3  # the lateral command is fixed; the verticals balance on the last good position
    FROZEN = 4  # every set-point is fixed
    TRIPPED = 5  # the interlock is open
    FINISHED = 6

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


READY, RUNNING, HOLD, TRIPPED = State.READY, State.RUNNING, State.HOLD, State.TRIPPED
"""For the tick, where looking a member up in its enum costs as much as a dozen sums."""


class Trigger(Enum):
    RESUME = auto()
    RELEASE = auto()  # the suspect reading is sound again, or is accepted, replaced or given up
    HOLD = auto()
    UNLOAD = auto()
    FREEZE_LATERAL = auto()
    FREEZE_ALL = auto()
    TRIP = auto()
    FINISH = auto()


_S, _T = State, Trigger
TRANSITIONS: dict[State, dict[Trigger, State]] = {
    _S.READY: {_T.RESUME: _S.RUNNING, _T.UNLOAD: _S.RUNNING, _T.TRIP: _S.TRIPPED, _T.FINISH: _S.FINISHED},
    _S.RUNNING: {
        _T.HOLD: _S.HOLD,
        _T.UNLOAD: _S.RUNNING,
        _T.FREEZE_LATERAL: _S.LATERAL_FROZEN,
        _T.FREEZE_ALL: _S.FROZEN,
        _T.TRIP: _S.TRIPPED,
        _T.FINISH: _S.FINISHED,
    },
    _S.HOLD: {
        _T.RESUME: _S.RUNNING,
        _T.UNLOAD: _S.RUNNING,
        _T.FREEZE_LATERAL: _S.LATERAL_FROZEN,
        _T.FREEZE_ALL: _S.FROZEN,
        _T.TRIP: _S.TRIPPED,
    },
    # No UNLOAD from these two: the suspect reading is first given up, which releases them.
    _S.LATERAL_FROZEN: {_T.RELEASE: _S.HOLD, _T.FREEZE_ALL: _S.FROZEN, _T.TRIP: _S.TRIPPED},
    _S.FROZEN: {_T.RELEASE: _S.HOLD, _T.TRIP: _S.TRIPPED},
    _S.TRIPPED: {},
    _S.FINISHED: {},
}
