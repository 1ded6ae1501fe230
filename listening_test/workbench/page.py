"""What the workbench's pages share."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QWidget

from listening_test.widgets import named, tip
from listening_test.workbench.bench import Bench
from listening_test.workbench.glossary import MEANINGS


class BenchPage(QWidget):
    """Shows the study when it changes, but only while the page itself is showing."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        # Later, since the change may come from the very widget that is about to be replaced.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._show_if_visible)
        bench.changed.connect(self._soon.start)

    def show_study(self) -> None:
        raise NotImplementedError

    def _show_if_visible(self) -> None:
        if self.isVisible():
            self.show_study()

    def showEvent(self, event: QShowEvent) -> None:
        self.show_study()


def plain_table(name: str, headings: Sequence[str]) -> QTableWidget:
    table = named(QTableWidget(0, len(headings)), name)
    table.setHorizontalHeaderLabels(list(headings))
    for place, heading in enumerate(headings):
        if item := table.horizontalHeaderItem(place):
            item.setToolTip(tip(MEANINGS.get(heading, "")))
    table.verticalHeader().hide()
    table.horizontalHeader().setStretchLastSection(True)
    table.horizontalHeader().setHighlightSections(False)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    table.verticalHeader().setDefaultSectionSize(26)
    table.setShowGrid(False)
    table.setWordWrap(False)
    return table
