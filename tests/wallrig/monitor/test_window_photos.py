"""Replay of a record that has photographs, has been revised, or is only a part."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt

from daq.errors import RecordingError
from daq.header import Event
from daq.photos import Photo
from tests.examples import brief, simulated
from wallrig.monitor.sources import Replay
from wallrig.records import open_record
from wallrig.records.cutting import part_of


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Three triangles at 0.5 mm/s."""
    return open_record(simulated(tmp_path_factory.mktemp("wall"), brief(0.25, 0.5, 0.75, speed=0.5)).path)


def start_of(record, level):
    return float(record.channels["time"][np.argmax(record.channels["level"] == level)])


def opened(sit, record):
    source = Replay(record)
    source.feed.join()
    return sit(source)


def test_the_photograph_of_the_moment_is_shown_and_decoded_once(record, sit, qtbot):
    read, data = [], io.BytesIO()
    Image.new("RGB", (160, 120), "white").save(data, "JPEG")

    def photo(time, name):
        def jpeg():
            read.append(name)
            if name == "lost":
                raise RecordingError("It is damaged.")
            return data.getvalue()

        return Photo(time, name, "by hand", "", jpeg)

    between = start_of(record, 2) + 0.5 + 1e-3  # two samples
    photos = photo(between, "<b>north"), photo(between, "south"), photo(between + 2, "lost")
    seat = opened(sit, replace(record, photos=photos, attrs={**record.attrs, "revisions": [{}]}))
    window, panel = seat.window, seat.window.pages.overview.photo

    def heading():
        window.refresh()
        return [text for text, _ in panel.heading.words]

    assert heading()[0] == "● Photograph 3 of 3" and "It is damaged." in panel.picture.words
    assert window.banner.revised.isVisible() and panel.width() > 600 and not window.pages.overview.sketch.isVisible()
    seat.press("start")
    assert heading() == ["Photograph 0 of 3"] and panel.picture.words.startswith("The first photograph comes at 0:00:0")
    seat.press("photo-forward")
    assert heading()[::2] == ["● Photograph 1 of 3", "<b>north"] and panel.picture.image.width() == 160
    assert window.loop.photo.getData()[0] == [record.channels["displacement"][record.channels["time"] > between][0]]
    qtbot.keyClick(window, Qt.Key.Key_PageDown)
    assert heading()[2] == "south" and len(window.loop.photos.data) == 2
    window.source.seek(window.source.sample + 1)
    assert heading()[2] == "south" and read == ["lost", "<b>north", "south"]
    window.source.seek(window.source.sample - 2)
    assert heading() == ["Photograph 0 of 3"]
    seat.press("photos")
    window.refresh()
    assert window.pages.overview.sketch.isVisible() and not panel.isVisible()


def test_a_part_keeps_its_numbers_and_its_last_cycle(record, sit):
    notes = tuple(Event(start_of(record, level) + 0.2, "note", f"in {level}") for level in (1, 2, 3))
    whole = replace(record, events=tuple(sorted((*record.events, *notes), key=lambda event: event.time)))
    window = opened(sit, part_of(whole, "2", None, None)).window
    snapshot = window.source.feed.snapshot
    assert "part of the record: level 2." in window.banner.detail.text() and "level 2" in window.windowTitle()
    assert not (window.pages.overview.photo.isVisible() or window.banner.revised.isVisible())
    assert [window.pages.overview.events.item(n).text()[9:] for n in range(window.pages.overview.events.count())] == [
        "▼2 in 2",
        "level 2: 0.5 mm",
    ]
    rows = record.channels["level"] == 2
    x, force = record.channels["displacement"][rows], record.channels["force"][rows]
    (cycle,) = snapshot.cycles
    secant = (force[x.argmax()] - force[x.argmin()]) / (x.max() - x.min())
    assert (snapshot.samples, cycle.number, cycle.stiffness) == (rows.sum(), 2, pytest.approx(secant))


def test_a_part_that_starts_within_a_cycle_knows_the_leg(record, sit):
    time, target = record.channels["time"], np.where(record.channels["level"] == 2, record.channels["target"], 0)
    window = opened(sit, part_of(record, None, time[target.argmin() - 3], None)).window
    window.source.seek(3)
    window.pages.overview.plan.draw(window.source.frame())
    assert window.pages.overview.plan.present.getData()[0] == pytest.approx([1.75], abs=0.01)
    cut, whole = window.source.feed.snapshot.cycles
    assert math.isnan(cut.energy) and whole.energy > 0
