"""Identify: its questions, its progress, what it measured, and the offer to save that."""

import math
from typing import Any

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QProgressBar, QWidget

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.engaging_tab import EngagingTab
from wallrig.app.rig.meter import DEAD
from wallrig.app.rig.tab import offer
from wallrig.app.widgets import action, card, column, label, row, say, set_role
from wallrig.app.workspace import Workspace
from wallrig.commissioning.identify.bounds import announcement, bounds_of
from wallrig.errors import InputError
from wallrig.monitor.headline import sentence

REHEARSAL_SPEED = 10.0  # slow enough to practise a stop
READOUTS = {"force": ("kN", "+z.1f"), "stroke": ("mm", "+z.2f"), "axial load": ("kN", "z.1f")}
WHAT = (
    "Identify measures each servo's lag, the backlash and the frame's stiffness, for the rig file. It puts the full "
    "axial load on the wall and pushes it a little, for three to five minutes. Calibrate, and go through the "
    "checklist, first. It asks twice before anything moves."
)


class IdentifyTab(EngagingTab):
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        super().__init__(workspace, connection, "identify", "identify")
        self.stopping = self._measuring = False
        self._unsuited = ""
        self._start = action("Identify…", "identify-start", self._begin)
        self._why, self._plan = label(name="identify-why"), label(name="identify-plan")
        self._busy, self._picture = QProgressBar(maximum=0, textVisible=False), _Picture()
        self._busy.setMaximumHeight(8)
        heading = row(self._start, self._why)
        heading.setStretch(1, 1)
        talk = card("", heading, self._busy, self.transcript, self.outcome, self.question)
        self._doing = label(role="heading", name="identify-doing")
        self._readouts = {key: label(DEAD, "heading", f"identify-{key.split()[0]}") for key in READOUTS}
        meters = row(*(column(each, label(key, "quiet")) for key, each in self._readouts.items()))
        self._now = card("", self._doing, meters)
        self._about = QWidget()
        self._about.setLayout(column(self._now, card("What it does", label(WHAT), self._plan, None)))
        self.setLayout(both := row(talk, self._about, self._picture))
        for place, share in enumerate((5, 4, 4)):
            both.setStretch(place, share)

    def applies(self) -> bool:
        return not self.connection.files or self.connection.files.rig.lateral.servo

    def unsuited(self) -> str:
        return self._unsuited

    def load(self) -> None:
        self._unsuited, lines = "", []
        try:
            if setup := self.connection.setup:
                lines = announcement(setup, bounds_of(setup))
        except InputError as error:
            self._unsuited = str(error)
        say(self._plan, self.connection.units.prose("\n".join(lines).replace("\n  ", "\n•  ")), "quiet")

    def refresh(self) -> None:
        set_role(self._start, self.connection.role)
        working = self.child is not None and (self.engaged or self._measuring) and self.question.isHidden()
        if self.engaged or working:
            offer(self._start, "It is under way." if self.engaged else "The values are being worked out.", self._why)
        else:
            offer(self._start, self.obstacle())
            say(self._why, self.obstacle() or " ", "warning")
        self._busy.setVisible(working)
        self._show_readouts()
        self._picture.setVisible(not self._picture.pixmap.isNull())
        self._about.setVisible(self._picture.pixmap.isNull())

    def forget(self) -> None:
        super().forget()
        self._picture.pixmap = QPixmap()

    def stop(self) -> None:
        if self.engaged:
            self.stopping = True
            self.tell("stop")

    def hear(self, kind: str, *arguments: Any) -> None:
        if kind == "free":
            self._measuring = arguments[0] == "complete"
        if kind == "results":
            self.transcript.add(arguments[0])
        elif kind == "picture":
            self._picture.pixmap = QPixmap(arguments[0])
        elif kind == "saved":
            self.workspace.reload()
        else:
            super().hear(kind, *arguments)

    def _show_readouts(self) -> None:
        state, units = self.state or {}, self.connection.units
        self._now.setVisible(self.engaged)
        self._doing.setText(units.prose(sentence(state.get("doing") or "waiting")))
        for key, (unit, form) in READOUTS.items():
            alive = math.isfinite(value := state.get(key, math.nan))
            self._readouts[key].setText(units.of(unit).amount(value, form) if alive else DEAD)
            self._readouts[key].setEnabled(alive)

    def _begin(self) -> None:
        self.stopping = self._measuring = False
        self.engage(str(REHEARSAL_SPEED))


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("identify-picture")
        self.pixmap = QPixmap()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        fitted = self.pixmap.scaled(
            self.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        size = fitted.size() / ratio
        QPainter(self).drawPixmap(QRect((self.width() - size.width()) // 2, 0, size.width(), size.height()), fitted)
