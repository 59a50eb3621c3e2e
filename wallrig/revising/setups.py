"""The test and the rig as the record has them, and as they are corrected."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from wallrig.errors import InputError
from wallrig.files.overrides import is_for_rig, key_of
from wallrig.files.setup import Setup, described
from wallrig.files.source import Source

RIG, OVERRIDES = "revised_rig", "revised_overrides"
_TARE = ["control", "zero_load_cells"]


def as_run(config: Mapping[str, str], origin: Path) -> Setup:
    return _stored(config, origin, "rig", "overrides")


def as_recorded(config: Mapping[str, str], origin: Path) -> Setup:
    """Or as it was last revised."""
    return _stored(config, origin, RIG, OVERRIDES) if RIG in config else as_run(config, origin)


def _stored(config: Mapping[str, str], origin: Path, rig: str, overrides: str) -> Setup:
    test, rig_source = (Source(f"{origin}:/config/{name}", config[name]) for name in ("test", rig))
    return described(test, rig_source, json.loads(config[overrides]), config["history"])


def corrected(old: Setup, config: Mapping[str, str], rig: Path | None, settings: Sequence[str]) -> Setup:
    for setting in settings:
        if "=" in setting and (key := key_of(setting))[0] not in ("specimen", "units") and key != _TARE:
            raise InputError(
                f"--set {setting}: what the controller went by stays as it was. A revision can change only units, "
                "control.zero_load_cells and the keys of specimen. Correct the rig in a copy of its file, with --rig."
            )
    source = Source.read(rig) if rig else old.rig_source
    if "specimen" in (keys := source.parse()) and "devices" not in keys:
        raise InputError(
            f'{rig} is a test file. Give --rig the rig file, and correct the wall like --set "specimen.height=1750 mm".'
        )
    overrides = [*old.overrides, *settings]
    with suppress(InputError):
        return described(old.test_source, source, overrides, config["history"])
    # The run's own --set may name a device or a trigger that this rig file lacks.
    return described(old.test_source, source, [each for each in overrides if not is_for_rig(each)], config["history"])
