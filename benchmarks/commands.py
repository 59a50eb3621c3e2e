"""Whole commands, as a user gives them: the dry run, start-up times, and a day-long recording.

python -m benchmarks.commands dry-run|start-up|day
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from daq.recording import read_recording
from wallrig.examples import write_example

WALLRIG = Path(sys.executable).with_name("wallrig")
FLAT_OUT = ["--simulate", "--speed", "max", "--unattended"]


def measured(*arguments):
    """Seconds, and peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen([WALLRIG, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"wallrig {arguments} exited {process.returncode}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def dry_run(folder):
    seconds, _ = measured("run", write_example("hoque", folder), *FLAT_OUT, "--out", folder / "w.h5")
    test_time = read_recording(folder / "w.h5").end_time
    print(f"reference test: {test_time:.0f} s of test in {seconds:.1f} s, {test_time / seconds:.0f} x real time")
    demo, _ = measured("demo", "--no-window", "--out", folder / "demo.h5")
    print(f"demo --no-window: {demo:.1f} s")
    return test_time / seconds >= 100 and demo < 30


def start_up(folder):
    out = folder / "w.h5"
    arguments = [WALLRIG, "run", write_example("hoque", folder), "--simulate", "--no-window", "--out", out]
    with subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as run:
        time.sleep(5)
        medians = {
            name: statistics.median(measured(*words)[0] for _ in range(11))
            for name, words in (("--help", ["--help"]), ("ctl hold", ["ctl", out, "hold"]))
        }
        measured("ctl", out, "trip")
        run.wait()
    print(", ".join(f"wallrig {name}: {seconds:.3f} s" for name, seconds in medians.items()), "(medians of 11)")
    return max(medians.values()) < 0.3


def day(folder):
    """Needs 4 GB of temporary disk. The short run is made before and after, since a machine's speed can drift."""
    test, results = write_example("hoque", folder), []
    for hours in (2.4, 24, 2.4):
        history = (
            f'history={{protocol="list", levels=["2 mm"], speed="0.25 mm/s", cycles={round(hours * 3600 / 32.4)}}}'
        )
        out = folder / f"{hours}.h5"
        seconds, memory = measured("run", test, *FLAT_OUT, "--set", history, "--out", out)
        recorded = read_recording(out).end_time / 3600
        print(
            f"{recorded:5.2f} h: {seconds:.0f} s, peak memory {memory:.0f} MB, file {out.stat().st_size / 1e6:.0f} MB"
        )
        results.append((seconds / recorded, memory))
        out.unlink()
    long_time, long_memory = results.pop(1)
    short_time, short_memory = map(statistics.mean, zip(*results, strict=True))
    print(f"time per hour {long_time / short_time:.2f} x, memory {long_memory / short_memory:.2f} x")
    return long_time < 1.25 * short_time and long_memory < 1.25 * short_memory


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not {"dry-run": dry_run, "start-up": start_up, "day": day}[sys.argv[1]](Path(scratch)))
