"""How to rehearse a test on the simulator."""

from collections.abc import Callable

from PySide6.QtWidgets import QButtonGroup, QFrame, QLabel, QRadioButton

from wallrig.app.widgets import Choice, action, column, label, row
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.session.quick import quick_overrides
from wallrig.simulation.fault_plan import plan_faults

_PACES = {  # the words, and --speed
    "quick": ("Quick: on an ideal rig, with fewer control steps", "max"),
    "full": ("Full: as fast as possible, with every control step", "max"),
    "watch": ("To watch: 30 times as fast as the real test", "30"),
    "real": ("To practise: as slow as the real test", "1"),
}
_RIGS = {"": "As the test file says", "ideal": "Ideal", "typical": "Typical, with delays, noise and friction"}
_FAULTS = {
    "lvdt-open": "The control sensor's wire breaks",
    "lvdt-slip": "The control sensor slips",
    "lvdt-stuck": "The control sensor sticks",
    "loadcell-open": "The lateral load cell's wire breaks",
    "actuator-stall": "The lateral servo stops",
    "pressure-loss": "The oil pressure is lost",
    "link-loss": "A device stops answering",
    "collapse": "The wall collapses",
}
FAULT_AT = 0.25  # of the history
LATEST_FAULT = 60.0  # s of real time
LOGGING_TIME = "10 min"  # for a rehearsal that nothing else would end


class RehearsalCard(QFrame):
    def __init__(self, start: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._paces = QButtonGroup(self)
        for name, (words, _) in _PACES.items():
            self._paces.addButton(pace := QRadioButton(words))
            pace.setObjectName(name)
        self.rig, self.fault = Choice("simulated-rig", _RIGS), Choice("fault", {"": "None"})
        self._quick = self._paces.buttons()[0]
        self._quick.toggled.connect(self.rig.setDisabled)
        self._quick.setChecked(True)
        self.start = action("Rehearse on the simulator", "rehearse", start, "simulator")
        inside = column(
            label("REHEARSAL: nothing is connected, and nothing moves", "simulator"),
            label("The test runs on a simulated rig and wall. That tries the history, the limits and the stop rules."),
            *self._paces.buttons(),
            row(QLabel("Simulated rig"), self.rig, None),
            row(QLabel("A fault to practise on"), self.fault, None),
            label("The simulated wall predicts nothing about yours.", "quiet"),
            None,
            self.start,
        )
        inside.setContentsMargins(12, 12, 12, 12)
        self.setLayout(inside)

    @property
    def speed(self) -> str:
        return next(_PACES[pace.objectName()][1] for pace in self._paces.buttons() if pace.isChecked())

    def offer(self, setup: Setup) -> None:
        """Only the faults that this rig can have."""
        self.fault.offer({"": "None"} | {name: words for name, words in _FAULTS.items() if _can_have(setup, name)})

    def flags(self, setup: Setup) -> list[str]:
        plan, speed = setup.plan, self.speed
        overrides = [f"simulation.rig.kind={self.rig.chosen}"] * bool(self.rig.chosen)
        overrides = quick_overrides(setup) if self._quick.isChecked() else overrides
        if plan.logging and not plan.stop.after and speed == "max":
            overrides.append(f"stop.after={LOGGING_TIME}")
        flags = ["--simulate", "--speed", speed, *(word for each in overrides for word in ("--set", each))]
        if fault := self.fault.chosen:
            time = LATEST_FAULT if plan.logging else FAULT_AT * plan.history.duration
            flags += ["--fault", f"{fault}@{time if speed == 'max' else min(time, LATEST_FAULT * float(speed)):.1f}"]
        return flags


def _can_have(setup: Setup, fault: str) -> bool:
    try:
        return bool(plan_faults(setup, [f"{fault}@1"]))
    except InputError:
        return False
