"""The grid of trials by systems, with each problem, warning and lock at its cell."""

import html
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from listening_test.theme import colours
from listening_test.widgets import lock_icon
from listening_test.workbench.bench import Bench
from listening_test.workbench.wording import explained
from protocols.study.edits import Column, grid_columns
from protocols.study.file import Key
from protocols.support.errors import Problem
from protocols.support.files import fold

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
TEXTS: tuple[Column, ...] = (("material",), ("note",))
"""These columns hold no file and change no sound, so they are never locked."""
NAME = -1
"""The place of a trial's name, which heads its row and so never scrolls away."""
_HEADINGS = {
    "target": "Target",
    "others": "Other sources",
    "mixture": "Mixture",
    "material": "Material",
    "note": "Note",
}
_MATERIAL_TIP = "Give trials that are cut from one song the same name here, so that it counts once."
_KINDS = {"anchors": " (anchor)", "shown": " (shown)"}
_ROOT = QModelIndex()


def _tip(lines: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def _shortly(column: Column, paths: list[str]) -> str:
    if column in TEXTS:
        return "".join(paths)
    if len(paths) > 2:
        return f"{len(paths)} files"
    # All of a row's files may be called vocals.wav, so one that is out of place shows its folders.
    is_odd = column[0] == "systems" and fold(column[1].split("/")[-1]) not in fold("".join(paths))
    names = [
        "/".join(PurePosixPath(p.replace("\\", "/")).parts[-3 if is_odd else -1 :]) for p in paths
    ]
    return (" + " if column == ("target",) else ", ").join(names)


class Grid(QAbstractTableModel):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.reload()

    def reload(self) -> None:
        bench, study = self._bench, self._bench.study
        self.beginResetModel()
        self._trials, self._lock = study.trials, lock_icon()
        self._oracles = [("oracles", name) for name in study.oracles]
        self.columns = [*grid_columns(study), *self._oracles, *TEXTS]
        self._locked = bench.locked_rows()
        self._remarks: dict[tuple[int, int], list[str]] = defaultdict(list)
        self._faulty = {self.cell_of(problem) for problem in bench.problems}
        for problem in (*bench.problems, *bench.warnings):
            if cell := self.cell_of(problem):
                self._remarks[cell].append(explained(problem))
        self.endResetModel()

    def has_same_shape(self) -> bool:
        study = self._bench.study
        has_rows = [t.name for t in self._trials] == [t.name for t in study.trials]
        return has_rows and self.columns[: -len(TEXTS) - len(self._oracles)] == grid_columns(study)

    def cell_of(self, problem: Problem) -> tuple[int, int] | None:
        if problem.key[:1] != ("trials",) or len(problem.key) < 2:
            return None
        slot = problem.key[2:]
        column = next((n for n, c in enumerate(self.columns) if slot[: len(c)] == c), NAME)
        return int(problem.key[1]), column

    def paths(self, row: int, column: Column) -> list[str]:
        if column in self._oracles:
            return ["(oracle)"]
        value = getattr(self._trials[row], column[0])
        value = value.get(column[1]) if column[1:] else value
        return list(value) if isinstance(value, tuple) else [value] if value else []

    def edit_of(self, row: int, column: Column, paths: list[str]) -> dict[Key, object]:
        several = column == ("others",) or (column == ("target",) and len(paths) > 1)
        value = paths if several else paths[0] if paths else ""
        return {("trials", row, *column): value or None}

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self._trials)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Horizontal:
            kind, *name = self.columns[section]
            heading = _HEADINGS.get(kind) or name[0] + _KINDS.get(kind, "")
            if role == Role.ToolTipRole and kind == "material":
                return _MATERIAL_TIP
            return heading if role == Role.DisplayRole else None
        title, remarks = self._trials[section].name, self._remarks.get((section, NAME), [])
        practice = " (practice)" if self._trials[section].practice else ""
        is_locked = section in self._locked
        why_locked = [self._bench.why_locked] if is_locked else []
        shown: dict[int, object] = {
            Role.DisplayRole: ("⚠ " if remarks else "") + title + practice,
            Role.DecorationRole: self._lock if is_locked else None,
            Role.ToolTipRole: _tip([title, *remarks, *why_locked]),
        }
        return shown.get(role)

    def _is_locked(self, index: Index) -> bool:
        column = self.columns[index.column()]
        return index.row() in self._locked and column not in TEXTS and not self.is_unrated(column)

    def is_unrated(self, column: Column) -> bool:
        """Whether it is a system that no listener has had yet."""
        return column[0] == "systems" and column[1] not in self._bench.locks.conditions

    def flags(self, index: Index) -> Qt.ItemFlag:
        if self._is_locked(index) or self.columns[index.column()] in self._oracles:
            return super().flags(index)
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell, column = (index.row(), index.column()), self.columns[index.column()]
        if role not in (Role.DisplayRole, Role.EditRole, Role.ToolTipRole, Role.ForegroundRole):
            return None
        paths, remarks = self.paths(cell[0], column), self._remarks.get(cell, [])
        if is_gap := column[0] == "systems" and not paths:
            remarks = ["This system is missing from this trial."]
        if role == Role.ForegroundRole:
            is_fixed = not self.flags(index) & Qt.ItemFlag.ItemIsEditable
            colour = colours().warning if remarks else colours().muted if is_fixed else None
            return QColor(colour) if colour else None
        if role == Role.EditRole:
            return "; ".join(paths)
        if role == Role.ToolTipRole:
            why_locked = [self._bench.why_locked] if self._is_locked(index) else []
            return _tip([*paths, *remarks, *why_locked])
        sign = "⚠ " if cell in self._faulty else "! " if remarks else ""
        return sign + ("missing" if is_gap else _shortly(column, paths))

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        row, column = index.row(), self.columns[index.column()]
        if str(value) != self.data(index, Role.EditRole):
            parts = str(value).split(";") if column in (("others",), ("target",)) else [str(value)]
            paths = [part.strip() for part in parts if part.strip()]
            self._bench.edit(self.edit_of(row, column, paths))
        return True
