"""Long work, kept off the window's thread."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, Signal

from listening_test import events
from protocols.support.errors import InputError, Problem, ignore

_LEAST_PACE_S = 3


class TimeLeft:
    """Words a job's progress. The pace counts from the first step, to leave start-up out."""

    def __init__(self) -> None:
        self._since = (0.0, 0, 0)

    def words(self, done: int, total: int) -> str:
        """Returns the count and, once the pace is known, the time left."""
        now, (then, first, of) = time.monotonic(), self._since
        if total != of or done <= first or not first:
            self._since = then, first, of = now, done, total
        count = f"{done:,} of {total:,}" if total else ""
        if now - then < _LEAST_PACE_S or done == total:
            return count
        minutes = (now - then) / (done - first) * (total - done) / 60
        if minutes >= 90:
            return f"{count}, about {minutes / 60:.1f} h left"
        return f"{count}, {'under 1' if minutes < 1 else f'about {minutes:.0f}'} min left"


class Command(QObject):
    """Runs `listening-test …` in a process of its own, so it can neither stall nor outlive us."""

    progressed = Signal(int, int)
    said = Signal(object)
    """It carries a line that the command printed, or a notice with its code."""
    state_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.title = ""
        self._problems: list[Problem] = []
        self._then: Callable[[list[Problem]], object] | None = None
        self._process = QProcess(self)
        self._process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert(events.SWITCH, "1")
        environment.insert("PYTHONIOENCODING", "utf-8")
        self._process.setProcessEnvironment(environment)
        self._process.readyRead.connect(self._read)
        self._process.finished.connect(self._finish)

    @property
    def running(self) -> bool:
        return self._process.state() != QProcess.ProcessState.NotRunning

    def start(
        self, title: str, *arguments: object, then: Callable[[list[Problem]], object]
    ) -> None:
        """`then` gets the problems, none on success. It is not called after `cancel`."""
        self.title, self._problems, self._then = title, [], then
        self._process.start(sys.executable, ["-P", "-m", "listening_test", *map(str, arguments)])
        self.state_changed.emit()

    def cancel(self) -> None:
        """It is safe at any moment: commands replace their files only once these are whole."""
        self._then = None
        if self.running:
            self._process.kill()
            self._process.waitForFinished(2000)

    def _read(self) -> None:
        while self._process.canReadLine():
            line = bytes(self._process.readLine().data()).decode(errors="replace").rstrip()
            match events.received(line):
                case Problem() as problem:
                    self._problems.append(problem)
                case (done, total):
                    self.progressed.emit(done, total)
                case words:
                    self.said.emit(words)

    def _finish(self, status: int) -> None:
        self._read()
        then, self._then = self._then, None
        if status and not self._problems:
            self._problems = [
                Problem(f"{self.title} stopped unexpectedly.", "See the log in Results.")
            ]
        self.state_changed.emit()
        if then:
            then(self._problems)


class Background(QObject):
    """Runs one function at a time in a thread. Only the latest request gets its result."""

    progressed = Signal(int, int)
    _returned = Signal(object, object)

    def __init__(
        self,
        parent: QObject,
        done: Callable[[Any], object] = ignore,
        failed: Callable[[Any], object] = ignore,
    ) -> None:
        """`done` gets the result, or `failed` an `InputError`, on the window's thread."""
        super().__init__(parent)
        self._done, self._failed = done, failed
        self.busy = self._is_unwanted = False
        self._next: Callable[[], Any] | None = None
        self._returned.connect(self._deliver)

    def request(self, work: Callable[[], Any]) -> None:
        if self.busy:
            self._next, self._is_unwanted = work, True
            return
        self.busy, self._is_unwanted = True, False
        threading.Thread(target=self._run, args=[work]).start()

    def cancel(self) -> None:
        self._next, self._is_unwanted = None, True

    def report(self, done: int, total: int) -> None:
        """Reports the work's progress, and ends the work once nobody waits for its result."""
        if self._is_unwanted:
            raise CancelledError
        self.progressed.emit(done, total)

    def _run(self, work: Callable[[], Any]) -> None:
        result = error = None
        try:
            result = work()
        except Exception as failure:
            error = (
                failure if isinstance(failure, InputError) else InputError(Problem(repr(failure)))
            )
        # The window may have closed meanwhile.
        with suppress(RuntimeError):
            self._returned.emit(result, error)

    def _deliver(self, result: object, error: InputError | None) -> None:
        self.busy, work, self._next = False, self._next, None
        if work:
            self.request(work)
        elif self._is_unwanted:
            return
        elif error:
            self._failed(error)
        else:
            self._done(result)
