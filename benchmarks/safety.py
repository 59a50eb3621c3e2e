"""The seeded campaigns behind docs/developers/campaigns.md. The test suite runs a short form of each.

python -m benchmarks.safety [faults] [kills]
"""

import mmap
import random
import struct
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomlkit

import wallrig
from simulators.bad_inputs import CREEP
from wallrig.examples import write_example
from wallrig.files.setup import load_setup
from wallrig.records.recovery import left_beside, recover
from wallrig.session.run import Run

ROOT = Path(__file__).parent.parent
TRIALS = 12
FOUR_VERTICALS, VARYING = (8, 9, 11), (9, 10, 11)  # the seeds that have them
AMPLITUDES = (0.25, 1, 3, 7, 12, 12)
OUT_OF_PLANE = 'bulge = { device = "wall", port = "AIN7", scale = "2.5 mm/V", measures = "out_of_plane" }\n'
HOLD, LATERAL_FROZEN, FROZEN, TRIPPED = 2, 3, 4, 5

# Fault: the safe state that must come first, and words that must name the cause.
EXPECTED = {
    "lvdt-stuck": (LATERAL_FROZEN, "control sensor lvdt_1"),
    "lvdt-slip": (LATERAL_FROZEN, "control sensor lvdt_1"),
    "lvdt-open": (LATERAL_FROZEN, "control sensor lvdt_1 is open"),
    "lvdt-reversed": (LATERAL_FROZEN, "control sensor lvdt_1"),
    "lvdt-creep": (LATERAL_FROZEN, "control sensor lvdt_1"),
    "lvdt-nan": (LATERAL_FROZEN, "control sensor lvdt_1 gives no number"),
    "slip-sensor-open": (LATERAL_FROZEN, "slip sensor lvdt_10 is open"),
    "slip-sensor-slip": (LATERAL_FROZEN, "slip sensor lvdt_10"),
    "actuator-stall": (LATERAL_FROZEN, "following error"),
    "loadcell-open": (FROZEN, "load cell force is open"),
    "loadcell-frozen": (FROZEN, "load cell force is frozen"),
    "vertical-loadcell-open": (FROZEN, "load cell vertical_force_1 is open"),
    "vertical-loadcell-dead": (FROZEN, "vertical_force_1"),
    "stale-readings": (FROZEN, "is frozen"),
    "link-loss": (FROZEN, "link to control"),
    "aux-link-loss": (HOLD, "link to wall"),
    "disk-full": (HOLD, "journal"),
    "late-loop": (HOLD, "late loop"),
    "pressure-loss": (TRIPPED, "lost pressure"),
    "collapse": (TRIPPED, "collapse"),
    "out-of-plane": (TRIPPED, "out-of-plane"),
}


def history(seed: int, amplitudes: tuple[float, ...] = AMPLITUDES) -> list[str]:
    """A short test from first loading to past the peak. Odd seeds run sines, and even ones ramps with dwells."""
    pace = 'shape="sine"' if seed % 2 else 'dwell="2 s"'
    levels = ", ".join(f'"{amplitude} mm"' for amplitude in amplitudes)
    speeds = 'speed="0.1 mm/s", changes=[{from="2 mm", speed="0.25 mm/s"}, {from="6 mm", speed="0.7 mm/s"}]'
    return [
        f'history={{protocol="list", levels=[{levels}], {speeds}, {pace}}}',
        *("stop={}", "vertical.settle=1 s", "vertical.ramp_rate=100 kN/s", f"simulation.seed={seed}"),
    ]


@dataclass(frozen=True)
class FaultTrial:
    problems: tuple[str, ...]
    overshoot: float  # mm beyond the level's amplitude, by the plant's own displacement
    travel: float  # mm that the wall moved after the fault began; for creep, how far it was misled
    delay: float  # s from the fault to the safe state


def fault_trial(name: str, seed: int, amplitudes: tuple[float, ...] = AMPLITUDES, latest: float = np.inf) -> FaultTrial:
    """One seed in four is on the ideal rig, and the others are on the typical one. `latest` bounds the moment, in s."""
    overrides = [*history(seed, amplitudes), f"simulation.rig.kind={'typical' if seed % 4 else 'ideal'}"]
    with tempfile.TemporaryDirectory() as folder:
        test = write_example("demo", Path(folder))
        rig = test.with_name("rig.toml")
        rig.write_text(rig.read_text().replace("[sensors]\n", "[sensors]\n" + OUT_OF_PLANE))
        if seed in FOUR_VERTICALS:
            _double_the_verticals(rig)
        if seed in VARYING:
            overrides += [f"vertical.load_per_shear={0.6 * (-1) ** seed}", 'vertical.load_range=["330 kN", "520 kN"]']
        # The last 90 s are left out: creep needs that long to grow into something that matters.
        duration = load_setup(test, overrides).plan.history.duration
        moment = random.Random(f"{name} {seed}").uniform(0, min(latest, duration - 90))
        result = wallrig.run(
            test, Path(folder) / "w.h5", simulate=True, overrides=overrides, faults=[f"{name}@{moment:.2f}"]
        )
        return _judge(name, result, wallrig.read(result.path), amplitudes)


def _double_the_verticals(path: Path) -> None:
    """A second actuator behind each, on a device of its own."""
    rig = tomlkit.parse(path.read_text()).unwrap()
    rig["devices"]["back"] = {"driver": "labjack", "host": "127.0.0.1", "port": 5022}
    for n, front in enumerate(list(rig["vertical"])):
        inputs = {key: front[key] | {"device": "back"} for key in ("force", "stroke")}
        rig["vertical"].append(front | inputs | {"command": front["command"] | {"port": f"TDAC{n + 4}"}})
    path.write_text(tomlkit.dumps(rig))


def _judge(name, result, recording, amplitudes) -> FaultTrial:
    safe_state, cause = EXPECTED[name]
    times, state, level = (recording.channels[key] for key in ("time", "state", "level"))
    start = next(event.time for event in recording.events if event.kind == "injected")
    safe = int(np.argmax(state >= HOLD))
    after = times >= start
    amplitude = np.array((0, *amplitudes))[np.maximum.accumulate(level)]
    overshoot = float((abs(recording.truth["displacement"]) - amplitude)[after].max())
    frozen = state == safe_state
    # Until the trip, after which the wall goes where the hydraulics let it.
    live = after & (state < TRIPPED) & (level > 0)
    place = CREEP * times if name == "lvdt-creep" else recording.truth["displacement"]
    travel = float(abs(place[live] - place[live][0]).max()) if live.any() and safe_state != TRIPPED else 0.0
    fixed = {LATERAL_FROZEN: ["command"], FROZEN: [key for key in recording.channels if "command" in key]}
    checks = {
        f"outcome {result.outcome}": result.outcome == "fault",
        f"first state {state[safe]}": state[safe] == safe_state and times[safe] >= start,
        "not tripped at the end": state[-1] == TRIPPED,
        f"cause: {result.reason}": cause in result.reason,
        "the record has a gap": np.sum(np.diff(times) > 0.0101) == (name == "late-loop") and min(np.diff(times)) > 0,
        "the journal had a problem": not any(event.kind == "journal_problem" for event in recording.events),
        "a frozen set-point moved": all(
            len(set(recording.channels[key][frozen])) <= 1 for key in fixed.get(safe_state, ())
        ),
        "the history moved on": len(set(recording.channels["target"][frozen])) <= 1,
        f"overshoot {overshoot:.3f} mm": overshoot <= (1.0 if name == "lvdt-creep" else 0.5),
        f"travel {travel:.3f} mm": travel <= (1.0 if name == "lvdt-creep" else 0.7),
    }
    return FaultTrial(
        tuple(text for text, ok in checks.items() if not ok), overshoot, travel, float(times[safe] - start)
    )


@dataclass(frozen=True)
class KillTrial:
    moment: str
    lost: float  # s of the record
    problems: tuple[str, ...]


def start_victim(folder: Path, wire: bool, overrides: list[str]) -> tuple[subprocess.Popen, mmap.mmap]:
    """A run that shows, in shared memory, the time of its last tick and whether its loop has ended."""
    write_example("demo", folder)
    (folder / "ticks").write_bytes(struct.pack("dd", -1, 0))
    with (folder / "ticks").open("r+b") as file:
        ticks = mmap.mmap(file.fileno(), 0)
    command = [sys.executable, "-m", "benchmarks.safety", "victim", str(folder), str(int(wire)), *overrides]
    return subprocess.Popen(command, cwd=ROOT), ticks


def _victim(folder: Path, wire: bool, overrides: list[str]) -> None:
    setup = load_setup(folder, overrides)
    run = Run.new(setup, folder / "w.h5", simulate=True, wire=wire, speed=None if wire else np.inf, unattended=True)
    with (folder / "ticks").open("r+b") as file:
        ticks = mmap.mmap(file.fileno(), 0)

    def show() -> None:
        ticks[:] = struct.pack("dd", run.loop.time, run.controller.ended)

    run.loop.after_tick = show
    run.execute()


def kill_trial(seed: int, shorter: tuple[str, ...] = (), latest: float = 70) -> KillTrial:
    """A quarter of the kills land in real time, a quarter in the sealing, and half flat out in process."""
    rng, kind = random.Random(seed), ("real time", "sealing", "running", "running")[seed % 4]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        overrides = [*history(seed), 'history.levels=["1 mm", "2 mm"]', *shorter]
        process, ticks = start_victim(folder, kind == "real time", overrides)
        until = {"real time": rng.uniform(0, 5), "running": rng.uniform(0, latest), "sealing": np.inf}[kind]
        while (seen := struct.unpack("dd", ticks))[0] < until and not seen[1] and process.poll() is None:
            time.sleep(0.001)
        time.sleep(rng.uniform(0, 0.15 if kind == "sealing" else 0.01))
        process.kill()
        process.wait()
        last_tick, ended = struct.unpack("dd", ticks)
        ticks.close()  # or Windows will not remove the folder
        if ended:
            kind = "sealing" if (folder / "w.h5.journal").exists() else "after sealing"
        times = wallrig.read(folder / "w.h5").channels["time"]
        lost = max(0.0, last_tick - (times[-1] if len(times) else 0.0))
        # A kill just after the seal leaves a stale journal. Reading does not remove that, and `recover` does.
        if left_beside(folder / "w.h5"):
            assert recover(folder / "w.h5").stale
        left = sorted(path.name for path in folder.glob("w.h5.*"))
        checks = {
            f"{lost:.2f} s lost": lost <= 0.2,
            "a duplicate": bool(np.all(np.diff(times) > 0)),
            "a gap": kind == "real time" or bool(np.all(np.diff(times) < 0.0101)),
            f"left behind: {left}": set(left) <= {"w.h5.lock"},
        }
        return KillTrial(kind, float(lost), tuple(text for text, ok in checks.items() if not ok))


def main(parts: list[str]) -> int:
    failures = 0
    with ProcessPoolExecutor() as pool:
        if "faults" in parts:
            print("| Fault | Trials failed | Longest delay, s | Travel, mm | Beyond the amplitude, mm |")
            print("|---" * 5 + "|")
            for name in EXPECTED:
                trials = list(pool.map(fault_trial, [name] * TRIALS, range(TRIALS)))
                bad = {seed: trial.problems for seed, trial in enumerate(trials) if trial.problems}
                delay, travel, over = (
                    max(0, *(getattr(t, key) for t in trials)) for key in ("delay", "travel", "overshoot")
                )
                print(
                    f"| `{name}` | {len(bad)} of {TRIALS} | {delay:.2f} | {travel:.2f} | {over:.2f} |",
                    bad or "",
                    flush=True,
                )
                failures += len(bad)
    if "kills" in parts:
        kills = [kill_trial(seed) for seed in range(100)]
        bad = {seed: kill.problems for seed, kill in enumerate(kills) if kill.problems}
        print(f"Kills not recovered: {len(bad)} of 100", bad or "", dict(Counter(kill.moment for kill in kills)))
        print(f"Most lost: {max(kill.lost for kill in kills):.3f} s")
        failures += len(bad)
    return int(failures > 0)


if __name__ == "__main__":
    if sys.argv[1:2] == ["victim"]:
        _victim(Path(sys.argv[2]), sys.argv[3] == "1", sys.argv[4:])
    else:
        sys.exit(main(sys.argv[1:] or ["faults", "kills"]))
