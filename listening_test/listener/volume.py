"""The listener's volume, which is locked from a part's first rating on."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QSlider

from listening_test.listener.booth import Booth
from listening_test.listener.keys import Keys
from listening_test.presentation import MIN_VOLUME_DB
from listening_test.widgets import row, text


class Volume(QSlider):
    def __init__(self, booth: Booth, keys: Keys) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._booth, self._words = booth, booth.words
        self.setAccessibleName(self._words.say("volume"))
        self.setRange(MIN_VOLUME_DB, 0)
        self.setPageStep(3)
        self.setValue(round(booth.session.sitting.volume_db))
        self.setFixedWidth(200)
        self._caption = text(wrap=False)
        self._reading = text(self._words.say("decibels", level=self.value()), "muted", wrap=False)
        self.valueChanged.connect(self._change)
        keys.bind("+=", partial(self._step, 1), repeat=True)
        # On a scale with negative answers, the minus types those.
        if "-" not in keys:
            keys.bind("-", partial(self._step, -1), repeat=True)

    def with_captions(self) -> QBoxLayout:
        return row(self._caption, self, self._reading, None)

    def _change(self, volume_db: int) -> None:
        self._reading.setText(self._words.say("decibels", level=volume_db))
        self._booth.session.set_volume(volume_db)
        self._booth.apply_volume()

    def _step(self, by_db: int) -> None:
        if self.isEnabled():
            self.setValue(self.value() + by_db)

    def show_lock(self, is_locked: bool) -> None:
        self.setEnabled(not is_locked)
        say = self._words.say
        self._caption.setText(say("volume_locked") if is_locked else f"{say('volume')}  (− +)")
