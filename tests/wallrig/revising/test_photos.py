"""Photographs are tied to the moments at which the test itself took them, or to times that the test chooses."""

import io
import sys
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import wallrig
from daq.pictures import pictures_in
from tests.examples import brief, cli, simulated
from tests.wallrig.report.pages import Page
from wallrig.errors import InputError
from wallrig.revising.photos import Tying
from wallrig.revising.revision import revise

CAMERA = "", '\n[triggers.camera]\ndevice = "wall"\nport = "EIO1"\nat = ["peak"]\n'
EXIF, TAKEN, ZONE, ORIENTATION = 0x8769, 36867, 36881, 274


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Five pictures: the reference, and the peaks at +1, -1, +2 and -2 mm."""
    return simulated(tmp_path_factory.mktemp("pictured"), brief(1, 2, speed=0.5), rig=[CAMERA])


def photo(path, taken=None, size=(64, 48), shade=0, **tags):
    exif = Image.Exif()
    if taken:
        exif.get_ifd(EXIF)[TAKEN] = f"{taken:%Y:%m:%d %H:%M:%S}"
    if "zone" in tags:
        exif.get_ifd(EXIF)[ZONE] = tags["zone"]
    exif[ORIENTATION] = tags.get("orientation", 1)
    path.parent.mkdir(exist_ok=True)
    Image.new("RGB", size, (shade, sum(path.name.encode()) % 256, 0)).save(path, exif=exif)


def when(run, number, ahead=0):
    return datetime.fromisoformat(pictures_in(run.events)[number - 1].time_of_day) + timedelta(seconds=ahead)


def times(run, *numbers):
    return [pictures_in(run.events)[number - 1].time for number in numbers]


def tie(run, tmp_path, **how):
    done = revise(run.path, tmp_path / "new.h5", photos=Tying(tmp_path / "p", **how))
    return wallrig.read(tmp_path / "new.h5"), " ".join(done.photos)


@pytest.mark.parametrize(
    ("names", "how", "numbers"),
    [
        ([f"IMG_{n}.JPG" for n in range(4711, 4716)], {}, [1, 2, 3, 4, 5]),
        ([f"wall2-{n:04}_0.tif" for n in range(5)], {}, [1, 2, 3, 4, 5]),
        (["2.png", "picture 4.jpg"], {}, [2, 4]),
        ([f"W1_{n:04}_{eye}.tif" for n in (1, 2, 3) for eye in (1, 2)], {}, [1, 1, 2, 2, 3, 3]),
        (["1.jpg", "4.jpg", "5 (2).jpg", "5.jpg"], {}, [1, 4, 5, 5]),
        (["IMG_9998.jpg", "IMG_9999.jpg", "IMG_0001.jpg", "IMG_0003.jpg"], {}, [1, 2, 3, 5]),
        (["2-back.jpg", "2-front.jpg", "5-front.jpg"], {}, [2, 2, 5]),
        (["DSC_0998.jpg", "DSC_1000.jpg"], {"first_picture": 3}, [3, 5]),
    ],
)
def test_by_number(tmp_path, run, names, how, numbers):
    for name in names:
        photo(tmp_path / "p" / name)
    record, said = tie(run, tmp_path, **how)
    assert ("too few say when" in said) == (len(set(numbers)) < 5)
    assert [(each.name, each.time) for each in record.photos] == list(zip(names, times(run, *numbers), strict=True))


def test_by_time_with_an_offset_and_whatever_cannot_be_tied_is_named(tmp_path, run):
    folder = tmp_path / "p"
    photo(folder / "a.jpg", when(run, 2, 95))
    photo(folder / "b.jpg", when(run, 4, 95).astimezone(timezone(timedelta(hours=-7))), zone="-07:00")
    photo(folder / f"{when(run, 5, 95):IMG_%Y%m%d_%H%M%S}.png")
    photo(folder / "next-day.jpg", when(run, 2, 86_400))
    photo(folder / "timeless.jpg")
    (folder / "broken.jpg").write_bytes(b"\xff\xd8 no picture")
    (folder / "phone.heic").touch()
    record, said = tie(run, tmp_path, clock_offset=95)
    assert [each.time for each in record.photos] == approx(times(run, 2, 4, 5), abs=0.51)
    assert all(name in said for name in ("next-day.jpg", "timeless.jpg", "broken.jpg", "phone.heic"))


@pytest.mark.parametrize(
    ("files", "how", "words"),
    [
        ({"IMG_71.jpg": None, "IMG_72.jpg": None}, {}, "--first-picture 1"),
        ({"level1_push.jpg": None, "level2_push.jpg": None}, {}, "--first-picture 1"),
        ({"drift_0.05.jpg": None, "drift_0.3.jpg": None}, {}, "no one counter"),
        (dict.fromkeys(["1-cam1.jpg", "1-cam2.jpg", "2-cam1.jpg", "2-cam2.jpg"]), {}, "no one counter"),
        ({"1.jpg": (1, 0), "2.jpg": (2, 0), "3.jpg": (5, 0)}, {}, "3.jpg is .* out of step"),
        ({"a.jpg": (2, 3600)}, {}, "No picture .* during the test.*--clock-offset"),
        ({"1.jpg": None}, {"trigger": "other"}, "pictures by camera"),
        ({"1.jpg": None}, {"clock_offset": 0}, "says when it was taken"),
        ({}, {}, "Give the folder"),
    ],
)
def test_a_tie_that_is_in_doubt_is_refused(tmp_path, run, files, how, words):
    for name, moment in files.items():
        photo(tmp_path / "p" / name, moment and when(run, *moment))
    with pytest.raises(InputError, match=words):
        tie(run, tmp_path, **how)
    assert not (tmp_path / "new.h5").exists()


def test_the_copy_is_upright_and_small_and_outlasts_a_later_revision(tmp_path, run):
    photo(tmp_path / "p" / "1.jpg", size=(2000, 100), orientation=6)
    Image.fromarray(np.full((8, 8), 4095, np.uint16)).save(tmp_path / "p" / "2.tif")
    tie(run, tmp_path)
    revise(tmp_path / "new.h5", tmp_path / "again.h5", photos=Tying(tmp_path / "p", first_picture=3))
    revise(tmp_path / "again.h5", tmp_path / "last.h5", notes=["x"])
    photos = wallrig.read(tmp_path / "last.h5").photos
    turned, deep = (Image.open(io.BytesIO(each.jpeg())) for each in photos)
    assert (turned.size, deep.getpixel((4, 4)), [each.time for each in photos]) == ((80, 1600), 255, times(run, 3, 4))
    assert [each.name for each in wallrig.read(tmp_path / "last.h5", levels=2).photos] == ["2.tif"]


def test_the_report_shows_each_at_its_point_on_the_loop(tmp_path, run, undrawn):
    markup = "2 &lt;b.jpg" if sys.platform == "win32" else "2 <b>.jpg"  # Windows allows no < in a name
    for name in markup, "5.jpg":
        photo(tmp_path / "p" / name)
    assert cli("revise", run.path, "--photos", "p", "--out", "new.h5", cwd=tmp_path).returncode == 0
    page = Page(wallrig.write_report(tmp_path / "new.h5", tmp_path / "r.html")[0])
    assert len(page.photos) == 2 and markup in page.text and "Level 2, cycle 2" in page.text
    # The sketch is 160 wide, and the loop fills nine tenths of that from -2 to +2 mm.
    assert [x for x, _ in page.points] == approx([8 + 144 * 0.75, 8], abs=1)
    assert "Revised record." in page.text and "Nothing that was recorded has changed" in page.text
    marks = wallrig.figures(tmp_path / "new.h5")["photographs"].axes[0].lines[-1]
    assert marks.get_xdata() == approx([1, -2], abs=0.02)
