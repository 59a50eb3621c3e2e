"""The replay's buttons."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QStyle, QVBoxLayout, QWidget

from wallrig.monitor.buttons import Menu, button, shortcut
from wallrig.monitor.sources import DisplayFrame, Replay

SPEEDS = (0.25, 1, 3, 10, 30, 100, 300, 1000)
TIMES = "\N{MULTIPLICATION SIGN}"


class Scrubber(QSlider):
    """Goes to where it is clicked."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), round(event.position().x()), self.width()))


class ReplayControls(QWidget):
    told = Signal(str, bool)

    def __init__(self, replay: Replay) -> None:
        super().__init__()
        self._replay = replay
        self.play, self.speed = button("Play", "play", self.space, "Space"), button("", "speed")
        self.play.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        Menu(self.speed, self._speeds, self.space)
        self.slider = Scrubber(Qt.Orientation.Horizontal)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setRange(0, replay.last)
        self.slider.valueChanged.connect(replay.seek)
        lower, rows, whole = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        photos = (
            ("◀ Photo", "photo-back", "PgUp", partial(replay.step_photo, -1)),
            ("Photo ▶", "photo-forward", "PgDown", partial(replay.step_photo, 1)),
        )
        for text, name, key, move in (
            ("To start", "start", "Home", partial(replay.seek, 0)),
            ("◀ Cycle", "back", "Left", partial(replay.step_cycle, -1)),
            ("Cycle ▶", "forward", "Right", partial(replay.step_cycle, 1)),
            ("To end", "end", "End", partial(replay.seek, replay.last)),
            *(photos if replay.photos else ()),
        ):
            lower.addWidget(button(text, name, move, key))
            shortcut(self, key, move, repeats=True)
        shortcut(self, "Shift+Left", lambda: replay.seek(replay.sample - 1), repeats=True)
        shortcut(self, "Shift+Right", lambda: replay.seek(replay.sample + 1), repeats=True)
        shortcut(self, "Space", self.space)
        lower.addWidget(self.speed)
        lower.addStretch()
        rows.addWidget(self.slider)
        rows.addLayout(lower)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addWidget(self.play)
        whole.addLayout(rows, 1)

    def space(self) -> None:
        self._replay.play(not self._replay.playing)

    def draw(self, _: DisplayFrame) -> None:
        self.play.setText("Pause" if self._replay.playing else "Play")
        self.speed.setText(f"Speed {self._replay.speed:g}{TIMES} ▾")
        self.slider.blockSignals(True)
        self.slider.setValue(self._replay.sample)
        self.slider.blockSignals(False)

    def _speeds(self, menu: Menu) -> None:
        for speed in SPEEDS:
            menu.offer(f"{speed:g}{TIMES}", partial(setattr, self._replay, "speed", speed), speed == self._replay.speed)
