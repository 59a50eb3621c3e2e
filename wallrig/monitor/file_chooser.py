"""Choosing a file while the test goes on."""

from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFileDialog, QGridLayout, QHeaderView, QLineEdit, QTreeView, QWidget

from wallrig.monitor import style

ROOM = "room"
"""The name of the widget that a chooser covers. Without one, it is a window of its own."""


class FileChooser(QFileDialog):
    """Never modal, and never the system's own: either would keep the hold key and TRIP from the operator.

    So it makes its objections in a line of its own, where Qt would open a modal box.
    """

    def __init__(self, owner: QWidget, title: str, beside: Path, saving: bool) -> None:
        room = _room_of(owner)
        super().__init__(room or owner, title, str(beside.absolute().parent))
        option = QFileDialog.Option
        self.setOptions(option.DontUseNativeDialog | option.DontConfirmOverwrite | option.ReadOnly)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._saving, self._warned_of = saving, Path()
        if saving:
            self.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            self.setNameFilter("Pictures (*.png)")
            self.setDefaultSuffix("png")
            self.selectFile(f"{beside.stem}-window.png")
        self.words = style.plain_label("question", wrap=True)
        self.words.setText(title)
        if isinstance(grid := self.layout(), QGridLayout):
            grid.addWidget(self.words, grid.rowCount(), 0, 1, -1)
            grid.setSizeConstraint(QGridLayout.SizeConstraint.SetNoConstraint)
        if room:
            for other in room.findChildren(FileChooser):
                if other is not self:
                    other.close()
            self.setWindowFlags(Qt.WindowType.Widget)
            self.setSizeGripEnabled(False)
            self.setGeometry(room.rect())
            room.installEventFilter(self)

    def open_here(self) -> None:
        self.show()
        if files := self.findChild(QTreeView, "treeView"):
            files.header().setStretchLastSection(False)
            files.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            files.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        if name := self.findChild(QLineEdit, "fileNameEdit"):
            name.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and watched is self.parent() and isinstance(watched, QWidget):
            self.setGeometry(watched.rect())
        return False

    def accept(self) -> None:
        path = Path(next(iter(self.selectedFiles()), ""))
        try:
            folder, there = path.is_dir(), path.is_file()
        except OSError:  # such as a name that is too long
            folder = there = False
        if not (folder or there or self._saving):
            self.words.setText(f"There is no file {path.name[:80]} in this folder. Choose one from the list.")
        elif there and self._saving and path != self._warned_of:
            self._warned_of = path
            self.words.setText(f"{path.name} exists. Press Save again to replace it, or give another name.")
        else:
            super().accept()


def _room_of(widget: QWidget | None) -> QWidget | None:
    """In the test's window that this widget belongs to."""
    while widget and widget.objectName() != "window":
        widget = widget.parentWidget()
    return widget.findChild(QWidget, ROOM) if widget else None
