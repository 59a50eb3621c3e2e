"""Starts Qt, and turns each way that it can fail into one plain line."""

import gc
import os
import signal
import sys
from typing import TYPE_CHECKING, Any

from wallrig.errors import InputError

if TYPE_CHECKING:
    from wallrig.monitor.snapshot import Snapshot
    from wallrig.monitor.sources import Live, Replay

_REFUSAL = "The window cannot open: {}."


def refusal(reason: str) -> InputError:
    return InputError(_REFUSAL.format(" ".join(reason.split()).rstrip(".")))


def application() -> Any:
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise refusal(f"Qt does not load ({error}). Install what it names") from None
    complaints: list[str] = []

    def listen(kind: QtMsgType, _: object, text: str) -> None:
        complaints.append(text)
        if kind is QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns, so no exception would get out
            reason = refusal(f"Qt cannot use the screen ({complaints[0].splitlines()[0].rstrip('. ')})")
            print(f"Error: {reason}", file=sys.stderr, flush=True)
            os._exit(2)

    before = qInstallMessageHandler(listen)
    app = QApplication.instance() or QApplication(["wallrig"])
    qInstallMessageHandler(before)
    return app


def show(source: "Live | Replay", under: "Snapshot | None") -> None:
    """Returns when the window is closed."""
    app = application()
    from wallrig.monitor.window import Window

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler would only raise inside a frame
    window = Window(source, under)
    window.setGeometry(window.screen().availableGeometry())  # for a desktop that does not maximise
    window.showMaximized()
    gc.freeze()  # a full collection over all that the imports made would cost several frames
    app.exec()
