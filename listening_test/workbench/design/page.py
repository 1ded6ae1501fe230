"""The Design page: the grid, what is wrong with it, and the study's settings."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSplitter,
    QStackedWidget,
)

from listening_test.theme import colours
from listening_test.widgets import button, card, column, named, row, show_text, text, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.design.folder_dialog import FolderDialog
from listening_test.workbench.design.grid import Grid
from listening_test.workbench.design.grid_view import Entry, GridView
from listening_test.workbench.design.power import PowerLine
from listening_test.workbench.design.settings import Settings
from listening_test.workbench.design.start import Start
from listening_test.workbench.fields import BETWEEN_FOLDERS
from listening_test.workbench.page import BenchPage
from listening_test.workbench.wording import LONGEST_MINUTES, brief, duration, worded
from protocols.study.checks import departures
from protocols.study.duration import estimated_minutes
from protocols.support.errors import Problem, counted
from stimuli.preparation.outline import trial_seconds

_MOST_NOTES = 200


class DesignPage(BenchPage):
    def __init__(self, bench: Bench, open_study: Callable[[Path], object]) -> None:
        super().__init__(bench)
        self.grid, self.settings = Grid(bench), Settings(bench)
        self.table, self.power = GridView(bench, self.grid), PowerLine()
        self.table.itemDelegate().closeEditor.connect(self._soon.start)
        self.dialog: FolderDialog | None = None
        self._noted: list[Problem] = []
        self.notes = named(QListWidget(), "Problems and advice")
        self.notes.setWordWrap(True)
        self.notes.setProperty("role", "tight")
        yielding(self.notes, 50)
        self.notes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.notes.currentRowChanged.connect(self._go_to_problem)
        self.summary, self.lock = text(role="strong"), text(role="muted")
        self.summary.setToolTip("The time is what one listener needs.")
        self.prepare = button("Check and prepare", bench.prepare, "primary")
        bench.command.state_changed.connect(self._show_busy)
        add_trials: Entry = ("Add from folders…", self.add_folders, True)
        add_systems: Entry = (
            "Add from a folder…",
            partial(self.add_folders, systems_only=True),
            True,
        )
        self.trials = self._menu("Trials", lambda: [add_trials, *self.table.trial_entries()])
        self.systems = self._menu("Systems", lambda: [add_systems, *self.table.system_entries()])
        choose = button("Choose file…", self.table.choose_file)
        tools = row(self.trials, self.systems, choose, None, self.prepare)
        self.start = Start(bench, self.add_folders, self.table.add_trial, open_study)
        self.start.finished.connect(partial(self._ask_purpose, False))
        self._asks_purpose = False
        bench.opened.connect(partial(setattr, self, "_asks_purpose", False))
        self.purpose = button("Purpose…", partial(self._ask_purpose, True), "small")
        self.purpose.setToolTip("See how long each kind of test would take, and choose another.")
        self._stack = QStackedWidget()
        self._stack.addWidget(card(column(self.start)))
        body = (self.table, 3), row((self.summary, 1), self.purpose), self.power, (self.notes, 1)
        self._stack.addWidget(card(column(tools, self.lock, *body, spacing=8)))
        # On a small screen, the settings can be dragged aside.
        halves = QSplitter(handleWidth=10)
        halves.addWidget(self._stack)
        halves.addWidget(self.settings)
        halves.setCollapsible(0, False)
        halves.setStretchFactor(0, 1)
        halves.setSizes([1, self.settings.minimumWidth()])
        self.setLayout(row(halves))

    def _ask_purpose(self, asks: bool) -> None:
        self._asks_purpose = asks
        self.show_study()

    def _menu(self, caption: str, entries: Callable[[], list[Entry]]) -> QPushButton:
        def offer() -> None:
            self.table.offer(opener.mapToGlobal(opener.rect().bottomLeft()), entries())

        opener = button(f"{caption}  ▾", offer)
        return opener

    def add_folders(self, folder: Path | None = None, *, systems_only: bool = False) -> None:
        self.dialog = FolderDialog(self.bench, self, systems_only=systems_only)
        if folder:
            self.dialog.folder.setText(str(folder))
            self.dialog.look()
        self.dialog.open()

    def add_several(self, folders: Sequence[Path]) -> None:
        """Takes dropped `folders` as separators' estimates, and asks for the true sources."""
        self.add_folders()
        assert self.dialog
        self.dialog.estimates.setText(BETWEEN_FOLDERS.join(map(str, folders)))
        show_text(self.dialog.summary, "Now choose the folder of the true sources.", "strong")

    def _show_busy(self) -> None:
        self.prepare.setEnabled(not self.bench.command.running)

    def show_study(self) -> None:
        bench, study = self.bench, self.bench.study
        is_free = not bench.locks.holds("protocol")
        # It stays after a choice, so that the user can try another.
        self._asks_purpose = (
            bool(study.trials) and is_free and (self._asks_purpose or not bench.has_purpose)
        )
        self._stack.setCurrentIndex(bool(study.trials) and not self._asks_purpose)
        if not self._stack.currentIndex():
            self.start.show_study()
        self.settings.setVisible(bool(self._stack.currentIndex()))
        self.purpose.setVisible(is_free)
        self.table.show_study()
        self.settings.show_study()
        self.power.show_study(study)
        self.lock.setVisible(bool(bench.locks.listeners))
        self.lock.setText(
            f"What {counted(bench.locks.listeners, 'listener')} rated is locked. "
            "You can still add systems, trials and tasks."
        )
        seconds = trial_seconds(bench.document.file)
        minutes, warnings = estimated_minutes(study, seconds), bench.all_warnings
        faults = [counted(len(bench.problems), "problem")]
        faults += [counted(len(warnings), "warning")] if warnings else []
        self.summary.setText(
            f"{counted(len(study.trials), 'trial')}, {counted(len(study.tasks), 'task')}: "
            f"about {duration(minutes)}. {', '.join(faults)}."
        )
        advice = [worded(line) for line in departures(study, seconds)]
        if minutes > LONGEST_MINUTES:
            advice.append("That is too long for one sitting. Lower the trials per listener.")
        self._show_notes(warnings, advice)

    def _show_notes(self, warnings: list[Problem], advice: list[str]) -> None:
        problems = self.bench.problems
        self._noted = [*problems, *warnings][:_MOST_NOTES]
        self.notes.clear()
        for index, problem in enumerate(self._noted):
            sign = "⚠" if index < len(problems) else "!"
            item = QListWidgetItem(f"{sign} {brief([problem])}", self.notes)
            item.setForeground(QColor(colours().warning))
        if more := len(problems) + len(warnings) - len(self._noted):
            self.notes.addItem(f"{more:,} more are marked in the grid.")
        self.notes.addItems(advice)
        self.notes.setVisible(bool(self.notes.count()))

    def _go_to_problem(self, index: int) -> None:
        if 0 <= index < len(self._noted) and (cell := self.grid.cell_of(self._noted[index])):
            self.table.go_to(self.grid.index(cell[0], max(0, cell[1])))
