"""What the page's tabs have in common."""

from PySide6.QtWidgets import QAbstractButton, QLabel, QWidget

from wallrig.app.rig.connection import Connection
from wallrig.app.widgets import Role, say
from wallrig.app.workspace import Workspace


class Tab(QWidget):
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        super().__init__()
        self.workspace, self.connection = workspace, connection
        connection.loaded.connect(self.load)

    def applies(self) -> bool:
        """To this rig."""
        return True

    def load(self) -> None:
        """The files have been read afresh."""

    def refresh(self) -> None:
        """It is called several times a second, while the tab is in view."""


def offer(button: QAbstractButton, obstacle: str, where: QLabel | None = None, role: Role = "quiet") -> None:
    """A button that would be refused is not lit, and says why."""
    if obstacle and button.window().focusWidget() is button:
        button.clearFocus()  # or the focus would pass to another button, and the next key with it
    button.setEnabled(not obstacle)
    if where:
        say(where, obstacle, role)
