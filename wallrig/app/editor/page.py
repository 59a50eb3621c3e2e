"""The page itself: a list of sections, the section's forms, and the findings beside them."""

from collections.abc import Callable, Iterator
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget

from wallrig.app.editor.channels import Channels
from wallrig.app.editor.fields import Field
from wallrig.app.editor.files import FILES, File, Files
from wallrig.app.editor.findings import MOST_LISTED, Findings
from wallrig.app.editor.form import Varying
from wallrig.app.editor.grid import Grid
from wallrig.app.editor.offers import members
from wallrig.app.editor.parts import COLOURS, Mark, Part, every, scroll_to, worst
from wallrig.app.editor.sections import Section, sections
from wallrig.app.editor.sheet import sheet
from wallrig.app.widgets import Page, Role, action, card, column, label, row, say, scrolling
from wallrig.app.workspace import THE_TEST, Checked, Workspace
from wallrig.files.source import Placed, key_name
from wallrig.monitor import style

RUNNING = "A test is running. Edits here do not reach it: they are for the next run."
_GROUPS = {"specimen": "THIS TEST", "channels": "THE RIG", "test": "AS TEXT"}


class EditorPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.files = Files(workspace)
        self.files.setParent(self)
        self.channels, self.findings = Channels(self.files), Findings()
        self._details = Varying(self.files, self.channels.outline, self.channels.details)
        self.sections = sections(self.files, self.channels, self._details)
        self.marks: list[Mark] = []
        self._found: Checked | None = None
        self._scale = 0.0
        self._showing: dict[Section, object] = {}  # what each was last refreshed from
        self._list, self._stack = QListWidget(), QStackedWidget()
        self._items = {section.name: self._listed(section) for section in self.sections}
        self._title, self._about, self._notice = label(role="heading"), label(name="about"), label(name="notice")
        self._remark = label(name="remark")
        self._undo = action("Undo", "undo", lambda: self._travel(self.files.undo))
        self._redo = action("Redo", "redo", lambda: self._travel(self.files.redo))
        self._lay_out()
        self._connect()
        self._open()

    @property
    def section(self) -> Section:
        return self.sections[self._stack.currentIndex()]

    def show_section(self, name: str) -> None:
        self._list.setCurrentItem(self._items[name])

    def commit(self) -> None:
        """Writes what is being typed."""
        for part in list(self.section.parts):
            part.commit()

    def shut(self) -> None:
        self.commit()

    def hideEvent(self, _: Any) -> None:
        self.commit()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.Show):
            self._rescale()
        return super().event(event)

    def _listed(self, section: Section) -> QListWidgetItem:
        if group := _GROUPS.get(section.name):
            QListWidgetItem(group, self._list).setFlags(Qt.ItemFlag.NoItemFlags)
        self._stack.addWidget(section.body)
        return QListWidgetItem(section.title, self._list)

    def _lay_out(self) -> None:
        self._list.setObjectName("sections")
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        left = column(self._list, label("Every edit is saved at once.", "quiet", "hint"), row(self._undo, self._redo))
        # Its height is fixed, so that no message moves a row or a field under the pointer.
        messages = scrolling(column(self._notice, self._remark, self._about, None))
        messages.setObjectName("messages")
        middle = card("", self._title, self._stack, messages)
        self.setLayout(whole := row(left, middle, card("", self.findings)))
        whole.setContentsMargins(8, 8, 8, 8)
        whole.setStretch(1, 63)
        whole.setStretch(2, 37)

    def _connect(self) -> None:
        self._list.currentItemChanged.connect(self._turn)
        self._list.itemClicked.connect(self._turn)  # its file may have been mended since it was chosen
        self.files.told.connect(self._tell)
        self.findings.chosen.connect(self._go_to)
        self.findings.drawing.picked.connect(self._pick)
        self.channels.selected.connect(self._follow_selection)
        self.workspace.opened.connect(self._open)
        self.workspace.changed.connect(self._refresh)
        self.workspace.claimed.connect(self._describe)
        for keys, button in (QKeySequence.StandardKey.Undo, self._undo), (QKeySequence.StandardKey.Redo, self._redo):
            shortcut = QShortcut(self)
            shortcut.setKeys(keys)
            shortcut.activated.connect(button.clicked)

    def _rescale(self) -> None:
        if (pixels := self.font().pixelSize()) <= 0 or (scale := pixels / 14) == self._scale:
            return
        self._scale = scale
        self.setStyleSheet(sheet(scale))
        self._list.setFixedWidth(round(188 * scale))
        self.findings.plot.rescale(scale)

    def _open(self) -> None:
        self.commit()
        self.files.start_afresh()
        self.findings.forget()
        self.marks, self._found = [], None
        self.files.notice()
        self._tell("", "")
        self.show_section(self.sections[0].name)
        self._turn(self._list.currentItem())
        self._refresh()

    def _refresh(self) -> None:
        files, found = self.files, self.workspace.found
        files.notice()
        fresh = self.workspace.test and not self.workspace.checking and found is not self._found
        if fresh:
            self._found, files.setup, self.marks = found, found.setup or files.setup, list(self._marks_of(found))
            self.findings.show_found(found, self.marks)
        for section in self.sections if fresh and self.marks else [self.section]:  # a mark may lie in any
            self._bring_up_to_date(section)
        self._undo.setEnabled(bool(files.done))
        self._redo.setEnabled(bool(files.undone))
        if self.workspace.test and files.documents[self.section.file].data is None and not self.section.is_text:
            self.show_section(self.section.file)
        self._describe()
        if fresh:
            self._mark_sections()
            self.findings.show_marks(self.marks, self._where)

    def _bring_up_to_date(self, section: Section) -> None:
        state = self.files.documents, id(self.files.setup), self.marks
        if self._showing.get(section) != state:
            self._showing[section] = state
            self._show(section.parts)
            if section.name == "channels":
                self._follow_selection()

    def _show(self, parts: Iterator[Part]) -> None:
        for part in parts:
            part.refresh()
            part.show_marks([mark for mark in self.marks if part.covers(mark)])

    def _marks_of(self, found: Checked) -> Iterator[Mark]:
        names: dict[str, File] = {str(self.files.documents[file].path): file for file in reversed(FILES)}
        role: Role = "error" if found.refusal else "warning"
        messages = found.refusal.problems if found.refusal else found.ahead.warnings if found.ahead else ()
        for message in dict.fromkeys(messages):
            if isinstance(message, Placed) and message.file in names:
                yield Mark(
                    self.files.units.prose(message.words), role, names[message.file], message.place, message.line
                )
            else:
                yield Mark(self.files.units.prose(message), role)

    def _home(self, mark: Mark) -> tuple[Section, list[Part]] | None:
        """The first section that has a place for it. The text has one for everything."""
        for section in self.sections:
            covering = [part for part in section.parts if part.covers(mark)]
            if covering := [part for part in covering if section.is_text or part.isVisibleTo(section.body)]:
                return section, covering
        return None

    def _where(self, mark: Mark) -> str:
        if not (home := self._home(mark)):
            return key_name(mark.place)
        section, part = home[0], home[1][0]
        if isinstance(part, Grid) and (cell := part.cell_of(mark)):
            return f"{part.rows[cell[0]].title}, {part.subject(mark, cell)}".rstrip(":, ")
        if section.is_text:
            return ", ".join(filter(None, (section.title, f"line {mark.line}" * bool(mark.line), key_name(mark.place))))
        return f"{section.title}, {part.key.words.label}" if isinstance(part, Field) else section.title

    def _mark_sections(self) -> None:
        homes = [(home[0], mark) for mark in self.marks if (home := self._home(mark))]
        for section in self.sections:
            item, own = self._items[section.name], [mark for home, mark in homes if home is section]
            item.setText(section.title + {"error": "  ✖", "warning": "  ▲"}.get(worst(own), ""))
            usable = section.is_text or self.files.documents[section.file].data is not None
            item.setForeground(QColor(COLOURS.get(worst(own), style.TEXT if usable else style.FAINT)))

    def _turn(self, item: QListWidgetItem | None) -> None:
        if not (section := next((each for each in self.sections if self._items[each.name] is item), None)):
            return
        self.commit()
        if self.workspace.test and not section.is_text and self.files.documents[section.file].data is None:
            section = next(each for each in self.sections if each.name == section.file)
        self._bring_up_to_date(section)
        self._stack.setCurrentWidget(section.body)
        self.findings.show_rig(section.file == "rig")
        self._describe()

    def _describe(self) -> None:
        section, documents = self.section, self.files.documents
        document, lines = documents[section.file], [RUNNING] * (self.workspace.holder == THE_TEST)
        if section.is_text and document.source and document.data is None:
            lines.append("The forms cannot show this file until the marked line is mended.")
        if document.read_only:
            lines.append(f"{document.path} is read-only, so edits cannot be saved. Make it writable, or copy the test.")
        rig, folder = documents["rig"].path, documents["test"].path.parent
        if (section.file == "rig" or section.name == "stop") and not rig.resolve().is_relative_to(folder.resolve()):
            lines.append(
                f"The rig file, {rig.resolve()}, lies outside this test's folder. Other tests may share it, and an "
                "edit of the rig reaches them too."
            )
        self._title.setText(section.title)
        say(self._about, "\n".join(lines), "warning")
        own = [mark for mark in self.marks if any(part.covers(mark) for part in section.parts)]
        say(self._remark, "\n".join(dict.fromkeys(map(self._remark_on, own[:MOST_LISTED]))), worst(own))

    def _remark_on(self, mark: Mark) -> str:
        if self.section.is_text:
            return f"Line {mark.line}: " * bool(mark.line) + mark.words
        return f"{self._where(mark).removeprefix(f'{self.section.title}, ')}: {mark.words}"

    def _tell(self, text: str, role: Role) -> None:
        say(self._notice, text, role)

    def _travel(self, way: Callable[[], None]) -> None:
        self.commit()
        way()

    def _go_to(self, mark: Mark) -> None:
        if home := self._home(mark):
            self.show_section(home[0].name)
            home[1][0].go_to(mark)
            for part in (self._home(mark) or home)[1][1:]:  # selecting a channel has brought up its form
                part.go_to(mark)
            scroll_to(home[0].body.focusWidget())

    def _pick(self, name: str) -> None:
        self.commit()
        self.show_section("channels")
        self.channels.select(name)

    def _follow_selection(self) -> None:
        self._show(every([self._details]))
        names: list[str] = []
        if (own := self.channels.current) and own.place[0] != "sensors":
            names = ["force" if own.place[0] == "lateral" else f"vertical_force_{int(own.place[1]) + 1}"]
        elif own:
            names = [own.title] if own.member else [*members(own.title, self.files.value("rig", own.place)), own.title]
        self.findings.drawing.select(names)
