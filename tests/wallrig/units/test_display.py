"""By hand, from 1 kip = 4.4482216152605 kN and 1 in = 25.4 mm."""

import pytest

from wallrig.units.display import SI, US


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a load of 409.2 kN", "a load of 92 kip"),
        ("needs ±127 mm, and has -50.8 to 50.8 mm", "needs ±5 in, and has -2 to 2 in"),
        ("2438.4 x 1219.2 x 203.2 mm", "96 x 48 x 8 in"),
        ("to +3.17 mm", "to +0.125 in"),
        ("from level 3 to 25.4 mm", "from level 3 to 1 in"),
        ("level 2: 25.4 mm = 2 x 12.7 mm", "level 2: 1 in = 2 x 0.5 in"),
        ("force +44.48 kN (+4.45), stroke -2.54 mm (-25.40)", "force +10 kip (+1), stroke -0.1 in (-1)"),
        ("shear span 254 mm (0.50 H)", "shear span 10 in (0.50 H)"),
        ("11.3 kN m off at 2.54 mm/s and 6.895 MPa", "100 kip in off at 0.1 in/s and 1000 psi"),
    ],
)
def test_a_sentence_is_converted(text, shown):
    assert (US.prose(text), SI.prose(text)) == (shown, text)


@pytest.mark.parametrize(
    "text",
    [
        'Write ramp_rate = "5 kN/s"',
        "`set safety.sensor_jump=0.6 mm`",
        "not valid TOML. Put it in quotes.\n    load = 409 kN",
        "a scale of 50 kN/V on 200 mm^2",
        "0,5 mm or 1,200 mm",
    ],
)
def test_what_was_typed_or_is_in_another_unit_stays(text):
    assert US.prose(text) == text


def test_a_name_and_a_note_stay():
    assert US.prose("Wall 190 mm: 254 mm", ["Wall 190 mm"]) == "Wall 190 mm: 10 in"
    assert US.event("note", "a 3 mm crack [+25.40 mm, +44.5 kN]") == "a 3 mm crack [+1 in, +10 kip]"


def test_a_number_keeps_its_fineness_and_gains_no_exponent():
    assert (US.length.amount(12.7, "+.2f"), SI.length.amount(12.7, "+.2f")) == ("+0.500 in", "+12.70 mm")
    assert US.stiffness.text(200, ".3g") == "1140"


def test_a_value_is_retyped_only_from_a_unit_of_our_own():
    typed = ["12.7mm", "-1.13kN*m", "2 cm", "0.5 in", "1 %", ""]
    assert [US.retyped(value, ".3g") for value in typed] == ["0.5 in", "-10 kip in", *typed[2:]]
    assert [SI.retyped(value) for value in typed] == typed
