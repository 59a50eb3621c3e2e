"""The manual's tables of checks, made from the controller's. `python -m tests.checks_page` writes them out."""

from pathlib import Path

from controllers.alarms import Action
from controllers.checks.table import CHECKS
from controllers.checks.wording import WORDING

PAGE = Path(__file__).parents[1] / "docs" / "checks.md"
HEADING = "| Code | Cause | After | Result | Key | Commands |\n|---|---|---|---|---|---|\n"
SECTIONS = {
    "link-watchdog": "Devices and the computer",
    "cell-signal": "Signals with no valid reading",
    "cell-doubted": "When a test is resumed",
    "cell-jump": "The lateral load cell",
    "lateral-travel": "The lateral actuator",
    "control-stuck": "The control sensor",
    "hand-stuck": "Rigs with a hand pump",
    "slip-jump": "The slip sensor",
    "collapse-speed": "Collapse, and the vertical actuators",
    "balance-ripple": "The moment in balanced mode",
    "not-following": "Other sensors",
    "start-loaded": "The start of a test",
}
"""Each title, by the code of the first check under it."""
RESULTS = {
    Action.WARN: "warning",
    Action.HOLD: "hold",
    Action.FREEZE_LATERAL: "lateral frozen",
    Action.FREEZE_ALL: "frozen",
    Action.TRIP: "trip",
}


def table():
    def row(check):
        start = f"\n## {SECTIONS[check.code]}\n\n{HEADING}" if check.code in SECTIONS else ""
        ways = ", ".join(f"`{way}`" for way in check.ways.split())
        key, seconds = f"`{check.key}`" if check.key else "", f"{check.seconds:g} s" if check.seconds else ""
        cells = f"`{check.code}`", WORDING[check.code].cause, seconds, RESULTS[check.action], key, ways
        return f"{start}| {' | '.join(cells)} |\n"

    assert CHECKS[0].code in SECTIONS
    assert set(SECTIONS) <= {check.code for check in CHECKS}
    return "".join(map(row, CHECKS))


if __name__ == "__main__":
    introduction = PAGE.read_text(encoding="utf-8").partition(f"\n## {SECTIONS[CHECKS[0].code]}\n")[0]
    PAGE.write_text(introduction.rstrip() + "\n" + table(), encoding="utf-8")
