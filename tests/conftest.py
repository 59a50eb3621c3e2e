import os

import pytest

pytest.register_assert_rewrite("benchmarks.examples")

# No test opens a window on the developer's screen, in this process or in a run that it starts.
os.environ["QT_QPA_PLATFORM"] = "offscreen"

# Without cached bytecode, each command that a test starts would spend half of its time compiling wallrig.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
