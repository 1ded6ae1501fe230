"""The Design page: the grid, what is wrong with it, and the study's settings."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QFileDialog,
    QInputDialog,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QStackedWidget,
    QTableView,
)

from listening_test.theme import colours
from listening_test.widgets import button, card, column, row, text
from listening_test.workbench.bench import Bench, brief
from listening_test.workbench.grid import Grid
from listening_test.workbench.page import BenchPage
from listening_test.workbench.settings import Settings
from protocols.study.checks import departures
from protocols.study.document import written_path
from protocols.study.duration import estimated_minutes
from protocols.study.edits import Column, moved_column
from protocols.support.errors import InputError, counted
from stimuli.audio import AUDIO_SUFFIXES
from stimuli.preparation.preview import trial_seconds

_AUDIO = f"Audio ({' '.join(f'*{suffix}' for suffix in sorted(AUDIO_SUFFIXES))})"


class DesignPage(BenchPage):
    def __init__(self, bench: Bench, choose_folder: Callable[[], object]) -> None:
        super().__init__(bench)
        self.grid, self.settings = Grid(bench), Settings(bench)
        self.table = QTableView()
        self.table.setAccessibleName("Trials by systems")
        self.table.setModel(self.grid)
        self.table.setWordWrap(False)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        header = self.table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setResizeContentsPrecision(30)
        header.setMaximumSectionSize(190)
        self.table.verticalHeader().setDefaultSectionSize(26)
        self.notes = QListWidget()
        self.notes.setWordWrap(True)
        self.notes.setAccessibleName("Problems and advice")
        self.notes.setFixedHeight(112)
        self.notes.currentRowChanged.connect(self._go_to_problem)
        self.summary = text(role="strong")
        self.prepare = button("Check and prepare", bench.prepare, "primary")
        bench.command.state_changed.connect(self._show_busy)
        tools = row(
            button("Choose file…", self._choose_file),
            self._menu("Trial", {"Add…": self._add_trial, "Remove": self._remove_trial}),
            self._menu(
                "System",
                {
                    "Add to this trial…": self._add_system,
                    "Rename…": self._rename,
                    "Make it an anchor, or a system again": self._swap_role,
                    "Remove from all trials": lambda: self._move_column(lambda _: None),
                },
            ),
            None,
            self.prepare,
        )
        welcome = [
            text("Drop a folder of audio here", "title"),
            text(
                "A folder for each trial or for each system, or names such as exp01_target.wav.",
                "muted",
            ),
        ]
        for label in welcome:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        start = row(
            None,
            button("Choose a folder…", choose_folder, "primary"),
            button("Add one trial…", self._add_trial),
            None,
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(card(column(None, *welcome, start, None, spacing=14)))
        self._stack.addWidget(card(column(tools, (self.table, 1), self.summary, self.notes)))
        self.setLayout(row((self._stack, 1), self.settings))

    def _menu(self, caption: str, actions: dict[str, Callable[[], object]]) -> QPushButton:
        menu = QMenu(self)
        opener = button(
            f"{caption}  ▾", lambda: menu.popup(opener.mapToGlobal(opener.rect().bottomLeft()))
        )
        for words, action in actions.items():
            menu.addAction(words).triggered.connect(lambda _=False, action=action: action())
        return opener

    def _show_busy(self) -> None:
        self.prepare.setEnabled(not self.bench.command.running)

    def show_study(self) -> None:
        study, current = self.bench.study, self.table.currentIndex()
        self._stack.setCurrentIndex(bool(study.trials))
        self.grid.reload()
        self.table.resizeColumnsToContents()
        self.table.setCurrentIndex(self.grid.index(max(0, current.row()), max(0, current.column())))
        self.settings.show_study()
        seconds = trial_seconds(self.bench.document.file)
        minutes = estimated_minutes(study, seconds)
        needs = (
            f"{minutes / 60:.1f} hours"
            if minutes > 120
            else f"{max(5, 5 * round(minutes / 5))} minutes"
        )
        self.summary.setText(
            f"{counted(len(study.trials), 'trial')}, {counted(len(study.tasks), 'task')}: "
            f"a listener needs roughly {needs}. {counted(len(self.bench.problems), 'problem')}."
        )
        self.notes.clear()
        for problem in self.bench.problems[:200]:
            QListWidgetItem(f"⚠ {brief([problem])}", self.notes).setForeground(
                QColor(colours().warning)
            )
        advice = departures(study, seconds)
        if minutes > 120:
            advice.append(
                "That is too long for one sitting. Lower the trials per listener, under Listening."
            )
        self.notes.addItems(advice)
        self.notes.setVisible(bool(self.notes.count()))

    def _go_to_problem(self, index: int) -> None:
        if 0 <= index < len(self.bench.problems) and (
            cell := self.grid.cell_of(self.bench.problems[index])
        ):
            self.table.setCurrentIndex(self.grid.index(*cell))

    @property
    def _cell(self) -> tuple[int, Column]:
        index = self.table.currentIndex()
        place = self.grid.columns[max(0, index.column())]
        return max(0, index.row()), ("name",) if place[0] == "oracles" else place

    def _ask_files(self, title: str) -> list[Path]:
        folder = str(self.bench.document.path.parent)
        return [Path(name) for name in QFileDialog.getOpenFileNames(self, title, folder, _AUDIO)[0]]

    def _choose_file(self) -> None:
        row_index, place = self._cell
        if place == ("name",):
            self.bench.told.emit("Select the cell that the file is for.", True)
        elif files := self._ask_files("Choose the audio for this cell"):
            self.grid.put(row_index, place, [written_path(self.bench.document, f) for f in files])

    def _add_trial(self) -> None:
        if files := self._ask_files("Choose the new trial's true target"):
            trial = {
                "name": files[0].parent.name,
                "target": written_path(self.bench.document, files[0]),
            }
            self.bench.edit({("trials", len(self.bench.study.trials)): trial})

    def _remove_trial(self) -> None:
        self.bench.edit({("trials", self._cell[0]): None})

    def _add_system(self) -> None:
        files, document = self._ask_files("Choose the estimates to add"), self.bench.document
        self.bench.edit(
            {("trials", self._cell[0], "systems", f.stem): written_path(document, f) for f in files}
        )

    def _move_column(self, destination: Callable[[Column], Column | None]) -> None:
        if len(place := self._cell[1]) < 2:
            self.bench.told.emit("Select a cell of a system or an anchor first.", True)
            return
        try:
            self.bench.edit(moved_column(self.bench.study, place, destination(place)))
        except InputError as error:
            self.bench.refuse(brief(error.problems))

    def _rename(self) -> None:
        def asked(place: Column) -> Column:
            name, accepted = QInputDialog.getText(self, "Rename", "New name", text=place[1])
            return (place[0], name.strip()) if accepted and name.strip() else place

        self._move_column(asked)

    def _swap_role(self) -> None:
        self._move_column(lambda c: ("anchors" if c[0] == "systems" else "systems", c[1]))
