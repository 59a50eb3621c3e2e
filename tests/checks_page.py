"""The manual's table of checks, made from the controller's. `python -m tests.checks_page` writes it into the page."""

from pathlib import Path

from controllers.alarms import Action
from controllers.checks.table import CHECKS
from controllers.checks.wording import WORDING

PAGE = Path(__file__).parents[1] / "docs" / "checks.md"
HEADING = "| Code | Cause | For | Result | Key | Ways out |\n|---|---|---|---|---|---|\n"
RESULTS = {
    Action.WARN: "warning",
    Action.HOLD: "hold",
    Action.FREEZE_LATERAL: "lateral frozen",
    Action.FREEZE_ALL: "frozen",
    Action.TRIP: "trip",
}


def table():
    def row(check):
        ways = ", ".join(f"`{way}`" for way in check.ways.split())
        key, seconds = f"`{check.key}`" if check.key else "", f"{check.seconds:g} s" if check.seconds else ""
        return (
            f"| `{check.code}` | {WORDING[check.code].cause} | {seconds} | {RESULTS[check.action]} | {key} | {ways} |\n"
        )

    return HEADING + "".join(map(row, CHECKS))


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").partition(HEADING)[0] + table(), encoding="utf-8")
