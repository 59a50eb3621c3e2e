"""All that a program or a file can depend on, a line for each thing.

`python -m tests.released.surface` prints it. At a release, add its new lines to surface.txt, and remove none.
"""

import inspect
import tempfile
import typing
import zipfile
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

import wallrig
from controllers import operator
from simulators.faults import FAULTS, LINK_FAULTS
from wallrig.cli import app
from wallrig.examples import EXAMPLES
from wallrig.files import experiment_file, rig_file
from wallrig.files.devices import BUILT_IN
from wallrig.session.run import Run
from wallrig.simulation.fault_plan import HOST_FAULTS

COMMANDS = typer.main.get_command(app).commands


def flags_of(name):
    return {flag for param in COMMANDS[name].params for flag in (*param.opts, *param.secondary_opts) if flag[0] == "-"}


def key_paths(kind, path=""):
    """Each key of a table, and as KEY=WORD each word that it takes."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield (inner := f"{path}.{field.alias or name}")
            yield from key_paths(field.annotation, inner)
    elif typing.get_origin(kind) is typing.Literal:
        yield from (f"{path}={word}" for word in typing.get_args(kind))
    for part in typing.get_args(kind):
        yield from key_paths(part, path)


def json_paths(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from json_paths(inner, f"{path}.{key}")
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from json_paths(inner, path)


def python_lines():
    for name in wallrig.__all__:
        yield f"wallrig.{name}"
        thing = getattr(wallrig, name)
        if inspect.isfunction(thing) or name in ("Port", "Identity"):
            for place, (argument, found) in enumerate(inspect.signature(thing).parameters.items()):
                default = "" if found.default is found.empty else f"={found.default!r}"
                yield f"wallrig.{name}({'*' if found.kind is found.KEYWORD_ONLY else place} {argument}{default})"


def result_lines(folder):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(folder)
    yield from json_paths(wallrig.analyze(folder / "whole.h5", drifts=[0.01]).to_json(), "analyze --json ")
    for example in "hoque", "elgawady":
        yield from json_paths(wallrig.predict(folder / "examples" / example).to_json(), "predict --json ")
    run = Run.resumed(folder / "killed.h5")
    yield from json_paths(run.status(), "ctl status --json ")
    run.close()


def surface():
    lines = {
        *python_lines(),
        *key_paths(experiment_file.ExperimentFile, "test.toml "),
        *key_paths(rig_file.RigFile, "rig.toml "),
    }
    lines |= {f"wallrig {name} {flag}".strip() for name in COMMANDS for flag in ("", *flags_of(name))}
    lines |= {f"wallrig ctl {verb}" for verb in operator.COMMANDS} | {f"wallrig init {name}" for name in EXAMPLES}
    lines |= {f"wallrig run --fault {name}" for name in (*FAULTS, *LINK_FAULTS, *HOST_FAULTS)}
    for driver, table in BUILT_IN.items():
        lines |= set(key_paths(getattr(import_module(f"wallrig.files.devices.{driver}"), table), f"rig.toml {driver}"))
    with tempfile.TemporaryDirectory() as folder:
        return lines | set(result_lines(Path(folder)))


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
