"""What the person at a hand pump reads from across the lab."""

import math
from typing import Literal, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QApplication, QWidget

from controllers.pump_guide import LATERAL, REACHED, RELEASE, VERTICAL
from controllers.states import State
from wallrig.monitor import style
from wallrig.monitor.plot import number
from wallrig.monitor.sources import DisplayFrame
from wallrig.units.display import SI, Unit

Kind = Literal["positive", "negative", "vertical", "reached", "wait"]
REACHED_FOR = 1.5  # s at least: with no dwell, the run says so for one tick, between two looks at its status
TALL, LOW = 124, 60  # pixels, with a lateral jack and with only a vertical one, which is seldom pumped
GAUGE_SHARE = 0.3  # of the width
GAUGE_BANDS = 2.0  # from the middle of the gauge to either end
_COLOURS: dict[Kind, tuple[str, str]] = {  # background, text
    "positive": (style.PANEL, style.SKY),
    "negative": (style.PANEL, style.ORANGE),
    "vertical": (style.PANEL, style.YELLOW),
    "reached": ("#ffffff", "#000000"),
    "wait": (style.PANEL, style.QUIET),
}


class Sign(NamedTuple):
    kind: Kind
    large: str
    small: str = ""


def sign_of(guide: str) -> Sign:
    """The run's sentences, cut down so that they can be large. The arrows point as the loop's axes do."""
    first, _, rest = guide.partition(". ")
    if first.startswith(REACHED):
        return Sign("reached", "■ TARGET REACHED ■", ". ".join(filter(None, ("STOP PUMPING", rest))))
    if found := LATERAL.fullmatch(first):
        words = f"PUMP {found[1]}x to {found[2]}".replace("-", "\N{MINUS SIGN}")
        small = ". ".join(filter(None, (found[3], rest)))
        return Sign("positive", f"{words} ►►", small) if found[1] == "+" else Sign("negative", f"◄◄ {words}", small)
    if found := VERTICAL.fullmatch(first):
        return Sign("vertical", f"{'▲' if found[1] == 'Raise' else '▼'} {found[1].upper()} AXIAL LOAD", found[2])
    return Sign("vertical" if first.startswith(RELEASE) else "wait", first.upper(), rest)


def sign(frame: DisplayFrame) -> Sign:
    """An instruction is never left up once the readings behind it are old."""
    snapshot, status = frame.snapshot, frame.status or {}
    if snapshot.now("state") == State.TRIPPED and not status:
        return sign_of(f"{RELEASE} every jack")
    if frame.stale or not status.get("guide"):
        return Sign("wait", "DO NOT PUMP", "" if frame.headline.tone == "over" else "No word from the run")
    if snapshot.details.lateral_by_hand and status["state"] in ("running", "hold") and REACHED not in status["guide"]:
        for event in reversed(snapshot.events):
            if event.time < status["time_s"] - REACHED_FOR:
                break
            if event.kind in ("target", "cap"):
                return sign_of(REACHED)
    return sign_of(snapshot.details.display.prose(status["guide"]))


class Gauge(NamedTuple):
    """The axial load in its band, in kN."""

    now: float
    load: float
    band: float

    def words_in(self, unit: Unit) -> str:
        if not math.isfinite(self.now):
            return "No reading"
        off = self.now - self.load
        verdict = "in band" if abs(off) <= self.band else "HIGH" if off > 0 else "LOW"
        comma = "," * (unit.name == "kip")  # "kip in" is a moment
        return f"{number(self.now, '.1f', unit)} {unit}{comma} {verdict}"


class Pump(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.sign = Sign("wait", "")
        self.gauge: Gauge | None = None
        self._force = SI.force
        self._scale, self._low = 1.0, False

    def rescale(self, scale: float) -> None:
        self._scale = scale
        self.setFixedHeight(round((LOW if self._low else TALL) * scale))

    def draw(self, frame: DisplayFrame) -> None:
        if self.isHidden():
            return
        details, new, gauge = frame.snapshot.details, sign(frame), None
        if self._low == details.lateral_by_hand:
            self._low = not details.lateral_by_hand
            self.rescale(self._scale)
        if details.vertical_by_hand and (band := details.axial_band):
            now = math.nan if frame.is_dead("axial_load") else frame.snapshot.now("axial_load")
            gauge = Gauge(round(now, 1), details.geometry["axial_load_kN"], band)
        if new.kind == "reached" != self.sign.kind:
            QApplication.beep()
        if (new, gauge) != (self.sign, self.gauge):
            self.sign, self.gauge, self._force = new, gauge, details.display.force
            self.update()

    @property
    def pixels(self) -> float:
        """The height of the large words."""
        return style.fitted(self.sign.large, (50 if self._low else 84) * self._scale, self._lines()[0].width())

    def paintEvent(self, _: QPaintEvent) -> None:
        area, (large, small), (back, ink) = self._sign_area(), self._lines(), _COLOURS[self.sign.kind]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(area, QColor(back))
            style.write(painter, large, self.sign.large, self.pixels, ink)
            if self._low:  # it may be a long warning, which needs two lines to be read
                painter.setFont(style.font((26 if len(self.sign.small) < 18 else 14) * self._scale, bold=True))
                painter.drawText(small, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.sign.small)
            else:
                style.write(painter, small, self.sign.small, 27 * self._scale, ink)
            if self.gauge:
                self._paint_gauge(painter, self.gauge, QRectF(self.rect()).adjusted(area.width() + 6, 0, 0, 0))

    def _lines(self) -> tuple[QRectF, QRectF]:
        """Where the large words go, and the small: side by side in a low sign."""
        area, small = self._sign_area(), bool(self.sign.small)
        if self._low:
            wide = 0.28 * area.width() * small
            return area.adjusted(0, 0, -wide, 0), area.adjusted(area.width() - wide, 0, 0, 0)
        line = 34 * self._scale * small
        return area.adjusted(0, 0, 0, -0.8 * line), area.adjusted(0, area.height() - line, 0, 0)

    def _sign_area(self) -> QRectF:
        return QRectF(0, 0, self.width() * (1 - GAUGE_SHARE if self.gauge else 1), self.height())

    def _paint_gauge(self, painter: QPainter, gauge: Gauge, area: QRectF) -> None:
        unit, off = self.height() / TALL, (gauge.now - gauge.load) / gauge.band
        ink = style.TEXT if abs(off) <= 1 else style.RED

        def at(bands: float) -> float:
            return area.center().x() + 0.45 * area.width() * min(max(bands / GAUGE_BANDS, -1), 1)

        painter.fillRect(area, QColor(style.PANEL))
        style.write(painter, QRectF(area.x(), 0, area.width(), 50 * unit), gauge.words_in(self._force), 40 * unit, ink)
        for bands, colour in ((GAUGE_BANDS, style.EDGE), (1, style.GREEN)):
            painter.fillRect(QRectF(at(-bands), 68 * unit, at(bands) - at(-bands), 24 * unit), QColor(colour))
        for bands in (-1, 0, 1):
            painter.fillRect(QRectF(at(bands) - 1, 68 * unit, 2, 24 * unit), QColor(style.BACK))
            label = QRectF(at(bands) - 45 * self._scale, 94 * unit, 90 * self._scale, 28 * unit)
            style.write(
                painter,
                label,
                self._force.text(gauge.load + bands * gauge.band, ".4g"),
                max(22 * unit, 13),
                style.QUIET,
            )
        if math.isfinite(off):
            painter.setPen(QColor(style.BACK))
            painter.setBrush(QColor(ink))
            corners = ((-15, 52), (15, 52), (0, 88))
            painter.drawPolygon(QPolygonF([QPointF(at(off) + x * unit, y * unit) for x, y in corners]))
