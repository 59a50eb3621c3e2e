"""The application's colours and sizes, which are those of the run's window."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from wallrig.monitor import style
from wallrig.monitor.style import BACK, EDGE, FAINT, GREEN, PANEL, QUIET, RED, SKY, TEXT, YELLOW

SIMULATOR, RIG = "#1f5fa8", "#b3500a"
BUTTON = "#2a333d"


def dress(widget: QWidget, scale: float = 1.0) -> None:
    """The same on every system, whatever its own theme."""
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette())
    widget.setStyleSheet(sheet(scale))


def palette() -> QPalette:
    """For what a style sheet would redraw badly: tick boxes, arrows and selections."""
    made, role = QPalette(QColor(BUTTON), QColor(BACK)), QPalette.ColorRole
    for roles, colour in (
        ((role.Base, role.ToolTipBase), BACK),
        ((role.AlternateBase,), PANEL),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), TEXT),
        ((role.PlaceholderText,), FAINT),
        ((role.Highlight, role.Accent, role.Link), SKY),
        ((role.HighlightedText,), "black"),
    ):
        for each in roles:
            made.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        made.setColor(QPalette.ColorGroup.Disabled, each, QColor(FAINT))
    return made


def scale_for(width: int, height: int) -> float:
    """Forms gain more from room than from larger letters, so they grow less than the run's window."""
    fitting = min(width / style.DESIGN_SIZE[0], height / style.DESIGN_SIZE[1])
    return min(1.6, max(1.0, round(10 * (1 + fitting) / 2) / 10))


def sheet(scale: float) -> str:
    def px(size: float) -> str:
        return f"{round(size * scale)}px"

    return f"""
        QWidget {{ font-size: {px(14)}; }}
        #card {{ background: {PANEL}; border-radius: 6px; }}
        QScrollArea, #scrolled {{ background: transparent; }}
        QToolTip {{ background: {PANEL}; color: {TEXT}; border: 1px solid {EDGE}; }}
        QLineEdit, QPlainTextEdit {{ background: {BACK}; border: 1px solid {EDGE}; padding: {px(3)}; }}
        QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {SKY}; }}
        QLineEdit[role="error"], QComboBox[role="error"] {{ border: 2px solid {RED}; }}
        QCheckBox::indicator, QRadioButton::indicator
            {{ width: {px(14)}; height: {px(14)}; border: 2px solid {QUIET}; background: {BACK}; }}
        QRadioButton::indicator {{ border-radius: {px(8)}; }}
        QCheckBox::indicator:checked, QRadioButton::indicator:checked {{ background: {SKY}; border-color: {TEXT}; }}
        QCheckBox::indicator:disabled, QRadioButton::indicator:disabled {{ border-color: {EDGE}; }}
        QPushButton {{ background: {BUTTON}; border: 1px solid {EDGE}; border-radius: 4px; padding: {px(6)} {px(12)}; }}
        QPushButton:hover, QPushButton:focus {{ border-color: {TEXT}; }}
        QPushButton[role="main"] {{ background: {style.TONES["running"][0]}; font-weight: bold; }}
        QPushButton[role="rig"] {{ background: {RIG}; font-weight: bold; }}
        QPushButton[role="simulator"] {{ background: {SIMULATOR}; font-weight: bold; }}
        QPushButton:pressed, QPushButton:checked {{ background: {SKY}; color: black; }}
        QPushButton:disabled {{ background: {PANEL}; color: {FAINT}; }}
        QLabel[role="heading"] {{ font-size: {px(17)}; font-weight: bold; }}
        QLabel[role="quiet"] {{ color: {QUIET}; }}
        QLabel[role="good"] {{ color: {GREEN}; }}
        QLabel[role="warning"] {{ color: {YELLOW}; }}
        QLabel[role="error"] {{ color: {RED}; }}
        QLabel[role="rig"], QLabel[role="simulator"] {{ font-size: {px(17)}; font-weight: bold; padding: {px(6)}; }}
        QLabel[role="rig"] {{ background: {RIG}; }}
        QLabel[role="simulator"] {{ background: {SIMULATOR}; }}
        #sources::item, #recent::item, #records::item {{ padding: {px(4)}; }}
        QTabWidget::pane {{ border: none; }}
        QTabBar::tab {{ color: {QUIET}; padding: {px(6)} {px(14)}; border-bottom: 3px solid {EDGE}; }}
        #steps::tab {{ font-size: {px(16)}; font-weight: bold; padding: {px(7)} {px(16)}; }}
        QTabBar::tab:selected {{ color: {TEXT}; border-color: {SKY}; }}
        QTabBar::tab:disabled {{ color: {FAINT}; }}
    """
