"""Switching the protocol leaves a history that can run, of about the size that it had."""

from typing import get_args

import pytest

from tests.examples import example
from wallrig.app.editor.files import Files
from wallrig.app.editor.protocols import with_protocol
from wallrig.app.workspace import Workspace, checked
from wallrig.files.history_table import Protocol
from wallrig.files.source import Source


@pytest.mark.parametrize("name", ["demo", "cantilever", "double-bending", "hoque", "elgawady", "foroushani", "jacks"])
def test_every_protocol_starts_from_the_history_that_was_there(qapp, tmp_path, name):
    test, files = example(tmp_path, name), Files(Workspace())
    source, files.setup = Source.read(test), checked(test).setup
    for protocol in get_args(Protocol):
        test.write_text(with_protocol(source, protocol, files).text, encoding="utf-8")
        found = checked(test)
        if protocol == "table":
            assert [problem.place for problem in found.refusal.problems] == [("history", "file")]
        elif (name, protocol) == ("foroushani", "elgawady"):  # which pulls, and this actuator cannot
            assert "force_range" in str(found.refusal)
        else:
            assert not found.refusal, protocol
            assert found.setup.plan.history.amplitude == pytest.approx(files.setup.plan.history.amplitude, rel=0.3)
