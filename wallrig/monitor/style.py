"""Colours and sizes. The plot colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QLabel

BACK, PANEL, EDGE = "#101418", "#1a2027", "#39434e"
TEXT, QUIET, FAINT = "#f2f5f7", "#aab6c2", "#66727e"
SKY, ORANGE, GREEN, YELLOW, PINK, RED = "#56b4e9", "#e69f00", "#1fc496", "#f0e442", "#e08fbe", "#ff7043"
PAST, BAND, PHOTO = "#4a8fbd", "#1d4038", "#b9a6ff"
TONES = {  # background, text
    "running": ("#11663f", "#ffffff"),
    "waiting": ("#ffc933", "#000000"),
    "alarm": ("#c81414", "#ffffff"),
    "stale": ("#7b2fbe", "#ffffff"),
    "over": ("#2c4660", "#ffffff"),
}
DESIGN_SIZE = (1366, 740)  # the window at which the scale is 1


def font(pixels: float, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(max(1, round(pixels)))
    made.setBold(bold)
    return made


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
        QPushButton:disabled, #hold:disabled, #resume:disabled, #trip:disabled, #way-yes:disabled
            {{ background: {PANEL}; color: {FAINT}; }}
        #title {{ font-size: {px(36)}; font-weight: bold; }}
        #detail {{ font-size: {px(17)}; }}
        #badge {{ font-size: {px(17)}; font-weight: bold; background: white; color: black; padding: {px(5)}; }}
        #question {{ font-size: {px(15)}; font-weight: bold; color: {YELLOW}; }}
        QSlider {{ min-height: {px(24)}; }}
        QSlider::groove {{ height: {px(8)}; background: {EDGE}; }}
        QSlider::sub-page {{ background: {SKY}; }}
        QSlider::handle {{ width: {px(14)}; margin: -{px(7)} 0; background: {TEXT}; border-radius: 3px; }}
    """
