"""The photograph that belongs to the moment of a replay."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from daq.errors import RecordingError
from daq.photos import Photo
from wallrig.monitor import style
from wallrig.monitor.plot import Heading
from wallrig.monitor.sources import DisplayFrame
from wallrig.units.durations import clock_time

MAX_NAME = 50  # characters


class Picture(QWidget):
    """Fits its room. While the mouse is held down on it, it shows that place at full size."""

    def __init__(self) -> None:
        super().__init__()
        self.image, self.words = QImage(), ""
        self._fitted = QImage()
        self._held: QPointF | None = None

    def put(self, image: QImage, words: str = "") -> None:
        """`words` stand in for an image that is null."""
        self.image, self.words, self._fitted = image, words, QImage()
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(style.PANEL))
            if self.image.isNull():
                painter.setPen(QColor(style.QUIET))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.words)
                return
            fitted = self._fit()
            size = fitted.deviceIndependentSize()
            corner = QPointF(self.width() - size.width(), self.height() - size.height()) / 2
            if self._held is not None and (zoom := self.image.width() / size.width()) > 1:
                painter.drawImage(self._held - (self._held - corner) * zoom, self.image)
            else:
                painter.drawImage(corner.toPoint(), fitted)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._held = event.position() if event.buttons() else None
        self.update()

    def _fit(self) -> QImage:
        """A painter that scales as it draws skips pixels, and with them hairline cracks."""
        ratio = self.devicePixelRatioF()
        size = self.image.size().scaled(self.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio)
        if self._fitted.size() != size:
            self._fitted = self.image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            self._fitted.setDevicePixelRatio(ratio)
        return self._fitted


class PhotoPanel(QWidget):
    def __init__(self, photos: Sequence[Photo]) -> None:
        super().__init__()
        self.photos = photos
        self.heading, self.picture = Heading(), Picture()
        self._index: int | None = None
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.heading)
        column.addWidget(self.picture, 1)

    def rescale(self, scale: float) -> None:
        self.heading.pixels = 15 * scale
        self.heading.setFixedHeight(round(25 * scale))

    def draw(self, frame: DisplayFrame) -> None:
        if self.isHidden() or frame.photo is None or frame.photo == self._index:
            return
        self._index = frame.photo
        if frame.photo < 0:
            self.heading.say([(f"Photograph 0 of {len(self.photos)}", style.QUIET)])
            self.heading.setToolTip("")
            self.picture.put(QImage(), f"The first photograph comes at {clock_time(self.photos[0].time)}.")
            return
        photo = self.photos[frame.photo]
        name = photo.name if len(photo.name) <= MAX_NAME else f"…{photo.name[1 - MAX_NAME :]}"  # its number is last
        count = f"● Photograph {frame.photo + 1} of {len(self.photos)}"
        self.heading.say([(count, style.PHOTO), (f"at {clock_time(photo.time)}", style.TEXT), (name, style.QUIET)])
        self.heading.setToolTip(f"<p>{html.escape(photo.name)}</p><p>{html.escape(photo.tied_by)}</p>")
        try:
            image = QImage.fromData(photo.jpeg(), "JPEG")  # type: ignore[arg-type]
        except RecordingError as error:
            self.picture.put(QImage(), f"This photograph cannot be read. {error}")
        else:
            self.picture.put(image, "This photograph is damaged." * image.isNull())
