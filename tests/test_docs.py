"""The manual is true: its examples run, its links lead somewhere, and its reference is whole.

Each page's blocks run in order, in a folder of its own. A word after a block's language changes that:

    sh rig              needs a real rig, so its commands and flags are only parsed
    sh first-terminal   starts a run, and goes on to the next block
    sh second-terminal  commands for that run, given once it waits for the operator

A toml block whose first line is a comment like `# wall/rig.toml` is a whole file, and is saved under that name.
"""

import ast
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import tempfile
import time
import tomllib
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from typer.testing import CliRunner

import wallrig
from tests.examples import QUICK, QUICK_START, command, levels
from tests.released.surface import COMMANDS, flags_of, key_paths
from wallrig.cli import app
from wallrig.examples import write_example
from wallrig.files import experiment_file, rig_file
from wallrig.files.devices import BUILT_IN
from wallrig.files.setup import load_setup
from wallrig.session.channel import send

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
RUN = wallrig.run
FENCE = re.compile(r"^```(\w*) ?([\w-]*)\n(.*?)^```", re.M | re.S)
WHOLE_FILE = re.compile(r"# (\w+/\w+\.toml)\n")

SHORTER = [*QUICK_START, QUICK, "stop.after=30 s"]
"""Added to every test that an example runs, but the tutorial's rehearsal, which runs whole, at 50 Hz."""
OTHER_PROGRAMS = {"python3", "python", "source", "sudo", "mbpoll", "pip", "pytest", "xvfb-run"}
PARSED_ONLY = {"figures.md"}  # its commands are the benchmarks

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", text_of(page))


def spans(text):
    return re.findall(r"`([^`]+)`", text)


def rows(text):
    return [re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines() if line.startswith("| `")]


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """The files that the pages take for granted."""
    folder = tmp_path_factory.mktemp("manual")
    test = write_example("demo", folder / "wall-1")
    record = wallrig.read(wallrig.run(test, folder / "wall.h5", simulate=True, overrides=levels(0.5, 1, speed=1)).path)
    for name in "wall-0", "wall-1":
        shutil.copy(folder / "wall.h5", folder / f"{name}.h5")
    samples = np.column_stack([record.channels["time"], *record.pair()])[record.channels["level"] > 0]
    table = "Time (s),Displacement (mm),Force (kN)\n" + "".join(f"{t},{d},{f}\n" for t, d, f in samples)
    for name in "wall.csv", "other-lab.csv":
        (folder / name).write_text(table, encoding="utf-8")
    (folder / "bare.txt").write_text("".join(f"{d / 1000} {f * 1000}\n" for _, d, f in samples), encoding="utf-8")
    return folder


@pytest.fixture
def reader(records, tmp_path, monkeypatch):
    shutil.copytree(records, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("wallrig.monitor.launch.show", lambda *_: None)  # a window would wait to be closed

    def shorter_run(test, out, *, simulate, overrides=(), **options):
        assert simulate
        return RUN(test, out, simulate=True, overrides=[*overrides, *SHORTER], **options)

    monkeypatch.setattr(wallrig, "run", shorter_run)
    yield (reader := Reader(monkeypatch))
    if reader.first_terminal:
        reader.first_terminal.kill()
        reader.first_terminal.wait()


class Reader:
    """Does what a page says."""

    def __init__(self, monkeypatch):
        self.monkeypatch, self.names, self.first_terminal, self.said = monkeypatch, {}, None, ""

    def follow(self, page):
        if page.name != "tutorial.md":  # figures are built, but only the tutorial's take the time to be drawn
            self.monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda *_: None)
        for language, mark, body in FENCE.findall(text_of(page)):
            assert language in ("sh", "python", "toml", "text", "matlab"), f"name the language of:\n{body}"
            assert mark in ("", "rig", "first-terminal", "second-terminal")
            if language == "sh":
                self.shell(body, "rig" if page.name in PARSED_ONLY else mark)
            elif language == "python":
                assert not re.search(r"(from|import) (wallrig\.|controllers|daq|drivers|protocols|simulators)", body)
                Path("example.py").write_text(body, encoding="utf-8")
                self.names = runpy.run_path("example.py", self.names)
            elif language == "toml" and (named := WHOLE_FILE.match(body)):
                Path(named[1]).parent.mkdir(exist_ok=True)
                Path(named[1]).write_text(body, encoding="utf-8")
            elif language == "toml" and page.name == "tutorial.md":
                edit(Path("wall/test.toml"), lambda test, body=body: test.update(tomllib.loads(body)))
            elif language == "toml" and page.name != "your-own.md":  # tests/drivers/test_plug_in.py installs that one
                check_fragment(tomllib.loads(body))

    def shell(self, body, mark):
        if mark == "second-terminal":
            self.wait_for(lambda status: status["state"] != "running" and status["why"])
        for program, *words in filter(None, (shlex.split(line, comments=True) for line in body.splitlines())):
            if program != "wallrig":
                assert program in OTHER_PROGRAMS
            elif mark == "rig":
                COMMANDS[words[0]].make_context(words[0], words[1:])
            elif mark == "first-terminal":
                assert "--simulate" in words or words[0] == "resume"
                self.recording = Path(next(word for word in words if word.endswith(".h5")))
                words += ["--set", QUICK] if words[0] == "run" else []
                self.first_terminal = subprocess.Popen(
                    command(*words, "--speed", "max", "--no-window"), stdin=subprocess.DEVNULL
                )
            else:
                self.give(words)
        if mark == "second-terminal" and "peak-hold" not in body:
            assert self.first_terminal.wait(120) == (3 if "trip" in body else 0)

    def give(self, words):
        name = words[0]
        if name in ("run", "probe", "jog", "calibrate"):
            assert {"--simulate", "--point", "--sensitivity"} & set(words), "mark this block `sh rig`"
        if "--out" in words and name == "import":  # the page starts from the foreign file alone
            Path(words[words.index("--out") + 1]).unlink(missing_ok=True)
        words += {"demo": ["--no-window"], "run": ["--unattended"]}.get(name, [])
        with self.monkeypatch.context() as patch:
            if name in ("demo", "run"):
                patch.setattr("wallrig.files.setup.load_setup", lambda path, sets: load_setup(path, [*sets, *SHORTER]))
            done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        self.said += done.output

    def wait_for(self, condition):
        deadline = time.monotonic() + 120
        while self.first_terminal.poll() is None and time.monotonic() < deadline:
            with suppress(wallrig.InputError):  # it has not started yet
                self.status = send(self.recording, "status", "")["status"]
                if condition(self.status):
                    return
            time.sleep(0.05)
        pytest.fail("the run in the first terminal never got there")


def edit(path, change):
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    change(document)
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def check_fragment(fragment):
    """Put it into the demo's files, in place of what it contradicts, and check them."""
    folder = Path(tempfile.mkdtemp(dir="."))
    test = write_example("demo", folder)
    (folder / "peaks.csv").write_text("Displacement (mm)\n2\n-1\n4\n-2\n", encoding="utf-8")
    (folder / "response.csv").write_text("Time (s),Displacement (mm)\n0,0\n1,2\n2,-2\n3,0\n", encoding="utf-8")

    def into_rig(rig):
        for table, keys in fragment.items():
            rig.setdefault(table, {}).update(keys)
        used = str([rig["lateral"], rig["sensors"]])
        for name, device in fragment.get("devices", {}).items():
            if f"'device': '{name}'" not in used:  # a device must serve some signal
                port = next(iter(device.get("inputs", ["AIN0"])))
                scale = "1 mm" if "inputs" in device else "1 mm/V"
                rig["sensors"]["extra"] = {"device": name, "port": port, "scale": scale}
            if "outputs" in device:
                rig["lateral"]["command"] = {"device": name, "port": next(iter(device["outputs"])), "scale": "1 mm"}

    def into_test(document):
        specimen = document["specimen"]
        if described := fragment.get("specimen"):
            del specimen["reinforcement"]
            if "coating" in described:
                specimen["masonry"] = {"compressive_strength": "5.7 MPa", "cohesion": "0.16 MPa"}
        document.update(fragment, specimen=specimen | (described or {}))

    edit(
        *(
            (folder / "rig.toml", into_rig)
            if fragment.keys() & {"devices", "triggers", "outputs"}
            else (test, into_test)
        )
    )
    wallrig.check(test, ["control.rate_hz=20"])  # slow enough for one more device
    wallrig.predict(test)


TESTED_BELOW = "tutorial", "python", "report", "setting-up", "mts-instron"


@pytest.mark.parametrize("page", [page for page in PAGES if page.stem not in TESTED_BELOW], ids=lambda page: page.name)
def test_the_examples_run(page, reader):
    reader.follow(page)


def test_the_setting_up_pairs_give_their_boundary_conditions(reader):
    reader.follow(DOCS / "setting-up.md")
    assert reader.said.count("The files are valid") == 3
    assert "no effect" not in reader.said
    for language, _, body in FENCE.findall(text_of("setting-up.md")):
        assert language != "text" or body in reader.said
    for name, shear_span in ("cantilever", 1650), ("balanced", 750), ("fixed", 750):
        record = wallrig.read(f"{name}.h5")
        assert record.attrs["outcome"] == "stop_rule"
        assert not {"fault", "limit", "warning"} & {event.kind for event in record.events}
        peak = np.argmax(record.channels["force"])
        force, moment, load = (record.channels[each][peak] for each in ("force", "mid_moment", "axial_load"))
        assert 750 + 1000 * moment / force == pytest.approx(shear_span, rel=0.05)
        assert load == pytest.approx(250, rel=0.02)


def test_the_mts_instron_rig_runs_the_cantilevers_test(reader):
    reader.follow(DOCS / "devices" / "mts-instron.md")
    blocks = (body for *_, body in FENCE.findall(text_of("setting-up.md")))
    Path("mts/test.toml").write_text(next(b for b in blocks if b.startswith("# cantilever/test")), encoding="utf-8")
    reader.shell("wallrig check mts\nwallrig run mts --simulate --speed max --out mts.h5", "")
    assert "no effect" not in reader.said
    assert not {"fault", "limit", "warning"} & {event.kind for event in wallrig.read("mts.h5").events}


def test_the_report_examples_run(reader):
    for name in "plain-1", "r1", "r2":
        shutil.copy("wall.h5", f"{name}.h5")
    reader.follow(DOCS / "report.md")
    assert "Retrofitted" in Path("series.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_the_tutorial_goes_as_it_says(reader):
    reader.follow(DOCS / "tutorial.md")
    for words in "5 levels", "diagonal shear at 182.", "450 kN", "ALARM":
        assert words in reader.said
    assert all(Path(name).exists() for name in ("wallrig-demo.h5", "wallrig-demo.png", "history.png"))
    assert [path.name for path in Path().glob("rehearsal*.png")] == ["rehearsal.png"]
    record = wallrig.read("rehearsal.h5")
    assert record.attrs["outcome"] == "stop_rule"
    assert record.channels["level"].max() == 5
    assert {"note", "fault", "resumed"} <= {event.kind for event in record.events}
    assert "First crack, lower left" in Path("rehearsal.html").read_text(encoding="utf-8")
    assert set(json_keys(reader.status | {"refused": "by verb"})) - code_words("commands.md") == set()
    assert set(json_keys(wallrig.analyze(record, drifts=[0.5]).to_json())) - code_words("analysis.md") == set()
    assert set(json_keys(wallrig.predict("wall").to_json())) - code_words("strength.md") == set()
    assert {*record.attrs, *record.geometry, *record.config} - code_words("recording.md") == set()
    assert {event.kind for event in record.events} - code_words("recording.md") == set()


def test_the_python_page_runs_and_describes_every_public_name(reader):
    test = write_example("demo", Path("wall"))
    reader.follow(DOCS / "python.md")
    text, names = text_of("python.md"), reader.names
    assert [name for name in wallrig.__all__ if not re.search(rf"(`|wallrig\.){name}\b", text)] == []
    assert names["verdict"].kind == "stop_rule"
    returned = {
        "check": wallrig.check(test),
        "predict": wallrig.predict(test),
        "run": names["result"],
        "read": names["record"],
        "analyze": names["found"],
        "rehearse": wallrig.rehearse("wall.h5", test),
    }
    for name, arguments, section in re.findall(r"^## `(\w+)\((.*?)\)`\n(.*?)(?=^## )", text, re.M | re.S):
        real = inspect.signature(RUN if name == "run" else getattr(wallrig, name)).parameters
        assert [part.partition("=")[0] for part in arguments.split(", ") if part != "*"] == list(real)
        for argument, _, default in (part.partition("=") for part in arguments.split(", ") if part != "*"):
            assert real[argument].default == (ast.literal_eval(default) if default else inspect.Parameter.empty)
        for row in rows(section):
            assert [word for word in spans(row[0]) if not hasattr(returned[name], word.partition("(")[0])] == []


@every_page
def test_links_and_anchors_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], link


@every_page
def test_commands_flags_and_source_files_named_in_the_text_exist(page):
    every_flag = {"--help", "--version"}.union(*map(flags_of, COMMANDS))
    for span in spans(prose(page)):
        flags = set(re.findall(r"(?<!\S)--[a-z-]+", span))
        if named := re.match(r"wallrig (?!simulator)([a-z]+)", span):  # that is a simulated device's name
            assert flags <= flags_of(named[1]), span
        elif span.startswith("--"):
            assert flags <= every_flag, span
        elif re.fullmatch(r"\w+/[\w/]+\.py", span):
            assert (ROOT / span).exists(), span


def test_the_reference_has_every_command_and_flag_and_no_other():
    commands, flags, *_ = re.split(r"^## .*", text_of("commands.md"), flags=re.M)[1:]
    assert {spans(row[0])[0].split()[0] for row in rows(commands)} == set(COMMANDS)
    listed = {
        (name.strip(), flag.split()[0]) for row in rows(flags) for flag in spans(row[0]) for name in row[1].split(",")
    }
    assert listed == {(name, flag) for name in COMMANDS for flag in flags_of(name)}


def keys_of(kind):
    return [path.rpartition(".")[2] for path in key_paths(kind) if "=" not in path]


def json_keys(value):
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    for inner in value if isinstance(value, list | tuple) else ():
        yield from json_keys(inner)


def code_words(*pages):
    code = [body for page in pages for language, _, body in FENCE.findall(text_of(page)) if language == "toml"]
    return set(re.findall(r"\w+", " ".join([*code, *(span for page in pages for span in spans(prose(page)))])))


def test_the_reference_has_every_key_of_both_files():
    assert set(keys_of(rig_file.RigFile)) - code_words("files.md", "safety.md", "cameras.md") == set()
    pages = "files.md", "histories.md", "safety.md", "simulator.md", "strength.md", "strength-reinforced.md"
    assert set(keys_of(experiment_file.ExperimentFile)) - code_words(*pages) == set()


@pytest.mark.parametrize("driver", BUILT_IN)
def test_a_devices_page_has_every_key(driver):
    table = getattr(import_module(f"wallrig.files.devices.{driver}"), BUILT_IN[driver])
    assert set(keys_of(table)) - code_words(f"devices/{driver}.md") == set()
