"""The smallest change to a TOML text that adds, replaces, removes or renames one value. `editing` checks the result."""

import re
from typing import Any

import tomlkit

from wallrig.files.spans import LINE_END, STRING, Path, Span, line_end, line_start, past_gap, sections_of

RETIRED = "#~ "
"""Starts a line whose key was removed, and whose comment would have been lost with it."""
LONGEST_LINE, WIDEST = 12, 100  # values and characters of a new list on one line


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_line((key,), each) for key, each in value.items())} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    # tomlkit writes an escape character as \e, which Python's reader does not know.
    return re.sub(r"\\(.)", lambda found: r"\u001b" if found[1] == "e" else found[0], tomlkit.item(value).as_string())


def newline_of(text: str) -> str:
    found = LINE_END.search(text)
    return found[0] if found else "\n"


def replaced(text: str, place: Path, value: Any) -> str:
    sections = sections_of(text)
    for holder, span in _all(sections):
        if span.place == place and not _has_comment(text[span.value : span.end]):
            new = _laid_out(value, newline_of(text)) if _is_among(holder, sections) else as_toml(value)
            return text[: span.value] + new + text[span.end :]
    return added(removed(text, place), place, value)


def added(text: str, place: Path, value: Any) -> str:
    """The table or the list that is to hold it is there already. In a list, it goes before the entry of its number."""
    sections, parent = sections_of(text), place[:-1]
    around = [span for _, span in _all(sections) if span.place == parent[: len(span.place)]]
    if around:
        return _added_in_brackets(text, around[-1], place, value)
    if isinstance(place[-1], int):
        following = next((section for section in sections if section.within(place)), None)
        return _new_section(text, sections, place, value, following)
    own = next((section for section in sections if section.place == parent), None)
    inline = own and parent and any(text[span.value] == "{" for span in own.inner)
    if isinstance(value, dict) and len(place) <= 2 and not inline and not _dotted(sections, parent):
        return _new_section(text, sections, place, value)
    if not parent and value and isinstance(value, list) and all(isinstance(each, dict) for each in value):
        for number, each in enumerate(value):
            text = _new_section(text, sections_of(text), (*place, number), each)
        return text
    if section := own or _dotted(sections, parent):
        return _new_line(text, sections, section, place, value)
    return _new_section(text, sections, parent, {place[-1]: value})


def removed(text: str, place: Path) -> str:
    """From the end, so that a table that is spread over dotted keys or several headings goes whole."""
    while True:
        sections = sections_of(text)
        found = [(holder, span) for holder, span in _all(sections) if span.within(place)]
        if outermost := [(holder, span) for holder, span in found if _is_among(holder, sections)]:
            for _, span in reversed(outermost):
                text = _without_lines(text, span.start, span.end)
        elif found:
            text = _removed_from_brackets(text, *found[0])
            if isinstance(place[-1], int):
                return text
        else:
            for section in reversed([section for section in sections if section.within(place)]):
                text = _without_heading(text, section)
            return text


def renamed(text: str, place: Path, name: str) -> str:
    sections = sections_of(text)
    spans = [*sections, *(span for _, span in _all(sections))]
    for start, end in sorted((span.names[place] for span in spans if place in span.names), reverse=True):
        text = text[:start] + _key((name,)) + text[end:]
    return text


def _all(sections: list[Span]) -> list[tuple[Span, Span]]:
    return [pair for section in sections for pair in section.descendants()]


def _is_among(span: Span, sections: list[Span]) -> bool:
    return any(span is section for section in sections)


def _dotted(sections: list[Span], table: Path) -> Span | None:
    """The section in which dotted keys make this table."""
    above = (section for section in sections if len(section.place) < len(table))
    return next((section for section in above if any(span.within(table) for span in section.inner)), None)


def _key(place: Path) -> str:
    return ".".join(
        part if re.fullmatch(r"[\w-]+", part, re.A) else as_toml(part) for part in place if isinstance(part, str)
    )


def _line(key: Path, value: Any) -> str:
    return f"{_key(key)} = {as_toml(value)}"


def _laid_out(value: Any, newline: str) -> str:
    """A long list is set in rows."""
    if not isinstance(value, list) or (len(value) <= LONGEST_LINE and len(as_toml(value)) <= WIDEST):
        return as_toml(value)
    texts = [as_toml(each) for each in value]
    step = max(1, min(5, WIDEST // (2 + max(map(len, texts)))))
    rows = (f"    {', '.join(texts[start : start + step])},{newline}" for start in range(0, len(texts), step))
    return f"[{newline}{''.join(rows)}]"


def _has_comment(lines: str) -> bool:
    return "#" in re.sub(f"{STRING}|(#)[^\r\n]*", r"\1", lines)


def _after_line(text: str, at: int, *lines: str) -> str:
    at, newline = line_end(text, at), newline_of(text)
    return text[:at] + "".join(newline + line for line in lines) + text[at:]


def _before_line(text: str, at: int, *lines: str) -> str:
    at, newline = line_start(text, at), newline_of(text)
    return text[:at] + "".join(line + newline for line in lines) + text[at:]


def _above_comments(text: str, at: int) -> int:
    """The start of the comments that head a line."""
    at = line_start(text, at)
    while at and text[(above := line_start(text, at - 1 - text.endswith("\r\n", 0, at))) : at].lstrip(" \t")[0] == "#":
        at = above
    return at


def _new_line(text: str, sections: list[Span], section: Span, place: Path, value: Any) -> str:
    """A key that was retired comes back on its own line, beside its comment."""
    key, siblings = place[len(section.place) :], [span for span in section.inner if span.within(place[:-1])]
    end = min((other.start for other in sections[1:] if other.start >= section.end), default=len(text))
    retired_heading = re.compile(rf"{RETIRED}[ \t]*\[").search(text, section.end, end)
    written = _laid_out(value, newline_of(text))
    plain = rf"(?<![^\r\n]){RETIRED}([ \t]*{re.escape(_key(key))} *= *)(?:{STRING}|[\w.+-]+)(?=[ \t]*#)"
    for found in re.compile(plain).finditer(text, section.end, retired_heading.start() if retired_heading else end):
        if not any(span.start < found.start() < span.end for span in section.inner):
            return text[: found.start()] + found[1] + written + text[found.end() :]
    line = f"{_key(key)} = {written}"
    if siblings:
        last = siblings[-1]
        return _after_line(text, last.end, text[line_start(text, last.start) : last.start] + line)
    if section.place:
        return _after_line(text, section.end, line)
    return _before_line(text, _above_comments(text, end) if sections[1:] else 0, line, "")


def _new_section(text: str, sections: list[Span], place: Path, table: Any, following: Span | None = None) -> str:
    heading = f"[[{_key(place)}]]" if isinstance(place[-1], int) else f"[{_key(place)}]"
    lines = [heading, *(f"{_key((key,))} = {_laid_out(value, newline_of(text))}" for key, value in table.items())]
    if following:
        return _before_line(text, _above_comments(text, following.start), *lines, "")
    kin = [section for section in sections[1:] if section.within(place[:-1])] if place[:-1] else []
    after = next((each for each in sections if kin and each.start > kin[-1].start), None)
    end = len(text[: _above_comments(text, after.start) if after else None].rstrip(" \t\r\n\x1a"))
    return _after_line(text, end, "", *lines) if end else _before_line(text, 0, *lines)


def _has_own_lines(text: str, span: Span) -> bool:
    rest = text[span.end : line_end(text, span.end)]
    return not text[line_start(text, span.start) : span.start].strip() and bool(re.fullmatch(r"\s*,?\s*(#.*)?", rest))


def _comma_after(text: str, span: Span) -> int | None:
    return at if text[at := past_gap(text, span.end)] == "," else None


def _added_in_brackets(text: str, holder: Span, place: Path, value: Any) -> str:
    number = place[-1] if isinstance(place[-1], int) else len(holder.inner)
    new = as_toml(value) if isinstance(place[-1], int) else _line(place[len(holder.place) :], value)
    if not holder.inner:
        padded = f" {new} " if text[holder.value : holder.end] == "{}" else new
        return text[: holder.value + 1] + padded + text[holder.value + 1 :]
    near = holder.inner[min(number, len(holder.inner) - 1)]
    indent = text[line_start(text, near.start) : near.start]
    if number < len(holder.inner):
        if _has_own_lines(text, near):
            return _before_line(text, near.start, f"{indent}{new},")
        return f"{text[: near.start]}{new}, {text[near.start :]}"
    if not _has_own_lines(text, near):
        return f"{text[: near.end]}, {new}{text[near.end :]}"
    if (comma := _comma_after(text, near)) is not None and comma < line_end(text, near.end):
        return _after_line(text, comma, f"{indent}{new},")
    text = _after_line(text, near.end, indent + new)
    return f"{text[: near.end]},{text[near.end :]}"


def _removed_from_brackets(text: str, holder: Span, span: Span) -> str:
    comma, end = _comma_after(text, span), span.end
    if _has_own_lines(text, span):
        if comma is not None and comma > line_end(text, end):
            text = text[:comma] + text[comma + 1 :]
        return _without_lines(text, span.start, end)
    if comma is not None:
        return text[: span.start] + text[end:comma].lstrip(" \t") + text[comma + 1 :].lstrip(" \t")
    before = [other for other in holder.inner if other.start < span.start]
    if before and (comma := _comma_after(text, before[-1])) is not None:
        return text[:comma] + text[comma + 1 : span.start].rstrip(" \t") + text[end:]
    return text[: span.start].rstrip(" \t") + text[end:].lstrip(" \t")


def _without_lines(text: str, start: int, end: int) -> str:
    start, end = line_start(text, start), line_end(text, end)
    if _has_comment(lines := text[start:end]):
        return text[:start] + RETIRED + LINE_END.sub(lambda found: found[0] + RETIRED, lines) + text[end:]
    if found := LINE_END.match(text, end):
        return text[:start] + text[found.end() :]
    return text[:start].removesuffix("\n").removesuffix("\r") + text[end:]


def _without_heading(text: str, section: Span) -> str:
    """Its keys have gone. If any stay as comments, so does the heading, or they would pass to the table above."""
    start, end = line_start(text, section.start), line_end(text, section.end)
    if text[end:].lstrip().startswith(RETIRED) or _has_comment(text[start:end]):
        return text[:start] + RETIRED + text[start:]
    text = _without_lines(text, section.start, section.end)
    blank = re.search(r"(?:\r\n|\r(?!\n)|\n)(\r\n|\r|\n)\Z", text[:start])
    return text[: blank.start(1)] + text[start:] if blank and not text[start : start + 1].strip() else text
