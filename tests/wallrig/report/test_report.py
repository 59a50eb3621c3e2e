import subprocess
import sys
from dataclasses import replace

import matplotlib
import pytest
from PIL import Image

from daq.header import Event
from tests.examples import brief, cli_process, simulated
from tests.wallrig.report.pages import Page, record
from wallrig import write_report
from wallrig.cli.reporting import parse_groups
from wallrig.errors import InputError
from wallrig.records import open_record
from wallrig.report import style
from wallrig.report.outputs import write_files
from wallrig.report.tables import digits

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def test_a_cyclic_record_with_bounds_reasons_and_text_that_stays_text(tmp_path):
    name = "_$\\frac$ <script>&amp; 墙"
    wall = replace(open_record(record(tmp_path / "w.csv")), name=name + "\x07", events=(Event(1, "note", "<i>x</i>"),))
    with matplotlib.rc_context({"text.usetex": True}):
        write_report(wall, tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert page.row("Peak force (kN)") == ["100.0"] * 3
    assert page.row("Elastic stiffness (kN/mm)") == ["50.0"] * 3
    assert all(cell.startswith("≥ 6.00 [A lower bound") for cell in page.row("Ductility"))  # 12 mm over 2 mm
    assert page.row("Ultimate drift (%)")[0] == "— [The wall's height is not known. Give --height.]"
    assert page.row("1.0", "note") == ["<i>x</i>"]
    assert len(page.figures) == 7 and all(name + "?" in texts for texts in page.figures)
    assert sum("Ultimate state not reached" in texts for texts in page.figures) == 1
    assert not page.tags & {"script", "link", "i"} and all(link.startswith("data:") for link in page.links)
    assert "Simulated" not in page.text and "still rising" not in page.text


def test_a_monotonic_record_from_the_command_line_with_its_figures(tmp_path):
    record(tmp_path / "w.csv", monotonic=True, ultimate=9)
    flags = "--height", "2 m", "--drift", "0.05", "--drift", "3", "--figures", "png,PDF", "--figures", "svg"
    done = cli_process("report", "w.csv", "--out", "r.html", *flags, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    page, folder = Page(tmp_path / "r.html"), tmp_path / "r-figures"
    assert float(page.row("Ultimate displacement (mm)")[0]) == pytest.approx(9.02)  # 0.4 of the step from 9 to 9.05
    assert page.row("Force at 0.05 % drift (kN)") == ["50.00"]
    assert "does not reach" in page.row("Force at 3 % drift (kN)")[0]
    names = {f"{figure}.{kind}" for figure in ("hysteresis", "history", "fits") for kind in ("png", "svg", "pdf")}
    assert {path.name for path in folder.iterdir()} == names
    with Image.open(folder / "fits.png") as picture:
        assert picture.width == pytest.approx(160 / 25.4 * 300, abs=1)
    assert b"/Type3" not in (folder / "fits.pdf").read_bytes()
    write_files(dict.fromkeys([tmp_path / "r.html", *folder.iterdir()], b"new"))  # each is known for a report's own
    assert (folder / "fits.pdf").read_bytes() == b"new"


def test_a_simulated_run_is_marked_in_every_figure_and_shows_its_control(tmp_path):
    run = open_record(simulated(tmp_path, brief(0.5, 1, rate=100)).path)
    time = run.channels["time"] + 0.02 * (run.channels["level"].cumsum() > 50)  # one late tick, as on a real clock
    run = replace(run, attrs={**run.attrs, "connection": "wire"}, channels={**run.channels, "time": time})
    write_report(run, tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "Simulated record." in page.text
    assert all(any(text.endswith("(simulated)") for text in texts) for texts in page.figures)
    assert any("Moment error" in texts and "Time between" in texts for texts in page.figures)
    assert page.row("Longest interval (ms)") == ["30.0"]
    assert "the force was still rising" in page.text
    assert page.row("Peaks within 1 % or 0.01 mm of target")[0].endswith("of 4")


def test_groups_are_tested_except_on_lower_bounds(tmp_path):
    def walls(strengths, ultimate):
        return [record(tmp_path / f"{s}.csv", s, ultimate=ultimate, monotonic=True) for s in strengths]

    groups = {"<b>$a$": walls([90, 110], 9), "strong": walls([140, 160], None)}
    write_report(groups["strong"][0], tmp_path / "r.html", groups=groups)
    page = Page(tmp_path / "r.html")
    assert "Comparison of 4 walls" in page.text and "Small groups" in page.text
    means, tests, pair = page.all("Peak force (kN)")[:3]
    assert means == ["strong", "2", "150.0", "14.1", "9.4"]
    # t = 50 / sqrt(200), F = t squared, p = 1 - t / sqrt(2 + t squared); rank sums 3 and 7 give H = 2.4.
    assert tests == ["12.50", "1, 2", "0.072", "2.40", "1", "0.121"]
    assert pair[:4] == ["strong / <b>$a$", "3.54", "2", "0.072"]
    means, tests, pair = page.all("Ductility")[:3]
    assert means[2].startswith("≥ 4.02")  # 12 / 2.8 and 12 / 3.2
    assert all("lower bounds" in cell for cell in means[3:] + tests + pair[1:])
    assert any("<b>$a$" in texts for texts in page.figures)


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("w.csv", {}, "ends in .html"),
        ("mine.html", {}, "no report wrote it"),
        ("absent/r.html", {}, "does not exist"),
        ("r.html", {"figures": "jpg"}, "png, svg or pdf"),
        ("r.html", {"fit": "cubic"}, "secant"),
        ("r.html", {"groups": {"a": ["w.csv"], "b": ["./w.csv"]}}, "in two groups"),
        ("r.html", {"groups": {"a": []}}, "has no record"),
        ("r.html", {"groups": {"a": [f"{n}.csv" for n in range(40)]}}, "at most 40"),
    ],
)
def test_bad_input_changes_nothing(tmp_path, monkeypatch, out, options, message):
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "w.csv", monotonic=True)
    (tmp_path / "mine.html").write_text("<p>Notes</p>")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=message):
        write_report("w.csv", out, **options)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_photograph_in_the_way_stops_every_file(tmp_path):
    (tmp_path / "fits.png").write_bytes(b"photograph")
    with pytest.raises(InputError, match=r"fits\.png exists"):
        write_files({tmp_path / "r.html": b"page", tmp_path / "fits.png": b"figure"})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"photograph"]


def test_group_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "a1.h5", "a2.h5", "b.h5", "c,[1]=2.h5":
        (tmp_path / name).touch()
    groups = parse_groups(["A=a*.h5, b.h5", "C = c,[1]=2.h5"])
    assert {name: list(map(str, paths)) for name, paths in groups.items()} == {
        "A": ["a1.h5", "a2.h5", "b.h5"],
        "C": ["c,[1]=2.h5"],
    }
    for flag, message in ("b.h5", "needs a name"), ("=b.h5", "needs a name"), ("A=z*", "no file matches"):
        with pytest.raises(InputError, match=message):
            parse_groups([flag])


@pytest.mark.parametrize(
    ("value", "text"), [(9.996, "10.0"), (28035.9, "28036"), (-0.012345, "\N{MINUS SIGN}0.0123"), (-1e-9, "0.00000")]
)
def test_numbers_have_no_exponent_and_no_negative_zero(value, text):
    assert digits(value, 3) == text


def test_forty_lines_differ_without_colour():
    assert len({(line["linestyle"], line["marker"]) for line in map(style.line, range(40))}) == 40


def test_importing_the_package_loads_no_plotting():
    code = "import sys, wallrig.report; sys.exit(bool({'matplotlib', 'scipy', 'jinja2'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
