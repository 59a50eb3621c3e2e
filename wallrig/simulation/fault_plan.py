"""`--fault NAME@SECONDS`: which faults a simulated run meets, and when."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from controllers.sequence import Stage
from wallrig.errors import InputError
from wallrig.files.schema import nearest
from wallrig.files.setup import Setup
from wallrig.units.conversion import in_unit_of

HOST_FAULTS = ("disk-full", "late-loop")
STAGES = {stage.label.replace(" ", "-"): stage for stage in Stage if stage is not Stage.DONE}
_NUMBER = r"\d{1,9}(?:\.\d*)?"
_FAULT = re.compile(
    rf"(?P<name>[A-Za-z_-]+)(?::(?P<where>\w+)(?:=(?P<size>[^@]{{1,40}}))?)?"
    rf"@(?:(?P<stage>[A-Za-z_ -]+):)?(?P<start>{_NUMBER})(?:\+(?P<duration>{_NUMBER}))?"
)


@dataclass(frozen=True, order=True)
class FaultStep:
    """A fault starts or ends, `time` seconds after this run has reached `stage`."""

    time: float
    name: str
    starts: bool
    stage: Stage = Stage.HISTORY


def plan_faults(setup: Setup, texts: Sequence[str]) -> list[FaultStep]:
    """In order of time."""
    steps = []
    for text in texts:
        try:
            steps += _steps(setup, text.strip())
        except ValueError as error:
            raise InputError(f"--fault {text}: {error}") from None
    return sorted(step for step in steps if step.time < math.inf)


def idle_faults(setup: Setup, texts: Sequence[str]) -> Iterator[str]:
    """Those that wait for a stage which this test does not have. The proving move is the only one that it may lack."""
    servo = setup.plan.lateral.servo
    for text in () if servo and setup.plan.prove else texts:
        if any(step.stage is Stage.PROVE for step in plan_faults(setup, [text])):
            why = "control.prove_signs is false" if servo else "its lateral load has no servo"
            yield f"--fault {text} will never start: the test has no proving move, since {why}. Name another stage."


def _steps(setup: Setup, text: str) -> list[FaultStep]:
    if not (match := _FAULT.fullmatch(text)):
        raise ValueError("write NAME@SECONDS, like lvdt-stuck@60, or NAME@SECONDS+DURATION, or NAME@STAGE:SECONDS.")
    name = _name(setup, _word(match["name"]), match["where"], match["size"])
    if (stage := _word(match["stage"] or "history")) not in STAGES:
        raise ValueError(f"no such stage. Choose from: {', '.join(STAGES)}.")
    start, duration = float(match["start"]), float(match["duration"] or math.inf)
    if duration <= 0:
        raise ValueError("its duration must be more than zero.")
    return [FaultStep(start, name, True, STAGES[stage]), FaultStep(start + duration, name, False, STAGES[stage])]


def _word(text: str) -> str:
    return re.sub("[_ ]", "-", text.lower())


def _name(setup: Setup, kind: str, where: str | None, size: str | None) -> str:
    """As the simulator takes it."""
    from simulators.bench import Bench
    from simulators.faults import FAULTS, INPUT_FAULTS, LINK_FAULTS, FaultInjector
    from wallrig.simulation.laboratory import laboratory

    if kind not in (names := [*FAULTS, *INPUT_FAULTS, *LINK_FAULTS, *HOST_FAULTS]):
        raise ValueError(f"no such fault. {nearest(kind, names)}")
    if where and kind not in (*LINK_FAULTS, *INPUT_FAULTS):
        raise ValueError(f"only a link's fault takes a device, and only an input's a channel. Leave :{where} out.")
    if bool(size) != (kind == "input-shifted"):
        raise ValueError("input-shifted needs a size, and no other fault takes one: input-shifted:force=30kN@5.")
    name = f"{kind}:{where}" if where else kind
    if kind in INPUT_FAULTS:
        units = {channel.name: channel.unit for channel in setup.plan.channels}
        if where not in units:
            raise ValueError(f"name one of this rig's inputs, like {kind}:force@5. {nearest(where or '', units)}")
        name += f"={in_unit_of(size, units[where]):g}" if size else ""
    if kind not in HOST_FAULTS:
        try:
            FaultInjector(Bench(laboratory(setup), float)).set_fault(name, True)
        except ValueError as error:
            raise ValueError(f"{error}. Choose another fault.") from None
    return name
