"""A calibration from the one figure on a certificate. It needs no device."""

from PySide6.QtWidgets import QFormLayout

from wallrig.app.rig.connection import Connection
from wallrig.app.rig.method import Method, Saving, field
from wallrig.app.widgets import card, label, row
from wallrig.commissioning.proposal import from_certificate
from wallrig.commissioning.sensitivity import Certificate
from wallrig.commissioning.terms import WINDOW
from wallrig.errors import InputError

HINTS = {
    "sensitivity": "like 2.003 mV/V, 0.4 V/mm or 78.7 mV/V/mm",
    "capacity": "at which that is reached, like 500 kN",
    "excitation": "of a transducer rated in mV/V, like 10 V",
    "gain": "of the conditioner, like 500 or 10 V per 2 mV/V",
}
HOW = "Type the certificate's figure, and what lies between the transducer and the port. Leave the rest empty."
THEN = (
    "One figure proves nothing of the cables or of the conditioner's real gain, so check it with one block afterwards."
)


class ByCertificate(Method):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._saving, form = Saving(self, "certificate"), QFormLayout()
        self._fields = {name: field(name, hint, self.reckon) for name, hint in HINTS.items()}
        for name, each in self._fields.items():
            form.addRow(WINDOW(name), each)
        self.setLayout(both := row(card("", label(HOW, "quiet"), form, label(THEN, "quiet"), None), self._saving))
        both.setStretch(0, 1)
        both.setStretch(1, 1)

    def clear(self) -> None:
        for each in self._fields.values():
            each.clear()

    def reckon(self) -> None:
        sensitivity, *others = (each.text().strip() for each in self._fields.values())
        if not (self.subject and sensitivity):
            self._saving.refuse([], "Type the sensitivity.", False)
            return
        try:
            proposal = from_certificate(self.subject, Certificate(sensitivity, *(t or None for t in others)), WINDOW)
        except InputError as error:
            self._saving.refuse([], str(error), True)
        else:
            self._saving.propose([], proposal, False)
