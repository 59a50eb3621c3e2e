import itertools

import pytest

import wallrig
from wallrig.revising.revision import revise


@pytest.fixture
def revised(tmp_path):
    """Revises a record with each (old, new) of its rig file's text replaced. Gives the new one, and what was said."""
    numbers = itertools.count(1)

    def make(record, *edits, **options):
        text, number = record.config.get("revised_rig", record.config["rig"]), next(numbers)
        for old, new in edits:
            assert old in text, old
            text = text.replace(old, new) if old else text + new
        (rig := tmp_path / f"rig-{number}.toml").write_text(text, encoding="utf-8", newline="")
        done = revise(record.path, tmp_path / f"revised-{number}.h5", rig=rig, **options)
        return wallrig.read(tmp_path / f"revised-{number}.h5"), done

    return make
