"""The window on a day's record at 100 Hz: opening time, frame time, memory, and a sample's delay to the screen.

python -m benchmarks.window [HOURS]. It needs 4 GB of temporary disk for 24 h, and a display or Xvfb.
"""

import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE = 100
WATCH = 20.0  # s of frames


def stretched(folder, hours):
    """The demo's header and last checkpoint, and a function that gives its samples slowed to fill the hours."""
    import numpy as np

    import wallrig
    from daq.header import Header
    from daq.recording import read_recording
    from wallrig.examples import write_example

    demo = read_recording(wallrig.run(write_example("demo", folder), folder / "demo.h5", simulate=True).path)
    columns = sorted(demo.columns.values(), key=lambda column: column.path != "channels/time")
    source = np.empty(demo.samples, [(column.path, "<" + column.dtype) for column in columns])
    for column in columns:
        group, _, name = column.path.partition("/")
        source[column.path] = getattr(demo, group)[name]
    pace = 0.96 * demo.samples / (hours * 3600 * RATE)  # the day ends within the last cycle
    random = np.random.default_rng(1)

    def rows(start, count):
        numbers = np.arange(start, start + count)
        made = source[(numbers * pace).astype(int).clip(max=demo.samples - 1)]
        made["channels/time"] = numbers / RATE
        for name, noise in (("force", 0.1), ("displacement", 0.002), ("axial_load", 0.2), ("mid_moment", 0.2)):
            made[f"channels/{name}"] += random.normal(0, noise, count)
        made["channels/displacement"][numbers % 500_000 < 200] = np.nan
        return made

    return Header(columns, demo.attrs, demo.geometry, demo.config), demo.checkpoint, rows


def main(hours):
    from daq.frames import Kind, encode
    from daq.header import encode_header, journal_path, to_json
    from daq.seal import seal

    statuses = []
    with tempfile.TemporaryDirectory() as name:
        out = Path(name) / "day.h5"
        header, checkpoint, rows = stretched(Path(name), hours)
        total, state = round(hours * 3600) * RATE, to_json(checkpoint)
        with journal_path(out).open("wb") as journal:
            journal.write(encode(Kind.HEADER, 0, encode_header(header, "benchmark", None)))
            for start in range(0, total, 10_000):
                block = rows(start, min(10_000, total - start))
                for n in range(0, len(block), 5):  # as a run writes: frames of 0.05 s, a checkpoint every 0.5 s
                    journal.write(encode(Kind.SAMPLES, start + n, block[n : n + 5].tobytes()))
                    if n % 50 == 0:
                        journal.write(encode(Kind.CHECKPOINT, (start + n) // 50, state))
            journal.flush()
            print(f"{hours:g} h, {total} samples, {len(header.columns)} columns, {journal.tell() / 1e9:.2f} GB")
            for _ in range(2):
                began, first = time.time(), total
                child = start_window("live", out, began - first / RATE)
                while child.poll() is None:
                    time.sleep(0.05)
                    count = first + int((time.time() - began) * RATE) - total
                    journal.write(encode(Kind.SAMPLES, total, rows(total, count).tobytes()))
                    journal.flush()
                    total += count
                statuses.append(child.returncode)
        seal(out)
        statuses += [start_window("replay", out, 0).wait() for _ in range(2)]
    return not any(statuses)


def start_window(mode, out, epoch):
    return subprocess.Popen([sys.executable, "-m", "benchmarks.window", mode, out, str(time.time()), str(epoch)])


def watch(mode, path, started, epoch):
    """In a new process, so that the imports count. `epoch` is the date of the record's time zero."""
    from wallrig.monitor.launch import application
    from wallrig.monitor.sources import Live, Replay

    if mode == "live":
        source = Live(path)
    else:
        from wallrig.records import open_record

        source = Replay(open_record(path))
    app = application()
    import numpy as np

    from wallrig.monitor.window import FRAME_MS, Window

    window = Window(source)
    window.timer.stop()
    window.resize(1920, 1080)
    window.show()
    gc.freeze()  # as `launch.show` does

    def frame():
        began, cpu, seen = time.perf_counter(), time.thread_time(), source.feed.snapshot.now("time")
        window.refresh()
        for _ in range(3):  # the snapshot's change, the repaint that it asks for, and the layout
            app.processEvents()
        took, done = time.perf_counter() - began, time.time()
        time.sleep(max(0, FRAME_MS / 1000 - took))
        return took, done, seen, time.thread_time() - cpu

    opened, opening_cpu = frame()[1] - started, time.thread_time()
    while source.feed.loading:
        frame()
    assert not source.feed.error, source.feed.error
    loaded, reading_cpu = frame()[1] - started, time.process_time() - time.thread_time()
    if mode == "replay":
        source.seek(round(0.85 * source.last))
        source.speed = 300
        source.play(True)
    for _ in range(10):
        frame()
    before, frames, end = memory(), [], time.time() + WATCH
    while time.time() < end:
        frames.append(frame())
    took, done, seen, cpu = np.array(frames).T
    text = f"{mode}: open {opened:.2f} s, all drawn {loaded:.2f} s; frame median {1000 * np.median(took):.1f} ms, "
    text += f"99 % {1000 * np.percentile(took, 99):.1f} ms, worst {1000 * took.max():.1f} ms; "
    held = opened < 3 and np.percentile(took, 99) < 0.033 and memory() < 1.05 * before
    if mode == "live":
        delay = done[1:] - (epoch + seen[:-1] + 1 / RATE)  # of the oldest sample that the frame before lacked
        text += f"delay median {np.median(delay):.3f} s, worst {delay.max():.3f} s; "
        held = held and delay.max() <= 0.25
    print(f"{text}peak memory {before:.0f} MB, then {memory():.0f} MB", flush=True)
    text = f"  processor time: open {opening_cpu:.2f} s, reading {reading_cpu:.2f} s, "
    print(
        text
        + "frame median {:.1f} ms, 99 % {:.1f} ms, worst {:.1f} ms".format(*1000 * np.percentile(cpu, (50, 99, 100)))
    )
    source.close()
    return held


def memory():
    status = Path("/proc/self/status")  # Linux only
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else float("nan")


if __name__ == "__main__":
    if len(sys.argv) == 5:
        sys.exit(not watch(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])))
    else:
        sys.exit(not main(float(sys.argv[1]) if sys.argv[1:] else 24.0))
