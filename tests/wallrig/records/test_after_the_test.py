"""Parts of a record, exports with results, kip and inch, and a notebook's view, on records with known answers."""

import csv
import json
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.io import loadmat

import wallrig
from tests.examples import brief, cli, simulated
from tests.scripted import attended
from tests.wallrig.report.pages import Page
from tests.wallrig.report.pages import record as made_up
from wallrig.errors import InputError
from wallrig.records import changing
from wallrig.session.run import Run

KIP, INCH = 4.4482216152605, 25.4


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("run"), brief(0.5, 1, 1.5)).path


@pytest.fixture
def plastic(tmp_path):
    """Elastic at 50 kN/mm up to 100 kN, with cycles of 2, 4, 4, 8, 8 and 12 mm."""
    return made_up(tmp_path / "plastic.csv")


def sheets_of(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def test_levels_of_a_run_keep_their_numbers(path):
    part = wallrig.read(path, levels="2-")
    assert set(part.channels["level"]) == {2, 3} and len(part.raw["force"]) == len(part.truth["force"]) == part.samples
    found = wallrig.analyze(part)
    assert [(level.number, level.amplitude_mm) for level in found.levels] == [
        (2, approx(1, abs=0.02)),
        (3, approx(1.5, abs=0.02)),
    ]
    assert any("leaves out the test's first cycles" in warning for warning in found.warnings)
    first = json.loads(cli("analyze", path, "--levels", "1-2", "--json").stdout)
    assert (first["cycles"], first["positive"]["max_displacement_mm"]) == (2, approx(1, abs=0.02))
    assert not any("first cycles" in warning for warning in first["warnings"])


def test_times_include_both_ends_however_they_are_written(path):
    for start, end in (10, "0:00:12"), ("10 s", "0,2 min"), ("sample 250", "row 300"):
        assert wallrig.read(path, start=start, end=end).channels["time"][[0, -1]] == approx([10, 12])


def test_a_part_of_another_laboratorys_record_keeps_the_wholes_origin_and_sign(plastic):
    x, force = np.loadtxt(plastic, delimiter=",", skiprows=1).T
    np.savetxt(
        plastic, np.column_stack([x + 30, -force]), "%.3f", ",", header="Displacement (mm),Force (kN)", comments=""
    )
    found = wallrig.analyze(wallrig.read(plastic, levels=3))
    assert [(level.number, len(level.cycles)) for level in found.levels] == [(3, 2)]
    assert (found.positive.max_displacement_mm, found.positive.peak_force_kN) == approx((8, 100))
    # A parallelogram 200 kN high and 2 x 8 - 4 mm wide.
    assert found.per_cycle[1].dissipated_energy_kNmm == approx(2400, rel=0.01)

    part = wallrig.read(plastic, levels=3)
    turned = part.with_channels(force=-2 * part.channels["force"], displacement=part.channels["displacement"] / 2)
    side = wallrig.analyze(turned).positive
    assert (side.max_displacement_mm, side.peak_force_kN) == approx((4, 200))
    cli("import", plastic, "--levels", "3-", "--out", plastic.with_name("part.h5"))
    saved = wallrig.analyze(wallrig.read(plastic.with_name("part.h5"), levels=3))
    assert ([level.number for level in saved.levels], saved.positive.max_displacement_mm) == ([3], approx(8))
    assert all(any(words in warning for warning in saved.warnings) for words in ("first cycles", "peak force came"))


def test_a_part_is_still_one_in_an_export_and_under_a_label(tmp_path, path, undrawn):
    cli("export", path, "--levels", "2-3", "--out", tmp_path / "part.csv")
    found = wallrig.analyze(tmp_path / "part.csv")
    assert [level.number for level in found.levels] == [2, 3] and "first cycles" in "".join(found.warnings)
    parts = [wallrig.read(path, levels=levels) for levels in ("1-2", "2-3")]
    page = Page(wallrig.write_report(parts, tmp_path / "r.html", labels=["A", "B"])[0])
    assert page.all("2. B, levels 2 to 3 (simulated)") and "are of parts of the records" in page.text


def test_a_choice_of_channels_reads_back_and_says_what_it_cannot_tell(tmp_path, path):
    said = cli("export", path, "--channels", "lvdt_*", "--units", "us", "--out", tmp_path / "few.csv").stdout
    assert "outside the loading history" in said
    assert wallrig.read(tmp_path / "few.csv").pair()[0] == approx(wallrig.read(path).pair()[0])
    assert "(1 in = 25.4 mm)" in cli("analyze", tmp_path / "few.csv", "--units", "us").stdout


def test_a_change_reaches_the_channel_that_the_results_use(tmp_path, path):
    pinned = wallrig.read(simulated(tmp_path, brief(0.5), name="pinned").path)
    before = pinned.pair()[1].copy()
    pinned.channels["force"] += 10
    assert pinned.pair()[1] == approx(before + 10) and pinned.to_frame()["shear"].to_numpy() == approx(before + 10)
    with pytest.raises(ValueError, match="read-only"):
        pinned.pair()[1][0] = 0
    chosen = wallrig.read(path, displacement="lvdt_2")
    chosen.channels["lvdt_2"] *= 2
    assert wallrig.analyze(chosen).positive.max_displacement_mm == approx(3, abs=0.05)
    with pytest.raises(InputError, match="number of mm"):
        wallrig.analyze(path, height="80 in")


def test_a_height_or_a_drift_may_be_an_array_of_no_dimensions():
    x = np.linspace(0, 10, 101)
    found = wallrig.analyze(x, 5 * x, height=np.array(2000.0), drifts=[np.array(0.25)]).positive
    assert found.peak_drift_percent == approx(0.5) and found.forces_at_drifts[0].force_kN == approx(25)
    with pytest.raises(InputError, match="number of mm"):
        wallrig.analyze(x, 5 * x, height=np.array([2000.0, 2500.0]))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--levels", "7"], "Give some of 1-3"),
        (["--levels", "1,3"], "unbroken"),
        (["--levels", "3-1"], "lower comes first"),
        (["--levels", "all"], "like 1-8"),
        (["--from", "1 h"], "Its time runs from 0 to"),
        (["--from", "12", "--to", "10"], "no samples from 12 s to 10 s"),
        (["--to", "soon"], "is not a time"),
        (["--to", "2"], "outside the lateral history"),
        (["--units", "imperial"], "Give si"),
    ],
)
def test_a_bad_part_is_refused(path, flags, words):
    done = cli("analyze", path, *flags)
    assert done.returncode == 2 and words in done.stderr


def test_a_record_without_time_is_cut_by_sample_only(plastic):
    with pytest.raises(InputError, match='write "sample 100"'):
        wallrig.read(plastic, end=100)


def test_a_workbook_has_the_results_in_the_units_asked_for(tmp_path, plastic):
    assert cli("export", plastic, "--height", "2 m", "--units", "us", "--out", tmp_path / "w.xlsx").returncode == 0
    sheets = sheets_of(tmp_path / "w.xlsx")
    assert list(sheets) == ["channels", "results", "envelopes", "levels", "cycles", "notes"]
    assert sheets["channels"][0] == ["displacement [in]", "drift [%]", "force [kip]"]
    assert sheets["channels"][41] == approx([2 / INCH, 0.1, 100 / KIP])
    results = {row[0]: row[1] for row in sheets["results"]}
    assert (results["peak_force [kip]"], results["stiffness [kip/in]"]) == approx((100 / KIP, 50 * INCH / KIP))
    assert (results["ultimate_drift [%]"], results["ultimate_reached"]) == (approx(0.6), False)
    columns = {
        title: dict(zip(rows[0], zip(*rows[1:], strict=True), strict=True))
        for title, rows in sheets.items()
        if title in ("levels", "cycles", "envelopes")
    }
    assert columns["levels"]["amplitude [in]"] == approx(np.array([2, 4, 8, 12]) / INCH)
    assert columns["cycles"]["dissipated_energy [kip in]"][4] == approx(2400 / KIP / INCH, rel=0.01)
    assert max(columns["envelopes"]["force [kip]"]) == approx(100 / KIP)
    assert wallrig.analyze(tmp_path / "w.xlsx").positive.peak_force_kN == approx(100)


def test_a_mat_file_has_a_variable_for_each_channel(tmp_path, path):
    cli("export", path, "--out", tmp_path / "w.mat", "--channels", "LVDT_?,level", "--levels", "1-2")
    data, record = loadmat(tmp_path / "w.mat", simplify_cells=True), wallrig.read(path, levels="1-2")
    lvdts = [f"lvdt_{n}" for n in range(1, 10)]
    assert list(data)[3:] == ["time", "displacement", "drift", "force", *lvdts, "level", "simulated", "wallrig"]
    np.testing.assert_equal((data["force"], data["level"].dtype), (record.channels["force"], np.float64))
    assert data["drift"] == approx(record.channels["displacement"] / 18)
    assert (data["wallrig"]["units"]["force"], data["wallrig"]["levels"]["amplitude"]) == (
        "kN",
        approx([0.5, 1], abs=0.02),
    )
    again = wallrig.read(tmp_path / "w.mat")
    np.testing.assert_equal((again.pair(), again.attrs["simulated"]), (record.pair(), True))
    assert (
        "Did you mean 'axial_load'?" in cli("export", path, "--out", tmp_path / "n.csv", "--channels", "axial").stderr
    )


def test_names_that_matlab_cannot_take_are_changed_and_told(tmp_path):
    (tmp_path / "r.csv").write_text(
        "Force (kN),Displacement (mm),Riß 1,end,2nd,wallrig,Ri_1\n0,0,1,2,3,4,5\n", encoding="utf-8"
    )
    with (tmp_path / "r.csv").open("a") as file:
        file.write("1,1,1,2,3,4,5\n")
    said = cli("export", tmp_path / "r.csv", "--out", tmp_path / "r.mat").stdout
    data = loadmat(tmp_path / "r.mat", simplify_cells=True)
    assert [data[name][0] for name in ("Ri_1_2", "end_2", "channel_2nd", "wallrig_2", "Ri_1")] == [1, 2, 3, 4, 5]
    assert "'end' is end_2" in said and "there are no results" in said


def test_a_simulated_record_is_still_marked_after_csv_in_kip_and_an_edit(tmp_path, path, undrawn):
    cli("export", path, "--out", tmp_path / "w.csv", "--units", "us")
    with (tmp_path / "w.csv").open(newline="") as file:
        head, *rows = csv.reader(file)
    assert head[:4] == ["time [s]", "displacement [in]", "drift [%]", "force [kip]"]
    rows = [[*row[:3], str(2 * float(row[3])), *row[4:]] for row in rows]
    (tmp_path / "e.csv").write_text("\n".join(";".join(row).replace(".", ",") for row in [head, *rows]))
    found, first = wallrig.analyze(tmp_path / "e.csv"), wallrig.analyze(path)
    assert (found.positive.peak_force_kN, found.height_mm) == approx((2 * first.positive.peak_force_kN, 1800))
    assert found.positive.axial_load_at_peak_kN == approx(409, rel=0.01)
    assert "Simulated record." in Page(wallrig.write_report(tmp_path / "e.csv", tmp_path / "e.html")[0]).text


def test_us_units_change_what_is_shown_and_not_the_json(tmp_path, plastic, not_laid_out):
    said = cli("analyze", plastic, "--units", "US").stdout
    assert re.search(r"Peak force, kip +22\.48 ", said) and not re.search(r"\b(kN|mm)\b(?!\])", said)
    assert cli("analyze", plastic, "--units", "us", "--json").stdout == cli("analyze", plastic, "--json").stdout
    axes = wallrig.figures(plastic, units="us")["hysteresis"].axes[0]
    assert (axes.get_ylabel(), np.nanmax(axes.lines[0].get_xydata(), axis=0)) == (
        "Lateral force (kip)",
        approx([12 / INCH, 100 / KIP]),
    )


def test_the_report_states_the_set_up_in_the_test_files_units(tmp_path, undrawn):
    def script(desk):
        yield from desk.until(stage="history")
        yield from desk.do("hold")
        yield from desk.do("set", "safety.sensor_jump=0.6 mm")
        yield from desk.do("note", "Crack of 2 mm")
        yield from desk.do("trip")

    serial = 'measures = "top_slip"', 'measures = "top_slip", serial = "S-77", calibrated = 2026-03-04'
    record = attended(tmp_path, [*brief(0.5, 1), "units=us"], script, rig=[serial])
    Run.resumed(record.path, speed=np.inf, unattended=True, overrides=["stop.drift=1 %"]).execute()
    page = Page(wallrig.write_report(record.path, tmp_path / "r.html")[0])
    # 409 kN on 1800 x 190 mm is 1.196 MPa, and 900 mm is 35.43 in.
    assert page.row("Axial stress") == ["173 psi on the gross section"] and page.row("Rig") == ["Calgary frame"]
    assert page.row("Shear span")[0].startswith("35.43 in, which is 0.50 of the height")
    assert page.row("lvdt_9")[:3] == ["top slip; serial S-77", "wall AIN6", "0.0393701 in/V"]
    assert page.row("lvdt_9")[-1] == "2026-03-04"
    changes = [row[1] for row in page.rows if len(row) == 2 and re.fullmatch(r"\d+\.\d", row[0])]
    assert changes == ["set safety.sensor_jump=0.6 mm", "resumed with `--set stop.drift=1 %`"]
    assert "the test was resumed with `--set stop.drift=1 %`" in page.text
    left = re.findall(r"[^\n]*(?:\d |\()(?:kN|mm|MPa)\b", page.text)
    assert "Crack of 2 mm" in page.text and [line for line in left if "=" not in line and "Crack" not in line] == []
    figures = wallrig.figures(record.path).values()
    assert not [
        axes for figure in figures for axes in figure.axes if re.search("kN|mm", axes.get_xlabel() + axes.get_ylabel())
    ]


def test_a_comparison_has_labels_drifts_loads_and_shear_spans(tmp_path, path, plastic, undrawn):
    flags = "--label", "Simulated block wall, in double bending", "--label", "Plain", "--out", tmp_path / "r.html"
    assert "one --label for each wall" in cli("report", path, plastic, *flags[2:]).stderr
    assert cli("report", path, plastic, *flags).returncode == 0
    page = Page(tmp_path / "r.html")
    walls, results = page.all("1. Simulated block wall, in double bending (simulated)")[:2]
    assert walls == ["w.h5", "1800", "1800", "190", "409.0", "1.20", "900.0", "0.50"]
    assert float(results[2]) == approx(1.5 / 18, abs=0.002) and "not known" in page.all("2. Plain")[1][2]


@pytest.mark.parametrize("kind", ["run", "foreign"])
def test_a_channel_that_is_changed_in_place_counts_and_is_told_of(kind, path, plastic):
    record = wallrig.read(path if kind == "run" else plastic)
    before = wallrig.analyze(record)
    record.channels["force"][:] *= 1.02
    record.channels["force"] *= 2
    record.channels["displacement"] = record.channels["displacement"] / 2
    after = wallrig.analyze(record)
    assert after.positive.stiffness_kN_per_mm == approx(4.08 * before.positive.stiffness_kN_per_mm, rel=0.01)
    assert (
        record.to_frame()["force"].max()
        == record.pair()[1].max()
        == approx(2.04 * wallrig.read(record.path).pair()[1].max())
    )
    assert ["Changed in Python" in "".join(each.warnings) for each in (before, after)] == [False, True]
    for name, values in ("force", [1, 2]), ("new", record.channels["force"]):
        with pytest.raises(InputError):
            record.channels[name] = values


def test_only_arrays_that_cannot_have_changed_are_let_go(path, monkeypatch):
    monkeypatch.setattr(changing, "MOST_HELD", 0)
    channels = wallrig.read(path).channels
    channels["force"][0], view = 7, channels["stroke"][:5]
    assert all(len(values) for values in channels.values())
    view[0] = 8
    del view
    assert all(len(values) for values in channels.values())
    assert (channels["force"][0], channels["stroke"][0], len(channels._held) < 5) == (7, 8, True)


def test_a_changed_copy_is_analysed_and_reported(tmp_path, plastic, undrawn):
    record = wallrig.read(plastic)
    changed = record.with_channels(force=0.5 * record.channels["force"], work=(np.ones(record.samples), "J"))
    assert [wallrig.analyze(each).positive.peak_force_kN for each in (record, changed)] == [100, 50]
    assert changed.to_frame("work", units="us").attrs["units"] == {"displacement": "in", "force": "kip", "work": "J"}
    page = Page(wallrig.write_report(changed, tmp_path / "r.html")[0])
    assert page.row("Peak force (kN)")[0] == "50.00" and "Changed in Python" in page.text
    for given in record.pair(), wallrig.analyze(record):
        with pytest.raises(InputError, match="with_channels"):
            wallrig.write_report(given, tmp_path / "r.html")


def test_a_length_that_is_called_drift_does_not_stand_in_for_the_drift(plastic):
    record = wallrig.read(plastic, height="2 m")
    frame = record.with_channels(drift=(np.zeros(record.samples), "mm")).to_frame()
    assert (list(frame), frame["drift_2"].max()) == (["displacement", "drift_2", "force", "drift"], approx(0.6))


def test_a_notebook_gets_frames_short_reprs_and_names(plastic, path):
    found = wallrig.analyze(plastic)
    cycles = found.to_frame()
    assert cycles["amplitude_mm"].tolist() == [2, 4, 4, 8, 8, 12] and cycles["positive_strength_loss"].dtype == float
    assert "peak_force_kN=100" in repr(found) and "ductility>=6" in repr(found)
    record = wallrig.read(path)
    things = found, found.positive, found.positive.envelope, found.per_cycle[0], record, record.channels
    assert max(len(repr(each)) for each in (*things, wallrig.check(path.parent), wallrig.predict(path.parent))) < 500
    assert [name for name in dir(wallrig) if name[0] != "_"] == sorted(set(wallrig.__all__) - {"__version__"})
    assert wallrig.figures(plastic)["fits"]._repr_png_().startswith(b"\x89PNG")
