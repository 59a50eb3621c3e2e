"""Edits of a TOML file: each does what was meant, and nothing else changes."""

import codecs
import random
import re
import tomllib
from datetime import date
from pathlib import Path

import pytest

import wallrig.examples
from tests.examples import example
from wallrig.errors import InputError
from wallrig.files.editing import with_entry, with_name, with_value
from wallrig.files.saving import save, write
from wallrig.files.setup import load_setup
from wallrig.files.source import Source

SHIPPED = sorted(Path(wallrig.examples.__file__).parent.glob("*/*.toml"))
AWKWARD = '''Rig = 'rig.toml'   # one
stop.drift = "1 %"  # two
"a key" . 'b.c' = 1
history = { protocol = "list", levels = ["1 mm", {amplitude="2 mm",cycles=3}], x.y = 1, x.z = 2 }
stop.after = "1 h"

[[limits]]
  channel = "force # not a comment"
  when = { day = 2025-03-04, at = 2025-03-04 10:00:00 }

[ Specimen ]   # three
notes = """
[not.a.heading]
x = "1" \\
""\""
literal = \'\'\'it's\'\'\'
odd = [ # four
    1  # five
  , 2,   3, # six
    [4, [5]], 6,
    7 # seven
]
none = []

# eight
[[LIMITS_too]]
[[limits]]
channel = "stroke"
[limits.more]
a = 1
[Specimen.masonry]
b = true
[devices.one]
[devices.two]
host = "x"'''
VALUES = [
    "2 mm",
    'a "b" \\ #c\n\x1b\x7f壁',
    3,
    0.5,
    True,
    date(2025, 1, 2),
    [],
    ["1 mm"] * 14,
    {"a": 1},
    {},
    [{"a": [1]}],
]


def after(text, place, value):
    return with_value(Source("t.toml", text), place, value).text


@pytest.mark.parametrize(
    ("text", "place", "value", "expected"),
    [
        ('[Stop]\r\nDRIFT  =  "1 %"   # why\n', ("stop", "drift"), "2 %", '[Stop]\r\nDRIFT  =  "2 %"   # why\n'),
        ("[a]\n  x = 1\n\n# on b\n[b]\n", ("a", "y"), 2, "[a]\n  x = 1\n  y = 2\n\n# on b\n[b]\n"),
        ("[a]\r\nx = 1", ("a", "y"), 2, "[a]\r\nx = 1\r\ny = 2"),
        ("a.x = 1\nb = 2\n", ("a", "y"), 2, "a.x = 1\na.y = 2\nb = 2\n"),
        ("a = { x = 1 }\n", ("a", "y"), 2, "a = { x = 1, y = 2 }\n"),
        ("a = {x=1, y=2}\n", ("a", "y"), None, "a = {x=1}\n"),
        ("a = [1, 2, 3]\n", ("a", 1), None, "a = [1, 3]\n"),
        ("a = [\n  1,  # one\n]\n", ("a", 1), 2, "a = [\n  1,  # one\n  2,\n]\n"),
        ("# top\n\n# on a\n[a]\n", ("u",), "us", '# top\n\nu = "us"\n\n# on a\n[a]\n'),
        ("[a]\nx = 1\n\n# on b\n[b]\n", ("a", "m", "y"), 2, "[a]\nx = 1\n\n[a.m]\ny = 2\n\n# on b\n[b]\n"),
        ("[a]\n", ("l", 0, "x"), 1, "[a]\n\n[[l]]\nx = 1\n"),
        ("[[l]]\nx = 1\n[a]\n[[l]]\nx = 2\n", ("l", 1, "x"), 3, "[[l]]\nx = 1\n[a]\n[[l]]\nx = 3\n"),
        ("[a]\n\n[[l]]\nx = 1\n", ("l", 0), None, "[a]\n"),
        ("[a]\nx = 1  # why\ny = 2\n", ("a", "x"), None, "[a]\n#~ x = 1  # why\ny = 2\n"),
        ("[a]\n#~ x = 1  # why\ny = 2\n", ("a", "x"), 5, "[a]\nx = 5  # why\ny = 2\n"),
        ("[a]\n# x = 1  # mine\n", ("a", "x"), 5, "[a]\nx = 5\n# x = 1  # mine\n"),
        ("[s.only]\nx = 1\n", ("s", "only"), None, "[s]\n"),
        ("a = 1.0\n", ("a",), 1, "a = 1.0\n"),
    ],
)
def test_an_edit_is_the_smallest_that_will_do(text, place, value, expected):
    assert after(text, place, value) == expected


def test_a_key_is_not_put_into_something_that_is_no_table():
    with pytest.raises(InputError, match=r"line 1: stop: is not a table, so stop\.drift cannot be set"):
        after('stop = "never"\n', ("stop", "drift"), "1 %")


def places(data, place=()):
    for part, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*place, part), data
        if isinstance(value, dict | list):
            yield from places(value, (*place, part))


def comments(text):
    """Whatever follows a # and a space, outside quotes."""
    return re.findall(r'(?m)(?:^|[ \r])# ([^"\r\n]+)(?=[\r\n]|\Z)', text)


def edit_at_random(source, dice):
    """Returns the edited source, once it has been compared with the same edit of plain data."""
    data = source.parse()
    place, holder = dice.choice([*places(data)] or [(("a",), data)])
    last, value, kind = place[-1], dice.choice(VALUES), dice.choice(["set", "set", "add", "remove", "rename"])
    name = f"new {dice.randrange(10**6)}".replace(" ", dice.choice("_ ."))
    is_word = isinstance(holder.get(last) if isinstance(holder, dict) else holder[last], str)
    if kind == "remove" and holder:
        result = with_value(source, place, None)
        del holder[last]
    elif kind == "rename" and isinstance(last, str) and holder:
        result, holder[name] = with_name(source, place, name), holder.pop(last)
    elif kind == "add" and isinstance(last, int):
        result = with_entry(source, (*place[:-1], at := dice.randint(0, len(holder))), holder[last])
        holder.insert(at, holder[last])
    elif kind == "add":
        result, holder[name] = with_value(source, (*place[:-1], name), value), value
    elif is_word:
        result, holder[last] = with_value(source, place, "@"), "@"
        head, _, tail = result.text.partition('"@"')
        assert source.text.startswith(head) and source.text.endswith(tail)
        result, holder[last] = with_value(result, place, value), value
    else:
        if isinstance(last, int) and isinstance(holder[last], dict):  # nothing else can stand under a [[heading]]
            value = {"b": value}
        result, holder[last] = with_value(source, place, value), value

    def without_empty_lists(table):  # no [[heading]] is left to stand for one
        return {key: each for key, each in table.items() if each != []}

    assert without_empty_lists(result.parse()) == without_empty_lists(data), (kind, place, value)
    assert [comment for comment in comments(source.text) if comment not in result.text] == []
    if kind == "add" and not isinstance(last, int):
        rest = iter(result.text)
        assert all(character in rest for character in source.text)
    return result


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_random_edits_do_what_they_say_and_keep_every_comment(newline):
    dice = random.Random(newline)
    for text in [AWKWARD] * 12 + [path.read_text(encoding="utf-8") for path in SHIPPED]:
        source = Source("t.toml", text.replace("\n", newline))
        for _ in range(12 if text is AWKWARD else 2):
            source = edit_at_random(source, dice)
        assert set(re.findall(r"\r\n|\r|\n", source.text)) == {newline}


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "utf-16-le"), (b"", "cp1252")],
)
def test_a_file_keeps_its_encoding(tmp_path, mark, encoding):
    (path := tmp_path / "t.toml").write_bytes(mark + 'a = "x"  # Größe\r\n'.encode(encoding))
    save(path, with_value(Source.read(path), ("a",), "Süd"))
    assert path.read_bytes() == mark + 'a = "Süd"  # Größe\r\n'.encode(encoding)
    save(path, with_value(Source.read(path), ("a",), "壁"))
    assert tomllib.loads(path.read_bytes().removeprefix(mark).decode(encoding)) == {"a": "壁"}


def test_a_file_that_cannot_be_written_back_as_it_is_stays_untouched(tmp_path):
    (path := tmp_path / "t.toml").write_bytes(before := "a = 1  # 壁、\n".encode("shift_jis"))
    with pytest.raises(InputError, match="save it as UTF-8"):
        save(path, with_value(Source.read(path), ("a",), 2))
    assert path.read_bytes() == before


def test_what_another_program_has_just_written_is_not_replaced(tmp_path):
    (path := tmp_path / "t.toml").write_bytes(b"a = 2\n")
    with pytest.raises(InputError, match="Another program"):
        write(path, b"a = 3\n", b"a = 1\n")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"a = 2\n"]


def test_each_mistake_carries_its_place(tmp_path):
    test = example(tmp_path, "logger", test=[('"700 mm"', "700"), ("= 20", "= 2")], rig=[('"42 kN"', '"42 mm"')])
    with pytest.raises(InputError) as refusal:
        load_setup(test)
    found = [(Path(each.file).name, each.place, each.line) for each in refusal.value.problems]
    assert found == [
        ("test.toml", ("specimen", "height"), 8),
        ("test.toml", ("control", "rate_hz"), 15),
        ("rig.toml", ("top_weight",), 4),
    ]
    assert refusal.value.problems[0].words == '700 has no unit. Add the one that it is in, like "700 mm".'
