"""The report and the exports. Each is the command of that name, in a process of its own."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wallrig.app.commands import Command
from wallrig.app.dialogs import choose, show_outside
from wallrig.app.recordings import free_path
from wallrig.app.results.reading import METHOD, READING, Choices, flags
from wallrig.app.widgets import action, column, label, row, say
from wallrig.app.wording import on_screen
from wallrig.errors import InputError
from wallrig.report.outputs import check_target

_EXPORTS = {"Excel": ".xlsx", "CSV": ".csv", "MATLAB": ".mat"}


class Writing(QWidget):
    wrote = Signal(Path)

    def __init__(self, replay: QWidget) -> None:
        super().__init__()
        self._records: Mapping[Path, Choices] = {}
        self._folder: Path | None = None  # if not the record's own
        self._busy = False
        self._told_of: set[Path] = set()  # the records that `state` is about
        self.written: Path | None = None
        self.report = action("Report", "report", self._report, "main")
        self._for_one = [
            action(f"Export to {name}", f"export-{name.lower()}", partial(self._export, suffix))
            for name, suffix in _EXPORTS.items()
        ]
        self.keep = action("Keep as a recording", "keep", self._keep)
        self.keep.setToolTip("Write an .h5 file in kN and mm, which remembers the columns and units chosen here.")
        self._elsewhere = action("Save elsewhere…", "save-elsewhere", self._choose_folder)
        self.state = label(name="written")
        self._show = action(
            "Show the folder", "show-folder", lambda: self.written and show_outside(self.written.parent)
        )
        self._show.hide()
        buttons = row(self.report, replay, *self._for_one, self.keep, None, self._elsewhere)
        self.setLayout(column(buttons, told := row(self.state, self._show)))
        told.setStretch(0, 1)
        say(self.state, "")

    def offer(self, records: Mapping[Path, Choices], foreign: bool = False) -> None:
        """With several records, the first one's method goes for all."""
        if records and records.keys() != self._told_of and not self._busy:
            say(self.state, "")
            self._show.hide()
        self._records = records
        self.report.setText("Report" if len(records) < 2 else f"Report that compares {len(records)} walls")
        self.report.setEnabled(bool(records) and not self._busy)
        self.keep.setVisible(foreign)
        for button in (*self._for_one, self.keep):
            button.setEnabled(len(records) == 1 and not self._busy)

    def _choose_folder(self) -> None:
        def chosen(folder: Path) -> None:
            self._folder = folder
            say(self.state, f"Reports and exports will be saved in {folder}.")

        choose(
            self, "Where to save", self._folder or next(iter(self._records), Path.cwd() / "any").parent, None, chosen
        )

    def _report(self) -> None:
        (first, choices), *others = self._records.items()
        if others and (own := [path for path, chosen in self._records.items() if flags(chosen, READING)]):
            problem = (
                f"{own[0].name} has choices of its own. Select it alone, press Keep as a recording, and compare that."
            )
            say(self.state, problem, "error")
            return
        folder, stem = self._folder or first.parent, "comparison" if others else f"{first.stem}-report"
        out = folder / f"{stem}.html"
        try:
            check_target(out)
        except InputError:
            out = free_path(folder, stem, ".html")
        if others:
            out = free_path(folder, stem, ".html")
        self._write(["report", *self._records, *flags(choices, READING + METHOD)], out)

    def _export(self, suffix: str) -> None:
        ((path, choices),) = self._records.items()
        out = free_path(self._folder or path.parent, f"{path.stem}-export", suffix)
        self._write(["export", path, *flags(choices, READING + METHOD)], out)

    def _keep(self) -> None:
        ((path, choices),) = self._records.items()
        self._write(
            ["import", path, *flags(choices, READING)], free_path(self._folder or path.parent, path.stem, ".h5")
        )

    def _write(self, words: list[str | Path], out: Path) -> None:
        try:
            command = Command(self, [*words, "--out", out])
        except InputError as error:
            say(self.state, str(error), "error")
            return

        def ended() -> None:
            self._set_busy(False)
            if command.process.returncode:
                say(self.state, on_screen(command.refusal()), "error")
                return
            warnings = [line for line in command.said().splitlines() if line.startswith("Warning: ")][:3]
            self.written, said = out, f"Wrote {out}."
            if out.suffix == ".html":
                said += (
                    " If no browser shows it, open it from its folder."
                    if show_outside(out)
                    else " Open it in a browser."
                )
            say(self.state, "\n".join([said, *map(on_screen, warnings)]), "warning" if warnings else "good")
            self._show.show()
            self.wrote.emit(out)

        self._told_of = {*self._records}
        self._set_busy(True)
        self._show.hide()
        say(self.state, f"Writing {out}…")
        command.when_ended(ended)

    def _set_busy(self, busy: bool) -> None:
        self._busy = busy
        self.offer(self._records, not self.keep.isHidden())
