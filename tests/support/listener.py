"""Working the listener's window from the keyboard."""

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest

from listening_test.listener.window import ListenerWindow
from listening_test.playback.devices import Device
from listening_test.playback.mixer import Mixer
from listening_test.playback.output import Output
from protocols.pages import label
from protocols.study.tasks import method_of

Key = Qt.Key


class NoSoundCard(Output):
    """An output whose mixer nobody pulls, for tests of the window alone."""

    def __init__(self, rate_hz=22_050):
        self.study_rate_hz, self.channels, self.dropouts, self.latency_s = rate_hz, 2, 0, 0.0
        self.device = Device(0, "none", "test", 2, rate_hz, True)
        self.mixer = Mixer(rate_hz)
        self._stream = self._watch = self.raw_mode = None
        self.is_chosen = False
        self.speakers, self.exclusive, self.strain, self.buffer_ms = (), False, 0, 24

    def is_alive(self):
        return True


class FastCard(NoSoundCard):
    """Plays about fifty times too fast, and keeps what it played."""

    def __init__(self, rate_hz=22_050):
        super().__init__(rate_hz)
        self.played = []
        self._timer = QTimer(interval=2)
        self._timer.timeout.connect(self.pull)
        self._timer.start()

    def pull(self, frames=2205):
        self.mixer.fill(block := np.empty((frames, 2), np.float32))
        self.played += [block] if block.any() else []

    def close(self):
        # Otherwise the garbage collector may free the timer in the middle of its own tick.
        self._timer.stop()
        super().close()


def hear_the_page(window):
    """All that a trial asks to be heard, by the keyboard."""
    sitting = window.booth.session.sitting
    if not (turns := method_of(sitting.task).in_turn):
        press(window, *map(sitting.label, range(len(sitting.page.lineups[0].conditions))))
    elif not all(map(sitting.has_heard_to_end, turns)):
        # Space would pause a sound that has begun by itself.
        if not window.booth.mixer.playing:
            QTest.keyClick(window.windowHandle(), Key.Key_Space)
        for _ in range(1000):
            if all(map(sitting.has_heard_to_end, turns)):
                return
            wait(10)
        raise AssertionError("The sound did not end.")


def show(window):
    window.show()
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)
    return window


def open_window(prepared, results, subject="P1", output=None):
    output = output or NoSoundCard(prepared.manifest.trials[0].rate_hz)
    return show(ListenerWindow(prepared, results, output, subject))


def press(window, *keys, shift=False):
    modifier = Qt.KeyboardModifier.ShiftModifier if shift else Qt.KeyboardModifier.NoModifier
    for key in keys:
        for each in key.lower() if isinstance(key, str) else [key]:
            QTest.keyClick(window.windowHandle(), each, modifier)
    wait(0)


def wait(milliseconds):
    # QTest.qWait holds the interpreter, which would starve the audio callback.
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def rate(window, slot, score):
    press(window, label(slot), str(score))


def go_to_trial(window):
    while window.booth.session.page.kind != "trial":
        press(window, "a", Key.Key_Return)


def complete(window, score_for):
    """Finishes the test. `score_for(page, slot)` is asked once the slot's sound plays."""
    session = window.booth.session
    while not session.sitting.finished:
        page, position = session.page, session.sitting.position
        if page.kind == "training":
            press(window, "a")
        for slot in range(len(page.lineups[0].conditions) if page.kind == "trial" else 0):
            press(window, label(slot))
            press(window, str(score_for(page, slot)))
        press(window, Key.Key_Return)
        assert session.sitting.position == position + 1, window.status.text()
