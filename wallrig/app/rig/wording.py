"""Others' messages, made fit for the page."""

_FOR_A_TERMINAL = {
    "rehearse with --simulate, or with `wallrig simulate` in another terminal": "choose Simulated devices to practise",
    "Use --simulate without --wire": "Rehearse the test itself on the Run page",
}


def for_a_window(text: str) -> str:
    """A driver words its advice for a terminal."""
    for old, new in _FOR_A_TERMINAL.items():
        text = text.replace(old, new)
    return text


def sentence(clause: object) -> str:
    return f"{str(clause)[0].upper()}{str(clause)[1:]}."
