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
        #stale {{ background: {style.BACK}; padding: {px(6)} {px(10)}; border-radius: 4px; }}
        #messages {{ border-top: 1px solid {style.EDGE}; min-height: {px(56)}; max-height: {px(56)}; }}
        #bare {{ background: {style.YELLOW}; color: black; font-weight: bold; padding: 0 {px(3)}; }}
        QLineEdit[role="warning"] {{ border: 2px solid {style.YELLOW}; }}
        QLineEdit[role="warning"], QLineEdit[role="error"] {{ padding: {round(3 * scale) - 1}px; }}
        QPlainTextEdit {{ font-family: Consolas, "DejaVu Sans Mono", monospace; font-size: {px(13)}; }}
        QTableView {{ gridline-color: {style.EDGE}; }}
    """
