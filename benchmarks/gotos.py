"""An operator who holds the history at random, gives a goto or three, and resumes. The campaigns take `--gotos`."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks.dice import Dice
from controllers.sequence import Stage
from controllers.states import State
from wallrig.session.run import Run

FLAG = "--gotos"
HOLDS = 4  # in a healthy test
OFF = (1.5, 0.02)  # kN, or a share of the wall's strength so far, that may truly be left at zero force


class Wanderer:
    """Stands in front of the campaign's own operator, and gives way to that one at any alarm.

    `moments` are the seconds of the history at which a goto should be under way. A share of them, `at_peaks`, wait for
    the next peak instead.
    """

    def __init__(
        self, run: Run, seed: int, moments: Sequence[float], operator: Callable[[bool], None], at_peaks: float = 0.0
    ) -> None:
        self._run, self._dice, self._operator, self._at_peaks = run, Dice(f"gotos {seed}"), operator, at_peaks
        self._script, self._busy, self._strongest = self._wander(sorted(moments)), False, 0.0
        self.moves: list[tuple[float, float]] = []  # when each began and ended
        self.forces_left: list[float] = []  # kN that the wall truly bore, at each zero force
        self.problems: list[str] = []

    def __call__(self) -> None:
        self._strongest = max(self._strongest, abs(self._run.loop.rig.truth()[1]))
        next(self._script, None)
        self._operator(self._busy and not self._alarmed)

    def was_moving(self, time: float) -> bool:
        return any(start <= time <= end for start, end in self.moves)

    @property
    def _alarmed(self) -> bool:
        controller = self._run.controller
        stopped = any(alarm.blocks_resume for alarm in controller.supervisor.latched.values())
        return stopped or controller.sequence.stage is not Stage.HISTORY or controller.state > State.HOLD

    def _wait(self, seconds: float, until: Callable[[], bool] = lambda: False) -> Iterator[None]:
        end = self._run.loop.time + seconds
        yield  # an order takes a tick
        while self._run.loop.time < end and not until():
            yield

    def _wander(self, moments: list[float]) -> Iterator[None]:
        run, dice, controller = self._run, self._dice, self._run.controller
        yield from self._wait(np.inf, lambda: controller.sequence.stage is Stage.HISTORY)
        began = run.loop.time
        for moment in moments if controller.plan.lateral.servo else ():
            yield from self._wait(began + moment - dice.uniform(0.5, 3) - run.loop.time)
            if self._alarmed or controller.state is not State.RUNNING:
                continue
            self._busy = True
            run.order("peak-hold" if dice.chance(self._at_peaks) else "hold")
            yield from self._wait(np.inf, lambda: controller.state is not State.RUNNING)
            for _ in range(dice.randint(1, 3)):
                yield from self._wait(dice.sometimes(0, 0.5))
                if not self._alarmed and (ends := run.status()["goto_range_mm"]):
                    yield from self._go(*ends)
            if not self._alarmed:
                run.order("resume")
                yield from self._wait(0)
            self._busy = False

    def _go(self, low: float, high: float) -> Iterator[None]:
        run, dice, start = self._run, self._dice, self._run.loop.time
        place = dice.choice([None, None, 0.0, low, high, dice.uniform(low, high), dice.uniform(low, high)])
        patience = dice.uniform(0, 3) if dice.chance(0.15) else np.inf
        reply = run.order("goto", "zero-force" if place is None else f"{place:.6f} mm")
        yield from self._wait(patience, lambda: run.controller.state is not State.RUNNING)
        self.moves.append((start, run.loop.time))
        if self._alarmed or not reply.result()[0]:
            return
        if run.controller.state is State.RUNNING:
            run.order("hold")
            yield from self._wait(0)
        elif "short of" in run.controller.why:
            self.problems.append(run.controller.why)
        elif place is None:
            self.forces_left.append(left := abs(run.loop.rig.truth()[1]))
            self.problems += [f"{left:.1f} kN at zero force"] * (left > self._allowed())

    def _allowed(self) -> float:
        """The rollers' friction lies between the load cell and the wall."""
        rig, load = self._run.setup.test.simulation.rig, self._run.loop.rig.truth()[3]
        return max(OFF[0], OFF[1] * self._strongest) + (rig.roller_friction or 0.0) * load


def moments_in(run: Run, seed: int) -> list[float]:
    dice = Dice(f"moments {seed}")
    return [dice.uniform(0, 1.3 * run.setup.plan.history.duration) for _ in range(HOLDS)]
