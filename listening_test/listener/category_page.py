"""A page of categories: its sounds play in turn from start to end, and then one is chosen."""

from functools import partial

from PySide6.QtCore import QTimer

from listening_test.listener.answers import Answers
from listening_test.listener.booth import Booth
from listening_test.listener.listening_page import Choice, ListeningPage
from listening_test.presentation import categories, turn_captions
from listening_test.widgets import bind, card, column, restyle, row, scrolling
from protocols.study.tasks import method_of

# The pause between two sounds in ITU-T P.800.
_GAP_MS = 500
_WIDTH = 560


class CategoryPage(ListeningPage):
    def __init__(self, booth: Booth) -> None:
        super().__init__(booth, free_listening=False)
        self._turns = list(method_of(self.session.task).in_turn)
        self._next_turn = self._turns[0]
        self._gap = QTimer(self, singleShot=True, interval=_GAP_MS)
        self._gap.timeout.connect(lambda: self.play(self._next_turn))
        self._is_running = False
        self._shown_score: float | None = None
        for slot, caption in turn_captions(self.session.sitting).items():
            self.open_button(slot, caption, self.session.sitting.label(slot))
        answers = categories(self.session.task.scale)
        self.answers = Answers(self, answers)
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
        if choice in self._turns:
            earlier = self._turns[: self._turns.index(choice)]
            choice = next((sound for sound in earlier if not self._has_heard(sound)), choice)
        self._is_running = True
        super().play(choice)

    def toggle(self) -> None:
        if self.booth.mixer.playing or self._is_running:
            super().toggle()
        else:
            self.play(self._turns[0])

    def _has_heard(self, choice: Choice) -> bool:
        return self.session.sitting.has_heard_to_end(choice)

    def poll(self) -> None:
        if self._is_running and self.choice is not None and self.booth.mixer.ran_out:
            self._is_running = False
            self.count_listening()
            self.session.hear_to_end(self.choice)
            if self.choice in self._turns[:-1]:
                self._next_turn = self._turns[self._turns.index(self.choice) + 1]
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
