"""The cost of a tick, beside that of the first release: the reference dry run, bare and with 182 more gauges.

It needs a clone with its history, and the first release needs `pip install simple-pid`. The two commands run at the
same time on one core, and each is charged its own processor time, so that a busy host slows both alike.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from daq.recording import read_recording

RELEASE = "73ab5b0"
ROOT = Path(__file__).parent.parent
TARGETS = {0: 1.3, 182: 2.0}  # times its speed, by the number of gauges
PORTS = 14  # of a T7


def with_gauges(rig, count, calibration='scale = "1000 microstrain/V"'):
    """Add gauges that nothing rests on to a rig file, on as many more T7s as they need."""
    tables = [
        f'[devices.gauges_{n}]\ndriver = "labjack"\nmodel = "T7"\nhost = "127.0.0.1"\nport = {5030 + n}\n'
        for n in range(-(-count // PORTS))
    ]
    for n in range(count):
        keys = f'device = "gauges_{n // PORTS}", port = "AIN{n % PORTS}", {calibration}'
        tables.append(f"[sensors.gauge_{n}]\n" + keys.replace(", ", "\n") + "\n")
    rig.write_text("\n".join([rig.read_text(encoding="utf-8"), *tables]), encoding="utf-8")


def start(source, folder, gauges):
    """Each version runs its own example."""
    folder.mkdir()
    command, options = [sys.executable, "-P", "-m", "wallrig"], {"cwd": folder, "stdout": subprocess.DEVNULL}
    environment = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run([*command, "init", "hoque", "t"], env=environment, check=True, **options)
    with_gauges(folder / "t" / "rig.toml", gauges)
    run = ["run", "t/test.toml", "--simulate", "--speed", "max", "--unattended", "--out", "w.h5"]
    process = subprocess.Popen([*command, *run], env=environment, **options)
    os.sched_setaffinity(process.pid, [max(os.sched_getaffinity(0))])
    return process


def speed(process, folder):
    """Seconds of the test for each second of processor time."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"the run in {folder} exited {process.returncode}")
    seconds = read_recording(folder / "w.h5").end_time
    (folder / "w.h5").unlink()
    return seconds / (usage.ru_utime + usage.ru_stime)


def main():
    if not importlib.util.find_spec("simple_pid"):
        sys.exit(f"Commit {RELEASE} needs simple-pid. Install it with `pip install simple-pid`.")
    held = True
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        subprocess.run(["git", "-C", ROOT, "archive", "-o", scratch / "release.tar", RELEASE], check=True)
        (release := scratch / "release").mkdir()
        subprocess.run(["tar", "-xf", scratch / "release.tar", "-C", release], check=True)
        for gauges, target in TARGETS.items():
            folders = {source: scratch / f"{gauges} {n}" for n, source in enumerate((ROOT, release))}
            runs = [(start(source, folder, gauges), folder) for source, folder in folders.items()]
            ours, theirs = (speed(*run) for run in runs)
            print(f"{gauges} gauges: {ours:.0f} x real time, {ours / theirs:.2f} x the {theirs:.0f} x of {RELEASE}")
            held &= ours / theirs >= target
    return held


if __name__ == "__main__":
    sys.exit(not main())
