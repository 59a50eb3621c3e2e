"""Files that a release wrote must open, whole, in every later one. Add an archive; never rewrite one.

format-1.zip holds a simulated test of one 0.3 mm and one 0.6 mm cycle at 10 Hz: `whole.h5`; the same test killed in
its second level, `killed.h5.journal`; an imported table, `imported.h5`; and the examples as they were shipped.

format-1-revised.zip holds `revised.h5`: that `whole.h5` with its load cell's scale at 48.5 in place of 50 kN/V, lvdt_9
renamed, a note, and a photograph of 32 x 24 pixels at 20 s.

format-1-amended.zip holds `amended.h5`: the same test with a checklist and an added level of 0.9 mm, tripped during a
detour in its second level.
"""

import hashlib
import zipfile
from pathlib import Path

import numpy as np
import pytest

import wallrig
from tests.released.surface import surface
from wallrig.revising.revision import revise
from wallrig.session.run import Run


@pytest.fixture
def files(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_a_recording_opens_and_analyzes(files):
    record = wallrig.read(files / "whole.h5")
    assert (record.attrs["outcome"], record.geometry["axial_load_kN"]) == ("complete", 409)
    assert np.allclose(np.diff(record.channels["time"]), 0.1)
    assert record.channels["displacement"][record.channels["level"] > 0].max() == pytest.approx(0.6, abs=0.01)
    assert wallrig.analyze(record).cycles == 2


def test_a_revised_recording_opens_whole_and_can_be_revised_back(files):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-revised.zip")) as archive:
        archive.extractall(files)
    whole, revised = wallrig.read(files / "whole.h5"), wallrig.read(files / "revised.h5")
    assert revised.attrs["original_sha256"] == hashlib.sha256(whole.path.read_bytes()).hexdigest()
    assert revised.channels["force"] == pytest.approx(0.97 * whole.channels["force"], abs=1e-4)
    assert [(photo.time, photo.jpeg()[:2]) for photo in revised.photos] == [(20, b"\xff\xd8")]
    assert revised.events[-1].kind == "note" and "was revised" in wallrig.analyze(revised).warnings[0]
    revise(revised.path, files / "back.h5", rig=files / "examples" / "demo" / "rig.toml")
    back = wallrig.read(files / "back.h5")
    assert all(back.channels[name] == pytest.approx(values, abs=1e-4) for name, values in whole.channels.items())


def test_a_recording_with_a_detour_and_an_added_level_opens_and_resumes(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-amended.zip")) as archive:
        path = Path(archive.extract("amended.h5", tmp_path))
    record = wallrig.read(path)
    assert 9 in record.channels["stage"] and record.config["checklist"] == "[x] The guards are up."
    assert Run.resumed(path, speed=np.inf, unattended=True).execute().outcome == "complete"
    assert wallrig.read(path).truth["displacement"].min() == pytest.approx(-0.9, abs=0.02)


def test_an_imported_record_opens(files):
    assert wallrig.read(files / "imported.h5").channels["force"].tolist() == [0, 10, 0, -10, 0]


def test_a_journal_is_sealed_and_its_test_resumes(files):
    assert wallrig.read(files / "killed.h5").attrs["outcome"] == "crashed"
    assert Run.resumed(files / "killed.h5", speed=np.inf, unattended=True).execute().outcome == "complete"
    assert wallrig.read(files / "killed.h5").truth["displacement"].min() == pytest.approx(-0.6, abs=0.01)


def test_test_and_rig_files_still_read(files):
    counts = {path.parent.name: len(wallrig.check(path).levels) for path in files.glob("examples/*/test.toml")}
    assert counts == {
        **{"demo": 13, "hoque": 27, "mixed": 2, "sadek": 7},
        **{"elgawady": 12, "foroushani": 1, "jacks": 4, "logger": 0},
    }


def test_no_released_name_argument_flag_or_key_has_gone():
    released = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
    assert "wallrig.run(* simulate)" in released
    assert sorted(set(released) - surface()) == []
