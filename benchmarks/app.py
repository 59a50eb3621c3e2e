"""The desktop application: how soon it opens, and how long its quick rehearsal of the reference test takes.

python -m benchmarks.app. It needs a display or Xvfb.
"""

import sys
import tempfile
import time
from pathlib import Path


def main(folder):
    began = time.perf_counter()
    from wallrig.monitor.launch import application

    app = application()
    from PySide6.QtCore import QEventLoop, QTimer

    from daq.recording import read_recording
    from wallrig.app.bar import RUN
    from wallrig.app.recent import Recent
    from wallrig.app.shell import Shell
    from wallrig.examples import write_example

    def until(condition):
        while not condition():
            QTimer.singleShot(20, (waiting := QEventLoop()).quit)
            waiting.exec()

    shell = Shell(Recent(folder / "memory.ini"), folder)
    shell.show()
    app.processEvents()
    opened = time.perf_counter() - began
    shell.open(write_example("hoque", folder / "wall"))
    shell.go_to(RUN)
    until(lambda: shell.workspace.setup)
    began = time.perf_counter()
    shell.run.rehearsal.start.click()
    until(lambda: shell.run.watched and not shell.run.alive)
    took, recording = time.perf_counter() - began, read_recording(shell.run.watched.path)
    shell.close()
    print(f"open in {opened:.1f} s; quick rehearsal, from the click until its process has ended: {took:.1f} s")
    print(f"{recording.attrs['outcome']}, {recording.end_time:.0f} s of test at {recording.attrs['rate_hz']:g} Hz")
    return took < 20 and recording.attrs["outcome"] == "complete"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
