"""The grid's view, and what can be done to the trials, systems and cells selected in it."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMenu, QTableView

from listening_test.workbench.bench import Bench
from listening_test.workbench.design.grid import TEXTS, Grid
from listening_test.workbench.wording import USE_A_LABEL, brief
from protocols.study.document import written_path
from protocols.study.edits import Column, labels_following, moved_column, tasks_following
from protocols.study.file import Key
from protocols.study.model import Trial
from protocols.support.errors import InputError, counted
from stimuli.audio import AUDIO_SUFFIXES
from stimuli.layouts.additions import free_name, system_name

_AUDIO = f"Audio ({' '.join(f'*{suffix}' for suffix in sorted(AUDIO_SUFFIXES))})"

Entry = tuple[str, Callable[[], object], bool]
"""An entry holds a menu's words, what they do, and whether that is possible now."""


class GridView(QTableView):
    def __init__(self, bench: Bench, grid: Grid) -> None:
        super().__init__()
        self._bench, self._grid = bench, grid
        self.setAccessibleName("Trials by systems")
        self.setModel(grid)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        columns, names = self.horizontalHeader(), self.verticalHeader()
        columns.setResizeContentsPrecision(30)
        columns.setMaximumSectionSize(190)
        columns.setStretchLastSection(True)
        names.setDefaultSectionSize(28)
        names.setMaximumWidth(200)
        names.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        for header in (columns, names):
            header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
            header.setHighlightSections(False)
        names.sectionDoubleClicked.connect(lambda: self.rename_trial())
        columns.sectionDoubleClicked.connect(lambda: self.rename_system())
        self.menu = QMenu(self)
        for widget in (self, columns, names):
            widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._offer_for_cell)
        columns.customContextMenuRequested.connect(self._offer_for_column)
        names.customContextMenuRequested.connect(self._offer_for_row)

    def show_study(self) -> None:
        # An open editor stays, unless its row or its column may now be another.
        if self.state() == QTableView.State.EditingState and self._grid.has_same_shape():
            return
        current, grid = self.currentIndex(), self._grid
        row, column = max(0, current.row()), max(0, current.column())
        places = self.horizontalScrollBar().value(), self.verticalScrollBar().value()
        grid.reload()
        self.resizeColumnsToContents()
        self.go_to(grid.index(min(row, grid.rowCount() - 1), min(column, grid.columnCount() - 1)))
        self.horizontalScrollBar().setValue(places[0])
        self.verticalScrollBar().setValue(places[1])

    def go_to(self, cell: QModelIndex) -> None:
        # The view's own method would heed a Ctrl key that is still held.
        self.selectionModel().setCurrentIndex(
            cell, QItemSelectionModel.SelectionFlag.ClearAndSelect
        )

    @property
    def _cells(self) -> list[tuple[int, Column]]:
        return [
            (index.row(), self._grid.columns[index.column()]) for index in self.selectedIndexes()
        ]

    @property
    def _rows(self) -> list[int]:
        return sorted({row for row, _ in self._cells})

    @property
    def _systems(self) -> list[Column]:
        return list(
            dict.fromkeys(c for _, c in self._cells if c[0] in ("systems", "anchors", "shown"))
        )

    def _is_free(self, rows: list[int]) -> bool:
        return bool(rows) and not any(map(self._bench.is_locked, rows))

    def cell_entries(self) -> list[Entry]:
        cells = [(row, column) for row, column in self._cells if column[0] != "oracles"]
        has_file = len(cells) == 1 and cells[0][1] not in TEXTS
        locked = self._bench.locked_rows()
        clearable = bool(cells) and not any(r in locked and c not in TEXTS for r, c in cells)
        return [("Choose file…", self.choose_file, has_file), ("Clear", self._clear, clearable)]

    def trial_entries(self) -> list[Entry]:
        rows, is_free = self._rows, self._is_free(self._rows)
        return [
            ("Add one trial…", self.add_trial, True),
            ("Rename the trial…", self.rename_trial, len(rows) == 1),
            (
                f"Use for {'the test' if self._is_practice else 'practice'}",
                self._swap_practice,
                is_free,
            ),
            (f"Remove {counted(max(1, len(rows)), 'trial')}", self._remove_trials, is_free),
        ]

    @property
    def _is_practice(self) -> bool:
        return bool(self._rows) and all(self._bench.study.trials[n].practice for n in self._rows)

    def _swap_practice(self) -> None:
        value = None if self._is_practice else True
        self._bench.edit({("trials", row, "practice"): value for row in self._rows})

    def system_entries(self) -> list[Entry]:
        systems = self._systems
        rows = [r for r in range(self._grid.rowCount()) for c in systems if self._grid.paths(r, c)]
        is_one = len(systems) == 1 and self._is_free(rows)
        other = "a system" if systems and systems[0][0] != "systems" else "an anchor"
        to_one = len(self._rows) == 1 and self._is_free(self._rows)
        return [
            ("Add estimates to this trial…", self.add_estimates, to_one),
            ("Rename the system…", self.rename_system, len(systems) == 1),
            (f"Make it {other}", self._swap_role, is_one),
            ("Show it by name, unrated", self._show_by_name, is_one and systems[0][0] != "shown"),
            (
                f"Remove {counted(max(1, len(systems)), 'system')} from all trials",
                self._remove_systems,
                self._is_free(rows) or (bool(systems) and all(map(self._grid.is_unrated, systems))),
            ),
        ]

    def offer(self, place: QPoint, *groups: list[Entry]) -> None:
        self.menu.clear()
        for group in groups:
            self.menu.addSeparator()
            for words, act, is_possible in group:
                self.menu.addAction(words, act).setEnabled(is_possible)
        self.menu.popup(place)

    def _offer_for_cell(self, place: QPoint) -> None:
        groups = self.cell_entries(), self.trial_entries(), self.system_entries()
        self.offer(self.viewport().mapToGlobal(place), *groups)

    def _offer_for_row(self, place: QPoint) -> None:
        if (row := self.rowAt(place.y())) not in self._rows:
            self.selectRow(row)
        self.offer(self.verticalHeader().mapToGlobal(place), self.trial_entries())

    def _offer_for_column(self, place: QPoint) -> None:
        if not self.selectionModel().isColumnSelected(column := self.columnAt(place.x())):
            self.selectColumn(column)
        self.offer(self.horizontalHeader().mapToGlobal(place), self.system_entries()[1:])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            super().keyPressEvent(event)
        elif self.selectionModel().selectedRows():
            self._remove_trials()
        else:
            self._clear()

    def _ask_files(self, title: str) -> list[Path]:
        folder = str(self._bench.document.path.parent)
        return [Path(name) for name in QFileDialog.getOpenFileNames(self, title, folder, _AUDIO)[0]]

    def _ask_name(self, present: str) -> str:
        name, accepted = QInputDialog.getText(self, "Rename", "New name", text=present)
        return name.strip() if accepted and name.strip() else present

    def choose_file(self) -> None:
        if not self.cell_entries()[0][2]:
            self._bench.told.emit("Select the one cell that the file is for.", True)
            return
        row, column = self._cells[0]
        if files := self._ask_files("Choose the audio for this cell"):
            paths = [written_path(self._bench.document, file) for file in files]
            self._bench.edit(self._grid.edit_of(row, column, paths))

    def _clear(self) -> None:
        edits: dict[Key, object] = {}
        for row, column in self._cells:
            if column[0] != "oracles":
                edits |= self._grid.edit_of(row, column, [])
        self._bench.edit(edits)

    def add_trial(self) -> None:
        trials = self._bench.study.trials
        if trials and all(trial.target is None for trial in trials):
            self._add_unreferenced_trial()
        elif files := self._ask_files("Choose the new trial's true target"):
            # The study may have been reloaded while the dialog was open.
            trials = self._bench.study.trials
            name = free_name(files[0].parent.name or files[0].stem, [t.name for t in trials])
            paths = [written_path(self._bench.document, file) for file in files]
            trial = {"name": name, "target": paths if paths[1:] else paths[0]}
            self._bench.edit({("trials", len(trials)): trial})

    def _add_unreferenced_trial(self) -> None:
        if files := self._ask_files("Choose the new trial's sounds"):
            trials = self._bench.study.trials
            trial = Trial(name=free_name(files[0].stem, [own.name for own in trials]))
            table = {"name": trial.name, "systems": self._as_systems(files, trial)}
            self._bench.edit({("trials", len(trials)): table})

    def rename_trial(self) -> None:
        row = self._rows[0]
        if self._bench.is_locked(row):
            self._bench.told.emit(
                f"This trial is locked. {self._bench.why_locked} {USE_A_LABEL}", True
            )
        else:
            name = self._ask_name(old := self._bench.study.trials[row].name)
            following = labels_following(self._bench.study, {old: name})
            self._bench.edit({("trials", row, "name"): name, **following})

    def _remove_trials(self) -> None:
        rows, study = self._rows, self._bench.study
        edits: dict[Key, object] = {("trials", row): None for row in reversed(rows)}
        edits |= labels_following(study, {study.trials[row].name: None for row in rows})
        if self._bench.edit(edits):
            self._bench.told.emit(
                f"Removed {counted(len(rows), 'trial')}. Ctrl+Z undoes it.", False
            )

    def _as_systems(self, files: list[Path], trial: Trial) -> dict[str, str]:
        columns = [column[1] for column in self._grid.columns if column[0] == "systems"]
        added: dict[str, str] = {}
        for file in files:
            grown = trial.model_copy(update={"systems": trial.systems | added})
            added[system_name(file, grown, columns)] = written_path(self._bench.document, file)
        return added

    def add_estimates(self) -> None:
        row, files = self._rows[0], self._ask_files("Choose the estimates to add")
        added = self._as_systems(files, self._bench.study.trials[row])
        self._bench.edit({("trials", row, "systems", name): path for name, path in added.items()})

    def _move_systems(self, destination: Callable[[Column], Column | None]) -> None:
        edits: dict[Key, object] = {}
        try:
            moves = {column: destination(column) for column in self._systems}
            for old, new in moves.items():
                edits |= moved_column(self._bench.study, old, new)
            edits |= tasks_following(self._bench.study, moves)
            renames = {old[1]: new[1] if new else None for old, new in moves.items()}
            edits |= labels_following(self._bench.study, renames)
        except InputError as error:
            self._bench.refuse(brief(error.problems))
        else:
            self._bench.edit(edits)

    def rename_system(self) -> None:
        bench, grid = self._bench, self._grid
        rated = [column for column in self._systems if not grid.is_unrated(column)]
        if any(grid.paths(row, column) for row in bench.locked_rows() for column in rated):
            bench.refuse(f"This name is locked. {bench.why_locked} {USE_A_LABEL}")
        else:
            self._move_systems(lambda column: (column[0], self._ask_name(column[1])))

    def _swap_role(self) -> None:
        self._move_systems(lambda c: ("anchors" if c[0] == "systems" else "systems", c[1]))

    def _show_by_name(self) -> None:
        self._move_systems(lambda column: ("shown", column[1]))

    def _remove_systems(self) -> None:
        self._move_systems(lambda _: None)
