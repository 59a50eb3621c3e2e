"""The check of a scale with one gauge block or load. It saves nothing."""

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.method import Method, caption, field, tolerance_field, tolerance_in
from wallrig.app.rig.tab import offer
from wallrig.app.rig.taking import Taking
from wallrig.app.widgets import action, card, label, row, say
from wallrig.commissioning.fit import Point
from wallrig.commissioning.proposal import block_passed
from wallrig.commissioning.terms import WINDOW
from wallrig.errors import InputError
from wallrig.units.conversion import convert

HOW = (
    "The signal is read without the gauge block or load, and then with it. The change must match, sign and all: "
    "positive is towards +x, or downwards. Nothing is saved."
)


class ByBlock(Method):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._taking = Taking(connection, self)
        self._points: list[Point] = []
        self._size, self._unit = field("block", "like 10", self.reckon), caption()
        self._tolerance = tolerance_field("block-tolerance", self.reckon)
        self._without = action("1. Read without it", "read-without", lambda: self._read(0), "main")
        self._with = action("2. Read with it in place", "read-with", lambda: self._read(1), "main")
        self._why, self._verdict = label(name="block-why"), label(name="block-result")
        entry = row(caption("Reference"), self._size, self._unit, caption("   Tolerance"), self._tolerance)
        steps = card("", label(HOW, "quiet"), entry, row(self._without, self._with, None), self._why, None)
        self.setLayout(both := row(steps, card("Result", self._verdict, None)))
        both.setStretch(0, 1)
        both.setStretch(1, 1)

    def clear(self) -> None:
        self._points = []
        self._taking.forget()

    def refresh(self) -> None:
        if not self.subject:
            return
        why = self._taking.obstacle(self.subject)
        try:
            self._block()
        except InputError as error:
            why = why or str(error)
        offer(self._without, why)
        offer(self._with, why or "Read without it first." * (not self._points), self._why)

    def reckon(self) -> None:
        self._unit.setText(self.unit())
        self.refresh()
        if not self.subject or len(self._points) < 2:
            say(self._verdict, "Now put the reference in place, and let it settle." * len(self._points), "quiet")
            return
        without, under = self._points
        whose = " These readings are of a SIMULATED device." * self._taking.simulated
        prose = self.connection.units.prose
        try:
            under = Point(under.raw, self._block(), under.noise)
            passed = block_passed(self.subject, without, under, tolerance_in(self._tolerance), WINDOW)
        except InputError as error:
            say(self._verdict, prose(f"{error}{whose}"), "error")
        else:
            say(self._verdict, prose(passed + whose), "good")

    def _block(self) -> float:
        assert self.subject
        if not (text := self._size.text().strip()):
            raise InputError("Type the block's size, or the load.")
        try:
            block = convert(self.with_unit(text), self.subject.channel.unit, f"10 {self.unit()}")
        except ValueError as error:
            raise InputError(f"Reference: {error}.") from None
        if block == 0:
            raise InputError("A reference of zero proves nothing. Give the block's size, or the load.")
        return block

    def _read(self, step: int) -> None:
        assert self.subject
        del self._points[step:]
        if not step:
            self._taking.forget()
        self._taking.take(self.subject, 0.0, self._keep, lambda why: say(self._verdict, why, "error"))
        self.reckon()

    def _keep(self, point: Point) -> None:
        self._points.append(point)
        self.reckon()
