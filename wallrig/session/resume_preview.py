"""What a resume would do, and which changes to the two files it could take, before any device is opened."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controllers.controller import Controller
from daq.recording import read_recording
from wallrig.errors import InputError
from wallrig.files.editing import value_at
from wallrig.files.overrides import MAX_CORRECTION, THRESHOLDS
from wallrig.files.pair import beside
from wallrig.files.setup import Setup
from wallrig.files.source import Source
from wallrig.files.splicing import as_toml
from wallrig.records.recovery import recover
from wallrig.records.support import units_of
from wallrig.session.briefing import briefing, differences, test_file_of
from wallrig.session.resuming import earlier_run, setup_as_left
from wallrig.units.display import Units
from wallrig.units.durations import clock_time


@dataclass(frozen=True)
class Change:
    """A table that has been edited since the test began. `override` gives the resumed test all of it."""

    override: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Preview:
    """With a `refusal`, there are only the `changes`, one of which may lift it."""

    changes: tuple[Change, ...]
    refusal: str = ""
    earlier: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    setup: Setup | None = None


def preview(path: Path, overrides: Sequence[str]) -> Preview:
    """A crashed run's journal is sealed first, as a resume would."""
    recover(path)
    recording = read_recording(path)
    left, units = setup_as_left(recording), units_of(recording.config, None)
    changes = tuple(_changes(left, test_file_of(recording, left)))
    try:
        earlier = earlier_run(recording, overrides, False)
    except InputError as error:
        return Preview(changes, units.prose(str(error)))
    controller = Controller(earlier.setup.plan)
    earlier.restore(controller)
    said = [(kind, units.prose(text)) for kind, text in briefing(recording, earlier.setup, controller)]
    before, warnings = (tuple(text for kind, text in said if kind == wanted) for wanted in ("earlier", "warning"))
    return Preview(
        changes, "", before, warnings, tuple(map(units.prose, resume_steps(controller, units))), earlier.setup
    )


def resume_steps(controller: Controller, units: Units) -> Iterator[str]:
    plan, progress = controller.plan, controller.sequence.progress
    yield "start every set-point from the rig's measured feedback" + ", keeping the zeros" * controller.tared
    if controller.outcome:
        yield f"only unload, because {controller.outcome.reason}"
        return
    load = plan.vertical_load.load
    yield f"bring the axial load to {load:g} kN if it has been lost, with the lateral force near zero"
    proof = "prove the signs with a small push if it was, then " * (plan.prove and plan.lateral.servo)
    leg = progress.leg
    move = f"to {leg.end:+.4g} mm, at {units.of('mm/s').amount(leg.speed * progress.speed_factor, '.3g')}"
    if leg.force_rate:
        goal = "" if progress.goal is None else f"to {progress.goal + 0.0:+.4g} kN "
        rate = units.of("kN/s").amount(leg.force_rate * progress.speed_factor, ".3g")
        move = f"{goal}at {rate}, and no further than {leg.end:+.4g} mm"
    yield f"{proof}move from where the wall is {move}"
    more = "" if math.isnan(left := progress.time_left()) else f": {clock_time(left)} more"
    yield f"go on from level {progress.index + 1}, cycle {progress.cycle}{more}"


def _changes(left: Setup, test: Path | None) -> Iterator[Change]:
    if not test:
        return
    for stored, file, keys in (
        (left.test_source, test, [[key] for key in THRESHOLDS]),
        (left.rig_source, beside(test, left.test.rig), [["devices"], ["triggers"], ["outputs"], MAX_CORRECTION]),
    ):
        try:
            first, in_force, now = stored.parse(), stored.settings(), Source.read(file).parse()
        except InputError:  # the briefing says so
            continue
        for key in keys:
            name, new = ".".join(key), _at(now, key)
            empty: Any = [] if name == "limits" else None if key == MAX_CORRECTION else {}
            began, old, new = (empty if each is None else each for each in (_at(first, key), _at(in_force, key), new))
            if differences(began, new, name) and (places := differences(old, new, name)):
                lines = (_line(place, in_force, now) for place in places)
                yield Change(f"{name}={'' if new is None else as_toml(new)}", tuple(lines))


def _line(place: str, before: Any, after: Any) -> str:
    old, new = (_at(each, place.split(".")) for each in (before, after))
    was = "not given" if old is None else as_toml(old)
    return f"{place}: {'removed' if new is None else as_toml(new)} (was {was})"


def _at(data: Any, key: Sequence[str]) -> Any:
    return value_at(data, [int(part) - 1 if part.isdecimal() else part for part in key])
