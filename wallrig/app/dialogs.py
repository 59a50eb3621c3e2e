"""Choosing a file or a folder, and showing one in another program."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from wallrig.monitor.file_chooser import FileChooser


def choose(owner: QWidget, title: str, folder: Path, kinds: str | None, chosen: Callable[[Path], object]) -> None:
    """With no `kinds` of file, a folder. It covers the page, and never the bar with HOLD and TRIP."""
    dialog = FileChooser(owner, title, folder / "any", saving=False)
    dialog.setAutoFillBackground(True)
    if kinds:
        dialog.setNameFilter(kinds)
    else:
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ReadOnly, False)
    dialog.fileSelected.connect(lambda path: chosen(Path(path)))
    dialog.open_here()


def show_outside(path: Path) -> bool:
    """In the browser, the spreadsheet or the file manager."""
    return QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
