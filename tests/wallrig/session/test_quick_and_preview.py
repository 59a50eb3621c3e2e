import pytest

import wallrig
from tests.examples import brief, cli, example, sets, setup_of
from wallrig.session.quick import IDEAL, quick_overrides
from wallrig.session.resume_preview import preview


@pytest.mark.parametrize(
    ("name", "overrides", "expected"),
    [
        ("hoque", [], ["control.rate_hz=10"]),  # 0.25 mm/s in steps of 0.025 mm
        ("demo", [], ["control.rate_hz=28"]),  # 0.7 mm/s
        ("hoque", ["safety.late_tick=0.06 s"], ["control.rate_hz=40"]),  # which must be two ticks
        ("foroushani", [], ["control.rate_hz=10", "recording.every=1"]),
        ("demo", ["control.rate_hz=20"], []),
    ],
)
def test_the_quick_form_takes_fewer_ticks_and_changes_no_threshold(tmp_path, name, overrides, expected):
    assert quick_overrides(setup_of(tmp_path, overrides, name=name)) == [IDEAL, *expected]


@pytest.mark.usefixtures("undrawn")
def test_a_resume_takes_a_change_to_the_files_only_when_it_is_chosen(tmp_path):
    test, out = example(tmp_path, test=[('drift = "1 %"', 'drift = "0.4 mm"')]), tmp_path / "w.h5"
    (ticks := tmp_path / "ticks.txt").write_bytes("[x] Garde-corps vérifié".encode("cp1252"))
    flags = "--simulate", "--speed", "max", "--unattended", "--checklist", ticks, *sets(brief(0.3, 0.6))
    assert cli("run", test, "--out", out, *flags).returncode == 0
    assert wallrig.read(out).config["checklist"] == "[x] Garde-corps vérifié"
    assert "ended by its stop rule" in (found := preview(out, [])).refusal and not found.changes

    test.write_text(test.read_text().replace('"0.4 mm"', '"2 mm"').replace('"409 kN"  ', '"300 kN"  '))
    (change,) = (found := preview(out, [])).changes
    assert found.refusal and change.lines == ('stop.drift: "2 mm" (was "0.4 mm")',)
    found = preview(out, [change.override])
    assert (found.setup.plan.stop.displacement, found.setup.plan.stop.strength_loss) == (2, 0.2)
    assert "409 kN" in found.steps[1] and found.steps[-1].startswith("go on from level 2, cycle 2")
    assert "began: vertical.load. The change is NOT used" in found.warnings[0]


def test_a_checklist_that_cannot_be_read_stops_the_run_before_it_starts(tmp_path):
    done = cli("run", example(tmp_path), "--simulate", "--out", tmp_path / "w.h5", "--checklist", tmp_path / "none")
    assert done.returncode == 2 and "--checklist" in done.stderr and not list(tmp_path.glob("w.*"))
