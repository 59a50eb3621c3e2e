"""Identify's control loop, which the application starts. If the application dies, this unloads the wall and ends."""

from contextlib import ExitStack
from pathlib import Path

from wallrig.app.rig.remote import GONE, RIG, Remote, connected, serve
from wallrig.commissioning.identify.bounds import bounds_of
from wallrig.commissioning.identify.ending import draw, ending_lines, offer
from wallrig.commissioning.identify.measuring import measure
from wallrig.commissioning.identify.session import IdentifyRun
from wallrig.commissioning.identify.summary import summary, summary_lines
from wallrig.commissioning.terms import WINDOW
from wallrig.files.pair import beside
from wallrig.files.setup import load_setup
from wallrig.session.rigs import DirectRig
from wallrig.units.display import units_named


def identify(remote: Remote, file: str, where: str, speed: str) -> None:
    """`speed` is that of a rehearsal."""
    setup = load_setup(test := Path(file))
    units = remote.units = units_named(setup.test.units)
    bounds = bounds_of(setup)

    def obey(order: str) -> None:
        run.stopping |= order == "stop"
        run.tripping |= order == "trip"
        run.deserted |= order == GONE

    if setup.rig_source.caution:  # saving would make a wrong guess lasting
        remote.say(f"Warning: {setup.rig_source.caution}")
    with ExitStack() as stack:
        rig = connected(stack, setup, None if where == RIG else lambda: DirectRig(setup, 0.0, float(speed), None))
        run = IdentifyRun(setup, rig, bounds, remote.say, remote.ask, WINDOW, remote.show)
        remote.listen(obey)
        surveyed = run.run()
    ending = [*["The moves are complete."] * bool(surveyed.traces), *ending_lines(surveyed, where != RIG)]
    remote.tell("free", surveyed.outcome, units.prose(" ".join(ending)))
    if not surveyed.traces:
        return
    found = measure(setup.plan, surveyed.traces, bounds.sides)
    remote.tell("results", units.prose("\n".join(summary_lines(summary(surveyed, found, bounds.sides), units))))
    if picture := draw(test, surveyed, found, units, remote.say):
        remote.tell("picture", picture)
    path = beside(test, setup.test.rig)
    if offer(setup, path, found, surveyed.simulated, remote.say, remote.quote, lambda q: remote.ask(q).result()):
        remote.tell("saved")


if __name__ == "__main__":
    serve(identify)
