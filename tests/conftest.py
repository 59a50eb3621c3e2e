import gc
import os
import sys

import pytest

pytest.register_assert_rewrite("benchmarks.examples")

# No test opens a window on the developer's screen, in this process or in a run that it starts.
os.environ["QT_QPA_PLATFORM"] = "offscreen"

# Without cached bytecode, each command that a test starts would spend half of its time compiling wallrig.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# A worker holds Qt, matplotlib and all the tests, so each full collection is dear.
gc.set_threshold(50_000)

# The tests' arrays are small, and a pool of threads in every process would only take the other tests' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """A fifth of the suite waits for devices that keep real time. One more worker uses a core meanwhile."""
    return min(os.cpu_count() or 1, 7) + 1
