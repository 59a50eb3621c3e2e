"""What the operator is told before a resumed test asks to start."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from controllers.controller import Controller
from controllers.interventions import INTERVENTION
from daq.recording import Recording
from wallrig.errors import InputError
from wallrig.files.pair import beside
from wallrig.files.setup import Setup, load_setup
from wallrig.files.source import Source

MOST_KEYS = MOST_LINES = 8


def briefing(recording: Recording, setup: Setup, controller: Controller) -> Iterator[tuple[str, str]]:
    """Each is an event's kind and text."""
    outcome, reason = recording.attrs["outcome"], recording.attrs.get("outcome_reason")
    said = [f"the last run ended as {outcome}" + (f": {reason}" if reason else "")]
    said += [f"an alarm stood at its end: {each.text}" for each in controller.supervisor.standing]
    for kind, words in (("stop_rule", "a stop rule was met"), (INTERVENTION, "the operator intervened")):
        texts = [f"at {e.time:.0f} s {words}: {e.text}" for e in recording.events if e.kind == kind]
        hidden = [f"{words} {len(texts) - MOST_LINES} times before these"] if len(texts) > MOST_LINES else []
        said += hidden + texts[-MOST_LINES:]
    yield from (("earlier", text) for text in said)
    yield from (("warning", text) for text in changed_files(recording, setup))


def changed_files(recording: Recording, setup: Setup) -> Iterator[str]:
    """A resume goes by the copies in the recording, whatever has become of the files."""
    path = test_file_of(recording, setup)
    if not path:
        return
    for stored, file in ((setup.test_source, path), (setup.rig_source, beside(path, setup.test.rig))):
        try:
            keys = _unused_changes(stored, Source.read(file).parse()) if file.exists() else []
        except InputError:
            keys = ["it can no longer be read"]
        if keys:
            more = f" and {len(keys) - MOST_KEYS} more" if len(keys) > MOST_KEYS else ""
            yield (
                f"{file} has changed since the test began: {', '.join(keys[:MOST_KEYS])}{more}. The change is NOT "
                "used: a resume goes by the copy in the recording. Limits, stop rules, thresholds and devices can be "
                "changed, with `--set`."
            )
    history = setup.test.history
    if history and (name := history.file):
        with suppress(InputError):
            again = load_setup(path, setup.overrides)
            if again.test.history == history and asdict(again.plan.history) != asdict(setup.plan.history):
                yield f"{beside(path, name)} has changed since the test began. The change is NOT used."


def _unused_changes(stored: Source, now: Mapping[str, Any]) -> list[str]:
    """One that the run has been given as an override is used."""
    unlike = differences(stored.settings(), now, "")
    return [
        key
        for key in differences(stored.parse(), now, "")
        if any(f"{key}.".startswith(f"{each}.") or each.startswith(f"{key}.") for each in unlike)
    ]


def test_file_of(recording: Recording, setup: Setup) -> Path | None:
    """Where it was when the test began, or else beside the recording, if it is for the same specimen."""
    stated = Path(str(recording.attrs.get("test_file") or "test.toml"))
    with suppress(OSError):
        if stated.is_absolute() and stated.is_file():
            return stated
    path = recording.path.with_name(stated.name.rpartition("\\")[2])
    with suppress(InputError, AttributeError):
        if Source.read(path).parse().get("specimen", {}).get("name") == setup.test.specimen.name:
            return path
    return None


def differences(old: Any, new: Any, key: str) -> list[str]:
    """The keys whose values differ, each beginning with `key`."""
    if isinstance(old, list | type(None)) and isinstance(new, list | type(None)) and _are_tables(old, new):
        old, new = ({str(n): table for n, table in enumerate(each or [], 1)} for each in (old, new))
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        old, new = ({name.lower(): value for name, value in each.items()} for each in (old, new))
        inner = (differences(old.get(name), new.get(name), f"{key}.{name}".lstrip(".")) for name in old | new)
        return [each for found in inner for each in found]
    return [] if old == new else [key]


def _are_tables(*lists: list[Any] | None) -> bool:
    return all(isinstance(entry, Mapping) for entries in lists for entry in entries or [])
