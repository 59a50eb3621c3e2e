"""Shows a run in the terminal. All output is on a thread of its own, so a stuck terminal never delays a tick."""

import os
import sys
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import typer
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from controllers.sequence import Stage
from controllers.states import State
from daq.header import Event
from wallrig.cli import keys
from wallrig.cli.quick_edit import quick_edit_off
from wallrig.cli.status_text import alarm_lines, for_recording, status_line, way_lines
from wallrig.cli.summary import summarise
from wallrig.cli.text import printable, say, shown
from wallrig.cli.window import window_on
from wallrig.records.cautions import REMARKED
from wallrig.session.alarm_text import Status, standing
from wallrig.session.amounts import count
from wallrig.session.requirements import requirements
from wallrig.session.resume_preview import resume_steps
from wallrig.session.run import Run
from wallrig.units.durations import clock_time

ENDED_BY_FAULT = 3
PLAIN_INTERVAL = 5.0  # s between progress lines where the output is not a terminal
_LOUD = {"fault": "bold red", "limit": "bold red", "state": "bold"} | dict.fromkeys(
    ("warning", "balance", "earlier", *REMARKED), "yellow"
)


def attend(run: Run, window: bool) -> None:
    """Execute the run, say how it went, and exit 3 if a limit or a fault ended it."""
    keyboard = keys.Keyboard(run.order, run.status, lambda: (run.controller.state, run.controller.holds_asked))
    done = threading.Event()
    display = threading.Thread(target=_show, args=(run, keyboard, done), name="display", daemon=True)
    with closing(run), quick_edit_off(), ExitStack() as stack:
        _introduce(run)
        if window and not run.unattended:
            stack.enter_context(
                window_on(run.out, lambda text: run.loop.news.append(Event(run.loop.time, "window", text)))
            )
        if not run.unattended:
            stack.enter_context(keys.listening(keyboard))
            if not run.controller.auto_start and sys.stdin is not None and not sys.stdin.isatty():
                threading.Thread(target=_await_yes, args=(run,), name="stdin", daemon=True).start()
        display.start()
        stack.callback(display.join, 2)
        stack.callback(done.set)
        result = run.execute(lambda trouble: _wait_for_space(run, trouble))
    summarise(result, run.unattended)
    if not result.finished:
        raise typer.Exit(ENDED_BY_FAULT)


def _introduce(run: Run) -> None:
    ahead, plan = requirements(run.setup), run.setup.plan
    where = {"rig": "the rig", "direct": "the simulator", "wire": "simulated devices"}[run.connection]
    if run.connection == "rig" and run.simulated:
        where = "simulated devices"
    say(f"{run.setup.test.specimen.name}, on {where}, recording to {run.out}")
    for warning in ahead.warnings:
        say(f"Warning: {warning}")
    if plan.logging:
        say("Logging only. Stop it with s, or with Ctrl-C.")
    elif not run.earlier:
        sooner = ", unless a stop rule ends it sooner" if plan.stop.strength_loss or plan.stop.after else ""
        levels = count(len(ahead.levels), "level")
        say(f"{levels} to {plan.reach:.4g} mm in about {clock_time(ahead.duration_s)}{sooner}.")
    else:
        _explain_resume(run)
    if not run.controller.auto_start:
        if run.connection == "rig" and run.setup.wiring.outputs:
            say("The set-points will now go to the measured feedback. Nothing moves until you start. Before you do:")
            say("  - check the servo controller's own limits, with stroke limits on every force-controlled actuator;")
            say("  - clear the area, reset the interlock, and switch the servos to the external command.")
        if not run.earlier:
            say(_how_to_start(run))
    if not run.unattended and sys.stdin is not None and sys.stdin.isatty():
        say(keys.HELP)


def _how_to_start(run: Run) -> str:
    return f"To start, press y, or give `wallrig ctl {run.out} resume`."


def _explain_resume(run: Run) -> None:
    controller = run.controller
    assert run.earlier
    outcome = run.earlier.recording.attrs["outcome"]
    say(f"The earlier run ended at {clock_time(run.earlier.time)} ({outcome}). This one will:")
    steps = list(resume_steps(controller, shown.units))
    for number, step in enumerate(steps, 1):
        say(f"  {number}. {step}{'.' if number == len(steps) else ';'}")
    if controller.peak_hold != "off" and not controller.outcome:
        say(f"It will hold at {'every' if controller.peak_hold == 'every' else 'the next'} peak, as before.")


def _await_yes(run: Run) -> None:
    """Where the input is a pipe, a y on it gives the start."""
    with suppress(OSError, ValueError):
        if os.read(sys.stdin.fileno(), 64).strip().lower() in (b"y", b"yes"):
            while not (run.controller.commanding or run.controller.ended):
                time.sleep(0.05)
            if run.status()["state"] == "ready":
                run.order("resume")


def _wait_for_space(run: Run, trouble: str) -> bool:
    if not run.unattended:
        say(f"The rig is safe, but {trouble}. Free some space to keep the last samples. Ctrl-C gives them up.")
    return not run.unattended


def _show(run: Run, keyboard: keys.Keyboard, done: threading.Event) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    total, plain_at = max(run.setup.plan.history.duration, 1e-9), time.monotonic()
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False)
    to_ask = bool(run.earlier) and not run.controller.auto_start  # once all that was found has been shown
    with suppress(OSError, SystemExit), live:  # rich exits on a broken pipe
        while True:
            last = done.wait(0.1 if keyboard.prompt else 0.25)
            while run.loop.news:
                event = run.loop.news.popleft()
                if event.kind == "target":
                    console.bell()
                if event.kind not in ("error", "zero", "new_history") and not (
                    event.kind == "stage" and event.text == Stage.DONE.label
                ):
                    text = printable(for_recording(shown.units.event(event.kind, event.text, shown.names), run.out))
                    line = f"{clock_time(event.time):>8}  {event.kind:9} {text}"
                    console.print(Text(line, _LOUD.get(event.kind, "")), soft_wrap=True)
                if to_ask and event.kind == "state" and event.text.startswith(State.READY.label):
                    to_ask = False
                    console.print(_how_to_start(run), soft_wrap=True)
            if last:
                return
            status = run.status()
            if console.is_terminal:
                live.update(panel(console, status, total, keyboard, run.out), refresh=True)
            elif time.monotonic() - plain_at > PLAIN_INTERVAL and status["state"] == "running":
                plain_at = time.monotonic()
                console.print(status_line(status), soft_wrap=True)


def panel(console: Console, status: Status, total: float, keyboard: keys.Keyboard, out: Path) -> Group:
    """A short terminal loses the end of the alarms, which are among the events too, and never the question."""

    def wrapped(line: str, style: str = "") -> list[Text]:
        return list(Text(printable(for_recording(line, out)), style).wrap(console, console.width))

    alarms, foot = [], []
    for alarm in standing(status):
        first, *rest = alarm_lines(alarm) + ([] if keyboard.heard else way_lines(alarm, status))
        alarms += wrapped(first, "yellow" if alarm["action"] == "warn" else "bold red")
        alarms += [part for line in rest for part in wrapped(line)]
    for line in keyboard.offer(status) if keyboard.heard else ():
        foot += wrapped(line)
    foot += wrapped(status_line(status), "" if status["state"] == "running" else "bold reverse")
    if prompt := keyboard.prompt:
        foot += wrapped(prompt, "bold")
    left, rows = status["time_left_s"], max(1, console.height - 1)
    bar = ProgressBar(None) if left is None else ProgressBar(total, max(0.0, total - left * status["speed_factor"]))
    return Group(*alarms[: max(0, rows - len(foot))], *foot[-rows:], bar)
