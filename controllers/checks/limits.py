"""The user's own limits, on any channel. Each bound is a check like those of the table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from controllers.checks.shape import Bound, Check, CheckGroup, Findings
from controllers.plan import Limit, Plan
from controllers.sequence import Stage


def limit_checks(plan: Plan) -> Iterator[Check]:
    for limit in plan.limits:
        for end, bound in (("min", limit.low), ("max", limit.high)):
            if math.isfinite(bound):
                measure = partial(Limits.passed, limit=limit, end=end)
                key = f"{limit.key}.{end}" if limit.key else ""
                yield Check(f"limit-{limit.action.name.lower()}", limit.action, measure, key, kind="limit")


def excess(limit: Limit, end: str, value: float, unit: str) -> Findings:
    side, bound, sign = ("above", limit.high, 1) if end == "max" else ("below", limit.low, -1)
    if sign * (value - bound) > 0:
        yield limit.channel, value - bound, 0.0, f"{value:.4g} {unit}, {side} its limit of {bound:g} {unit}"


@dataclass
class Limits(CheckGroup):
    def bounds(self) -> list[Bound]:
        return [(limit.channel, limit.low, limit.high) for limit in self._plan.limits]

    def passed(self, limit: Limit, end: str) -> Findings:
        now = self._now
        value = now.values[now.index[limit.channel]]
        if limit.low <= value <= limit.high or (limit.history_only and self._sequence.stage is not Stage.HISTORY):
            return ()
        # Nothing is unloaded or tripped on a reading that may be false.
        count = len(self._plan.channels)
        if now.doubted and any(
            name in now.doubted or now.index[name] >= count for name in self._plan.sources(limit.channel)
        ):
            return ()
        return excess(limit, end, value, now.units[limit.channel])
