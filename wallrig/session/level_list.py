"""What `check` says of a history: its levels, and what only the test can decide."""

from collections.abc import Iterator
from typing import NamedTuple

from controllers.plan import Plan
from protocols.history import Level
from wallrig.units.display import Units

MOST_ROWS = 60


class Row(NamedTuple):
    level: str
    phase: str
    amplitude: str
    drift: str
    cycles: str
    speed: str
    dwell: str
    motion: str


def level_headings(units: Units) -> Row:
    amplitude, speed = f"Amplitude {units.length}", f"Speed {units.of('mm/s')}"
    return Row("Level", "Phase", amplitude, "Drift %", "Cycles", speed, "Dwell s", "Motion")


def level_rows(plan: Plan, units: Units) -> Iterator[Row]:
    height, by_hand, rate = plan.geometry.wall_height, not plan.lateral.servo, units.of("mm/s")

    def row(number: object, level: Level, amplitude: str, drift: str, more: str = "") -> Row:
        speed = "-" if by_hand else "max " * bool(level.pending and level.frequency) + rate.text(level.speed, ".4g")
        motion = _course(level, by_hand, units) + more
        return Row(str(number), level.phase, amplitude, drift, str(level.cycles), speed, f"{level.dwell:g}", motion)

    source = 0
    for number, level in enumerate(plan.history.levels, 1):
        source = number if level.force else source
        bound = "cap " if level.force_rate else "max " if level.pending else ""
        amplitude, drift = bound + units.length.text(level.amplitude, ".3f"), f"{100 * level.amplitude / height:.3f}"
        multiple = f", to {level.multiple:g} x what level {source} reached" if level.pending else ""
        yield row(number, level, amplitude, drift, multiple)
    for level in plan.history.after_cracking:
        yield row("then", level, f"{level.amplitude:g} x crack", "-")


def level_lines(plan: Plan, units: Units) -> Iterator[str]:
    """For a terminal."""
    rows, last = list(level_rows(plan, units)), len(plan.history.levels)
    width = max(len(row.phase) for row in rows)
    for number, row in enumerate([level_headings(units), *rows]):
        if number < MOST_ROWS or number >= last:
            phase = f"{row.phase:{max(5, width)}}  " if width else ""
            yield (
                f"{row.level:>5}  {phase}{row.amplitude:>12}  {row.drift:>7}  {row.cycles:>6}  {row.speed:>10}  "
                f"{row.dwell:>7}  {row.motion}"
            )
        elif number == MOST_ROWS:
            yield "  ..."


def history_remarks(plan: Plan) -> Iterator[str]:
    history = plan.history
    yield from history.notes
    if history.step_after_peak:
        yield f"steps of {history.step_after_peak:g} mm take over once the measured peak has passed"
    if history.after_cracking:
        yield "the multiples of the cracking displacement take over once the wall has cracked"
    if any(level.pending for level in history.levels):
        yield "a multiple is sized when its force level ends, and is left out if it comes to more than its max"
    if plan.lateral.servo and any(level.frequency for level in history.levels):
        yield "to keep its frequency, a cycle makes up the waits at its peaks, at up to twice the speed shown"


def duration_remarks(plan: Plan) -> Iterator[str]:
    levels = plan.history.levels
    if not plan.lateral.servo:
        yield "an estimate: whoever pumps sets the pace"
    elif plan.history.after_cracking:
        yield "an estimate, without the cycles after cracking"
    elif any(level.force_rate for level in levels):
        yield "an estimate: where the force leads, the time depends on the wall"
    if any(level.pending and not level.frequency for level in levels):
        yield "each multiple is counted at its max"


def _course(level: Level, by_hand: bool, units: Units) -> str:
    """What a cycle of this level does, beyond its amplitude."""
    shape: str = "by hand" if by_hand else level.shape + (f" at {level.frequency:.4g} Hz" if level.frequency else "")
    if level.path:
        turns = ", ".join(units.length.text(leg.end, "+.4g") for leg in level.path if leg.end)
        return f"{'record' if level.path[0].profile else shape} to {turns} {units.length}"
    if level.return_cap:
        shape += ", then back to the same force"
    elif level.force_rate:
        shape = "by hand" if by_hand else units.of("kN/s").amount(level.force_rate, ".3g")
        shape += f" to {level.force:g} kN" if level.force else ""
    return shape + {"both": "", "one": ", one-sided", "push": ", monotonic"}[level.sides]
