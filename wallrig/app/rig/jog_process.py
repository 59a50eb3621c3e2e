"""The jog's control loop, which the application starts. It moves only on heartbeats, and ends when they can't come."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wallrig.app.rig.remote import GONE, RIG, Remote, connected, serve
from wallrig.commissioning.handle import Handle, Press
from wallrig.commissioning.held_jog import HeldJogger
from wallrig.commissioning.jog import ending_lines
from wallrig.files.setup import load_setup
from wallrig.session.rigs import WireRig
from wallrig.units.display import units_named


def jog(remote: Remote, test: str, where: str, contact: str) -> None:
    setup, handle = load_setup(Path(test)), Handle()
    remote.units = units_named(setup.test.units)

    def say(text: str) -> None:
        remote.say(text.replace("\n", " "))

    def obey(order: str, *arguments: Any) -> None:
        if order == "held":
            handle.beat(Press(*arguments[1:]), arguments[0])
        elif order == "let go":
            handle.let_go(arguments[0])
        elif order == "contact":
            jogger.contact = arguments[0]
        elif order == "release":
            jogger.releasing = True
        elif order in ("trip", GONE):
            jogger.signals.append(order)

    with ExitStack() as stack:
        rig = connected(stack, setup, None if where == RIG else lambda: WireRig(setup, 0.0, None))
        jogger = HeldJogger(setup, rig, float(contact), handle, say, remote.ask, remote.show, remote.units)
        remote.listen(obey)
        result = jogger.run()
    remote.tell("free", result.outcome, remote.units.prose(" ".join(ending_lines(setup, result))))


if __name__ == "__main__":
    serve(jog)
