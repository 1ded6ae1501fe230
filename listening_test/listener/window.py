"""The listener's window: progress, the current page, Back and Next, and pauses for faults."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QApplication,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from listening_test.listener.booth import Booth
from listening_test.listener.fitting import KeyButton
from listening_test.listener.output_pause import OutputPause
from listening_test.listener.pages import PageView, PausePage, SignInPage
from listening_test.listener.training_page import TrainingPage
from listening_test.listener.views import current_view
from listening_test.playback.output import Output
from listening_test.presentation import welcome_advice, whereabouts
from listening_test.widgets import bind, column, fit_to_screen, restyle, row, show_text, text
from protocols.results.store import StorageError
from protocols.sitting.opening import open_session
from protocols.study.words import Words
from protocols.support.errors import InputError
from stimuli.preparation.manifest import PreparedStudy

__all__ = ["ListenerWindow", "open_output"]

_STATUS_WIDTH = 420


def open_output(
    prepared: PreparedStudy,
    device_name: str | None = None,
    *,
    latency_ms: float | None = None,
    exclusive: bool | None = None,
) -> Output:
    """Opens an output with the rate and channels that the study needs."""
    trials = prepared.manifest.trials
    counts = {trial.channels for trial in trials}
    return Output(
        device_name,
        rate_hz=max(trial.rate_hz for trial in trials),
        # 3.0 beside quadraphony needs the loudspeakers of 5.0.
        channels=max(counts | {5} if {3, 4} <= counts else counts),
        latency_ms=latency_ms,
        exclusive=exclusive,
    )


class ListenerWindow(QWidget):
    """Asks for the listener's ID unless `subject` gives it. Closing it closes `output`."""

    closed = Signal()
    output_changed = Signal()
    """The test goes on through another device, as a resumed sitting may."""

    def __init__(
        self,
        prepared: PreparedStudy,
        results: Path,
        output: Output,
        subject: str | None = None,
        *,
        pilot: bool = False,
    ) -> None:
        super().__init__()
        self._pilot = pilot
        self._prepared, self._results, self._output = prepared, results, output
        self._dropouts, self._device = output.dropouts, output.device.full_name
        self._unsaved: StorageError | None = None
        self.booth: Booth | None = None
        self.view = PageView()
        self.setWindowTitle(prepared.study.title.replace("[*]", ""))
        fit_to_screen(self)
        self._clicked_at = -math.inf
        self.place = text(role="strong", wrap=False)
        self.status = text()
        self.status.setMinimumWidth(_STATUS_WIDTH)
        self.progress = QProgressBar(textVisible=False)
        self.back = KeyButton("", partial(self._click, self._go_back))
        self.next = KeyButton("", partial(self._click, self._go_on))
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
            self._show_current()
        else:
            self._sign_in(subject)
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    @property
    def words(self) -> Words:
        return self.booth.words if self.booth else self._prepared.study.words

    def _sign_in(self, subject: str) -> None:
        sounds = self._prepared.manifest.sound_records()
        session = open_session(
            self._prepared.study,
            sounds,
            self._results,
            subject,
            pilot=self._pilot,
            notify=partial(print, file=sys.stderr),
        )
        session.on_storage_error = self._storage_failed
        self.booth = Booth(self._prepared, self._output, session)
        if (earlier := self.booth.last_place()) and not self.booth.return_to(earlier):
            self._show(OutputPause(self.booth, earlier))
        else:
            self.booth.take_up_output()
            self._show_current()

    def _show(self, view: PageView) -> None:
        old, self.view = self.view, view
        old.leave()
        self._body.replaceWidget(old, view)
        old.discard()
        view.show()
        view.changed.connect(self._refresh)
        view.refused.connect(lambda: self._say(self._missing(), "warning"))
        if isinstance(view, TrainingPage):
            view.failed.connect(self._pause_for_sounds)
        (view.first_focus or view).setFocus()
        self._refresh()

    def _show_current(self) -> None:
        try:
            if self.booth:
                self._show(current_view(self.booth))
            else:
                self._show(SignInPage(self.words, welcome_advice(self._prepared)))
        except InputError as error:
            self._pause_for_sounds(error)

    def _missing(self) -> str:
        is_paused = isinstance(self.view, PausePage)
        if self.booth and not is_paused and not self.booth.session.sitting.finished:
            return self.view.missing() or self.booth.session.missing()
        return self.view.missing()

    def _refresh(self) -> None:
        missing, caption, remark, can_go_back = self._missing(), self.view.next_word, "", False
        if self.booth and not isinstance(self.view, PausePage):
            session = self.booth.session
            self.place.setText(whereabouts(session.sitting))
            done, total = session.sitting.trials_done()
            self.progress.setRange(0, total)
            self.progress.setValue(done)
            can_go_back = session.can_go_back
            if session.sitting.ends_task:
                caption, remark = "finish_part", self.words.say("last_trial")
        self.back.setVisible(can_go_back)
        self.back.show_caption(self.words.with_key("back", "key_back"))
        self.next.show_caption(self.words.with_key(caption, "key_enter"))
        self.status.setAccessibleName(self.words.say("status"))
        self.progress.setAccessibleName(self.words.say("progress"))
        self.next.setAccessibleDescription(missing)
        restyle(self.next, "role", "" if missing else "primary")
        self._say(missing or remark, "muted")

    def _say(self, message: str, role: str) -> None:
        show_text(self.status, message, role)
        self.status.setAccessibleDescription(message)

    def _enter(self) -> None:
        focused = self.focusWidget()
        # Not by a click, which would be taken for half of a double one.
        if focused is self.back and self.back.isVisible():
            self._go_back()
        elif isinstance(focused, QPushButton) and focused.isVisible() and focused is not self.next:
            focused.click()
        else:
            self._go_on()

    def _click(self, action: Callable[[], None]) -> None:
        """The second half of a double click must not turn the next page too."""
        before, now = self._clicked_at, time.monotonic()
        if 1000 * (now - before) > QApplication.doubleClickInterval():
            action()
        # Taken afterwards, since the next page may be slow to load.
        self._clicked_at = time.monotonic()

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
        if self._device != self._output.device.full_name:
            self._device = self._output.device.full_name
            self.output_changed.emit()
        if fresh := self._output.dropouts - self._dropouts:
            self._dropouts += fresh
            session.add_dropouts(fresh)
        if self._unsaved:
            self._pause_for_storage(self._unsaved)
        elif not session.sitting.finished and (self._output.strayed or not self._output.is_alive()):
            self.view.leave()
            self._show(OutputPause(self.booth))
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
        message = f"{self.words.say('unsaved')}\n\n{error.message}"
        self._show(PausePage(self.words.say("unsaved_title"), message, self._save_again))

    def _pause_for_sounds(self, error: InputError) -> None:
        message = f"{self.words.say('sound_failed')}\n\n{error.message}"
        self._show(PausePage(self.words.say("sound_failed_title"), message, lambda: None))

    def _may_lose_the_last_step(self) -> bool:
        box = QMessageBox(self)
        box.setWindowTitle(self.words.say("unsaved_title"))
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(self.words.say("close_unsaved"))
        yes = box.addButton(self.words.say("yes"), QMessageBox.ButtonRole.YesRole)
        box.setDefaultButton(box.addButton(self.words.say("no"), QMessageBox.ButtonRole.NoRole))
        box.exec()
        return box.clickedButton() is yes

    def closeEvent(self, event: QCloseEvent) -> None:
        self.view.leave()
        try:
            self._save_again()
        except StorageError:
            if not self._may_lose_the_last_step():
                event.ignore()
                return
        self._timer.stop()
        self._output.close()
        if self.booth:
            with suppress(StorageError):
                self.booth.session.close()
        self.closed.emit()
