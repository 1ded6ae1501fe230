"""A page of choice: sounds to switch between, and one answer."""

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QSizePolicy

from listening_test.listener.answers import Answers
from listening_test.listener.booth import Booth
from listening_test.listener.listening_page import ListeningPage
from listening_test.listener.marks import loudspeaker
from listening_test.presentation import choices
from listening_test.widgets import card, column, plain, row

_WIDTH = 760


class ChoicePage(ListeningPage):
    def __init__(self, booth: Booth) -> None:
        super().__init__(booth)
        self.answers = Answers(self, choices(self.session.task, self.words))
        slots = range(len(self.session.page.lineups[0].conditions))
        self._sounds = sounds = [self.sound_button(slot) for slot in slots]
        for each in sounds:
            # Only the answer is filled.
            each.setProperty("outlined", True)
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
            each.setMaximumHeight(90)
        panel = column(
            None,
            (row(*((each, 1) for each in sounds), spacing=16), 4),
            (row(*((each, 1) for each in self.answers.buttons.values()), spacing=16), 3),
            None,
            spacing=22,
        )
        holder = plain(panel)
        holder.setMaximumWidth(_WIDTH)
        body = card(row(None, (holder, 100), None), margin=10)
        self.lay_out_trial(body, self.key_guide("keys_choice"))
        self.load(0)

    def refresh(self) -> None:
        self.answers.refresh()
        super().refresh()
        for each in self._sounds:
            # A bare letter would pass for the answer.
            lines = [
                each.accessibleName(),
                *([self.words.say("playing")] if each.isChecked() else []),
            ]
            each.setText("\n".join(lines).replace("&", "&&"))
            each.setIcon(loudspeaker() if each.isChecked() else QIcon())
