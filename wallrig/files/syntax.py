"""Why a text is not TOML, for someone who has never met TOML."""

import re

_STRINGS = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
_DATE = "Write a date as year-month-day, like 2025-03-31."
_IN_THE_LINE = {  # with its strings emptied and its comment gone
    "[\u201c\u201d\u201e\u2018\u2019]": "Use straight quotes (\"), not a word processor's curly ones.",
    "\u00a0": "The line holds a no-break space: type its spaces again.",
    r"""=\s*(""|[\d.]+)["']""": 'A quote mark cannot stand for inches or feet. Write the unit, like "4 in".',
    r"^\s*```": "The line came with text that was copied from a page. Remove it, and the like at the end.",
    r"^\s*(//|;|%)": "Start a comment with #.",
    r"^\s*[\w.-]+\s*:": "Write key = value, with = and no colon.",
    r"^\s*\w+( +\w+)+\s*=": "A key has no spaces. Join its words with _.",
    r"^[^=]*[^\x00-\x7f][^=]*=": "A key or a name has only the letters a to z, digits and _. Rename it.",
    r"=\s*\d\d?[./]\d\d?[./]\d{4}": _DATE,
    r"=\s*$": "The key has no value. Give one, or remove the line.",
    r"(=|=.*[\[,]|^(?!.*=))\s*[+-]?\d[\d.,]*\s*(?![eE][+-]?\d|T\d)[A-Za-z%]": (
        'A quantity goes in quotes, like "409 kN".'
    ),
    r'""\s*[A-Za-z%]+\s*$': 'The unit goes inside the quotes, like "409 kN".',
    r"=\s*[+-]?\d+,\d": "Outside quotes, write decimals with a point.",
    r"=\s*[+-]?(\.\d|0\d+\s*$|\d+\.\s*$)": "Write a number like 0.5 or 5, and not .5, 5. or 05.",
    r"=\s*(True|False|TRUE|FALSE|yes|no|on|off)\s*([,}]|$)": "Write true or false, in small letters.",
    r"=(.*[\[,]|)\s*(?!true|false|inf|nan)([A-Za-z/]|\d+\.\d+\.)[^=]*?([,\]}]|$)": 'Text goes in quotes, like "daq".',
    r'=\s*""\s*,\s*"': 'Several values go in brackets, like ["-45 mm", "45 mm"].',
}
_BY_THE_PARSER = {  # tomllib tells its errors apart only by their words
    "Cannot declare": "This heading is given twice. Join the two tables. Only a heading in [[two brackets]] repeats.",
    "Cannot|Duplicate": "This key or heading is given twice. Remove one, or put it under its own [heading].",
    "Unescaped|hex value|Escaped": "Write paths with / rather than \\.",
    "Illegal character '.n|invalid character '.n|Unterminated|Expected \"'": "A closing quote is missing. Add it.",
    "character '": "The line holds a character that cannot be seen. Type the line again.",
    "Unclosed array": "A list lacks a comma or its closing ], here or on the line above. Add it.",
    "inline table|initial character": (
        "A table in braces goes on one line, like { a = 1, b = 2 }, with no comma at its end. A heading is like [name]."
    ),
    "declaration": "A heading is one word in brackets, like [history] or [[vertical]]. Correct it.",
    "date": _DATE,
    "Expected '='|Invalid statement": "Write key = value, or start the line with # if it is a comment.",
}
_OTHERWISE = "Check the quotes, commas and brackets, here and on the line above. A line holds one key = value."


def syntax_problem(text: str, error: ValueError) -> tuple[int | None, str]:
    """The line's number, and the remedy."""
    said = str(error)
    if found := re.search(r"at line (\d+)", said):
        number = int(found[1])
    elif "end of document" in said:
        number = text.rstrip().count("\n") + 1
    else:
        return None, "A number has too many digits. Correct it."
    line = _STRINGS.sub(lambda found: "" if found[0][0] == "#" else '""', text.split("\n")[number - 1])
    if line.count('"') % 2 and not re.search("""(""|\\d)"(\\s*$)|[\u201c\u201d\u201e]""", line):
        line = ""  # what follows an open quote is text
    for patterns, subject in (_IN_THE_LINE, line[:500]), (_BY_THE_PARSER, said):
        for pattern, remedy in patterns.items():
            if re.search(pattern, subject):
                return number, remedy
    return number, _OTHERWISE
