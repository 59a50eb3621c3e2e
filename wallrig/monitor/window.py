"""The window: its layout, its frames, and the tools that live and replay share."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from time import monotonic

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from daq.errors import RecordingError
from wallrig.errors import InputError
from wallrig.monitor import style
from wallrig.monitor.buttons import Menu, button, choose_file
from wallrig.monitor.commands import Commands
from wallrig.monitor.cycle_plots import CyclePlot
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.event_list import EventList
from wallrig.monitor.file_chooser import ROOM
from wallrig.monitor.guard import Guard
from wallrig.monitor.loop_plot import LoopPlot
from wallrig.monitor.photo_panel import PhotoPanel
from wallrig.monitor.plan_plot import PlanPlot
from wallrig.monitor.plot import Plot
from wallrig.monitor.pump import Pump
from wallrig.monitor.readouts import Banner, Readouts
from wallrig.monitor.sketch import Sketch
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame, Live, Replay, earlier_test, underlay
from wallrig.monitor.time_plots import COLOURS, ChannelPlot, DisplacementPlot, MomentPlot, VerticalPlot
from wallrig.monitor.transport import ReplayControls

FRAME_MS = 50
PHOTO_SHARE = 72  # of the width, beside 50 for the loop and 26 for the small plots
MESSAGE_LIFE = {True: 8.0, False: 30.0}  # s, for a reply and for a refusal


class Window(QWidget):
    def __init__(self, source: Live | Replay, under: Snapshot | None = None) -> None:
        super().__init__()
        self.setObjectName("window")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.source = source
        self.banner, self.readouts, self.events, self.sketch = Banner(), Readouts(), EventList(), Sketch()
        self.pump, self.photo = Pump(), PhotoPanel(source.photos if isinstance(source, Replay) else ())
        self._pictured = bool(self.photo.photos)
        self.loop, self.plan, self.history, self.cycles = LoopPlot(), PlanPlot(), DisplacementPlot(), CyclePlot()
        self.vertical, self.moment, self.channels = VerticalPlot(), MomentPlot(), ChannelPlot()
        self._small: list[Plot] = [self.plan, self.history, self.vertical, self.moment, self.cycles, self.channels]
        self.message = style.plain_label("message", wrap=True)
        self.controls = (
            Commands(source, self._tools()) if isinstance(source, Live) else ReplayControls(source, self._tools())
        )
        self.controls.told.connect(self.tell)
        if isinstance(source, Replay):
            self.events.chosen.connect(source.seek_time)
        self.loop.lay_under(under)
        self._under_chosen = under is not None
        self._details = RecordDetails("")
        self._arranged: object = None
        self._scale = self._message_until = 0.0
        self._turn = 0
        self._opening: Future[Snapshot] | None = None
        self._says_reading = False  # the message is still the one about `_opening`
        self._lay_out()
        self._guard: Guard | None = None
        if isinstance(controls := self.controls, Commands):
            self._guard = Guard(self, (self.banner, controls.ways_out), (controls.hold, controls.trip))
        self.resize(*style.DESIGN_SIZE)
        self._rescale()
        self.timer = QTimer(self, interval=FRAME_MS)
        self.timer.timeout.connect(lambda: self.refresh() if self.isVisible() else None)
        self.timer.start()
        self.refresh()

    def refresh(self) -> None:
        """One frame. The small plots take turns, which keeps every frame short."""
        frame = self.source.frame()
        self._arrange(frame)
        for part in (self.banner, self.pump, self.readouts, self.controls, self.events, self.loop, self.sketch):
            part.draw(frame)
        self.photo.draw(frame)
        if self._guard:
            self._guard.look()
        self._turn += 1
        if shown := [plot for plot in self._small if not plot.isHidden()]:
            shown[self._turn % len(shown)].draw(frame)
        if self._opening and self._opening.done():
            opening, self._opening = self._opening, None
            try:
                self.loop.lay_under(opening.result())
                if self._says_reading:
                    self.tell("")
            except (InputError, RecordingError, OSError) as error:
                self.tell(f"The earlier test is not shown. {error}", False)
        if self.message.text() and monotonic() > self._message_until:
            self.tell("")

    def tell(self, text: str, ok: bool = True) -> None:
        self.message.setText(("" if ok else "✖ ") + text[:400].replace("`", ""))
        self.message.setStyleSheet("" if ok else f"background: {style.YELLOW}; color: black; font-weight: bold")
        self._message_until = monotonic() + MESSAGE_LIFE[ok]
        self._says_reading = False

    def show_channel(self, name: str) -> None:
        """Or hide it, if it shows. The oldest makes room."""
        names = self.channels.names
        names = [other for other in names if other != name] if name in names else [*names, name][-len(COLOURS) :]
        self.channels.names = names
        self.source.watch(names)

    def lay_under(self, path: str) -> None:
        def read() -> Snapshot:
            from wallrig.records import open_record

            return underlay(open_record(earlier_test(path, self.source.path)))

        self._under_chosen = True
        self.tell(f"Reading {path}…")
        self._says_reading = True
        pool = ThreadPoolExecutor(1)
        self._opening = pool.submit(read)
        pool.shutdown(wait=False)

    def save_picture(self, path: str) -> None:
        saved = self.grab().save(path, "PNG")
        self.tell(f"Saved {path}" if saved else f"Cannot write {path}. Choose another folder.", saved)

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._rescale()

    def closeEvent(self, _: QCloseEvent) -> None:
        self.timer.stop()

    def _tools(self) -> QWidget:
        tools = QWidget()
        row = QHBoxLayout(tools)
        row.setContentsMargins(0, 0, 0, 0)
        channels, compare = button("Channels ▾", "channels"), button("Compare ▾", "compare")
        Menu(channels, self._offer_channels, lambda: self.controls.space())
        Menu(compare, self._offer_underlay, lambda: self.controls.space())
        close_up = button("Last minute", "close-up", tip="Show only the last minute in the plots against time")
        close_up.setCheckable(True)
        close_up.toggled.connect(self._close_up)
        save = button(
            "Save picture…",
            "picture",
            partial(choose_file, self, "Save picture", self.source.path, self.save_picture, saving=True),
        )
        if self._pictured:
            photos = button("Photos", "photos", tip="Show the photographs, or else the panels whose room they take")
            photos.setCheckable(True)
            photos.setChecked(True)
            photos.toggled.connect(self._show_photos)
            row.addWidget(photos)
        for widget in (channels, close_up, compare, save):
            row.addWidget(widget)
        return tools

    def _show_photos(self, wanted: bool) -> None:
        self._pictured = wanted

    def _close_up(self, wanted: bool) -> None:
        for plot in (self.vertical, self.moment, self.channels):
            plot.close_up = wanted

    def _offer_channels(self, menu: Menu) -> None:
        for name, unit in self._details.measured.items():
            if name != "time":
                words = f"{name}, {self._details.display.of(unit)}" if unit else name
                menu.offer(words, partial(self.show_channel, name), name in self.channels.names)

    def _offer_underlay(self, menu: Menu) -> None:
        menu.offer(
            "Lay an earlier test under the loop…",
            partial(choose_file, self, "Earlier test", self.source.path, self.lay_under),
        )
        menu.offer("Take it away", partial(self.loop.lay_under, None))

    def _lay_out(self) -> None:
        room = QWidget()
        room.setObjectName(ROOM)
        middle = self._middle = QHBoxLayout(room)
        middle.setContentsMargins(0, 0, 0, 0)
        self._columns = []
        for share, parts in (
            (50, ((self.loop, 5), (self.channels, 2))),
            (26, ((self.plan, 1), (self.history, 1), (self.vertical, 1), (self.moment, 1))),
            (24, ((self.sketch, 1), (self.cycles, 1), (self.events, 1))),
        ):
            self._columns.append(column := QVBoxLayout())
            middle.addLayout(column, share)
            for part, height in parts:
                part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
                column.addWidget(part, height)
        self.photo.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        middle.insertWidget(1, self.photo, PHOTO_SHARE)
        whole = QVBoxLayout(self)
        whole.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        whole.setContentsMargins(6, 6, 6, 4)
        whole.setSpacing(6)
        whole.addWidget(self.banner)
        if isinstance(self.controls, Commands):
            whole.addWidget(self.controls.ways_out)
        whole.addWidget(self.pump)
        whole.addWidget(self.readouts)
        whole.addWidget(room, 1)
        whole.addWidget(self.message)
        whole.addWidget(self.controls)  # last, so that nothing ever moves HOLD or TRIP
        self.setMinimumSize(900, 520)

    def _arrange(self, frame: DisplayFrame) -> None:
        """Only the panels that this test has something for."""
        snapshot = frame.snapshot
        details = self._details = snapshot.details
        has_events = isinstance(self.source, Live) or bool((snapshot.whole or snapshot).events)
        # A logger's cycles are found only in replay, and a push has none.
        uncut = details.logging and isinstance(self.source, Live)
        cycled = not (uncut or (snapshot.plan and all(level.sides == "push" for level in snapshot.plan.levels)))
        pictured = self._pictured
        if (key := (details, cycled, bool(self.channels.names), has_events, pictured)) == self._arranged:
            return
        self._arranged = key
        if (earlier := details.attrs.get("earlier_test")) and not self._under_chosen:
            self.lay_under(str(earlier))
        self.setWindowTitle(" — ".join(filter(None, (details.name, details.part, self.source.path.name, "wallrig"))))
        loop, planned = details.has_loop or not details.units, bool(details.setting("levels"))
        loaded = not pictured and (bool(details.verticals) or details.measured.get("axial_load") == "kN")
        for part, wanted in (
            (self.pump, isinstance(self.source, Live) and (details.lateral_by_hand or details.vertical_by_hand)),
            (self.loop, loop),
            (self.photo, pictured),
            (self.channels, not loop or bool(self.channels.names)),
            (self.plan, planned),
            (self.history, loop and not planned),
            (self.vertical, loaded),
            (self.moment, details.from_run and "mid_moment" in details.measured and not pictured),
            (self.sketch, loop and not pictured),
            (self.cycles, loop and cycled),
            (self.events, has_events),
        ):
            part.setVisible(wanted)
        # With few panels, the loop takes the room of the third column.
        few = pictured or not (loaded or has_events)
        for part in (self.sketch, self.cycles, self.events):
            for column in self._columns:
                column.removeWidget(part)
        self._columns[1 if few else 2].insertWidget(-1 if few else 0, self.sketch, 1)
        self._columns[2 if loaded else 1].insertWidget(1 if loaded else -1, self.cycles, 1)
        self._columns[1 if few else 2].addWidget(self.events, 1)
        self._middle.setStretchFactor(self._columns[2], 0 if few else 24)
        if not loop and not self.channels.names:
            for name in [name for name in details.units if name not in ("time", "state", "stage")][: len(COLOURS)]:
                self.show_channel(name)

    def _rescale(self) -> None:
        fitting = min(self.width() / style.DESIGN_SIZE[0], 1.1 * self.height() / style.DESIGN_SIZE[1])
        if (scale := max(0.65, int(20 * fitting) / 20)) != self._scale:
            self._scale = scale
            self.setStyleSheet(style.sheet(scale))
            self.pump.rescale(scale)
            self.photo.rescale(scale)
            self.readouts.rescale(scale)
            self.sketch.rescale(scale)
            for plot in (self.loop, *self._small):
                plot.rescale(scale)
