"""The names of the sounds that play in turn, with a mark on the one that is playing."""

from PySide6.QtWidgets import QLabel, QWidget

from listening_test.listener.listening_page import Choice
from listening_test.listener.marks import loudspeaker
from listening_test.widgets import restyle, row, text


class Turns(QWidget):
    def __init__(self, captions: dict[Choice, str]) -> None:
        """`captions` names each sound, in the order in which they play."""
        super().__init__()
        self.names = {sound: text(words, wrap=False) for sound, words in captions.items()}
        self._marks = {sound: QLabel() for sound in captions}
        pairs = (row(self._marks[sound], self.names[sound], spacing=4) for sound in captions)
        self.setLayout(row(*pairs, spacing=18))
        self.setContentsMargins(10, 0, 10, 0)

    def show_playing(self, playing: Choice | None) -> None:
        """Marks the sound that is `playing`, or none."""
        for sound, name in self.names.items():
            self._marks[sound].setPixmap(loudspeaker(is_on=sound == playing).pixmap(16))
            restyle(name, "role", "strong" if sound == playing else "muted")
