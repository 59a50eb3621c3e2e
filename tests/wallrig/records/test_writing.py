import csv

import h5py
import numpy as np
import openpyxl
import pytest

from daq.errors import RecordingError
from daq.recording import read_recording
from tests.examples import brief, cli, cli_process, simulated
from wallrig.errors import InputError
from wallrig.records import open_record
from wallrig.records.export import export_record
from wallrig.records.writing import new_file, write_record

TEXT = "Time (s),Load (N),Disp (mm),=1+1,a/b;@c\n0,0,0,1,1\n0.5,,1,1,1\n1,4000,2,,1\n2,1000,1,3,1\n"
OPEN = "Load (N),LVDT 1 (in),LVDT 2 (mm)\n0,0,0\n500,1,2\n"


def source(tmp_path, text=TEXT, **options):
    (tmp_path / "s.csv").write_text(text)
    return open_record(tmp_path / "s.csv", **options)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("run"), brief(0.5)).path


def test_an_import_is_a_recording_that_reads_as_its_source(tmp_path):
    record = source(tmp_path, height="2 m")
    write_record(record, tmp_path / "r.h5")
    again = open_record(tmp_path / "r.h5")
    np.testing.assert_equal(dict(again.channels), dict(record.channels))
    assert (again.name, again.notes, again.warnings) == ("s", record.notes, record.warnings)
    assert again.geometry == {"wall_height_mm": 2000}
    recording = read_recording(tmp_path / "r.h5")
    assert recording.channels["force"].tolist() == [0, 4, 1]
    assert {column.dtype for column in recording.columns.values()} == {"f8"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.h5", "s.csv"]


@pytest.mark.parametrize("first", [{}, {"displacement": "3"}, {"displacement": "2"}])
@pytest.mark.parametrize("wanted", ["LVDT 1", "2"])
def test_flags_mean_the_same_for_an_import_as_for_its_source(tmp_path, first, wanted):
    write_record(source(tmp_path, OPEN, **first), tmp_path / "r.h5")
    u, force = open_record(tmp_path / "r.h5", displacement=wanted, force_unit="N").pair()
    assert (u.tolist(), force.tolist()) == ([0, 25.4], [0, 0.5])


def test_a_newer_or_truncated_import_is_refused(tmp_path):
    write_record(source(tmp_path), path := tmp_path / "r.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(RecordingError, match="version 99"):
        open_record(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(RecordingError, match="cut short"):
        open_record(path)


def test_a_file_that_appears_while_writing_is_not_overwritten(tmp_path):
    out = tmp_path / "r.csv"
    with pytest.raises(InputError, match="never overwritten"), new_file(out) as temporary:
        temporary.write_text("new")
        out.write_text("old")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_another_channel_of_a_run_can_be_the_displacement(run):
    recording, record = read_recording(run), open_record(run, displacement="stroke", force_unit="N")
    np.testing.assert_equal(record.pair(), (recording.channels["stroke"], recording.channels["force"]))
    np.testing.assert_equal(record.channels["recorded_displacement"], recording.channels["displacement"])
    assert "--force-unit was not applied" in record.warnings[0]
    with pytest.raises(InputError, match="not a known unit of force"):
        open_record(run, force="stroke")


@pytest.mark.parametrize(("name", "every"), [("r.csv", 1), ("r.xlsx", 20)])
def test_an_exported_run_reads_back(tmp_path, run, name, every):
    record = open_record(run)
    export_record(record, tmp_path / name, every=every)
    again = open_record(tmp_path / name)
    assert set(again.channels) == {*record.channels, "drift", "simulated"}
    assert again.attrs["simulated"]
    for channel, values in record.channels.items():
        np.testing.assert_allclose(again.channels[channel], values[::every], rtol=1e-15 if every > 1 else 0)
        assert again.units[channel] == record.units[channel]


def test_text_never_becomes_a_formula(tmp_path):
    record = source(tmp_path)
    export_record(record, tmp_path / "r.csv")
    with (tmp_path / "r.csv").open(newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["time [s]", "displacement [mm]", "force [kN]", "'=1+1", "a_b;'@c"]
    assert rows[1] == ["1.0", "2.0", "4.0", "", "1.0"]
    export_record(record, tmp_path / "r.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["channels"]["D1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_resampling_interpolates_and_tells_of_a_lost_peak(tmp_path):
    record = source(tmp_path)
    export_record(record, tmp_path / "a.csv", rate=2)
    assert open_record(tmp_path / "a.csv").channels["force"].tolist() == [0, 2, 4, 2.5, 1]
    assert "force from 4 to 1 kN" in export_record(record, tmp_path / "b.csv", every=2)[1]


def test_resampling_keeps_counters_whole(tmp_path, run):
    export_record(open_record(run), tmp_path / "r.csv", rate=130)
    assert set(open_record(tmp_path / "r.csv").channels["cycle"]) == {0, 1}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("s.csv", {}, "never overwritten"),
        ("r.ods", {}, "not .csv, .xlsx or .mat"),
        ("s.csv/r.csv", {}, "Cannot write"),
        ("r.csv", {"rate": 1e12}, "the limit"),
        ("r.csv", {"rate": float("nan")}, "above zero"),
        ("r.csv", {"every": 0}, "1 or more"),
        ("r.csv", {"every": 2, "rate": 1}, "not both"),
    ],
)
def test_a_bad_export_writes_nothing(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        export_record(source(tmp_path), tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == [TEXT]


def test_the_commands(tmp_path):
    source(tmp_path, OPEN)
    done = cli_process("import", "s.csv", "--out", "r.h5", cwd=tmp_path)
    assert done.returncode == 0
    assert "Choose one with --displacement" in done.stdout
    assert cli_process("export", "r.h5", "--out", "r.csv", "--displacement", "2", cwd=tmp_path).returncode == 0
    assert (tmp_path / "r.csv").read_text().splitlines()[2] == "25.4,0.5,2.0"
    (tmp_path / "empty.csv").touch()
    done = cli("import", "empty.csv", "--out", "e.h5", cwd=tmp_path)
    assert (done.returncode, "empty.csv is empty" in done.stderr) == (2, True)
    assert not (tmp_path / "e.h5").exists()
