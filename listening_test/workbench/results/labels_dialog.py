"""Choosing what is printed for systems, anchors, tasks and trials, and in which order."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QCheckBox,
    QDialog,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from listening_test.widgets import bind, button, column, row, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.page import plain_table
from listening_test.workbench.wording import explained
from protocols.study.edits import label_edits, sound_names
from protocols.study.labels import Labels
from protocols.study.model import Study
from protocols.study.tasks import checked_name
from protocols.support.errors import InputError, refuse
from protocols.support.files import fold


def _usual_labels(study: Study) -> Labels:
    return Labels({task.name: task.name[:1].upper() + task.name[1:] for task in study.tasks})


def study_labels(study: Study) -> Labels:
    """Returns the labels of the `study`. As in the report, a task's name starts with a capital."""
    return _usual_labels(study) | Labels.of_study(study)


class LabelList(QWidget):
    """A row for each of the `names`, with its text and its place as the `labels` have them."""

    def __init__(self, names: Sequence[str], labels: Labels) -> None:
        super().__init__()
        self.names = labels.ordered(names)
        self.is_reordered = False
        self.table = table = plain_table("Labels", ("Name", "Printed as"))
        table.setRowCount(len(names))
        table.setColumnWidth(0, 220)
        table.setTabKeyNavigation(False)
        triggers = QTableWidget.EditTrigger
        table.setEditTriggers(triggers.EditKeyPressed | triggers.AnyKeyPressed)
        table.cellClicked.connect(lambda place: table.edit(table.model().index(place, 1)))
        table.itemDelegate().closeEditor.connect(self._go_on)
        # Only the label can be typed, so the cursor stays in its column.
        table.currentCellChanged.connect(lambda place: table.setCurrentCell(place, 1))
        for place, name in enumerate(self.names):
            table.setItem(place, 0, item := QTableWidgetItem(name))
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            table.setItem(place, 1, QTableWidgetItem(labels(name)))
        table.setCurrentCell(0, 1)
        self.fixed = QCheckBox("Print them in this order")
        self.fixed.setToolTip("Otherwise the best system comes first, and tasks come as asked.")
        self.fixed.setChecked(bool({*map(fold, names)} & {*map(fold, labels.order)}))
        self.fixed.toggled.connect(partial(setattr, self, "is_reordered"))
        self.up = button("Move up", partial(self._move, -1), "small")
        self.down = button("Move down", partial(self._move, 1), "small")
        for mover, key in ((self.up, "Alt+Up"), (self.down, "Alt+Down")):
            mover.setToolTip(key)
            bind(self, key, mover.click, repeat=True)
        self.setLayout(column(table, row(self.fixed, None, self.up, self.down), margin=12))

    def _finish_typing(self) -> None:
        place = self.table.currentRow()
        self.table.setCurrentCell(-1, -1)
        self.table.setCurrentCell(place, 1)

    def _go_on(self, _editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """After Enter, the next label can be typed at once."""
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self.table.setCurrentCell(min(self.table.currentRow() + 1, len(self.names) - 1), 1)
            self.table.setFocus()

    def _move(self, step: int) -> None:
        self._finish_typing()
        table, old = self.table, self.table.currentRow()
        if not 0 <= (new := old + step) < len(self.names):
            return
        self.names[old], self.names[new] = self.names[new], self.names[old]
        for side in (0, 1):
            first, second = table.takeItem(old, side), table.takeItem(new, side)
            table.setItem(new, side, first)
            table.setItem(old, side, second)
        table.setCurrentCell(new, 1)
        self.fixed.setChecked(True)
        self.is_reordered = True

    def texts(self) -> dict[str, str]:
        """Returns what stands beside each name."""
        self._finish_typing()
        items = (self.table.item(place, 1) for place in range(len(self.names)))
        return {n: item.text().strip() for n, item in zip(self.names, items, strict=True) if item}

    def order_within(self, order: Sequence[str]) -> list[str]:
        """Returns the study's `order` with this list's part of it as the user has left it."""
        if self.fixed.isChecked() and not self.is_reordered:
            return list(order)
        own = set(map(fold, self.names))
        others = [name for name in order if fold(name) not in own]
        return others + self.names if self.fixed.isChecked() else others


class LabelsDialog(QDialog):
    """Edits the labels and the order of the study on the `bench`, above the `parent`."""

    def __init__(self, bench: Bench, parent: QWidget) -> None:
        super().__init__(parent)
        self._bench, study = bench, bench.study
        self.setWindowTitle("Labels and order")
        self._shown, self.tabs = study_labels(study), QTabWidget()
        kinds = {
            "Systems and anchors": sound_names(study),
            "Tasks": [task.name for task in study.tasks],
            "Trials": [trial.name for trial in study.scored_trials],
        }
        self.lists = [LabelList(names, self._shown) for names in kinds.values()]
        for title, each in zip(kinds, self.lists, strict=True):
            self.tabs.addTab(each, title)
        about = text(
            "Click a row and type what tables and figures should print. Listeners never see it, "
            "so you can change it at any time. An empty label brings back the usual one.",
            "muted",
        )
        self.fault, self.ok = text(role="warning"), button("OK", self._store, "primary")
        buttons = row((self.fault, 1), button("Cancel", self.reject), self.ok)
        self.setLayout(column(about, (self.tabs, 1), buttons, margin=14))
        self.ok.setDefault(True)
        self.lists[0].table.setFocus()
        self.resize(QSize(620, 520).boundedTo(parent.window().size()))

    def _edited(self) -> Labels:
        study = self._bench.study
        usual, texts, order = _usual_labels(study), dict(study.labels), list(study.order)
        for each in self.lists:
            order = each.order_within(order)
            for name, words in each.texts().items():
                if words == self._shown(name):
                    continue
                texts = {other: own for other, own in texts.items() if fold(other) != fold(name)}
                try:
                    texts |= {name: checked_name(words)} if words not in ("", usual(name)) else {}
                except ValueError as error:
                    raise refuse(f"{name}: {error}") from None
        edited = Labels(texts, order)
        for each in self.lists:
            (usual | edited).check_distinct(each.names)
        return edited

    def _store(self) -> None:
        try:
            edits = label_edits(self._bench.study, self._edited())
        except InputError as error:
            show_text(self.fault, explained(error.problems[0]), "warning")
            return
        if self._bench.edit(edits):
            self.accept()
        else:
            show_text(self.fault, self._bench.last_refusal, "warning")
