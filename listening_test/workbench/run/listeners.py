"""How the panel stands, and setting listeners aside or approving them."""

import csv
import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QInputDialog, QProgressBar, QWidget

from listening_test.widgets import button, column, named, row, show_text, text, tip, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.jobs import Command
from listening_test.workbench.opening import open_outside
from listening_test.workbench.run.approvals import ApprovalsDialog
from listening_test.workbench.run.listener_table import ListenerTable, Row
from listening_test.workbench.wording import brief, worded
from protocols.record import Mark, Sitting, changed_sounds
from protocols.results.marks import mark_sittings
from protocols.support.errors import Problem, listing, refuse
from protocols.support.messages import Message, code_of
from protocols.support.spreadsheet import unguard
from stimuli.preparation.manifest import read_manifest
from stimuli.preparation.moved_audio import KnownAudio

_ASKS = {
    "pilot": "A pilot is not analysed and locks nothing. A note for the report, if you like:",
    "excluded": "The ratings are kept, but not analysed. The reason, which the report will give:",
}
_STALE_S = 30
"""A listener leaves by doing nothing, so no file tells of it."""
_REST_PER_LISTENER_S = 0.03
"""Between two readings, which must leave the processor to the server."""


class ListenerList(QWidget):
    picked = Signal(str, bool)
    """It carries a listener's ID, and whether the sitting is a pilot."""

    def __init__(self, bench: Bench, scratch: Path) -> None:
        super().__init__()
        self._bench, self._file = bench, scratch / "status.csv"
        self._seen: object = None
        self._read_at = 0.0
        self.count, self._note = text(role="strong"), text(role="muted")
        self.summary = text()
        self.covered = named(QProgressBar(textVisible=False), "Coverage")
        for empty in (self.summary, self.covered):
            empty.hide()
        self.list = ListenerTable(self)
        self.table = self.list.view
        yielding(self.table, 60)
        self.table.cellClicked.connect(self._pick)
        self.list.selection_changed.connect(self._show_buttons)
        captions: dict[Mark, str] = {
            "pilot": "Mark as pilot…",
            "excluded": "Exclude…",
            "": "Count again",
        }
        self.marks = {
            mark: button(words, partial(self._mark, mark)) for mark, words in captions.items()
        }
        self.overrule = button("Approve anyway…", self._overrule)
        self.overrule.setToolTip(tip("For those who failed the attention checks."))
        self.approvals = ApprovalsDialog(bench, self)
        self.whom = button("Whom to approve…", self.approvals.open)
        self._folder = button("Open the results folder", self._open_folder)
        self.status = Command(self)
        self._notices: list[str] = []
        self.status.said.connect(self._notices.append)
        self._watch = QTimer(self, interval=3000)
        self._watch.timeout.connect(self._look)
        bench.opened.connect(self._forget)
        self.enlarge = QCheckBox("Enlarge")
        self.enlarge.setToolTip(tip("Gives the list the whole page."))
        top = row((self.count, 1), self.list.only, self.list.search, self.enlarge)
        tools = row(*self.marks.values(), self.overrule, None, self.whom, self._folder)
        parts = top, self.covered, self.summary, self._note, (self.table, 1), tools
        self.setLayout(column(*parts, spacing=6))

    def showEvent(self, event: QShowEvent) -> None:
        self._watch.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._watch.stop()
        self._forget()

    def _forget(self) -> None:
        self.status.cancel()
        self._seen = None

    def _open_folder(self) -> None:
        try:
            self._bench.folders.results.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._bench.told.emit(f"The results folder cannot be made ({error.strerror}).", True)
        else:
            open_outside(self._bench, self._bench.folders.results)

    def _show_buttons(self) -> None:
        selected = self.list.selected
        for mark, each in self.marks.items():
            each.setEnabled(any(row["mark"] != mark for row in selected))
        self.overrule.setEnabled({row["outcome"] for row in selected} == {"failed checks"})
        self.whom.setEnabled(bool(self.list.rows))
        self._folder.setEnabled(not self._bench.document.is_new)

    def _pick(self, index: int) -> None:
        each = self.list.shown[index]
        subject = each["subject"].removesuffix(f" ({each['sitting']})")
        self.picked.emit(subject, each["mark"] == "pilot")

    def _mark(self, mark: Mark) -> None:
        # Marking the counted as counted would take back the reason for which one was approved.
        chosen, reason = [each for each in self.list.selected if mark or each["mark"]], ""
        if mark:
            reason, accepted = QInputDialog.getText(self, "Set aside", _ASKS[mark])
            if not accepted:
                return
        done = {"pilot": "marked as a pilot", "excluded": "excluded", "": "counted again"}
        self._store(chosen, mark, reason, done[mark])

    def _overrule(self) -> None:
        chosen = self.list.selected
        asks = "Their ratings will count, although they failed the checks. The reason:"
        reason, accepted = QInputDialog.getText(self, "Approve anyway", asks)
        if accepted and reason.strip():
            self._store(chosen, "", reason, "approved")
        elif accepted:
            self._bench.told.emit("Without a reason, the checks stand.", True)

    def _store(self, chosen: list[Row], mark: Mark, reason: str, done: str) -> None:
        bench, ids = self._bench, {each["sitting"] for each in chosen}
        with bench.showing_errors():
            sittings = [s for s in bench.sittings.now(bench.results_state()) if s.id in ids]
            if len(sittings) < len(ids):
                raise refuse("Nobody was marked, since not all of their files can be read.")
            for sitting in sittings:
                if sitting.mark == "pilot" != mark and (changed := self._changed_since(sitting)):
                    raise refuse(
                        f"{sitting.subject} stays a pilot. Changed since: {listing(changed, 3)}."
                    )
            mark_sittings(sittings, mark, reason)
            bench.told.emit(f"{listing(s.subject for s in sittings)}: {done}.", False)
            self._forget()
            bench.refresh()

    def _changed_since(self, pilot: Sitting) -> list[str]:
        bench, manifest = self._bench, read_manifest(self._bench.folders.prepared)
        changed = changed_sounds(pilot, manifest.sound_records()) if manifest else []
        strayed = KnownAudio(bench.document.file, bench.folders).strayed()
        changed += sorted(strayed & {trial for trial, _ in pilot.sounds})
        tasks = {task.name: task for task in bench.study.tasks}
        return changed + [f"the task {t.name}" for t in pilot.study.tasks if tasks.get(t.name) != t]

    def _look(self) -> None:
        waited_s = time.monotonic() - self._read_at
        if self.status.running or waited_s < _REST_PER_LISTENER_S * len(self.list.rows):
            return
        if waited_s > _STALE_S:
            if any(each["outcome"] == "at work" for each in self.list.rows):
                self._seen = ()
            self.list.show_rows(self.list.rows)
        self.refresh()

    def refresh(self) -> None:
        """Reads the results again if they, or the saved study, have changed."""
        self._show_buttons()
        bench = self._bench
        if self.status.running:
            return
        results = bench.results_state()
        seen = results, bench.document.is_modified or bench.document.text
        if seen == self._seen:
            return
        is_news, self._seen = self._seen is not None, seen
        self._notices.clear()
        if results:
            if not self.list.rows:
                self.count.setText("Reading the results…")
            arguments = ("status", *bench.study_arguments, "-o", self._file)
            self.status.start("Reading the results", *arguments, then=self._show_status)
        else:
            self._show([])
        if is_news:
            bench.refresh()

    def _show_status(self, problems: list[Problem]) -> None:
        self._read_at = time.monotonic()
        if problems:
            show_text(self._note, brief(problems), "warning")
            self._note.show()
            return
        with self._file.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.DictReader(file)
            self._show([{name: unguard(cell) for name, cell in each.items()} for each in rows])

    def _show(self, rows: list[Row]) -> None:
        self.list.show_rows(rows)
        told = {code_of(notice): notice for notice in self._notices}
        self.count.setText(told.get("totals", "No listeners yet."))
        self.summary.setText(" ".join(told[code] for code in ("coverage", "pace") if code in told))
        self.covered.hide()
        match told.get("coverage"):
            case Message(fields={"wanted": wanted, "missing": missing}) if wanted:
                self.covered.setRange(0, wanted)
                self.covered.setValue(wanted - missing)
                self.covered.show()
        codes = "study_unread", "cut_band"
        doubts = [worded(notice) for notice in self._notices if code_of(notice) in codes]
        if of_files := [notice for notice in self._notices if code_of(notice) == "of_files"]:
            doubts.append(listing(map(worded, of_files), 1))
        note = rows[0]["panel_note"] if rows else "Copy other booths' into the results folder."
        role = "warning" if doubts or "changed_between_listeners" in told else "muted"
        show_text(self._note, " ".join([*doubts, note]).strip(), role)
        for label in (self.summary, self._note):
            label.setVisible(bool(label.text()))
        for tool in (self.list.only, self.list.search, self.enlarge):
            tool.setVisible(bool(rows))
        if not rows:
            self.enlarge.setChecked(False)
