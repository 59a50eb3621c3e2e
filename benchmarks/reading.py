"""Time `wallrig.read` on a million rows of 20 columns, and take its peak memory: python -m benchmarks reading

If pandas can be imported, `pandas.read_csv` is timed on the same files. Each reading has a process of its own. The
clock starts after `import wallrig` or `import pandas`, so it counts what either loads later.
"""

import importlib.util
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS, COLUMNS = 1_000_000, 20
RUNS = 5
SLOWER = 2
LARGER = 3
NAMES = ["Time [s]", "Force [kN]", "Displacement [mm]", *(f"Gauge {i} [µε]" for i in range(COLUMNS - 3))]
# What pandas is told. The targets are for the first two.
LAYOUTS = {
    "decimal points": {},
    "decimal commas": {"sep": ";", "decimal": ","},
    "tabs, title, CRLF and GBK": {"sep": "\t", "skiprows": 2, "encoding": "gbk"},
    "gaps": {},
    "spaces": {"sep": r"\s+", "skiprows": 1, "header": None},
    "stamps": {"parse_dates": [0], "date_format": "%d.%m.%Y %H:%M:%S.%f"},
}


def samples():
    """Forty growing cycles at 100 Hz, and noise in the gauges, to four decimals."""
    values = np.random.default_rng(1).normal(0, 50, (ROWS, COLUMNS))
    phase = np.linspace(0, 40, ROWS)
    values[:, 0], values[:, 2] = np.arange(ROWS) / 100, (1 + phase // 2) * np.sin(2 * np.pi * phase)
    values[:, 1] = 200 * np.tanh(values[:, 2] / 4)
    form = ",".join(["%.4f"] * COLUMNS)
    return [form % tuple(row) for row in values]


def written(layout, rows):
    heading = ",".join(NAMES)
    if layout == "gaps":  # one row in a hundred lacks its last gauge, and one in a thousand is all NaN
        rows = [row if i % 100 else row[: row.rindex(",") + 1] for i, row in enumerate(rows)]
        rows[550::1000] = [",".join(["NaN"] * COLUMNS)] * (ROWS // 1000)
    elif layout == "stamps":
        clock = (f"{i // 360000:02}:{i // 6000 % 60:02}:{i % 6000 / 100:05.2f}" for i in range(ROWS))
        rows = [f"05.03.2024 {when}{row[row.index(',') :]}" for when, row in zip(clock, rows, strict=True)]
    text = "\n".join([heading, *rows, ""])
    if layout == "decimal commas":
        text = text.replace(",", ";").replace(".", ",")
    elif layout == "spaces":
        text = text.replace(",-", "  -").replace(",", "   ")
    elif layout.startswith("tabs"):
        return f"试件 W1\n\n{text}".replace(",", "\t").replace("µ", "μ").replace("\n", "\r\n").encode("gbk")
    return text.encode()


def read_once(reader, path, layout):
    """Prints the seconds, the peak resident memory in MB, and the count of numbers in the last column."""
    if reader == "wallrig":
        from wallrig import read

        start = time.perf_counter()
        channels = read(path).channels
        last = channels[list(channels)[-1]]
    else:
        from pandas import read_csv

        start = time.perf_counter()
        last = read_csv(path, **LAYOUTS[layout]).iloc[:, -1]
    seconds = time.perf_counter() - start
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
    print(json.dumps([seconds, peak, int(np.isfinite(last).sum())]))


def measured(readers, path, layout):
    """For each reader its best time, its highest peak and its count. They take turns, to share any disturbance."""
    runs = {reader: [] for reader in readers}
    for _ in range(RUNS):
        for reader in readers:
            command = [sys.executable, "-m", "benchmarks.reading", reader, path, layout]
            runs[reader].append(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))
    return {reader: (min(r[0] for r in of), max(r[1] for r in of), of[0][2]) for reader, of in runs.items()}


def main():
    readers = ["wallrig", "pandas"] if importlib.util.find_spec("pandas") else ["wallrig"]
    if len(readers) == 1:
        print("pandas is not installed, so there is no baseline for the time.")
    own = ROWS * COLUMNS * 8 / 1e6
    print(f"The targets are {SLOWER} times pandas' time and {LARGER * own:.0f} MB, with decimal points and commas.")
    rows, met = samples(), True
    with tempfile.TemporaryDirectory() as folder:
        for place, layout in enumerate(LAYOUTS):
            (path := Path(folder, "record.csv")).write_bytes(written(layout, rows))
            found = measured(readers, path, layout)
            seconds, peak, count = found["wallrig"]
            line, within = f"{layout}: {seconds:.2f} s, {peak:.0f} MB", peak <= LARGER * own
            if peer := found.get("pandas"):
                line += f"; pandas {peer[0]:.2f} s, {peer[1]:.0f} MB; {seconds / peer[0]:.2f} times its time"
                within = within and seconds <= SLOWER * peer[0]
            print(line, flush=True)
            met = met and (within or place > 1) and count == (989_000 if layout == "gaps" else ROWS)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(read_once(*sys.argv[1:]) if sys.argv[1:] else main())
