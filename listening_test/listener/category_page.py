"""A page of categories: its sounds play in turn from start to end, and then one is chosen."""

from functools import partial

from PySide6.QtCore import QTimer

from listening_test.listener.answers import Answers
from listening_test.listener.booth import Booth
from listening_test.listener.listening_page import Choice, ListeningPage
from listening_test.listener.turns import Turns
from listening_test.presentation import categories
from listening_test.widgets import bind, card, column, row, scrolling
from protocols.study.tasks import method_of

# The pause between two sounds in ITU-T P.800. It also comes before the first.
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
        self.turns = Turns({sound: self._caption(sound) for sound in self._turns})
        for slot in (sound for sound in self._turns if isinstance(sound, int)):
            self.keys.bind(self.session.sitting.label(slot), partial(self.play, slot))
        answers = categories(self.session.task.scale)
        self.answers = Answers(self, answers)
        self._choices = choices = scrolling(column(*self.answers.buttons.values(), spacing=5))
        choices.setAccessibleName(self.words.say("answers"))
        choices.setMaximumWidth(_WIDTH)
        keys = self.words.say("keys_category" if answers[0].key else "keys_steps")
        self.lay_out_trial(card(row(None, (choices, 100), None), margin=10), keys, self.turns)
        self.turns.setVisible(len(self._turns) > 1)
        bind(self, "Up", partial(self.answers.step, 1))
        bind(self, "Down", partial(self.answers.step, -1))
        self.load(0)
        # One button plays them all.
        if "reference" in self._turns:
            self.buttons["reference"].hide()
            self.keys.bind("R", partial(self.play, "reference"))
        # A page that is opened again waits to be asked.
        if not any(map(self._has_heard, self._turns)):
            self._gap.start()

    def _caption(self, sound: Choice) -> str:
        if isinstance(sound, str):
            return self.words.say(sound)
        is_lettered = sum(isinstance(each, int) for each in self._turns) > 1
        return self.session.sitting.label(sound) if is_lettered else self.words.say("the_sound")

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
        self.turns.show_playing(self.choice if self.booth.mixer.playing else None)
