"""Modes are those of SetConsoleMode: 0x40 is QuickEdit, and a new console has 0x1F7."""

import pytest

from wallrig.cli import quick_edit


@pytest.mark.parametrize(("before", "during"), [(0x1F7, 0x1B7), (0x007, 0x087)])
def test_quick_edit_is_off_during_a_run_and_put_back_however_it_ends(monkeypatch, before, during):
    modes = []
    monkeypatch.setattr(quick_edit, "_console", lambda _: (before, modes.append))
    with pytest.raises(OSError, match="disk"), quick_edit.quick_edit_off():
        assert modes == [during]
        raise OSError("disk")
    assert modes == [during, before]


def test_a_run_needs_no_console(monkeypatch):
    def missing(_):
        raise FileNotFoundError("CONIN$")

    monkeypatch.setattr(quick_edit, "_console", missing)
    with quick_edit.quick_edit_off() as entered:
        assert entered is None
