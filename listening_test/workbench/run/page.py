"""The Run page: the output, starting listeners, and how far they all are."""

import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from listening_test.playback.check import DESCRIPTION, left_right_signal
from listening_test.playback.devices import AudioError, find_device, output_devices, rescan
from listening_test.playback.host_apis import offers_exclusive
from listening_test.playback.output import Output, cautions
from listening_test.playback.remembered import remember, remembered
from listening_test.qt_app import prepare_for_audio
from listening_test.widgets import button, card, column, named, row, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.page import BenchPage
from listening_test.workbench.run.listeners import ListenerList
from listening_test.workbench.run.serving import Serving
from listening_test.workbench.wording import brief
from protocols.support.errors import InputError, ignore
from protocols.support.writing import write_text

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
        self.device = named(QComboBox(), "Audio output")
        self.device.activated.connect(self._choose_device)
        self.exclusive = QCheckBox("Exclusive mode")
        self.exclusive.clicked.connect(self._choose_exclusive)
        self.test_booth = button("Test this computer", self._test_booth)
        self.buffer = text(role="muted")
        self.subject = QLineEdit(placeholderText="An ID; if empty, the listener types it")
        self.subject.setAccessibleName("Listener ID")
        self.pilot = QCheckBox("Pilot")
        self.pilot.setToolTip("A pilot is stored, but is not analysed and locks nothing.")
        self.start = button("Start or resume", self._begin, "primary")
        self.rehearse = button("Trial run, storing nothing", self._begin_trial_run)
        self.subject.returnPressed.connect(self.start.click)
        self.listeners = ListenerList(bench, Path(self._scratch.name))
        self.serving = Serving(bench, self.subject.text)
        self.listeners.picked.connect(self._pick)
        bench.command.state_changed.connect(self._show_busy)
        output = row(
            text("Output", "strong", wrap=False),
            (self.device, 1),
            button("Look again", self._rescan),
            button("Left/right check", self.check),
            self.test_booth,
        )
        starting = self.pilot, self.start, self.rehearse
        controls = (
            card(column(output, row((self.buffer, 1), self.exclusive), spacing=6)),
            card(row(text("Listener", "strong", wrap=False), (self.subject, 1), *starting)),
            card(column(self.serving)),
        )
        for each in controls:
            self.listeners.enlarge.toggled.connect(each.setHidden)
        self.setLayout(column(*controls, (card(column(self.listeners)), 1)))

    def _show_busy(self) -> None:
        for each in (self.start, self.rehearse):
            each.setEnabled(bool(self.bench.study.trials) and not self.bench.command.running)
        self.test_booth.setEnabled(not self.bench.command.running)

    def show_study(self) -> None:
        self._show_busy()
        self.listeners.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._list_devices()

    def hideEvent(self, event: QHideEvent) -> None:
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
        with self.bench.showing_errors():
            remember(find_device(self.bench.device), exclusive=exclusive)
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
        with self.bench.showing_errors():
            self._check = Output(self.bench.device, rate_hz=find_device(self.bench.device).rate_hz)
            self._check.mixer.reset(loop=False)
            self._check.mixer.play(left_right_signal(self._check.mixer.rate_hz))
            self.bench.told.emit(f"You should hear {DESCRIPTION}.", False)

    def _end_check(self) -> None:
        if self._check:
            self._check.close()
        self._check = None

    def _pick(self, subject: str, is_pilot: bool) -> None:
        self.subject.setText(subject)
        self.pilot.setChecked(is_pilot)

    def _begin(self) -> None:
        self.bench.prepare(
            lambda: self._open_listener(self.bench.document.path, self.bench.data_dir)
        )

    def _begin_trial_run(self) -> None:
        """Unsaved changes are tried on a copy, so that the study's own files stay as they are."""
        bench = self.bench
        bench.finish_typing()
        study, data = bench.document.path, bench.folders.results.parent
        with bench.showing_errors():
            if bench.document.is_modified:
                study = (data := Path(self._scratch.name)) / "study.toml"
                write_text(study, bench.document.text_in(data))
            then = partial(self._open_listener, study, data, rehearsal=True)
            bench.run("Preparing", "prepare", study, "--data-dir", data, then=then)

    def _open_listener(self, study: Path, data_dir: Path | None, rehearsal: bool = False) -> None:
        from listening_test.listener.window import ListenerWindow, open_output
        from stimuli.preparation.prepare import prepare_study

        self._end_check()
        bench, output, pilot = self.bench, None, self.pilot.isChecked() and not rehearsal
        results = (
            Path(tempfile.mkdtemp(dir=self._scratch.name)) if rehearsal else bench.folders.results
        )
        subject = "trial run" if rehearsal else self.subject.text().strip() or None
        try:
            prepared = prepare_study(study, data_dir=data_dir, notify=ignore)
            # PortAudio's list is as old as its last start, and its numbers may have moved.
            rescan()
            output = open_output(prepared, bench.device)
            self.listener = ListenerWindow(prepared, results, output, subject, pilot=pilot)
        except InputError as error:
            if output:
                output.close()
            bench.show_error(error)
            return
        self._list_devices()
        bench.told.emit(" ".join(cautions(output)), False)
        self.listener.output_changed.connect(partial(self._describe_change, output))
        self.listener.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.listener.closed.connect(partial(self._listener_left, rehearsal))
        self.listener.show()
        self.listening.emit(True)
        self.listener.activateWindow()
        prepare_for_audio()

    def _describe_change(self, output: Output) -> None:
        change = f"This sitting plays through {output.device.full_name}."
        self.bench.told.emit(" ".join([change, *cautions(output)]), False)

    def _listener_left(self, rehearsal: bool) -> None:
        if not rehearsal:
            self.listener_left.emit(self.bench.study.words.say("call_experimenter"))
        self.listener = None
        self.subject.clear()
        self.pilot.setChecked(False)
        self.bench.refresh()
        self.listening.emit(False)
