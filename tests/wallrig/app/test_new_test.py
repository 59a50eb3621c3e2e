import pytest

from tests.examples import example
from wallrig.app.new_test import new_test
from wallrig.errors import InputError
from wallrig.files.setup import load_setup


def test_a_copy_has_its_own_name_and_files_and_keeps_the_comments(tmp_path):
    table = 'protocol = "table"\nfile = "data/peaks.csv"'
    listed = 'protocol = "list"\nlevels = ["0.05 %", "0.1 %", "0.2 %", "0.3 %", "0.45 %", "0.6 %", "0.8 %"]'
    edits = [(listed, f'{table}\nsides = "both"'), ('length = "1600', 'earlier_test = "rig.toml"\nlength = "1600')]
    earlier = example(tmp_path / "old", "cantilever", test=edits)
    (earlier.parent / "data").mkdir()
    (earlier.parent / "data" / "peaks.csv").write_text("peak (mm)\n1\n2\n")
    test = new_test(earlier, tmp_path / "series", "Mur  é")
    setup = load_setup(test)
    assert (test.parent.name, setup.test.specimen.name, setup.earlier_test) == ("Mur é", "Mur é", None)
    assert sorted(path.name for path in test.parent.iterdir()) == ["peaks.csv", "rig.toml", "test.toml"]
    assert [level.amplitude for level in setup.plan.history.levels] == [1, 2]
    assert "# at each level" in test.read_text(encoding="utf-8")


def test_a_rig_file_that_tests_share_stays_shared(tmp_path):
    earlier = example(tmp_path / "old", test=[('rig = "rig.toml"', 'rig = "../frame.toml"')])
    (earlier.parent / "rig.toml").rename(tmp_path / "frame.toml")
    test = new_test(earlier, tmp_path / "series", "new")
    assert load_setup(test).test.rig == "../../frame.toml"
    assert [path.name for path in test.parent.iterdir()] == ["test.toml"]


@pytest.mark.parametrize(
    ("source", "name", "why"),
    [
        ("test", "old", "exists already"),
        ("test", "a:b", "cannot have :"),
        ("test", "NUL", "Windows"),
        ("rig", "new", "no specimen"),
    ],
)
def test_a_refusal_leaves_nothing_behind(tmp_path, source, name, why):
    example(tmp_path / "old")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(InputError, match=why):
        new_test(tmp_path / "old" / f"{source}.toml", tmp_path, name)
    assert sorted(tmp_path.rglob("*")) == before
