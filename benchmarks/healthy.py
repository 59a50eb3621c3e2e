"""Healthy tests on rigs that nobody chose, judged by the plant's own values. The test suite runs a short form.

python -m benchmarks.healthy [COUNT | FIRST-LAST | SEED,SEED,...] [--gotos]
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

import wallrig
from benchmarks.dice import number
from benchmarks.gotos import FLAG, Wanderer, moments_in
from benchmarks.kinds import REGULATED
from benchmarks.rigs import NEW_KINDS, draw
from controllers.states import State
from protocols.history import cycle_legs
from wallrig.files.setup import load_setup
from wallrig.session.run import Run

FLAT_OUT = 1e9  # unlike infinity, this does not slow down for a hold
MOST_HOLDS = 6  # after which the operator stops
LONGEST = 900.0  # s
SWINGS, SWING_TIME = 7, 4.0
"""So many reversals within so many seconds, beyond the history's own, are an oscillation."""


@dataclass(frozen=True)
class Trial:
    seed: int
    words: str
    outcome: str
    holds: tuple[str, ...]  # each alarm that stopped the test
    warnings: tuple[str, ...]  # their codes
    oscillating: tuple[str, ...]
    moment: float | None  # RMS, as a share of Vmax H/2, where the balance had room
    axial: float | None = None  # RMS, as a share of `vertical.load`, where that is regulated
    gotos: int = 0
    forces_left: tuple[float, ...] = ()  # kN, at each zero force
    astray: tuple[str, ...] = ()  # what a goto did wrong

    @property
    def dead_end(self) -> bool:
        return self.outcome not in ("complete", "stopped")


class Operator:
    """Knows nothing of the rig. Takes the ways out that each alarm offers, and stops if they keep coming."""

    def __init__(self, run: Run) -> None:
        self._run, self._next_look = run, 0.0
        self.holds: list[str] = []
        self.warnings: set[str] = set()
        self._tries = 0

    def __call__(self, busy: bool = False) -> None:
        """`busy` says that the hold is the operator's own."""
        run, controller = self._run, self._run.controller
        if run.loop.time < self._next_look:
            return
        self._next_look = run.loop.time + 1.0
        alarms = run.status()["alarms"] if controller.supervisor.latched else []
        self.warnings |= {alarm["code"] for alarm in alarms if alarm["action"] == "warn"}
        stopping = [alarm for alarm in alarms if alarm["action"] != "warn" and alarm["commands"]]
        if run.loop.time > LONGEST:
            run.order("trip")
        elif controller.commanding and controller.state is not State.RUNNING and not (controller.auto_start or busy):
            if stopping and not self._tries:
                self.holds.append(f"{stopping[0]['code']} at {run.loop.time:.0f} s: {stopping[0]['text']}")
            self._tries += 1
            run.order(*self._choice(stopping).split(" ", 1))
        else:
            self._tries = 0

    def _choice(self, alarms: list[dict]) -> str:
        if len(self.holds) > MOST_HOLDS or self._tries > MOST_HOLDS:
            return "stop"
        offered = [command for alarm in alarms for command in alarm["commands"]]
        standing = [command for alarm in alarms if alarm["active"] for command in alarm["commands"]]
        for verb in ("accept", "set", "sensor", "slip-sensor", "stop"):
            if command := next(
                (each for each in standing or offered * (verb == "accept") if each.split()[0] == verb), None
            ):
                return command
        return "resume"


def swings(times: np.ndarray, values: np.ndarray, size: float) -> np.ndarray:
    """When a signal turned back by more than `size`."""
    found, extreme, way = [], values[0], 1
    for time, value in zip(times.tolist(), values.tolist(), strict=True):
        if way * (value - extreme) > 0:
            extreme = value
        elif way * (extreme - value) > size:
            found.append(time)
            extreme, way = value, -way
    return np.array(found)


def oscillating(record) -> tuple[str, ...]:
    channels, truth = record.channels, record.truth
    during = channels["stage"] >= 2
    if not during.any():
        return ()
    times, force = channels["time"][during], abs(truth["force"]).max()
    planned = swings(times, channels["target"][during], 1e-3)
    sizes = {
        "force": 0.03 * force,
        "displacement": max(0.05, 0.01 * abs(truth["displacement"]).max()),
        "axial_load": 0.03 * truth["axial_load"].max(),
        "mid_moment": 0.04 * max(force * record.geometry["wall_height_mm"] / 2000, abs(truth["mid_moment"]).max()),
    }

    def most(name: str) -> int:
        turns = swings(times, truth[name][during], sizes[name])
        within = [
            np.searchsorted(each, turns + SWING_TIME) - np.searchsorted(each, turns - 1) for each in (turns, planned)
        ]
        # The axial load and the moment can turn twice for each of the history's turns.
        return int((within[0] - 2 * within[1]).max(initial=0))

    return tuple(name for name in sizes if most(name) >= SWINGS)


def wanted_load(record, test: dict) -> np.ndarray:
    """By the test file and the plant's own values, as the wall's true shear asks for it."""
    vertical, truth, geometry = test["vertical"], record.truth, record.geometry
    load, shear = number(vertical["load"]), truth["force"]
    if length := geometry["actuator_length_mm"]:
        top = truth["displacement"] + np.nan_to_num(record.channels["base_slip"])
        shear = shear + (truth["axial_load"] - geometry["top_weight_kN"]) * top / length
    low, high = map(number, vertical.get("load_range", [vertical["load"]] * 2))
    return np.clip(load + vertical.get("load_per_shear", 0.0) * shear, low, high)


def trial(seed: int, keep: Path | None = None, gotos: bool = False) -> Trial:
    drawn = draw(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = keep or Path(name)
        run = Run.new(load_setup(drawn.write(folder)), folder / "w.h5", simulate=True, speed=FLAT_OUT)
        operator = Operator(run)
        wanderer = Wanderer(run, seed, moments_in(run, seed), operator, at_peaks=0.5)
        run.loop.after_tick = wanderer if gotos else operator
        result = run.execute()
        record = wallrig.read(result.path)
        holds, moment, geometry = operator.holds, None, record.geometry
        if not result.finished:
            holds.append(f"ended at {record.channels['time'][-1]:.0f} s: {result.reason}")
        during = record.channels["level"] > 0
        symmetric = (
            geometry["vertical_mode"] == "balanced"
            and geometry["zero_moment_height_mm"] < 0.51 * geometry["wall_height_mm"]
        )
        if symmetric and during.any() and not any(event.kind == "balance" for event in record.events):
            scale = abs(record.truth["force"]).max() * geometry["wall_height_mm"] / 2000
            moment = float(np.sqrt(np.mean(record.truth["mid_moment"][during] ** 2)) / scale)
        warnings, axial = tuple(sorted(operator.warnings)), None
        if geometry["vertical_mode"] in REGULATED and during.any():
            error = (record.truth["axial_load"] - wanted_load(record, drawn.test))[during]
            axial = float(np.sqrt(np.mean(error**2)) / geometry["axial_load_kN"])
        found = Trial(seed, drawn.words, result.outcome, tuple(holds), warnings, oscillating(record), moment, axial)
        if not gotos:
            return found
        astray = [*wanderer.problems, *(miscounted(record, run) if result.outcome == "complete" else ())]
        return replace(found, gotos=len(wanderer.moves), forces_left=tuple(wanderer.forces_left), astray=tuple(astray))


def miscounted(record, run: Run) -> list[str]:
    """The analysis and the controller must find the cycles and the peaks of the plan, and no others."""
    history, found = run.setup.plan.history, wallrig.analyze(record)
    peaks = sum(level.cycles * leg.to_peak for level in history.levels for leg in cycle_legs(level, 1))
    counts = {
        "cycles": (found.cycles, history.cycles),
        "levels": (len(found.levels), len(history.levels)),
        "peaks in the record": (found.control.peaks, peaks),
        "peaks in the run": (run.controller.sequence.cycling.peaks, peaks),
    }
    return [f"{got} {name}, for {planned}" for name, (got, planned) in counts.items() if got != planned]


def main(seeds: list[int], gotos: bool = False) -> int:
    trials = []
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(trial, gotos=gotos), seeds):
            trials.append(found)
            if found.holds or found.astray or found.oscillating or "not-following" in found.warnings:
                print(f"{found.seed}: {found.words}: {found.outcome}; oscillating: {found.oscillating or 'no'}")
                print(*(f"    {hold}\n" for hold in (*found.holds[:3], *found.astray)), sep="", end="", flush=True)
    held, swinging = sum(bool(t.holds) for t in trials), sum(bool(t.oscillating) for t in trials)
    dead = sum(t.dead_end for t in trials)
    print(f"Of {len(trials)}: {len(trials) - held} with no hold, {swinging} oscillating, {dead} ended by a trip.")
    print("Warnings:", dict(Counter(code for t in trials for code in t.warnings).most_common()))
    if moments := [100 * t.moment for t in trials if t.moment is not None]:
        middle, worst = np.median(moments), max(moments)
        print(f"True moment error of {len(moments)} in double bending: median {middle:.2f} % RMS, worst {worst:.2f} %")
    if loads := [100 * t.axial for t in trials if t.axial is not None]:
        print(f"True error of {len(loads)} axial loads: median {np.median(loads):.2f} % RMS, worst {max(loads):.2f} %")
    astray = sum(bool(t.astray) for t in trials)
    if left := [force for t in trials for force in t.forces_left]:
        print(f"{sum(t.gotos for t in trials)} gotos, with {astray} runs astray. ", end="")
        print(f"True force at {len(left)} zeros: median {np.median(left):.2f} kN, worst {max(left):.2f} kN")
    return int(held > 0.01 * len(trials) or swinging > 0 or dead > 0 or astray > 0)


def seeds_of(text: str) -> list[int]:
    if text.isdigit():
        return list(range(int(text)))
    runs = [[int(end) for end in run.split("-")] for run in text.split(",") if run]
    return [seed for run in runs for seed in range(run[0], run[-1] + 1)]


def arguments(usual_seeds: str) -> tuple[list[int], bool]:
    """The seeds on the command line, and whether the operator gives gotos."""
    words = [word for word in sys.argv[1:] if word != FLAG]
    return seeds_of(words[0] if words else usual_seeds), FLAG in sys.argv


if __name__ == "__main__":
    sys.exit(main(*arguments(f"0-499,{NEW_KINDS}-{NEW_KINDS + 249}")))
