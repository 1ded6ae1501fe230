"""The rows of `status` as a table that can be sorted and narrowed down."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QLineEdit, QTableWidget, QTableWidgetItem

from analysis.panel.summary import ago
from listening_test.theme import colours
from listening_test.widgets import named, tip
from listening_test.workbench.page import plain_table
from protocols.record import NOT_REPORTED
from protocols.support.files import fold

Row = dict[str, str]
"""One listener, by the columns of `status`."""

_CUT = "cut band"


def _progress(row: Row) -> str:
    return "Finished" if row["finished"] == "True" else f"{row['ratings']} of {row['due']}"


def _output(row: Row) -> str:
    return "Simulated" if row["simulated"] == "True" else row["device"]


def _notes(row: Row) -> str:
    # Screening would only repeat any other outcome, and plain approval needs no reason.
    is_approved = row["outcome"] == "approved"
    reason = row["reason"] if row["mark_reason"] or not is_approved else ""
    screening = f"Screening: {row['screening']}" if is_approved and row["screening"] else ""
    return " ".join(filter(None, (row["band"], reason, screening)))


_COLUMNS: dict[str, Callable[[Row], str]] = {
    "Listener": lambda row: row["subject"],
    "Progress": _progress,
    "Outcome": lambda row: row["outcome"].capitalize(),
    "Minutes": lambda row: row["minutes"],
    "Last active": lambda row: ago(row["last_active"]),
    "Dropouts": lambda row: row["dropouts"],
    "Output": _output,
    "Notes": _notes,
}
_ORDERS: dict[str, Callable[[Row], Any]] = {
    "Progress": lambda row: (row["finished"], int(row["ratings"]) / max(1, int(row["due"]))),
    "Minutes": lambda row: float(row["minutes"] or 0),
    "Last active": lambda row: row["last_active"],
    "Dropouts": lambda row: int(row["dropouts"]) if row["dropouts"].isdigit() else -1,
}


def _colour(row: Row, heading: str) -> str:
    if row["band"] and heading in ("Output", "Notes"):
        return colours().warning
    if row["outcome"] in ("approved", "at work", "failed checks"):
        own = {"at work": colours().accent, "failed checks": colours().warning}
        return own.get(row["outcome"], colours().text) if heading == "Outcome" else colours().text
    return colours().muted


class ListenerTable(QObject):
    selection_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.rows: list[Row] = []
        self.shown: list[Row] = []
        self.view = plain_table("Listeners", list(_COLUMNS))
        self.view.setSelectionMode(QTableWidget.SelectionMode.ExtendedSelection)
        self.view.itemSelectionChanged.connect(self.selection_changed)
        header = self.view.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        self.only = named(QComboBox(), "Whom to show")
        self.only.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.search = named(QLineEdit(placeholderText="Find an ID"), "Find an ID")
        self.search.setClearButtonEnabled(True)
        self.search.setMaximumWidth(180)
        for signal in (header.sortIndicatorChanged, self.only.activated, self.search.textChanged):
            signal.connect(self._fill)

    @property
    def selected(self) -> list[Row]:
        return [self.shown[index.row()] for index in self.view.selectionModel().selectedRows()]

    def show_rows(self, rows: list[Row]) -> None:
        """Shows these `rows`. Those who were selected stay so, wherever they now stand."""
        self.rows = rows
        kinds = {row["outcome"] for row in rows} | {_CUT for row in rows if row["band"]}
        offered = ["", *sorted((kinds | {chosen := self.only.currentData() or ""}) - {""})]
        if offered != [self.only.itemData(index) for index in range(self.only.count())]:
            self.only.clear()
            for kind in offered:
                self.only.addItem(kind.capitalize() or "Everyone", kind)
            self.only.setCurrentIndex(offered.index(chosen))
        self._fill()
        # Browsers report no dropouts, and the notes need the room.
        has_none = bool(rows) and all(row["dropouts"] == NOT_REPORTED for row in rows)
        self.view.setColumnHidden(list(_COLUMNS).index("Dropouts"), has_none)
        for place, heading in enumerate(list(_COLUMNS)[:-1]):
            least = self.view.fontMetrics().horizontalAdvance(heading) + 34
            self.view.setColumnWidth(
                place, max(least, min(240, self.view.sizeHintForColumn(place) + 8))
            )

    def _wanted(self) -> list[Row]:
        kind, sought = self.only.currentData(), fold(self.search.text().strip())
        rows = [
            row
            for row in self.rows
            if sought in fold(row["subject"])
            and (row["band"] if kind == _CUT else not kind or kind == row["outcome"])
        ]
        header = self.view.horizontalHeader()
        if 0 <= (place := header.sortIndicatorSection()) < len(_COLUMNS):
            heading = list(_COLUMNS)[place]
            is_down = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            rows.sort(key=_ORDERS.get(heading, _COLUMNS[heading]), reverse=is_down)
        return rows

    def _fill(self) -> None:
        chosen, view, selection = (
            {row["sitting"] for row in self.selected},
            self.view,
            QItemSelection(),
        )
        with QSignalBlocker(view):
            self.shown = self._wanted()
            view.setRowCount(len(self.shown))
            for index, row in enumerate(self.shown):
                for place, (heading, words_of) in enumerate(_COLUMNS.items()):
                    self._set_cell(index, place, words_of(row), _colour(row, heading))
                if row["sitting"] in chosen:
                    selection.select(first := view.model().index(index, 0), first)
            flags = QItemSelectionModel.SelectionFlag
            view.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self.selection_changed.emit()

    def _set_cell(self, index: int, place: int, words: str, colour: str) -> None:
        old = self.view.item(index, place)
        if old and (old.text(), old.foreground().color()) == (words, QColor(colour)):
            return
        item = QTableWidgetItem(words)
        item.setForeground(QColor(colour))
        item.setToolTip(tip(words))
        self.view.setItem(index, place, item)
