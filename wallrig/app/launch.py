"""Starts the application, from a terminal or with none."""

import gc
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from daq.header import journal_path
from wallrig.errors import InputError
from wallrig.monitor.launch import application


def show(opened: Path | None, folder: Path | None) -> None:
    """Returns when the window is closed. With no `folder`, new tests go beside the last one, or in Documents."""
    app = application()
    from PySide6.QtCore import QStandardPaths

    from wallrig.app.recent import Recent
    from wallrig.app.shell import Shell

    recent = Recent()
    if opened and opened.is_dir() and not (opened / "test.toml").exists():
        folder, opened = opened.absolute(), None
    if folder is None:
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        folder = next((test.parent.parent for test in recent.tests), Path(documents or Path.home()) / "wallrig")
    shell = Shell(recent, folder)

    def tell(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """There may be no terminal to show it in."""
        if sys.stderr:
            traceback.print_exception(kind, error, trace)
        shell.tell(f"The application has met an error of its own ({kind.__name__}: {error}). A running test goes on.")

    sys.excepthook = tell
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    shell.setGeometry(shell.screen().availableGeometry())
    shell.showMaximized()
    if opened and not opened.exists() and not journal_path(opened).exists():
        shell.tell(f"There is no {opened}. Check the name, or choose a test below.")
    elif opened:
        shell.open(opened)
    gc.freeze()  # a full collection over all that the imports made would cost several frames
    app.exec()


def main() -> None:
    """`wallrig-app`, which has no console. Its working folder is wherever the desktop started it."""
    try:
        show(Path(sys.argv[1]) if sys.argv[1:] else None, None)
    except InputError as error:  # Qt does not load, so it cannot say so
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.user32.MessageBoxW(None, str(error), "wallrig", 0x10)
        sys.exit(f"Error: {error}")
