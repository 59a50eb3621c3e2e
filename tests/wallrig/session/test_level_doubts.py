"""A level of a list that looks like a slip of a unit or a digit."""

import pytest

from tests.examples import cli, example, levels, sets, setup_of
from wallrig.session.doubts import doubts


@pytest.mark.parametrize(
    ("amplitudes", "slips"),
    [
        ((15, 2.5, 4, 4.5, 6.75), [0]),
        ((15, 2.5), [0]),
        ((15, 2, 4, 8, 16), [0]),
        ((0.5, 1, 20, 4), [2]),
        ((1, 0.5, 20, 0.5, 4, 0.5, 8), [2]),
        ((15, 1, 2, 30, 4, 5), [0, 3]),
        ((1, 2, 4, 8), []),
        ((1, 0.75, 0.75, 4, 3, 3, 8, 6, 6), []),  # trailing cycles
        ((4, 3, 2, 1, 8, 6, 4, 2), []),
        ((2, 0.5, 8, 0.5, 0.5, 16, 0.5), []),  # small ones between
        ((1, 4, 1.2, 8, 2.4), []),
        ((1, 2, 4, 25), []),  # a last push
        ((1, 2, 4, 25, 1), []),
    ],
)
def test_only_a_level_out_of_line_is_doubted(tmp_path, amplitudes, slips):
    found = [each for each in doubts(setup_of(tmp_path, levels(*amplitudes))) if "may break the wall" in each]
    assert [each.place for each in found] == [("history", "levels", index) for index in slips]


def test_the_command_says_it_and_a_force_levels_cap_is_no_amplitude(tmp_path):
    test = example(tmp_path)

    def said(first, rate=""):
        history = f'history={{protocol="list", speed="1 mm/s", {rate} levels=[{first}, "2 mm", "4 mm"]}}'
        done = cli("check", test, *sets([history]))
        assert done.returncode == 0
        return " ".join((done.stdout + done.stderr).split())

    assert "is 18 mm, a drift of 1 %, and the list then goes on from only 2 mm" in said('"1 %"')
    assert "goes on from" not in said('{force="20 kN", amplitude="1 %"}', 'force_rate="2 kN/s",')
