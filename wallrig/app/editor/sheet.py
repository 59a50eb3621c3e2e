"""What the page adds to the application's style sheet."""

from wallrig.monitor import style


def sheet(scale: float) -> str:
    def px(size: float) -> str:
        return f"{round(size * scale)}px"

    return f"""
        #hint {{ font-size: {px(12)}; }}
        #part {{ font-weight: bold; color: {style.SKY}; padding-top: {px(8)}; qproperty-indent: 0; }}
        #verdict {{ font-weight: bold; }}
        #findings QLabel, #findings QTableView, #findings QHeaderView {{ font-size: {px(13)}; }}
        #finding {{ border-left: 3px solid {style.EDGE}; padding-left: {px(4)}; }}
        #finding:hover, #finding:focus {{ border-color: {style.TEXT}; }}
        #sections {{ border: none; outline: none; }}
        #sections::item {{ padding: {px(6)} {px(4)}; border-left: 3px solid transparent; }}
        #sections::item:selected {{ background: {style.EDGE}; color: {style.TEXT}; border-color: {style.SKY}; }}
        #sections::item:disabled {{ color: {style.FAINT}; padding: {px(10)} 0 {px(2)} 0; border: none; }}
        QLineEdit[role="warning"], QComboBox[role="warning"] {{ border: 2px solid {style.YELLOW}; }}
        QPlainTextEdit {{ font-family: Consolas, "DejaVu Sans Mono", monospace; font-size: {px(13)}; }}
        QTableView {{ gridline-color: {style.EDGE}; }}
    """
