import pytest


@pytest.fixture(autouse=True)
def _timeouts_count_no_freeze(awake):
    pass
