"""`--fault NAME@SECONDS`: which faults a simulated run meets, and when."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from wallrig.errors import InputError
from wallrig.files.schema import nearest
from wallrig.files.setup import Setup

HOST_FAULTS = ("disk-full", "late-loop")
_NUMBER = r"\d{1,9}(?:\.\d*)?"


@dataclass(frozen=True, order=True)
class FaultStep:
    """A fault starts or ends, `time` seconds after the start of the lateral history."""

    time: float
    name: str
    starts: bool


def plan_faults(setup: Setup, texts: Sequence[str]) -> list[FaultStep]:
    """In order of time."""
    from simulators.bench import Bench
    from simulators.faults import FAULTS, LINK_FAULTS, Saboteur
    from wallrig.session.laboratory import laboratory

    steps, names = [], [*FAULTS, *LINK_FAULTS, *HOST_FAULTS]
    for text in texts:
        if not (match := re.fullmatch(rf"([A-Za-z_-]+)(:\w+)?@({_NUMBER})(?:\+({_NUMBER}))?", text.strip())):
            raise InputError(f"--fault {text}: write NAME@SECONDS, like lvdt-stuck@60, or NAME@SECONDS+DURATION.")
        name, start, duration = match[1].lower().replace("_", "-"), float(match[3]), float(match[4] or math.inf)
        if name not in names:
            raise InputError(f"--fault {text}: no such fault. {nearest(name, names)} The faults: {', '.join(names)}.")
        if match[2] and name not in LINK_FAULTS:
            raise InputError(f"--fault {text}: only a link's fault takes a device. Leave {match[2]} out.")
        name += match[2] or ""
        if name not in HOST_FAULTS:
            try:
                Saboteur(Bench(laboratory(setup), float)).set_fault(name, True)
            except ValueError as error:
                raise InputError(f"--fault {text}: {error}. Choose another fault.") from None
        if duration <= 0:
            raise InputError(f"--fault {text}: its duration must be more than zero.")
        steps += [FaultStep(start, name, True), FaultStep(start + duration, name, False)]
    return sorted(step for step in steps if step.time < math.inf)
