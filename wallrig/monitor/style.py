"""Colours and sizes. The plot colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QLabel

BACK, PANEL, EDGE = "#101418", "#1a2027", "#39434e"
TEXT, QUIET, FAINT = "#f2f5f7", "#aab6c2", "#66727e"
SKY, ORANGE, GREEN, YELLOW, PINK, RED = "#56b4e9", "#e69f00", "#1fc496", "#f0e442", "#e08fbe", "#ff7043"
PAST, BAND, PHOTO = "#4a8fbd", "#1d4038", "#b9a6ff"
SIMULATOR, WATERMARK = "#1f5fa8", "#27496f"
TONES = {  # background, text
    "running": ("#11663f", "#ffffff"),
    "moving": ("#00838f", "#ffffff"),
    "waiting": ("#ffc933", "#000000"),
    "alarm": ("#c81414", "#ffffff"),
    "stale": ("#7b2fbe", "#ffffff"),
    "over": ("#2c4660", "#ffffff"),
}
DESIGN_SIZE = (1366, 740)  # the window at which the scale is 1


def font(pixels: float, bold: bool = False, struck: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(max(1, round(pixels)))
    made.setBold(bold)
    made.setStrikeOut(struck)
    return made


def fitted(text: str, pixels: float, width: float, bold: bool = True) -> float:
    """That size, or as much less as the text needs to fit."""
    wide = QFontMetricsF(font(pixels, bold)).horizontalAdvance(text)
    return pixels * min(1.0, 0.96 * width / max(wide, 1))


def write(
    painter: QPainter,
    area: QRectF,
    text: str,
    pixels: float,
    colour: str,
    bold: bool = True,
    struck: bool = False,
    across: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
) -> None:
    painter.setFont(font(fitted(text, pixels, area.width(), bold), bold, struck))
    painter.setPen(QColor(colour))
    painter.drawText(area, across | Qt.AlignmentFlag.AlignVCenter, text)


def plain_label(name: str = "", wrap: bool = False) -> QLabel:
    label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    label.setObjectName(name)
    return label


def sheet(scale: float) -> str:
    def px(size: float) -> str:
        return f"{round(size * scale)}px"

    return f"""
        QWidget {{ color: {TEXT}; font-size: {px(13)}; }}
        #window, QDialog {{ background: {BACK}; }}
        QAbstractItemView, QLineEdit, QMenu, QComboBox, QToolTip {{ background: {PANEL}; border: 1px solid {EDGE}; }}
        QHeaderView::section, QToolButton {{ background: {EDGE}; }}
        QHeaderView {{ border: none; }}
        QHeaderView::section {{ border: none; padding: {px(2)} 6px; }}
        QAbstractItemView {{ alternate-background-color: #20272f; }}
        QAbstractItemView::item:selected {{ background: #35607e; color: {TEXT}; }}
        QTableView::item {{ padding: 0 3px; }}
        #quiet {{ color: {QUIET}; }}
        #log {{ font-size: {px(14)}; }}
        QListWidget {{ border: none; font-size: {px(12)}; }}
        QLineEdit {{ padding: {px(5)}; placeholder-text-color: {QUIET}; }}
        QLineEdit:focus {{ border: 1px solid {YELLOW}; }}
        QMenu::item:selected {{ background: {EDGE}; }}
        QMenu::item:disabled {{ color: {FAINT}; }}
        QScrollBar {{ background: {PANEL}; width: {px(10)}; }}
        QScrollBar::handle {{ background: {FAINT}; border-radius: {px(4)}; min-height: {px(20)}; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: {PANEL}; }}
        QPushButton {{ background: #2a333d; border: 1px solid {EDGE}; border-radius: 4px; padding: {px(6)} {px(9)}; }}
        QPushButton:hover {{ border-color: {TEXT}; }}
        QPushButton:pressed, QPushButton:checked {{ background: {SKY}; color: black; }}
        QPushButton[tab="true"] {{ border-radius: 0; font-weight: bold; }}
        Pages QPushButton {{ padding: {px(4)} {px(8)}; }}
        Pages QLineEdit {{ padding: {px(3)}; }}
        QPushButton::menu-indicator {{ width: 0; }}
        #trip {{ font-size: {px(30)}; min-width: {px(120)}; border: 3px solid {YELLOW}; }}
        #trip:pressed {{ background: white; color: black; }}
        #trip:disabled {{ border-color: {EDGE}; }}
        #hold, #resume, #play {{ font-size: {px(20)}; font-weight: bold; min-width: {px(112)}; }}
        #hold {{ background: {TONES["waiting"][0]}; color: black; }}
        #resume, #play {{ background: {TONES["running"][0]}; }}
        #way {{ font-size: {px(14)}; border-color: {YELLOW}; }}
        #measure {{ font-size: {px(14)}; font-weight: bold; color: {YELLOW}; }}
        #trip, #yes, #way-yes {{ background: {TONES["alarm"][0]}; color: white; font-weight: bold; }}
        QPushButton:disabled, #hold:disabled, #resume:disabled, #trip:disabled, #yes:disabled, #way-yes:disabled
            {{ background: {PANEL}; color: {FAINT}; }}
        #title {{ font-size: {px(36)}; font-weight: bold; }}
        #detail {{ font-size: {px(17)}; }}
        #badge {{ font-size: {px(17)}; font-weight: bold; background: white; color: black; padding: {px(5)}; }}
        #simulated {{ font-size: {px(16)}; font-weight: bold; background: {SIMULATOR}; color: white; }}
        #window[simulated="true"] {{ border: 5px solid {SIMULATOR}; }}
        #question {{ font-size: {px(15)}; font-weight: bold; color: {YELLOW}; }}
        QSlider {{ min-height: {px(24)}; }}
        QSlider::groove {{ height: {px(8)}; background: {EDGE}; }}
        QSlider::sub-page {{ background: {SKY}; }}
        QSlider::handle {{ width: {px(14)}; margin: -{px(7)} 0; background: {TEXT}; border-radius: 3px; }}
    """
