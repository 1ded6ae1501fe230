"""The Design page: the grid, what is wrong with it, and the study's settings."""

from collections.abc import Callable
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
    QWidget,
)

from listening_test.theme import colours
from listening_test.widgets import button, card, column, named, row, text, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.design.folder_dialog import FolderDialog
from listening_test.workbench.design.grid import Grid
from listening_test.workbench.design.grid_view import Entry, GridView
from listening_test.workbench.design.power import PowerLine
from listening_test.workbench.design.settings import Settings
from listening_test.workbench.page import BenchPage
from listening_test.workbench.recent import recent_studies
from listening_test.workbench.wording import brief, worded
from protocols.study.checks import departures
from protocols.study.duration import estimated_minutes
from protocols.support.errors import Problem, counted
from stimuli.preparation.outline import trial_seconds

_MOST_NOTES = 200
_LONGEST_MINUTES = 120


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
        self.recent = named(QListWidget(), "Recent studies")
        for signal in (self.recent.itemClicked, self.recent.itemActivated):
            signal.connect(lambda item: open_study(Path(item.text())))
        self._stack = QStackedWidget()
        self._stack.addWidget(self._welcome())
        body = (self.table, 3), self.summary, self.power, (self.notes, 1)
        self._stack.addWidget(card(column(tools, self.lock, *body, spacing=8)))
        # On a small screen, the settings can be dragged aside.
        halves = QSplitter(handleWidth=10)
        halves.addWidget(self._stack)
        halves.addWidget(self.settings)
        halves.setCollapsible(0, False)
        halves.setStretchFactor(0, 1)
        halves.setSizes([1, self.settings.minimumWidth()])
        self.setLayout(row(halves))

    def _welcome(self) -> QWidget:
        words = [
            text("Drop a folder of audio here", "title"),
            text("Such as a corpus beside the folders that your separators wrote.", "muted"),
        ]
        for label in words:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.start = button("Choose folders…", self.add_folders, "primary")
        start = row(None, self.start, button("Add one trial…", self.table.add_trial), None)
        self._recent_title = text("Recent studies", "strong")
        self.recent.setMaximumHeight(150)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        return card(column(None, *words, start, None, self._recent_title, self.recent, spacing=14))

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

    def _show_busy(self) -> None:
        self.prepare.setEnabled(not self.bench.command.running)

    def show_study(self) -> None:
        bench, study = self.bench, self.bench.study
        self._stack.setCurrentIndex(bool(study.trials))
        self.recent.clear()
        self.recent.addItems([] if study.trials else list(map(str, recent_studies())))
        for widget in (self.recent, self._recent_title):
            widget.setVisible(bool(self.recent.count()))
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
        needs = f"{max(5, 5 * round(minutes / 5))} minutes"
        needs = f"{minutes / 60:.1f} hours" if minutes > _LONGEST_MINUTES else needs
        faults = [counted(len(bench.problems), "problem")]
        faults += [counted(len(warnings), "warning")] if warnings else []
        self.summary.setText(
            f"{counted(len(study.trials), 'trial')}, {counted(len(study.tasks), 'task')}: "
            f"about {needs}. {', '.join(faults)}."
        )
        advice = [worded(line) for line in departures(study, seconds)]
        if minutes > _LONGEST_MINUTES:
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
