"""The listener's window: progress, the current page, Back and Next, and pauses for faults."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QComboBox,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from listening_test.listener.booth import Booth
from listening_test.listener.pages import PageView, PausePage, SignInPage
from listening_test.listener.training_page import TrainingPage
from listening_test.listener.views import current_view, ends_task, whereabouts
from listening_test.playback.devices import AudioError, output_devices
from listening_test.playback.output import LATENCY_MS, Output
from listening_test.widgets import bind, button, column, restyle, row, text
from protocols.errors import InputError
from protocols.session import open_session
from protocols.store import StorageError
from stimuli.manifest import PreparedStudy

__all__ = ["ListenerWindow", "open_output"]


def open_output(
    prepared: PreparedStudy, device_name: str | None = None, *, latency_ms: float = LATENCY_MS
) -> Output:
    trials = prepared.manifest.trials
    return Output(
        device_name,
        rate_hz=max(trial.rate_hz for trial in trials),
        channels=max(trial.channels for trial in trials),
        latency_ms=latency_ms,
    )


class ListenerWindow(QWidget):
    """Asks for the listener's ID unless `subject` gives it. Closing it closes `output`."""

    closed = Signal()

    def __init__(
        self, prepared: PreparedStudy, results: Path, output: Output, subject: str | None = None
    ) -> None:
        super().__init__()
        self._prepared, self._results, self._output = prepared, results, output
        self._dropouts = output.dropouts
        self._unsaved: StorageError | None = None
        self.booth: Booth | None = None
        self.view = PageView()
        self.setWindowTitle(prepared.study.title.replace("[*]", ""))
        self.resize(1280, 720)
        self.place = text(role="strong", wrap=False)
        self.status = text()
        self.status.setAccessibleName("What is still missing")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress through the test")
        self.back = button("Back  (Shift+Enter)", self._go_back)
        self.next = button("Next", self._go_on)
        title = text(prepared.study.title, "muted", wrap=False)
        title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._body = column(self.view)
        layout = column(
            column(row((title, 1), self.place), self.progress, spacing=6),
            (self._body, 1),
            row(self.back, (self.status, 1), self.next, spacing=16),
        )
        layout.setContentsMargins(22, 12, 22, 14)
        self.setLayout(layout)
        bind(self, "Return Enter", self._enter)
        bind(self, "Shift+Return Shift+Enter", self._go_back)
        bind(
            self, "F11", lambda: self.showNormal() if self.isFullScreen() else self.showFullScreen()
        )
        if subject is None:
            self._show(SignInPage())
        else:
            self._sign_in(subject)
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def _sign_in(self, subject: str) -> None:
        sounds = self._prepared.manifest.sound_records()
        session = open_session(self._prepared.study, sounds, self._results, subject)
        session.on_storage_error = self._storage_failed
        self.booth = Booth(self._prepared, self._output, session)
        self._take_up_output(self.booth)
        self._show_current()

    def _take_up_output(self, booth: Booth) -> None:
        booth.apply_volume()
        booth.session.set_device(self._output.device.full_name, **self._output.facts())

    def _show(self, view: PageView) -> None:
        old, self.view = self.view, view
        old.leave()
        self._body.replaceWidget(old, view)
        old.hide()
        old.deleteLater()
        view.show()
        view.changed.connect(self._refresh)
        if isinstance(view, TrainingPage):
            view.failed.connect(self._pause_for_sounds)
        (view.first_focus or view).setFocus()
        self._refresh()

    def _show_current(self) -> None:
        try:
            self._show(current_view(self.booth) if self.booth else SignInPage())
        except InputError as error:
            self._pause_for_sounds(error)

    def _missing(self) -> str:
        in_test = self.booth and not isinstance(self.view, PausePage)
        if self.booth and in_test and not self.booth.session.sitting.finished:
            return self.view.missing() or self.booth.session.missing()
        return self.view.missing()

    def _refresh(self) -> None:
        missing, caption, remark, can_go_back = self._missing(), self.view.next_caption, "", False
        if self.booth and not isinstance(self.view, PausePage):
            session = self.booth.session
            self.place.setText(whereabouts(session))
            self.progress.setRange(0, len(session.sitting.pages) - 1)
            self.progress.setValue(session.sitting.position)
            can_go_back = session.can_go_back
            if ends_task(session):
                caption = "Finish this part"
                remark = "This is the last trial. Once you finish, these ratings cannot be changed."
        self.back.setVisible(can_go_back)
        self.next.setText(f"{caption}  (Enter)")
        self.next.setAccessibleName(caption)
        self.next.setAccessibleDescription(missing)
        restyle(self.next, "role", "" if missing else "primary")
        self._say(missing or remark, "muted")

    def _say(self, message: str, role: str) -> None:
        self.status.setText(message)
        self.status.setAccessibleDescription(message)
        restyle(self.status, "role", role)

    def _enter(self) -> None:
        focused = self.focusWidget()
        if isinstance(focused, QPushButton) and focused.isVisible():
            focused.click()
        else:
            self._go_on()

    def _go_on(self) -> None:
        view = self.view
        if missing := self._missing():
            self._say(missing, "warning")
        elif isinstance(view, PausePage):
            self._attempt(view.retry, self._show_current)
        elif isinstance(view, SignInPage):
            self._attempt(lambda: self._sign_in(view.subject.text()), lambda: None)
        elif self.booth and self.booth.session.sitting.finished:
            self.close()
        elif self.booth:
            view.leave()
            self.booth.session.advance()
            self._show_current()

    def _attempt(self, action: Callable[[], None], then: Callable[[], None]) -> None:
        try:
            action()
        except InputError as error:
            self._say(" ".join(f"{p.cause} {p.remedy}" for p in error.problems), "warning")
        else:
            then()

    def _go_back(self) -> None:
        if self.booth and self.back.isVisible():
            self.view.leave()
            self.booth.session.go_back()
            self._show_current()

    def _poll(self) -> None:
        if isinstance(self.view, PausePage) or self.booth is None:
            return
        session = self.booth.session
        if fresh := self._output.dropouts - self._dropouts:
            self._dropouts += fresh
            session.add_dropouts(fresh)
        if self._unsaved:
            self._pause_for_storage(self._unsaved)
        elif not session.sitting.finished and not self._output.is_alive():
            self._pause_for_output(self.booth)
        else:
            self.view.poll()

    def _storage_failed(self, error: StorageError) -> None:
        # The page that was saving is still at work; the next poll covers it.
        self._unsaved = error

    def _save_again(self) -> None:
        self._unsaved = None
        if self.booth:
            self.booth.session.save()
        if self._unsaved:
            raise self._unsaved

    def _pause_for_storage(self, error: StorageError) -> None:
        message = (
            "Please call the experimenter. Everything saved before is safe, and your last step "
            f"is kept for as long as this window stays open.\n\n{error}"
        )
        self._show(PausePage("Your ratings cannot be saved", message, self._save_again))

    def _pause_for_sounds(self, error: InputError) -> None:
        message = f"Please call the experimenter. Your ratings are saved.\n\n{error}"
        self._show(PausePage("A sound cannot be loaded", message, lambda: None))

    def _pause_for_output(self, booth: Booth) -> None:
        lost = self._output.device.full_name
        booth.session.log("device_lost", name=lost)
        booth.session.save()
        choice = QComboBox()
        choice.setAccessibleName("Audio output")

        def list_devices() -> None:
            chosen = choice.currentText() or lost
            choice.clear()
            choice.addItem(chosen)
            with suppress(AudioError):
                choice.addItems([d.full_name for d in output_devices() if d.full_name != chosen])

        def retry() -> None:
            try:
                self._output.reopen(choice.currentText())
            except AudioError:
                list_devices()
                raise
            self._take_up_output(booth)

        list_devices()
        message = (
            "The audio output was lost. Your ratings are saved. "
            "Plug it in again, or choose another, and the test goes on where it was."
        )
        self._show(PausePage("The test is paused", message, retry, choice))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.view.leave()
        try:
            self._save_again()
        except StorageError:
            question = "Your last step cannot be saved. Close anyway, and lose it?"
            if QMessageBox.question(self, "Not saved", question) != QMessageBox.StandardButton.Yes:
                event.ignore()
                return
        self._timer.stop()
        self._output.close()
        if self.booth:
            with suppress(StorageError):
                self.booth.session.close()
        self.closed.emit()
