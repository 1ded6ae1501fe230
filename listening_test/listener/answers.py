"""A page's answers, of which one is chosen by a click, a digit or the arrows."""

import time
from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QSizePolicy

from listening_test.listener.fitting import KeyButton
from listening_test.listener.keys import TYPING_PAUSE_S
from listening_test.listener.listening_page import ListeningPage
from listening_test.listener.marks import tick
from listening_test.presentation import Answer


class Answers:
    """The answers wait until the page's sounds have been heard."""

    def __init__(self, page: ListeningPage, answers: Sequence[Answer]) -> None:
        self._page = page
        self.buttons: dict[float, KeyButton] = {}
        for answer in answers:
            caption = f"{answer.caption}  ({answer.key})" if answer.key else answer.caption
            made = KeyButton(caption, partial(self.choose, answer.score))
            made.setCheckable(True)
            made.setProperty("role", "answer")
            made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
            made.setMaximumHeight(56)
            self.buttons[answer.score] = made
        self._by_key = {answer.key: answer.score for answer in answers if answer.key}
        self._typed, self._typed_at = "", 0.0
        for digit in set("".join(self._by_key)):
            page.keys.bind(digit, partial(self._type, digit))

    def _type(self, digit: str) -> None:
        is_recent, both = time.monotonic() - self._typed_at < TYPING_PAUSE_S, self._typed + digit
        # However late the digit comes, it must not lose its minus.
        is_negative = self._typed == "-" and digit != "-"
        self._typed = both if is_negative or (is_recent and both in self._by_key) else digit
        self._typed_at = time.monotonic()
        if self._typed in self._by_key:
            self.choose(self._by_key[self._typed])

    def choose(self, score: float) -> None:
        session = self._page.session
        self._page.count_listening()
        if session.can_rate(0, score):
            session.rate(0, score)
            self._page.refresh()
        else:
            self._page.refused.emit()

    def step(self, direction: int) -> None:
        """Moves to the next higher or lower score. The first step takes the middle."""
        scores, chosen = sorted(self.buttons), self._page.session.score(0)
        place = len(scores) // 2 if chosen is None else scores.index(chosen) + direction
        self.choose(scores[min(len(scores) - 1, max(0, place))])

    def refresh(self) -> None:
        session = self._page.session
        for score, each in self.buttons.items():
            each.setEnabled(session.can_rate(0, score))
            each.setChecked(score == session.score(0))
            each.setIcon(tick() if each.isChecked() else QIcon())
