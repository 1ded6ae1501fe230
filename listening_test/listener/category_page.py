"""ACR and DCR: one sound, which plays from its start to its end, and the categories."""

from functools import partial

from PySide6.QtCore import QTimer

from listening_test.listener.answers import Answers
from listening_test.listener.booth import Booth
from listening_test.listener.listening_page import Choice, ListeningPage
from listening_test.presentation import categories
from listening_test.widgets import bind, card, column, restyle, row, scrolling
from protocols.study.model import REFERENCE

# The pause between the reference and the sound in ITU-T P.800.
_GAP_MS = 500
_WIDTH = 560


class CategoryPage(ListeningPage):
    def __init__(self, booth: Booth) -> None:
        super().__init__(booth, free_listening=False)
        self._with_reference = self.session.task.method == "dcr"
        self._gap = QTimer(self, singleShot=True, interval=_GAP_MS)
        self._gap.timeout.connect(partial(self.play, 0))
        self._is_running = False
        self._shown_score: float | None = None
        self.open_button(0, self.words.say("the_sound"), "A")
        answers = categories(self.session.task.scale)
        self.answers = Answers(self, answers, self.refused.emit)
        self._choices = choices = scrolling(column(*self.answers.buttons.values(), spacing=5))
        choices.setAccessibleName(self.words.say("answers"))
        choices.setMaximumWidth(_WIDTH)
        keys = self.words.say("keys_category" if answers[0].key else "keys_steps")
        self.lay_out_trial(card(row(None, (choices, 100), None), margin=10), keys)
        bind(self, "Up", partial(self.answers.step, 1))
        bind(self, "Down", partial(self.answers.step, -1))
        self.load(0)

    def play(self, choice: Choice) -> None:
        self._gap.stop()
        if choice == 0 and self._with_reference and not self._has_heard(REFERENCE):
            choice = REFERENCE
        self._is_running = True
        super().play(choice)

    def toggle(self) -> None:
        if self.booth.mixer.playing or self._is_running:
            super().toggle()
        else:
            self.play(REFERENCE if self._with_reference else 0)

    def _has_heard(self, choice: Choice) -> bool:
        return self.session.sitting.has_heard_to_end(choice)

    def poll(self) -> None:
        if self._is_running and self.choice is not None and self.booth.mixer.ran_out:
            self._is_running = False
            self.count_listening()
            self.session.hear_to_end(self.choice)
            if self.choice == REFERENCE:
                self._gap.start()
            self.refresh()
        super().poll()

    def leave(self) -> None:
        self._gap.stop()
        super().leave()

    def refresh(self) -> None:
        self.answers.refresh()
        if (score := self.session.score(0)) != self._shown_score and score is not None:
            self._shown_score = score
            self._choices.ensureWidgetVisible(self.answers.buttons[score], 0, 0)
        super().refresh()
        for choice, each in self.buttons.items():
            restyle(each, "heard", self._has_heard(choice))
