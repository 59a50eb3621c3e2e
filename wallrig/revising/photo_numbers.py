"""The counter in the names of a camera's files."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"(?<![0-9])(?<![0-9][.,])[0-9]+(?![0-9]|[.,][0-9])")  # a drift of 0.05 is none
_COPY = re.compile(r" \([0-9]+\)$")
_ROLLOVER = 9999  # a still camera goes on with 0001


def counters(stems: Sequence[str]) -> dict[str, int]:
    """From the place in the names that takes the most values. Empty if two places could each be the counter.

    Several names may share a number, as those of a stereo pair do.
    """
    digits = {stem: found for stem in stems if (found := _NUMBER.findall(_bare(stem, stems)))}
    count = min(map(len, digits.values()), default=0)
    places = [
        {stem: int(found[n]) for stem, found in digits.items()} for n in (*range(-1, -1 - count, -1), *range(count))
    ]
    most = max((len({*place.values()}) for place in places), default=0)
    best, *rivals = [place for place in places if len({*place.values()}) == most] or [{}]
    if most < len(digits) and any(len({best[stem] - rival[stem] for stem in best}) > 1 for rival in rivals):
        return {}
    low, high = [n for n in best.values() if n < 2500], [n for n in best.values() if 7500 < n <= _ROLLOVER]
    if low and high and len(low) + len(high) == len(best):
        return {stem: number + _ROLLOVER * (number in low) for stem, number in best.items()}
    return best


def _bare(stem: str, stems: Sequence[str]) -> str:
    """Without the mark of a copy. Windows also numbers a whole folder in that way."""
    bare = _COPY.sub("", stem)
    return bare if bare in stems and _NUMBER.search(bare) else stem


def names_a_picture(stem: str, number: int, trigger: str) -> bool:
    """Whether the number is written as a picture's, like 12-back, IMG_0012 or picture 12, and not like level12."""
    word = rf"(?:^|(?:pic(?:ture)?|photo|img|image|frame|{re.escape(trigger)})[-_ #(]*)"
    return bool(re.search(rf"(?:{word}0*|(?<![0-9])(?:0+|(?=[0-9]{{3}}))){number}(?![0-9])", stem, re.I))
