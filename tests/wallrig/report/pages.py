"""Records with known answers, and a report read back as a browser would read it."""

import base64
from html.parser import HTMLParser
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np


def record(path, strength=100.0, amplitudes=(2, 4, 4, 8, 8, 12), ultimate=None, monotonic=False):
    """Elastic at 50 kN/mm, then plastic. Past `ultimate` mm the strength halves."""
    turns = [0, max(amplitudes)] if monotonic else [0, *(sign * a for a in amplitudes for sign in (1, -1)), 0]
    x = np.concatenate([np.linspace(a, b, round(abs(b - a) * 20), endpoint=False) for a, b in pairwise(turns)])
    x, force, lines = np.append(x, turns[-1]), 0.0, ["Displacement (mm),Force (kN)"]
    for here, step in zip(x, np.diff(x, prepend=0), strict=True):
        limit = strength / 2 if ultimate and abs(here) > ultimate else strength
        force = min(max(force + 50 * step, -limit), limit)
        lines.append(f"{here:.3f},{force:.3f}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.figures, self.rows, self.text, self._open = set(), [], [], [], "", None
        self.photos, self.points = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attrs, self._open = dict(attrs), tag
        self.tags.add(tag)
        self.links += [attrs[key] for key in ("src", "href") if key in attrs]
        if tag == "img" and attrs["src"].startswith("data:image/jpeg"):
            self.photos.append(base64.b64decode(attrs["src"].partition(",")[2]))
        elif tag == "circle":
            self.points.append((float(attrs["cx"]), float(attrs["cy"])))
        elif tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(attrs["src"].partition(",")[2]))
            self.figures.append([node.text for node in svg.iter("{http://www.w3.org/2000/svg}text")])
        elif tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")
        elif tag == "sup" and "title" in attrs:
            self.rows[-1][-1] += f" [{attrs['title']}]"

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        self.text += data
        if self._open == "td":
            self.rows[-1][-1] += data

    def all(self, *start):
        return [row[len(start) :] for row in self.rows if tuple(row[: len(start)]) == start]

    def row(self, *start):
        return self.all(*start)[0]
