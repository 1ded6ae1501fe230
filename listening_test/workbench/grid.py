"""The grid of trials by systems, with each problem at its cell."""

import html
from pathlib import PurePosixPath
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from listening_test.theme import colours
from listening_test.workbench.bench import Bench
from protocols.study.edits import Column, grid_columns
from protocols.support.errors import Problem

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_HEADINGS = {"name": "Trial", "target": "Target", "others": "Other sources", "mixture": "Mixture"}
_ROOT = QModelIndex()


class Grid(QAbstractTableModel):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.reload()

    def reload(self) -> None:
        self.beginResetModel()
        self._trials = self._bench.study.trials
        self._oracles = [("oracles", name) for name in self._bench.study.oracles]
        self.columns = [*grid_columns(self._bench.study), *self._oracles]
        self._problems = {c: p for p in reversed(self._bench.problems) if (c := self.cell_of(p))}
        self.endResetModel()

    def cell_of(self, problem: Problem) -> tuple[int, int] | None:
        if problem.key[:1] != ("trials",) or len(problem.key) < 2:
            return None
        slot = problem.key[2:]
        column = next((n for n, c in enumerate(self.columns) if slot[: len(c)] == c), 0)
        return int(problem.key[1]), column

    def paths(self, row: int, column: Column) -> list[str]:
        if column in self._oracles:
            return ["(oracle)"]
        value = getattr(self._trials[row], column[0])
        value = value.get(column[1]) if column[1:] else value
        return list(value) if isinstance(value, tuple) else [value] if value else []

    def put(self, row: int, column: Column, paths: list[str]) -> None:
        several = column == ("others",) or (column == ("target",) and len(paths) > 1)
        value = paths if several else paths[0] if paths else ""
        required = column in (("name",), ("target",))
        self._bench.edit({("trials", row, *column): value if value or required else None})

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self._trials)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return section + 1
        kind, *name = self.columns[section]
        return _HEADINGS.get(kind) or name[0] + " (anchor)" * (kind == "anchors")

    def flags(self, index: Index) -> Qt.ItemFlag:
        if self.columns[index.column()] in self._oracles:
            return Qt.ItemFlag.NoItemFlags
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        problem = self._problems.get((index.row(), index.column()))
        if role == Role.ForegroundRole:
            return QColor(colours().warning) if problem else None
        if role not in (Role.DisplayRole, Role.EditRole, Role.ToolTipRole):
            return None
        paths = self.paths(index.row(), self.columns[index.column()])
        if role == Role.EditRole:
            return "; ".join(paths)
        if role == Role.ToolTipRole:
            lines = [*paths, f"{problem.cause} {problem.remedy}"] if problem else paths
            return "".join(f"<p>{html.escape(line)}</p>" for line in lines)
        names = (
            [PurePosixPath(p.replace("\\", "/")).name for p in paths] if index.column() else paths
        )
        return "⚠ " * bool(problem) + ", ".join(names)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        column = self.columns[index.column()]
        parts = str(value).split(";") if column in (("others",), ("target",)) else [str(value)]
        if (paths := [part.strip() for part in parts if part.strip()]) != self.paths(
            index.row(), column
        ):
            self.put(index.row(), column, paths)
        return True
