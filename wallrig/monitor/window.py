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
from wallrig.monitor.file_chooser import ROOM
from wallrig.monitor.give_way import between_frames
from wallrig.monitor.guard import Guard
from wallrig.monitor.loop_plot import LoopPlot
from wallrig.monitor.pages import Pages
from wallrig.monitor.pump import Pump
from wallrig.monitor.question import Field
from wallrig.monitor.readouts import Banner, Readouts
from wallrig.monitor.rig_strip import RigStrip
from wallrig.monitor.snapshot import Snapshot
from wallrig.monitor.sources import DisplayFrame, Live, Replay, earlier_test, underlay
from wallrig.monitor.transport import ReplayControls

FRAME_MS = 50
LOOP_SHARE = 42  # of the width, beside the pages' own share
MESSAGE_LIFE = {True: 8.0, False: 30.0}  # s, for a reply and for a refusal


class Window(QWidget):
    def __init__(self, source: Live | Replay, under: Snapshot | None = None) -> None:
        super().__init__()
        self.setObjectName("window")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.source = source
        self.banner, self.readouts, self.rig, self.pump = Banner(), Readouts(), RigStrip(), Pump()
        self.loop, self.message = LoopPlot(), style.plain_label("message", wrap=True)
        self.controls = Commands(source) if isinstance(source, Live) else ReplayControls(source)
        self.controls.told.connect(self.tell)
        commands = self.controls if isinstance(self.controls, Commands) else None
        self.pages = Pages(source, commands, self._tools())
        self.loop.lay_under(under)
        self._under_chosen = under is not None
        self._arranged: object = None
        self._scale = self._message_until = 0.0
        self._opening: Future[Snapshot] | None = None
        self._says_reading = False  # the message is still the one about `_opening`
        self._lay_out()
        for field in self.findChildren(Field):
            field.hold.connect(self.controls.space)
        self._guard = commands and Guard(self, (self.banner, commands.ways_out), (commands.hold, commands.trip))
        self.resize(*style.DESIGN_SIZE)
        self._rescale()
        self.timer = QTimer(self, interval=FRAME_MS)
        self.timer.timeout.connect(lambda: self.refresh() if self.isVisible() else None)
        self.timer.start()
        self.refresh()

    def refresh(self) -> None:
        """One frame."""
        between_frames.clear()
        frame = self.source.frame()
        self._arrange(frame)
        for part in (self.banner, self.pump, self.readouts, self.rig, self.controls, self.loop, self.pages):
            part.draw(frame)
        if self._middle.stretch(1) != self.pages.share:
            self._middle.setStretch(1, self.pages.share)
        if self._guard:
            self._guard.look()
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
        # A plot asks for its repaint in one pass of the event loop, and gets it in the next.
        QTimer.singleShot(0, lambda: QTimer.singleShot(0, between_frames.set))

    def tell(self, text: str, ok: bool = True) -> None:
        self.message.setText(("" if ok else "✖ ") + text[:400].replace("`", ""))
        self.message.setStyleSheet("" if ok else f"background: {style.YELLOW}; color: black; font-weight: bold")
        self._message_until = monotonic() + MESSAGE_LIFE[ok]
        self._says_reading = False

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
        compare = button("Compare ▾", "compare", tip="Lay an earlier test under the loop")
        Menu(compare, self._offer_underlay, self.controls.space)
        close_up = button("Last minute", "close-up", tip="Show only the last minute in the plots against time")
        close_up.setCheckable(True)
        close_up.toggled.connect(lambda wanted: self.pages.close_up(wanted))
        save = button(
            "Save picture…",
            "save-picture",
            partial(choose_file, self, "Save picture", self.source.path, self.save_picture, saving=True),
        )
        if isinstance(self.source, Replay) and self.source.photos:
            photos = button("Photos", "photos", tip="Show the photographs, or else the panels whose room they take")
            photos.setCheckable(True)
            photos.setChecked(True)
            photos.toggled.connect(self._show_photos)
            row.addWidget(photos)
        for widget in (close_up, compare, save):
            row.addWidget(widget)
        return tools

    def _show_photos(self, wanted: bool) -> None:
        self.pages.overview.pictured = wanted

    def _offer_underlay(self, menu: Menu) -> None:
        menu.offer(
            "Lay an earlier test under the loop…",
            partial(choose_file, self, "Earlier test", self.source.path, self.lay_under),
        )
        nothing = None if self.loop.underlay else "No test lies under the loop."
        menu.offer("Take it away", partial(self.loop.lay_under, None), refusal=nothing)

    def _lay_out(self) -> None:
        self.pages.setObjectName(ROOM)
        middle = self._middle = QHBoxLayout()
        for part in (self.loop, self.pages):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            middle.addWidget(part, LOOP_SHARE)
        whole = QVBoxLayout(self)
        whole.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        whole.setContentsMargins(7, 5, 7, 8)
        whole.setSpacing(4)
        whole.addWidget(self.banner)
        if isinstance(self.controls, Commands):
            whole.addWidget(self.controls.ways_out)
        whole.addWidget(self.pump)
        whole.addWidget(self.readouts)
        whole.addWidget(self.rig)
        whole.addLayout(middle, 1)
        whole.addWidget(self.message)
        whole.addWidget(self.controls)  # last, so that nothing ever moves HOLD or TRIP
        self.setMinimumSize(900, 520)

    def _arrange(self, frame: DisplayFrame) -> None:
        details = frame.snapshot.details
        if (key := (details, frame.simulated)) == self._arranged:
            return
        self._arranged = key
        if (earlier := details.attrs.get("earlier_test")) and not self._under_chosen:
            self.lay_under(str(earlier))
        words = ("SIMULATED" * frame.simulated, details.name, details.part, self.source.path.name, "wallrig")
        self.setWindowTitle(" — ".join(filter(None, words)))
        if bool(self.property("simulated")) != frame.simulated:
            self.setProperty("simulated", frame.simulated)
            self.style().unpolish(self)
            self.style().polish(self)
        self.pump.setVisible(isinstance(self.source, Live) and (details.lateral_by_hand or details.vertical_by_hand))
        self.loop.setVisible(details.has_loop or not details.units)

    def _rescale(self) -> None:
        fitting = min(self.width() / style.DESIGN_SIZE[0], 1.1 * self.height() / style.DESIGN_SIZE[1])
        if (scale := max(0.65, int(20 * fitting) / 20)) != self._scale:
            self._scale = scale
            self.setStyleSheet(style.sheet(scale))
            for part in (self.pump, self.readouts, self.rig, self.loop, self.pages):
                part.rescale(scale)
