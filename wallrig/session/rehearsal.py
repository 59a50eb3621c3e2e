"""When a test's limits, checks and stop rules would have acted on a record that already exists."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controllers.alarms import Alarm
from controllers.checks.host import Host
from controllers.checks.limits import excess, limit_checks
from controllers.controller import Controller
from controllers.cycling import beyond_drift
from controllers.detour import DETOUR
from controllers.envelope import NEAR_PEAK, Envelope
from controllers.measurements import all_units
from controllers.plan import Plan
from controllers.sequence import Stage
from controllers.supervisor import alarm_of
from wallrig.analysis.control import sound_rows
from wallrig.records import Record
from wallrig.records.results import analyze_record

SAME_AMPLITUDE = 1.05
"""In a record without targets, a cycle within this factor of the furthest so far is a repeat."""
BLOCK = 50_000


@dataclass(frozen=True)
class Verdict:
    """`action` is warn, hold, unload, freeze_lateral, freeze_all or trip."""

    sample: int
    time_s: float | None
    kind: str  # limit, fault or stop_rule
    action: str
    text: str


@dataclass(frozen=True)
class Rehearsal:
    """Each cause once, in order of time. `unchecked` says what the record has no channels for."""

    verdicts: tuple[Verdict, ...]
    unchecked: tuple[str, ...]


def rehearse(record: Record, plan: Plan) -> Rehearsal:
    unchecked: list[str] = []
    times = record.channels.get("time")
    found = [
        *((i, a.kind, a.action.name.lower(), a.text) for i, a in _limits(record, plan, unchecked)),
        *((i, a.kind, a.action.name.lower(), a.text) for i, a in _checks(record, plan, unchecked)),
        *((i, "stop_rule", plan.stop.action, text) for i, text in _stop_rules(record, plan)),
    ]
    verdicts = (Verdict(i, None if times is None else float(times[i]), *rest) for i, *rest in sorted(found))
    return Rehearsal(tuple(verdicts), tuple(unchecked))


def _limits(record: Record, plan: Plan, unchecked: list[str]) -> Iterator[tuple[int, Alarm]]:
    units = all_units(plan)
    for limit in plan.limits:
        name = limit.channel
        if name not in record.channels or record.units[name] != units[name]:
            unchecked.append(f"the limit on {name}: the record has no such channel in {units[name]}")
            continue
        values = record.channels[name]
        outside = (values < limit.low) | (values > limit.high)
        if record.from_run:
            outside &= record.channels["level" if limit.history_only else "stage"] > 0
        if outside.any():
            sample = int(outside.argmax())
            value, check = float(values[sample]), next(limit_checks(replace(plan, limits=(limit,))))
            for finding in excess(limit, "max" if value > limit.high else "min", value, units[name]):
                yield sample, alarm_of(check, finding)


def _checks(record: Record, plan: Plan, unchecked: list[str]) -> Iterator[tuple[int, Alarm]]:
    """The checks that are always on, run by the controller's own code on the raw readings of the history."""
    names = [channel.name for channel in plan.channels]
    times = (
        record.channels["time"]
        if record.from_run and _from_its_start(record) and set(names) <= set(record.raw)
        else None
    )
    if times is None or len(times) < 2 or np.median(np.diff(times)) > 1.5 / record.attrs["rate_hz"]:
        unchecked.append(
            "the sensor and actuator checks: they need every tick of this rig's raw readings, from the start"
        )
        return
    controller = Controller(replace(plan, limits=(), period=1 / record.attrs["rate_hz"]))
    now, sequence, supervisor, host = controller.now, controller.sequence, controller.supervisor, Host()
    now.calibration.set_zeros([record.attrs_of(f"raw/{name}")["zero"] for name in names])
    sequence.cycling.envelope.furthest = [math.inf] * 2  # the legs are not replayed, so none counts as new ground
    powered = len(plan.powered_verticals)
    wanted = ["stage", "level", "command", *(f"vertical_command_{n + 1}" for n in range(powered))]
    columns = [np.diff(times, prepend=times[0]), *(record.channels[n] for n in wanted), *(record.raw[n] for n in names)]
    for sample, (dt, stage, level, command, *rest) in enumerate(_rows(columns)):
        if not (level or (stage == Stage.TARE and not now.zeroed)):
            continue
        now.update(rest[powered:], controller.plan.period)
        sequence.stage, sequence.lateral.command = Stage.HISTORY if stage == DETOUR else Stage(int(stage)), command
        vertical = sequence.vertical
        vertical.commands = vertical.wanted = rest[:powered]
        vertical.regulated = powered > 0 and all(axis.mode == "force" for axis in plan.verticals)
        vertical.varying.swing = _swing(plan, now.shear, vertical.varying.swing) if level else 0.0
        if level and not now.zeroed:
            now.zeroed = sequence.proved = True
            now.take_as_zero(now.values)
            supervisor.collapse.seat()
        if level:
            sequence.observe()
        for alarm in supervisor.check(host, dt, False, running=True):
            yield sample, alarm
        if not supervisor.pause:
            sequence.believe()


def _from_its_start(record: Record) -> bool:
    return not (record.part and record.part.rows.start)


def _swing(plan: Plan, shear: float, last: float) -> float:
    """What a load that follows the shear should have gained."""
    return plan.vertical_load.at(shear) - plan.vertical_load.load if shear == shear else last


def _rows(columns: list[NDArray[Any]]) -> Iterator[list[float]]:
    for start in range(0, len(columns[0]), BLOCK):
        yield from np.column_stack([column[start : start + BLOCK] for column in columns]).tolist()


def _stop_rules(record: Record, plan: Plan) -> Iterator[tuple[int, str]]:
    if not (plan.stop.displacement or plan.stop.strength_loss):
        return
    top, force = record.pair()
    target = np.zeros_like(top)
    if record.from_run:
        target, top = record.channels["target"], np.where(sound_rows(record.channels), top, np.nan)
    if (limit := plan.stop.displacement) and (beyond := beyond_drift(target, top, limit)).any():
        yield int(beyond.argmax()), f"the drift limit of {limit:.4g} mm is reached"
    if loss := plan.stop.strength_loss:
        envelope, path = Envelope(), target if record.from_run else top
        for start, stop in _cycles(record):
            x, f = np.nan_to_num(path[start:stop]), np.nan_to_num(force[start:stop])
            amplitude = float(min(x.max(), -x.min()))
            if amplitude <= 0:
                continue
            if not record.from_run and amplitude < SAME_AMPLITUDE * envelope.amplitude:
                amplitude = min(amplitude, envelope.amplitude)
            for sign in (1, -1):
                near = sign * x >= NEAR_PEAK * (sign * x).max()
                envelope.observe(sign * amplitude / 2, sign * float((sign * f).max()), amplitude)
                envelope.observe(sign * amplitude, sign * float((sign * f[near]).max()), amplitude)
            if envelope.end_cycle() and envelope.has_lost(loss):
                yield stop - 1, f"the envelope has lost {100 * loss:.3g} % of its strength"
                return


def _cycles(record: Record) -> list[tuple[int, int]]:
    if not record.from_run:
        return [(cycle.start, cycle.end + 1) for cycle in analyze_record(record).per_cycle]
    cycle = record.channels["cycle"]
    rows = np.flatnonzero(cycle)
    return [(int(r[0]), int(r[-1]) + 1) for r in np.split(rows, np.flatnonzero(np.diff(cycle[rows])) + 1) if r.size]
