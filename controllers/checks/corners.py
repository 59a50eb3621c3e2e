"""What cracks can do to the transducers at the wall's top corners, which is no fault of theirs."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from controllers.checks.shape import agreed, shrunk
from controllers.plan import clamped

STILL = 0.03  # mm: a sensor that stays within this has not moved
NOISES = 5.0  # times a transducer's noise that is no movement
CRACKING = 0.25
"""How far cracks may move one corner, as a share of the wall's travel over ground that it has not yet covered."""
FORGETTING = 0.15  # how fast that allowance lapses on the way back, against how fast it was earned
NEAR = 0.95  # of the furthest displacement or the largest force so far: beyond this the wall may be cracking
UNCRACKED = 0.0005  # of the wall's height: the displacement within which no wall cracks
LONGEST_STEP = 0.2  # mm in a tick: more is a sensor's jump, and no new ground


class Anchor(NamedTuple):
    """How things stood when a transducer last moved."""

    reading: float
    pin: float
    by_stroke: float
    other: float
    doubt: float


@dataclass
class Corner:
    """One transducer at the top of the wall."""

    offset: float = 0.0  # from the stroke: what cracks, or the operator, account for
    usual: float = math.nan  # the rest of that difference, a moment ago
    place: float = math.nan  # its reading, a moment ago
    base: float = 0.0  # `usual`, as it was before the wall came to new ground or a new force
    parted: float = 0.0  # the part of that offset which the other end has matched, the other way
    unwitnessed: float = 0.0  # the part of that offset which was put down to cracks with no witness
    anchor: Anchor | None = None


@dataclass
class Cracks:
    """Each method takes the corners' differences from the stroke, and returns what cracks leave of them."""

    furthest: list[float] = field(default_factory=lambda: [0.0, 0.0])  # negative, then positive
    unspent: float = 0.0  # of what cracks may have done to a lone sensor on the last new ground

    def may_open(self, top: float, height: float) -> bool:
        return abs(top) > max(NEAR * self.furthest[top > 0], UNCRACKED * height)

    def on_new_ground(
        self, corners: list[Corner], offs: list[float], doubt: float, top: float, height: float, witnessed: bool
    ) -> list[float]:
        """`witnessed` says that the last of the corners is only a witness."""
        # Only what has come about on this ground counts. A sensor that has crept before gains nothing from it.
        fresh, moves = [off - corner.base for off, corner in zip(offs, corners, strict=True)], [0.0] * len(offs)
        furthest = self.furthest[top > 0]
        most = CRACKING * clamped(abs(top) - max(furthest, UNCRACKED * height), 0.0, LONGEST_STEP)
        self.furthest[top > 0] = max(furthest, abs(top))
        if len(offs) == 1:
            moves = [clamped(shrunk(fresh[0], doubt + STILL), -most, most)]
            self.unspent += most - abs(moves[0])
            corners[0].unwitnessed += moves[0]
        else:
            parted = agreed(shrunk(fresh[0], doubt + STILL), -shrunk(fresh[1], doubt + STILL))
            fresh, moves = [fresh[0] - parted, fresh[1] + parted], [parted, -parted]
            corners[0].parted += parted
            corners[1].parted -= parted
            # One end that moves by itself looks like a sensor that creeps. Only a witness has the benefit of that
            # doubt, and only on a wall that is not parting evenly.
            if witnessed and abs(corners[1].parted) < 3 * STILL:
                moves[1] += clamped(shrunk(own_part(fresh, 1, doubt), STILL), -most, most)
        for corner, move in zip(corners, moves, strict=True):
            corner.offset += move
        return [off - move for off, move in zip(offs, moves, strict=True)]

    def on_the_way_back(self, corner: Corner, off: float, doubt: float, travel: float) -> float:
        """For a lone sensor. On new ground a crack may pass for flex or rotation, and it shows as those go."""
        most = min(self.unspent, CRACKING * travel)
        move = clamped(shrunk(off, doubt), -most, most)
        corner.offset, corner.unwitnessed = corner.offset + move, corner.unwitnessed + move
        self.unspent = max(0.0, self.unspent - abs(move) - most * FORGETTING)
        return off - move


def own_part(offs: list[float], n: int, doubt: float) -> float:
    """How much of a transducer's difference from the stroke can only be its own."""
    own = offs[n]
    if -doubt <= own <= doubt or len(offs) == 1:
        return shrunk(own, doubt)
    other = offs[1 - n]
    return agreed(agreed(shrunk(own, doubt), own - other), shrunk(own + other, 2 * doubt))
