"""The commands' messages name flags and other commands. Here they name what is on the screen."""

import re

_ON_SCREEN = {
    "with `--set`": "by ticking them above",
    "rehearse with --simulate, or with `wallrig simulate` in another terminal": "practise on Simulated devices",
    "Use --simulate without --wire": "Rehearse the test itself on the Run page",
    "--force-unit": "the force's unit",
    "--displacement-unit": "the displacement's unit",
    "--force": "the field Force",
    "--displacement": "the field Displacement",
    "--sheet": "the field Sheet",
    "--height": "the height",
    "--encoding": "the field Encoding",
    "--levels": "the field Levels",
    "--envelope": "the field Envelope",
    "--fit": "the field Fit",
    "--out": "it",
    "`wallrig probe`": "the Rig page",
    "`wallrig check`": "the Test page",
    "`wallrig identify`": "Identify, on the Rig page,",
    "`wallrig resume`": "Resume, on the Run page",
}
_NAMED = re.compile("|".join(rf"(?<![\w-]){re.escape(name)}(?![\w-])" for name in _ON_SCREEN))
_SUM = re.compile(r"--(force|displacement) (-?\d+(?:[-+]\d+)+)")


def on_screen(text: str) -> str:
    def replaced(found: re.Match[str]) -> str:
        words, before = _ON_SCREEN[found[0]], text[: found.start()]
        return words[0].upper() + words[1:] if not before or before.endswith(". ") else words

    return _NAMED.sub(replaced, text := _SUM.sub(r"typing \2 beside the \1", text))
