import gc
import os
import sys
from pathlib import Path

import pytest

from tests.awake import awake_time

pytest.register_assert_rewrite("benchmarks.examples")

# No test opens a window on the developer's screen, in this process or in a run that it starts.
os.environ["QT_QPA_PLATFORM"] = "offscreen"

# Without cached bytecode, each command that a test starts would spend half of its time compiling wallrig.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# A worker holds Qt, matplotlib and all the tests, so each full collection is dear.
gc.set_threshold(50_000)
search_path = str(Path(__file__).with_name("children")), os.environ.get("PYTHONPATH")
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))

# The tests' arrays are small, and a pool of threads in every process would only take the other tests' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# HDF5 takes and frees large blocks for each file. glibc would hand them back to the system, and fault them in again.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))


@pytest.fixture
def awake():
    """For any test in which something keeps real time. Gives the clock."""
    with awake_time() as now:
        yield now


@pytest.fixture(autouse=True)
def _small_reserve(monkeypatch):
    """Making 2 MB of random bytes is a twentieth of a short run. A run in a process of its own still does."""
    monkeypatch.setattr("daq.journal_file.RESERVE_BYTES", 4096)


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built and saved, but left blank. For a test that reads only the words beside them."""
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda *_: None)


@pytest.fixture
def not_laid_out(monkeypatch):
    """Figures are drawn with whatever margins they start with, in little over half of the time."""
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)


def pytest_collection_modifyitems(items):
    """A long test that began last would leave the other workers idle."""
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """A fifth of the suite waits for devices that keep real time. One more worker uses a core meanwhile."""
    return min(os.cpu_count() or 1, 7) + 1
