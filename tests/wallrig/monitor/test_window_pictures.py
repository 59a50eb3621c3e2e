"""The window on a rig with a camera."""

from tests.examples import brief
from tests.scripted import attended
from tests.wallrig.monitor.test_window_alarms import in_reach, look
from wallrig.monitor.sources import Live

CAMERA = '[triggers.dic]\ndevice = "control"\nport = "EIO1"\nevery = "0.25 s"\n'


def test_the_button_takes_a_picture_and_routine_ones_do_not_bury_the_events(tmp_path, sit):
    def script(desk):
        yield from desk.until(level=2)
        yield from desk.do("hold")
        yield from desk.wait(0.5)
        seat, taken = sit(Live(tmp_path / "w.h5")), desk["pictures"]["dic"]
        window = seat.window
        yield from look(seat, lambda: window.controls.picture.text() == f"Picture ({taken})")
        assert all(in_reach(window, name) for name in ("picture", "hold", "trip"))
        seat.press("picture")
        yield from look(
            seat,
            lambda: (
                window.pages.overview.events.count() and ": operator," in window.pages.overview.events.item(0).text()
            ),
        )
        listed = [window.pages.overview.events.item(row).text() for row in range(window.pages.overview.events.count())]
        assert f"picture: dic {taken + 1}: operator" in listed[0]
        assert (sum("picture: dic" in line for line in listed), taken > 15) == (4, True)  # and two peaks
        yield from desk.do("trip")

    attended(tmp_path, brief(1, 1), script, rig=[("", CAMERA)])
