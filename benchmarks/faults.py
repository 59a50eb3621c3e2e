"""Faults on rigs that nobody chose, judged by the plant's own values. The test suite runs a short form.

python -m benchmarks.faults [COUNT | FIRST-LAST | SEED,SEED,...] [--gotos]
"""

import math
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

import wallrig
from benchmarks.gotos import Wanderer
from benchmarks.healthy import FLAT_OUT, arguments, wanted_load
from benchmarks.mishaps import STUCK, Mishap, mishap
from benchmarks.rigs import NEW_KINDS
from controllers.sequence import Stage
from controllers.states import State
from drivers.contracts import DeviceError
from wallrig.analysis.control import detour_rows
from wallrig.files.setup import load_setup
from wallrig.session.run import Run

BEYOND = (1.0, 0.05)  # mm, and a share of the level: how far the wall may go beyond it
MOST_LOAD = 1.15  # of the axial load that was asked for
FOLLOWING = 3.0  # s that a load which follows the shear is given to come down
LEFT = (5.0, 0.05)  # kN, or a share of the wall's strength or of the axial load, on a rig that is called unloaded
TURNED_BACK = 1.0  # mm in which a stuck lateral cell must be caught
RESUMES = 3  # that an operator tries before stopping
LONGEST = 1500.0  # s


@dataclass(frozen=True)
class Trial:
    seed: int
    mishap: Mishap
    struck: tuple[tuple[str, Stage], ...]  # the faults that the run lived to meet
    resumed: bool
    outcome: str
    beyond: float  # mm
    load: float  # the largest, as a share of what was asked for
    turned_back: float | None  # mm, where the lateral cell stuck and the wall then turned
    problems: tuple[str, ...]
    in_a_goto: int = 0  # of the faults that struck


class Operator:
    """Accepts no reading, since all are false here. Resumes when that is offered, and otherwise goes on or stops."""

    def __init__(self, run: Run, plan: Mishap, last_run: bool) -> None:
        self._run, self._plan, self._last_run = run, plan, last_run
        self._next_look, self._started, self._history, self._resumes = run.loop.time + 2, run.loop.time, math.inf, 0
        self._waited, self._turn = 0, None if plan.after_resume and last_run else plan.turn
        self.stranded = False
        self.wall: list[float] = []  # on each tick, the true displacement of the corners that are in control
        self._ends = {sensor.name: sensor.right_end for sensor in run.loop.rig.bench.lab.sensors}

    def __call__(self, busy: bool = False) -> None:
        """`busy` says that the hold is the operator's own."""
        run, controller, time = self._run, self._run.controller, self._run.loop.time
        plant, ends = run.loop.rig.bench.plant, [self._ends[name] for name in controller.now.control_sensors]
        outwards = sum(map(plant.wall.properties.outwards, ends)) / max(1, len(ends))
        self.wall.append(plant.displacement + outwards * plant.wall.spread)
        if self._turn and controller.sequence.stage is Stage.HISTORY:
            self._stick_at_the_turn(*self._turn)
        if time < self._next_look:
            return
        self._next_look = time + 1.0
        if controller.sequence.stage is Stage.HISTORY:
            self._history = min(self._history, time)
        waiting = controller.commanding and controller.state is not State.RUNNING and not controller.auto_start
        waiting = waiting and not busy
        self._waited = (self._waited + 1) * waiting
        if time - self._started > LONGEST:
            self.stranded = True
            run.order("trip")
        elif not self._last_run and (waiting or time - self._history > self._plan.ends_after):
            self._last_run = True
            run.order(self._plan.ends_by)
        elif waiting and not run.unattended:
            run.order(*self._choice(run.status()["alarms"]).split(" ", 1))
        elif "pump-unanswered" in (alarm.code for alarm in controller.supervisor.active.values()):
            run.order("stop")

    def _stick_at_the_turn(self, peak: int, within: float) -> None:
        controller = self._run.controller
        progress, first = controller.sequence.progress, controller.plan.history.first
        here = 2 * progress.index + 1 + (progress.leg.end * first < 0)
        if progress.leg.to_peak and here >= peak and abs(progress.leg.end - controller.now.displacement) < within:
            self._turn = None
            self._run.loop.rig.set_fault(STUCK, True)
            controller.report("injected", f"simulated fault {STUCK} starts")

    def _choice(self, alarms: list[dict]) -> str:
        standing = [alarm for alarm in alarms if alarm["blocks_resume"]]
        warned = any(alarm["code"] in ("zero-unchecked", "sensor-moved") and alarm["active"] for alarm in alarms)
        if self._waited > 10 or (warned and self._plan.overnight):  # a look shows that the warning is right
            return "trip"
        if not standing and self._resumes < RESUMES:
            self._resumes += 1
            return "resume"
        ways = [
            way for alarm in standing for way in alarm["commands"] if alarm["code"] == "guard-lost" or way[0] != "a"
        ]
        ways = [way for way in ways if way.split()[0] in ("sensor", "slip-sensor", "drop", "accept")]
        return ways[0] if ways and self._plan.operator == "goes on" and self._waited < 5 else "stop"


def trial(seed: int, keep: Path | None = None, gotos: bool = False) -> Trial:
    plan = mishap(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = keep or Path(name)
        setup, out = load_setup(plan.drawn.write(folder)), folder / "w.h5"
        run = Run.new(
            setup, out, simulate=True, speed=FLAT_OUT, unattended=plan.operator == "absent", faults=plan.faults
        )
        operators = [Operator(run, plan, last_run=not plan.after_resume)]
        moments = [float(fault.rpartition(":")[2]) for fault in plan.faults if "@history:" in fault]
        wanderer = Wanderer(run, seed, moments, operators[0])
        run.loop.after_tick = wanderer if gotos else operators[0]
        result = run.execute()
        if resumed := bool(plan.after_resume) and result.outcome != "complete":
            with suppress(DeviceError):  # a link that is still lost lets nothing start
                run = Run.resumed(out, speed=FLAT_OUT, faults=plan.overnight, keep_faults=plan.after_resume == "kept")
                run.loop.after_tick = Operator(run, plan, last_run=True)
                operators.append(run.loop.after_tick)
                result = run.execute()
        record, amplitudes = wallrig.read(out), _amplitudes(setup, folder)
        beyond, allowed = _beyond(record, np.concatenate([each.wall for each in operators]), amplitudes)
        load, turned_back = _most_load(record, setup, plan.drawn.test), _turned_back(record)
        faults = _struck(record)
        checks = {
            f"{beyond:.2f} mm beyond the level": allowed,
            f"the axial load reached {100 * load:.0f} %": load <= MOST_LOAD,
            f"the stuck cell was not caught within {turned_back or 0:.2f} mm": (turned_back or 0) <= TURNED_BACK,
            "an internal error": not any(event.kind == "error" for event in record.events),
            "it never ended": not any(operator.stranded for operator in operators),
        }
        problems = [text for text, ok in checks.items() if not ok] + _left_on(record, setup)
        if result.outcome == "complete":
            problems += _guards_lost(record, setup, run.loop.rig.bench.faults)
        moving = sum(e.kind == "injected" and wanderer.was_moving(e.time) for e in record.events)
        return Trial(seed, plan, faults, resumed, result.outcome, beyond, load, turned_back, tuple(problems), moving)


def _stages(record) -> np.ndarray:
    """A detour is part of the history's stage."""
    return np.where(detour_rows(record.channels), Stage.HISTORY, record.channels["stage"])


def _struck(record) -> tuple[tuple[str, Stage], ...]:
    times, stages = record.channels["time"], _stages(record)
    return tuple(
        (event.text.split()[2], Stage(int(stages[min(np.searchsorted(times, event.time), len(times) - 1)])))
        for event in record.events
        if event.kind == "injected" and event.text.endswith("starts")
    )


def _from_zero(record, true: np.ndarray) -> np.ndarray:
    """The wall's true displacement, from where it stood when the history first began."""
    return true - true[np.argmax(record.channels["stage"] == Stage.HISTORY)]


def _amplitudes(setup, folder: Path) -> list[float]:
    """Of each level. Where the force leads, a run with no fault shows what they are."""
    levels = setup.plan.history.levels
    if not levels[0].force:
        return [level.amplitude for level in levels]
    twin = wallrig.read(
        Run.new(setup, folder / "twin.h5", simulate=True, speed=math.inf, unattended=True).execute().path
    )
    true, level = abs(_from_zero(twin, twin.truth["displacement"])), twin.channels["level"]
    return [float(true[level == n + 1].max(initial=0.0)) for n in range(len(levels))]


def _beyond(record, wall: np.ndarray, amplitudes: list[float]) -> tuple[float, bool]:
    """After a trip the wall goes where the hydraulics let it, so the level is then no less than that."""
    true, state = abs(_from_zero(record, wall)), record.channels["state"]
    reached = np.maximum.accumulate(record.channels["level"])
    level = np.maximum.accumulate([amplitudes[0], *amplitudes])[np.minimum(reached, len(amplitudes))]
    level = np.maximum(level, np.maximum.accumulate(np.where(state == State.READY, true, 0.0)))
    beyond = np.where(state < State.TRIPPED, true - level, 0.0)
    return float(beyond.max()), bool((beyond <= BEYOND[0] + BEYOND[1] * level).all())


def _most_load(record, setup, test: dict) -> float:
    """Under held strokes, bars or a hand jack, a wall that rocks raises the load by itself. Then the ramps count."""
    load, stage = setup.plan.vertical_load, _stages(record)
    counted = record.channels["state"] < State.TRIPPED
    if load.mode in ("position", "monitored"):
        counted &= (stage <= Stage.ZERO) & (setup.plan.vertical_by_hand or load.mode == "position")
    wanted = np.full(len(stage), load.load)
    if load.per_shear:
        # The wall may always have the load of zero shear, and a load that is frozen stays what it was.
        ticks = int(FOLLOWING / setup.plan.period) | 1
        lately = maximum_filter1d(np.maximum(wanted_load(record, test), load.load), ticks, origin=ticks // 2)
        live = np.isin(record.channels["state"], (State.RUNNING, State.HOLD, State.LATERAL_FROZEN)) & (stage == 5)
        last_live = np.maximum.accumulate(np.where(live, np.arange(len(live)), 0))
        wanted = np.maximum(lately, lately[last_live])
    return float((record.truth["axial_load"] / wanted)[counted].max(initial=0.0))


def _turned_back(record) -> float | None:
    """How far the wall came back from a turn, between the lateral cell's sticking and the first alarm."""
    stuck = [e.time for e in record.events if e.kind == "injected" and e.text.split()[2] == STUCK]
    times, state, stage = record.channels["time"], record.channels["state"], _stages(record)
    if not stuck:
        return None
    alarms = [e.time for e in record.events if e.kind in ("fault", "limit") and e.time >= stuck[0]]
    held = times[(times > stuck[0]) & ((state > State.HOLD) | (times >= min(alarms, default=np.inf)))]
    true = record.truth["displacement"][(times >= stuck[0]) & (times <= held.min(initial=np.inf)) & (stage == 5)]
    if not true.size:
        return None
    rise, fall = (true - np.minimum.accumulate(true)).max(), (np.maximum.accumulate(true) - true).max()
    return float(min(rise, fall))


def _left_on(record, setup) -> list[str]:
    """What the wall truly carried, whenever a run called itself finished."""
    plan, finished = setup.plan, record.channels["state"] == State.FINISHED
    strength = abs(record.truth["force"]).max()
    left = {"lateral": (abs(record.truth["force"][finished]), strength)}
    if plan.powered_verticals or plan.vertical_by_hand:
        left["axial"] = (record.truth["axial_load"][finished] - plan.geometry.top_weight, plan.vertical_load.load)
    return [
        f"finished with {loads.max():.0f} kN of {name} load"
        for name, (loads, full) in left.items()
        if loads.max(initial=0.0) > max(LEFT[0], LEFT[1] * full)
    ]


def _guards_lost(record, setup, faults) -> list[str]:
    """Each guard that a fault took away before the history's last cycle, and that the operator did not give up."""
    cycle, times = record.channels["cycle"], record.channels["time"]
    last_cycle = times[np.argmax(cycle == cycle.max())]
    began = {e.text.split()[2]: e.time for e in record.events if e.kind == "injected" and e.text.endswith("starts")}
    early = [name for name in faults if began[name] < last_cycle and not name.startswith("input-shifted")]
    given_up = " ".join(event.text for event in record.events if event.kind == "intervention")
    devices = {channel.name: channel.device for channel in setup.plan.channels}
    return [
        f"complete without the guard on {guard}"
        for guard in setup.plan.guards
        if any(name.endswith(f":{guard}") or (name, devices[guard]) == ("aux-link-loss", "wall") for name in early)
        and guard not in given_up
    ]


def main(seeds: list[int], gotos: bool = False) -> int:
    """With `gotos`, the seeds that have a fault in the history are run, with a goto just before it."""
    trials = []
    seeds = [seed for seed in seeds if not gotos or any("@history:" in fault for fault in mishap(seed).faults)]
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(trial, gotos=gotos), seeds):
            trials += [found] if found.struck else []
            if found.problems:
                print(
                    f"{found.seed}: {found.mishap.words}: {found.outcome}\n    {'; '.join(found.problems)}", flush=True
                )
    failed, turns = sum(bool(t.problems) for t in trials), [t.turned_back for t in trials if t.turned_back]
    print(f"Of {len(trials)} trials that met a fault, {failed} failed. {len(seeds) - len(trials)} ended before theirs.")
    print(
        f"Ideal {sum(t.mishap.ideal for t in trials)}, with two faults {sum(len(t.struck) > 1 for t in trials)},",
        end="",
    )
    print(f" resumed {sum(t.resumed for t in trials)}. Outcomes: {dict(Counter(t.outcome for t in trials))}")
    print("Faults by stage:", dict(Counter(stage.label for t in trials for _, stage in t.struck).most_common()))
    if gotos:
        print(f"{sum(t.in_a_goto for t in trials)} faults struck during a goto.")
    sound = [t for t in trials if not t.problems]
    print(
        f"Of those that passed: {max(t.beyond for t in sound):.2f} mm beyond the level at most, "
        f"{100 * max(t.load for t in sound):.0f} % of the axial load; {len(turns)} stuck cells met a turn"
    )
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*arguments(f"0-1199,{NEW_KINDS}-{NEW_KINDS + 399}")))
