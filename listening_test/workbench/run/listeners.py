"""Every sitting's progress, and setting one aside as a pilot or as excluded."""

import csv
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QColor, QHideEvent, QShowEvent
from PySide6.QtWidgets import QInputDialog, QTableWidget, QTableWidgetItem, QWidget

from listening_test.theme import colours
from listening_test.widgets import button, column, row, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.jobs import Command
from listening_test.workbench.opening import open_outside
from listening_test.workbench.page import plain_table
from listening_test.workbench.wording import brief
from protocols.record import Mark, Sitting, changed_sounds
from protocols.results.marks import mark_sitting
from protocols.results.read import read_sittings
from protocols.support.errors import Problem, counted, ignore, listing, refuse
from protocols.support.messages import code_of
from protocols.support.spreadsheet import unguard
from stimuli.preparation.manifest import read_manifest
from stimuli.preparation.moved_audio import KnownAudio

_ASKS = {
    "pilot": "A pilot is not analysed and locks nothing. A note for the report, if you like:",
    "excluded": "The ratings are kept, but not analysed. The reason, which the report will give:",
}


class ListenerList(QWidget):
    picked = Signal(str, bool)
    """It carries a listener's ID, and whether the sitting is a pilot."""

    def __init__(self, bench: Bench, scratch: Path) -> None:
        super().__init__()
        self._bench, self._file = bench, scratch / "status.csv"
        self._seen: object = None
        self._rows: list[dict[str, str]] = []
        self.count, self._note = text(role="strong", wrap=False), text(role="muted")
        self.table = plain_table(
            "Listeners", ("Listener", "Progress", "Dropouts", "Output", "Status")
        )
        self.table.setSelectionMode(QTableWidget.SelectionMode.ExtendedSelection)
        self.table.cellClicked.connect(self._pick)
        self.table.itemSelectionChanged.connect(self._show_buttons)
        captions: dict[Mark, str] = {
            "pilot": "Mark as pilot…",
            "excluded": "Exclude…",
            "": "Count again",
        }
        self.marks = {
            mark: button(words, partial(self._mark, mark)) for mark, words in captions.items()
        }
        self._folder = button("Open the results folder", self._open_folder)
        self.status = Command(self)
        self._notices: list[str] = []
        self.status.said.connect(self._notices.append)
        self._watch = QTimer(self, interval=3000)
        self._watch.timeout.connect(self.refresh)
        tools = row(*self.marks.values(), None, self._folder)
        self.setLayout(column(row(self.count, (self._note, 1)), (self.table, 1), tools, spacing=8))

    def showEvent(self, event: QShowEvent) -> None:
        self._watch.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._watch.stop()
        self.status.cancel()
        self._seen = None

    def _open_folder(self) -> None:
        try:
            self._bench.folders.results.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._bench.told.emit(f"The results folder cannot be made ({error.strerror}).", True)
        else:
            open_outside(self._bench, self._bench.folders.results)

    @property
    def _selected(self) -> list[dict[str, str]]:
        return [self._rows[index.row()] for index in self.table.selectionModel().selectedRows()]

    def _show_buttons(self) -> None:
        for mark, each in self.marks.items():
            each.setEnabled(any(row["mark"] != mark for row in self._selected))
        self._folder.setEnabled(not self._bench.document.is_new)

    def _pick(self, index: int) -> None:
        each = self._rows[index]
        subject = unguard(each["subject"]).removesuffix(f" ({each['sitting']})")
        self.picked.emit(subject, each["mark"] == "pilot")

    def _mark(self, mark: Mark) -> None:
        chosen, reason = {each["sitting"] for each in self._selected}, ""
        if mark:
            reason, accepted = QInputDialog.getText(self, "Set aside", _ASKS[mark])
            if not accepted:
                return
        folders = self._bench.folders
        with self._bench.showing_errors():
            everyone = read_sittings(folders.results, notify=ignore, skip_unreadable=True)
            sittings = [sitting for sitting in everyone if sitting.id in chosen]
            for sitting in sittings:
                if sitting.mark == "pilot" != mark and (changed := self._changed_since(sitting)):
                    raise refuse(
                        f"{sitting.subject} stays a pilot. Changed since: {listing(changed, 3)}."
                    )
            for sitting in sittings:
                mark_sitting(sitting, mark, reason)
            state = {"pilot": "marked as a pilot", "excluded": "excluded", "": "counted again"}
            self._bench.told.emit(f"{listing(s.subject for s in sittings)}: {state[mark]}.", False)
            self._bench.refresh()

    def _changed_since(self, pilot: Sitting) -> list[str]:
        bench, manifest = self._bench, read_manifest(self._bench.folders.prepared)
        changed = changed_sounds(pilot, manifest.sound_records()) if manifest else []
        strayed = KnownAudio(bench.document.file, bench.folders).strayed()
        changed += sorted(strayed & {trial for trial, _ in pilot.sounds})
        tasks = {task.name: task for task in bench.study.tasks}
        return changed + [f"the task {t.name}" for t in pilot.study.tasks if tasks.get(t.name) != t]

    def refresh(self) -> None:
        self._show_buttons()
        seen = self._bench.results_state()
        if seen == self._seen or self.status.running:
            return
        is_news, self._seen = self._seen is not None, seen
        if seen:
            if not self._rows:
                self.count.setText("Reading the results…")
            arguments = ("status", *self._bench.study_arguments, "-o", self._file)
            self._notices.clear()
            self.status.start("Reading the results", *arguments, then=self._show_status)
        else:
            self._show_rows([])
            self.count.setText("No listeners yet.")
        if is_news:
            self._bench.refresh()

    def _show_status(self, problems: list[Problem]) -> None:
        if problems:
            self._note.setText(brief(problems))
            return
        with self._file.open(encoding="utf-8-sig", newline="") as file:
            self._show_rows(rows := list(csv.DictReader(file)))
        counting = [each for each in rows if not each["mark"]]
        finished = sum(each["finished"] == "True" for each in counting)
        count = f"{counted(len(counting), 'listener')}, {finished} finished"
        count += f"; {len(rows) - len(counting)} set aside" if len(counting) < len(rows) else ""
        self.count.setText(f"{count}.")
        self.refresh()

    def _show_rows(self, rows: list[dict[str, str]]) -> None:
        if [each["sitting"] for each in rows] != [each["sitting"] for each in self._rows]:
            self.table.clearSelection()
        self._rows = rows
        note = rows[0]["panel_note"] if rows else "Copy other booths' into the results folder."
        has_changed = rows and "changed_between_listeners" in map(code_of, self._notices)
        show_text(self._note, note, "warning" if has_changed else "muted")
        self.table.setRowCount(len(rows))
        for index, each in enumerate(rows):
            is_finished = each["finished"] == "True"
            progress = "Finished" if is_finished else f"{each['ratings']} of {each['due']}"
            device = "Simulated" if each["simulated"] == "True" else each["device"]
            cells = (each["subject"], progress, each["dropouts"], device, each["screening"])
            for place, words in enumerate(cells):
                self.table.setItem(index, place, item := QTableWidgetItem(unguard(words)))
                if each["mark"]:
                    item.setForeground(QColor(colours().muted))
        for place in range(4):
            self.table.setColumnWidth(
                place, max(100, min(280, self.table.sizeHintForColumn(place) + 30))
            )
        self._show_buttons()
