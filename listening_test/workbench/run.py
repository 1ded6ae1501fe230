"""The Run page: the output, starting listeners, and how far they all are."""

import csv
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QTableWidgetItem

from listening_test.playback.check import DESCRIPTION, left_right_signal
from listening_test.playback.devices import AudioError, find_device, output_devices, rescan
from listening_test.playback.host_apis import offers_exclusive
from listening_test.playback.output import Output, cautions
from listening_test.playback.remembered import remember, remembered
from listening_test.qt_app import prepare_for_audio
from listening_test.widgets import button, card, column, row, text
from listening_test.workbench.bench import Bench, brief
from listening_test.workbench.jobs import Command
from listening_test.workbench.page import BenchPage, plain_table
from protocols.results.read import results_files
from protocols.support.errors import InputError, Problem, counted
from protocols.support.spreadsheet import unguard

if TYPE_CHECKING:
    from listening_test.listener.window import ListenerWindow


class RunPage(BenchPage):
    listening = Signal(bool)
    """A listener's window has opened, or closed."""
    listener_left = Signal(str)
    """A real listener's window is closing. With it comes a message in their words."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.listener: ListenerWindow | None = None
        self._check: Output | None = None
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._seen: object = None
        self.device = QComboBox()
        self.device.setAccessibleName("Audio output")
        self.device.activated.connect(self._choose_device)
        self.exclusive = QCheckBox("Exclusive mode")
        self.exclusive.clicked.connect(self._choose_exclusive)
        self.test_booth = button("Test this computer", self._test_booth)
        self.buffer = text(role="muted")
        self.subject = QLineEdit(placeholderText="Listener ID; if empty, the listener types it")
        self.subject.setAccessibleName("Listener ID")
        self.start = button("Start or resume", partial(self._begin, False), "primary")
        self.rehearse = button("Trial run, storing nothing", partial(self._begin, True))
        self.subject.returnPressed.connect(self.start.click)
        self.count = text(role="strong")
        self.listeners = plain_table(
            "Listeners", ("Listener", "Progress", "Dropouts", "Output", "Screening")
        )
        self.listeners.cellClicked.connect(self._pick)
        self.status = Command(self)
        self._watch = QTimer(self, interval=3000)
        self._watch.timeout.connect(self._refresh_listeners)
        bench.command.state_changed.connect(self._show_busy)
        output = row(
            (self.device, 1),
            button("Look again", self._rescan),
            button("Left/right check", self.check),
            self.test_booth,
        )
        self.setLayout(
            column(
                card(
                    column(
                        text("Audio output", "strong"),
                        output,
                        row((self.buffer, 1), self.exclusive),
                    )
                ),
                card(
                    column(
                        text("Listener", "strong"),
                        row((self.subject, 1), self.start, self.rehearse),
                    )
                ),
                (card(column(self.count, (self.listeners, 1))), 1),
            )
        )

    def _show_busy(self) -> None:
        for each in (self.start, self.rehearse):
            each.setEnabled(bool(self.bench.study.trials) and not self.bench.command.running)
        self.test_booth.setEnabled(not self.bench.command.running)

    def show_study(self) -> None:
        self._show_busy()
        self._refresh_listeners()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._list_devices()
        self._watch.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._watch.stop()
        self.status.cancel()
        self._seen = None
        self._end_check()

    def _list_devices(self) -> None:
        self.device.clear()
        try:
            self.device.addItems([device.full_name for device in output_devices()])
            self.device.setCurrentIndex(-1)
            self.device.setCurrentText(find_device(self.bench.device).full_name)
        except AudioError as error:
            self.device.setPlaceholderText(error.problems[0].cause)
        self._show_settings()

    def _show_settings(self) -> None:
        try:
            device = find_device(self.bench.device)
            settings = remembered(device)
        except AudioError as error:
            self.buffer.setText(brief(error.problems))
            self.exclusive.hide()
            return
        buffer_ms = device.buffer_ms(settings.latency_ms)
        self.buffer.setText(f"The buffer starts at {buffer_ms:.0f} ms, and grows after a dropout.")
        self.exclusive.setVisible(offers_exclusive(device))
        self.exclusive.setChecked(settings.exclusive)

    def _choose_exclusive(self, exclusive: bool) -> None:
        try:
            remember(find_device(self.bench.device), exclusive=exclusive)
        except InputError as error:
            self.bench.told.emit(brief(error.problems), True)
        self._show_settings()

    def _test_booth(self) -> None:
        self._end_check()
        device = ["--device", self.bench.device] if self.bench.device else []
        self.bench.run(
            "Testing this computer, in silence", "booth", *device, then=self._show_settings
        )

    def _rescan(self) -> None:
        self._end_check()
        with suppress(AudioError):
            rescan()
        self._list_devices()

    def _choose_device(self) -> None:
        self.bench.device = self.device.currentText()
        self._show_settings()

    def check(self) -> None:
        self._rescan()
        try:
            self._check = Output(self.bench.device, rate_hz=find_device(self.bench.device).rate_hz)
        except AudioError as error:
            self.bench.told.emit(brief(error.problems), True)
            return
        self._check.mixer.reset(loop=False)
        self._check.mixer.play(left_right_signal(self._check.mixer.rate_hz))
        self.bench.told.emit(f"You should hear {DESCRIPTION}.", False)

    def _end_check(self) -> None:
        if self._check:
            self._check.close()
        self._check = None

    def _begin(self, rehearsal: bool) -> None:
        self.bench.prepare(partial(self._open_listener, rehearsal))

    def _open_listener(self, rehearsal: bool) -> None:
        from listening_test.listener.window import ListenerWindow, open_output
        from stimuli.preparation.prepare import prepare_study

        self._end_check()
        bench, output = self.bench, None
        results = (
            Path(tempfile.mkdtemp(dir=self._scratch.name)) if rehearsal else bench.folders.results
        )
        subject = "trial run" if rehearsal else self.subject.text().strip() or None
        try:
            prepared = prepare_study(bench.document.path, data_dir=bench.data_dir)
            # PortAudio's list is as old as its last start, and its numbers may have moved.
            rescan()
            output = open_output(prepared, bench.device)
            self.listener = ListenerWindow(prepared, results, output, subject)
        except InputError as error:
            if output:
                output.close()
            bench.told.emit(brief(error.problems), True)
            return
        self._list_devices()
        bench.told.emit(" ".join(cautions(output)), False)
        self.listener.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.listener.closed.connect(partial(self._listener_left, rehearsal))
        self.listener.show()
        self.listening.emit(True)
        self.listener.activateWindow()
        prepare_for_audio()

    def _listener_left(self, rehearsal: bool) -> None:
        if not rehearsal:
            self.listener_left.emit(self.bench.study.words.say("call_experimenter"))
        self.listener = None
        self.subject.clear()
        self.listening.emit(False)

    def _pick(self, index: int) -> None:
        if item := self.listeners.item(index, 0):
            self.subject.setText(item.text())

    def _refresh_listeners(self) -> None:
        files = [] if self.bench.document.is_new else results_files(self.bench.folders.results)
        with suppress(OSError):
            seen = [(path, path.stat().st_mtime_ns) for path in files]
            if seen == self._seen or self.status.running:
                return
            self._seen, table = seen, Path(self._scratch.name, "status.csv")
            if not files:
                self.count.setText(
                    "No listeners yet. Copy other booths' files into results/ to see them here."
                )
                self.listeners.setRowCount(0)
                return
            if not self.listeners.rowCount():
                self.count.setText("Reading the results…")
            arguments = ("status", *self.bench.study_arguments, "-o", table)
            self.status.start(
                "Reading the results", *arguments, then=partial(self._show_listeners, table)
            )

    def _show_listeners(self, table: Path, problems: list[Problem]) -> None:
        if problems:
            self.count.setText(brief(problems))
            return
        with table.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        self.listeners.setRowCount(len(rows))
        for index, each in enumerate(rows):
            progress = (
                "Finished" if each["finished"] == "True" else f"{each['ratings']} of {each['due']}"
            )
            device = "Simulated" if each["simulated"] == "True" else each["device"]
            cells = (each["subject"], progress, each["dropouts"], device, each["screening"])
            for place, words in enumerate(cells):
                self.listeners.setItem(index, place, QTableWidgetItem(unguard(words)))
        for place in range(4):
            self.listeners.setColumnWidth(place, self.listeners.sizeHintForColumn(place) + 70)
        finished = sum(each["finished"] == "True" for each in rows)
        count = f"{counted(len(rows), 'listener')}, {finished} finished"
        note = rows[0]["panel_note"] if rows else ""
        self.count.setText(f"{count}. {note}" if note else count)
