"""A test file and its rig file, read together into everything that a run needs."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from controllers.plan import Plan
from protocols.history import History
from wallrig.errors import InputError
from wallrig.files.experiment_file import ExperimentFile
from wallrig.files.feasibility import check_plan, check_rate
from wallrig.files.history_table import HistoryTable
from wallrig.files.overrides import as_written
from wallrig.files.pair import FilePair, beside, file_of, pair_of, read_pair
from wallrig.files.planning import make_plan
from wallrig.files.problems import Problems
from wallrig.files.readable import unreadable
from wallrig.files.roles import check_roles, check_sensor_roles
from wallrig.files.source import Source
from wallrig.files.spare_devices import spare_devices
from wallrig.files.validation import validate

Build = Callable[[HistoryTable, float], History]


@dataclass(frozen=True)
class Setup(FilePair):
    plan: Plan
    overrides: tuple[str, ...]
    earlier_test: Path | None = None
    path: Path | None = None  # of the test file

    def check_thresholds(self, before: "Setup | None" = None) -> None:
        """Refuse one that its sensor cannot read. A test that is under way keeps those that it had `before`."""
        kept = list(unreadable(before.plan)) if before else []
        problems = Problems()
        for of_rig, place, problem in unreadable(self.plan):
            if (of_rig, place, problem) not in kept:
                problems.add((self.rig_source if of_rig else self.test_source).error(place, problem))
        problems.refuse()

    def check_rate(self, measured: float = 0.0) -> None:
        check_rate(self.plan, self.wiring, self.test_source, measured)

    def config(self) -> dict[str, str]:
        """What a recording keeps under /config. `setup_from_config` reads it back."""
        resolved = {
            "units": "kN, mm, s, MPa",
            "test": self.test.model_dump(by_alias=True),
            "rig": self.rig.model_dump() | {"devices": {n: d.model_dump() for n, d in self.wiring.devices.items()}},
            "levels": []
            if self.plan.logging
            else [vars(replace(level, path=())) for level in self.plan.history.levels],
            "lateral_gain": self.plan.lateral_gain,
            "spare_devices": self.wiring.spare,
        }
        return {
            "test": self.test_source.text,
            "rig": self.rig_source.text,
            "history": json.dumps(asdict(self.plan.history)),
            "overrides": json.dumps(self.overrides),
            "resolved": json.dumps(resolved, indent=1, default=str),
        }


def load_setup(path: Path, overrides: Sequence[str] = ()) -> Setup:
    """Read and check both files. Each override is KEY=VALUE, for a key of the test file."""
    path = file_of(path)
    pair = read_pair(path, overrides, check_sensor_roles)
    setup = _assemble(pair, overrides, lambda table, height: table.build(height, path.parent))
    setup = replace(setup, path=path.absolute())
    if name := setup.test.specimen.earlier_test:
        if not (earlier := beside(path, name)).is_file():
            raise setup.test_source.error(("specimen", "earlier_test"), f"there is no file {earlier}. Correct the name")
        return replace(setup, earlier_test=earlier.absolute())
    return setup


def setup_from_config(config: Mapping[str, str], origin: str, overrides: Sequence[str] = ()) -> Setup:
    """The history is taken as it was resolved, so that a table's file need not be there any more."""
    test, rig = (Source(f"{origin}:/config/{name}", config[name]) for name in ("test", "rig"))
    stored = json.loads(config["history"])
    overrides = [*json.loads(config["overrides"]), *overrides]
    spare = json.loads(config.get("resolved", "{}")).get("spare_devices", [])  # the first release had none
    return _assemble(pair_of(test, lambda _: rig, overrides), overrides, lambda *_: History.from_data(stored), spare)


def described(test: Source, rig: Source, overrides: Sequence[str], history: str) -> Setup:
    """For a test that is over: the files need only describe it, and need not be fit to run it again."""
    pair = pair_of(test, lambda _: rig, overrides, check_sensor_roles)
    followed = History.from_data(json.loads(history)) if pair.test.history else None
    unlimited = pair.test.model_copy(update={"limits": []})  # they may name a channel that has been renamed
    plan = make_plan(unlimited, pair.rig, pair.wiring, followed, pair.test_source, pair.rig_source)
    return Setup(pair.test, pair.rig, pair.wiring, pair.test_source, pair.rig_source, plan, tuple(overrides))


def amended(setup: Setup, settings: Sequence[str] = (), rig: Source | None = None) -> Setup:
    """The same test, with more overrides or another text for its rig file. No file is read again."""
    overrides = [*setup.overrides, *settings]
    pair = pair_of(setup.test_source, lambda _: rig or setup.rig_source, overrides)
    return _assemble(pair, overrides, lambda *_: setup.plan.history, setup.wiring.spare)


def plan_with(setup: Setup, settings: Sequence[str]) -> Plan:
    """For `ctl set`. Its errors name no file and no `--set`, since the operator used neither."""
    test, rig = (replace(source, name="") for source in (setup.test_source, setup.rig_source))
    changed = amended(replace(setup, test_source=test), settings, rig)
    changed.check_thresholds(setup)
    return changed.plan


def load_replacement(setup: Setup, path: Path) -> History:
    """The [history] of another file, checked against the running test's rig like a new test's."""
    source = Source.read(path)
    data = source.parse()
    if (table := data.get(as_written("history", data))) is None:
        raise InputError(f"{path} has no [history] table. Give a file with one, such as a test file.")
    history = _built(
        validate(HistoryTable, table, source, ("history",)), setup.test, source, lambda t, h: t.build(h, path.parent)
    )
    check_plan(replace(setup.plan, history=history), setup.wiring, source, setup.rig_source)
    return history


def _built(table: HistoryTable, test: ExperimentFile, source: Source, build: Build) -> History:
    try:
        return build(table, test.specimen.height)
    except ValueError as error:
        raise source.error(("history",), str(error)) from None


def _assemble(pair: FilePair, overrides: Sequence[str], build: Build, spare: Sequence[str] | None = None) -> Setup:
    """A test that is under way keeps the `spare` devices that it began with, and so the same channels."""
    test, rig, wiring, source, rig_source = pair.test, pair.rig, pair.wiring, pair.test_source, pair.rig_source
    problems = Problems()
    with problems.noted():
        check_roles(test, rig, wiring, source, rig_source)
    with problems.noted():
        history = _built(test.history, test, source, build) if test.history else None
    problems.refuse()
    plan = make_plan(test, rig, wiring, history, source, rig_source)
    if spare := spare_devices(plan, wiring) if spare is None else [name for name in spare if name in wiring.in_loop]:
        wiring = wiring.sparing(spare)
        plan = make_plan(test, rig, wiring, history, source, rig_source)
    plan.triggers = tuple(trigger.rule(name, test.specimen.height) for name, trigger in rig.triggers.items())
    check_plan(plan, wiring, source, rig_source)
    return Setup(test, rig, wiring, source, rig_source, plan, tuple(overrides))
