"""The window on a day's record of 200 channels at 100 Hz: opening time, each page's frame time, memory, and a
sample's delay to the screen. Also how long a run of that width is kept from its tick by a question about its status.

python -m benchmarks.window [HOURS]. It needs 32 GB of temporary disk for 24 h, and a display or Xvfb.
"""

import gc
import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

RATE = 100
WATCH = 20.0  # s of frames, on each page
CHANNELS = 200
GAUGES = 174  # which bring the demo's rig to that
EVENTS = 3000
PICKED = ("gauge1_1", "gauge2_2", "gauge3_3", "stroke", "force", "lvdt_1")


def gauges():
    """Rig file text for them, on three NI chassis."""
    text, module = (
        "",
        '{ kind = "strain", bridge = "quarter", resistance = "350 ohm", excitation = "3.3 V", gauge_factor = 2 }',
    )
    for n in 1, 2, 3:
        ports = [f"Mod{1 + gauge // 8}/ai{gauge % 8}" for gauge in range(GAUGES // 3)]
        text += f'[devices.chassis{n}]\ndriver = "nidaqmx"\ndevice = "cDAQ{n}"\nsample_rate_hz = 1000\n'
        text += "".join(f"channels.Mod{slot} = {module}\n" for slot in range(1, 9))
        text += f'[sensors.gauge{n}]\ndevice = "chassis{n}"\nports = {json.dumps(ports)}\nscale = "1 microstrain"\n'
    return text


def wide_run(folder):
    """The first moments of the demo on that rig: its recording, and a status of it under way."""
    import numpy as np

    from tests.examples import QUICK_START
    from tests.scripted import attended

    statuses = []

    def script(desk):
        yield from desk.until(level=1)
        costs = []
        for _ in range(200):
            began = time.thread_time()
            statuses.append(desk.run.status())
            asked = time.thread_time()
            json.dumps(statuses[-1] | {"ranges": None})  # as the window asks for it
            costs.append((asked - began, time.thread_time() - asked))
        text = (
            "a status takes {:.2f} ms to work out, which a tick can interrupt, and {:.2f} ms to encode, which it cannot"
        )
        print(text.format(*1000 * np.median(costs, axis=0)))
        yield from desk.do("trip")

    return attended(folder, QUICK_START, script, rig=[("", gauges())]), statuses[-1]


def stretched(folder, hours):
    """A header, a checkpoint, a status, and a function that gives the demo's samples slowed to fill the hours."""
    import numpy as np

    import wallrig
    from daq.header import Header
    from daq.recording import read_recording
    from wallrig.examples import write_example

    demo = read_recording(wallrig.run(write_example("demo", folder), folder / "demo.h5", simulate=True).path)
    wide, status = wide_run(folder / "wide")
    wide = read_recording(wide.path)
    assert len(wide.channels) >= CHANNELS, len(wide.channels)
    columns = sorted(
        wide.columns.values(), key=lambda column: (column.path != "channels/time", column.path not in demo.columns)
    )
    source = np.empty(demo.samples, [(c.path, "<" + c.dtype) for c in columns if c.path in demo.columns])
    for path in source.dtype.names:
        group, _, name = path.partition("/")
        source[path] = getattr(demo, group)[name]
    whole, added = np.dtype([(c.path, "<" + c.dtype) for c in columns]), len(columns) - len(source.dtype)
    noise = np.random.default_rng(2).normal(0, 3, (20_011, added)).astype("f4")
    gains = np.linspace(-8, 8, added, dtype="f4")  # microstrain for each kN
    pace = 0.96 * demo.samples / (hours * 3600 * RATE)  # the day ends within the last cycle
    random = np.random.default_rng(1)

    def rows(start, count):
        numbers = np.arange(start, start + count)
        made = source[(numbers * pace).astype(int).clip(max=demo.samples - 1)]
        made["channels/time"] = numbers / RATE
        for name, size in (("force", 0.1), ("displacement", 0.002), ("axial_load", 0.2), ("mid_moment", 0.2)):
            made[f"channels/{name}"] += random.normal(0, size, count)
        made["channels/displacement"][numbers % 500_000 < 200] = np.nan
        strains = made["channels/force"][:, None] * gains + noise[numbers % len(noise)]
        return np.hstack([made.view("u1").reshape(count, source.itemsize), strains.view("u1")]).view(whole).ravel()

    return Header(columns, wide.attrs, wide.geometry, wide.config), demo.checkpoint, status, rows


def main(hours):
    from daq.frames import Kind, encode
    from daq.header import encode_header, journal_path, to_json
    from daq.seal import seal
    from wallrig.session.channel import Channel

    with tempfile.TemporaryDirectory() as name:
        out = Path(name) / "day.h5"
        header, checkpoint, status, rows = stretched(Path(name), hours)
        total, state = round(hours * 3600) * RATE, to_json(checkpoint)
        with journal_path(out).open("wb") as journal:
            journal.write(encode(Kind.HEADER, 0, encode_header(header, "benchmark", None)))
            notes = 0
            for start in range(0, total, 10_000):
                block = rows(start, min(10_000, total - start))
                for n in range(0, len(block), 5):  # as a run writes: frames of 0.05 s, a checkpoint every 0.5 s
                    journal.write(encode(Kind.SAMPLES, start + n, block[n : n + 5].tobytes()))
                    if n % 50 == 0:
                        journal.write(encode(Kind.CHECKPOINT, notes := notes + 1, state))
                    if (start + n) % (5 * max(1, total // EVENTS // 5)) == 0:
                        event = (start + n) / RATE, "command", "a line that is long enough to be wrapped, " * 3
                        journal.write(encode(Kind.EVENT, notes := notes + 1, to_json(event)))
            journal.flush()
            print(f"{hours:g} h, {total} samples, {len(header.columns)} columns, {journal.tell() / 1e9:.2f} GB")
            began, first = time.time(), total
            with closing(Channel(out, lambda *_: {"ok": True, "text": "", "status": status})):
                child = start_window("live", out, began - first / RATE)
                while child.poll() is None:
                    time.sleep(0.05)
                    count = first + int((time.time() - began) * RATE) - total
                    journal.write(encode(Kind.SAMPLES, total, rows(total, count).tobytes()))
                    journal.flush()
                    total += count
        seal(out)
        return not any((child.returncode, start_window("replay", out, 0).wait()))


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
    print(f"{mode}: open {opened:.2f} s, all drawn {loaded:.2f} s; ", end="")
    print(f"processor time: open {opening_cpu:.2f} s, reading {reading_cpu:.2f} s")
    held, pages = opened < 3, window.pages
    for name in PICKED:
        pages.channels.pick(name)
    pages.pair.choose("displacement", PICKED[0])
    began, frames = time.time(), [frame()]
    while not ((extra := source.frame().extra) and extra.pair):
        frames.append(frame())
    print(f"  {len(PICKED)} channels and a pair are read in {time.time() - began:.1f} s; meanwhile {times(frames)}")
    pages.channels.grid.horizontalHeader().sectionClicked.emit(3)  # by the share of the range, which keeps changing
    for name in "overview", "channels", "pair", "limits", "events":
        pages.turn_to(getattr(pages, name))
        if mode == "replay":
            source.seek(round(0.85 * source.last))
            source.speed = source.last / RATE / 288  # 300 times, for a day
            source.play(True)
        for _ in range(10):
            frame()
        before, frames, end = memory(), [], time.time() + WATCH
        while time.time() < end:
            frames.append(frame())
        took, done, seen, _ = np.array(frames).T
        text = f"  {name:9}{times(frames)}; "
        held = held and np.percentile(took, 99) < 0.033 and memory() < 1.05 * before
        if mode == "live":
            delay = done[1:] - (epoch + seen[:-1] + 1 / RATE)  # of the oldest sample that the frame before lacked
            text += f"delay median {np.median(delay):.3f} s, worst {delay.max():.3f} s; "
            held = held and delay.max() <= 0.25
        print(f"{text}peak memory {before:.0f} MB, then {memory():.0f} MB", flush=True)
    assert len(pages.channels.listed) >= CHANNELS - 1  # all but the time
    source.close()
    return held


def times(frames):
    import numpy as np

    took, *_, cpu = 1000 * np.percentile(frames, (50, 99, 100), axis=0).T
    return "frame median {:.1f} ms, 99 % {:.1f}, worst {:.1f}; by processor time {:.1f}, {:.1f}, {:.1f}".format(
        *took, *cpu
    )


def memory():
    status = Path("/proc/self/status")  # Linux only
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else float("nan")


if __name__ == "__main__":
    if len(sys.argv) == 5:
        sys.exit(not watch(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])))
    else:
        sys.exit(not main(float(sys.argv[1]) if sys.argv[1:] else 24.0))
