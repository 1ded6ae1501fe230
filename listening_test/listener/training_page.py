"""Training: all sounds of all mixtures, and the volume."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QListWidget

from listening_test.listener.booth import Booth
from listening_test.listener.fitting import is_screen_low
from listening_test.listener.listening_page import ListeningPage
from listening_test.widgets import bind, card, column, named, row, scrolling, text
from protocols.support.errors import InputError

_PER_ROW = 12


class _Recordings(QListWidget):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Letters play sounds, and must not search the list."""
        if event.text():
            event.ignore()
        else:
            super().keyPressEvent(event)


class TrainingPage(ListeningPage):
    failed = Signal(InputError)
    next_word = "start_rating"

    def __init__(self, booth: Booth) -> None:
        super().__init__(booth)
        self._lineups = self.session.page.lineups
        self.mixtures = named(_Recordings(), self.words.say("recordings"))
        self.mixtures.addItems([self._caption(index) for index in range(len(self._lineups))])
        is_low = is_screen_low()
        widest = 230 if is_low else 320
        self.mixtures.setFixedWidth(min(widest, self.mixtures.sizeHintForColumn(0) + 50))
        self.mixtures.setCurrentRow(0)
        self.mixtures.currentRowChanged.connect(self._choose)
        grid = QGridLayout()
        count = max(len(lineup.conditions) for lineup in self._lineups)
        for slot in range(count):
            play = self.sound_button(slot)
            play.setFixedHeight(52 if count <= 2 * _PER_ROW and not is_low else 38)
            play.setMinimumWidth(36)
            play.setMaximumWidth(110)
            grid.addWidget(play, *divmod(slot, _PER_ROW))
        advice = text(self.words.say("training_advice"))
        advice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        # Where not all can be seen, the buttons must be.
        parts = (
            column(grid, advice, None) if is_low else column(None, advice, grid, None, spacing=12)
        )
        sounds = card(column(scrolling(parts)), margin=4 if is_low else 14)
        right = column((self.transport(with_volume=True), 1), (sounds, 2))
        self.setLayout(
            column(
                self.heading(),
                (row(card(column(self.mixtures), margin=8), (right, 1)), 1),
                *([] if is_low else [text(self.key_guide("keys_recording"), "keys")]),
            )
        )
        bind(self, "Up", partial(self._move, -1))
        bind(self, "Down", partial(self._move, 1))
        self.load(0)

    def _caption(self, index: int) -> str:
        slots = range(len(self._lineups[index].conditions))
        heard = sum(self.session.has_heard(slot, index) for slot in slots)
        return self.words.say("recording", number=index + 1, heard=heard, count=len(slots))

    def _move(self, direction: int) -> None:
        self.mixtures.setCurrentRow((self.lineup + direction) % len(self._lineups))

    def _choose(self, index: int) -> None:
        try:
            self.load(index)
        except InputError as error:
            self.failed.emit(error)

    def refresh(self) -> None:
        self.mixtures.item(self.lineup).setText(self._caption(self.lineup))
        for choice, each in self.buttons.items():
            if isinstance(choice, int):
                each.setVisible(choice < len(self.sounds.hidden))
        super().refresh()
