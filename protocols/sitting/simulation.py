"""Simulated listeners, who go through the same state machine and store as real ones."""

import random
from collections.abc import Callable

from protocols.record import CHOSE_A, CHOSE_B, TIE
from protocols.sitting.session import Session
from protocols.study.model import REFERENCE

TrueScore = Callable[[str, str, str], float]
"""From task, trial and condition to the panel's mean opinion, between 0 and 1."""

_COMPARING_NOISE = 0.15
_INDIFFERENCE = 0.04
# A sound so far below the reference is always told from it.
_OBVIOUS = 0.3


def simulate_listener(session: Session, true_score: TrueScore, rng: random.Random) -> None:
    """Completes the sitting with a personal bias, and noise that is largest in mid-scale."""
    if not session.sitting.simulated:
        raise ValueError("Open the session with simulated=True, so that its ratings are marked.")
    with session.saving_once():
        listener = _Listener(session, true_score, rng)
        while not session.sitting.finished:
            listener.complete_page()
            session.advance()


class _Listener:
    def __init__(self, session: Session, true_score: TrueScore, rng: random.Random) -> None:
        self._session, self._true_score, self._rng = session, true_score, rng
        self._bias = rng.gauss(0, 0.05)

    def complete_page(self) -> None:
        session, page = self._session, self._session.page
        for question in session.sitting.questions:
            session.answer(question.name, self._rng.choice(question.choices or ("simulated",)))
        for index, lineup in enumerate(page.lineups):
            for slot in range(len(lineup.conditions)):
                if page.kind == "trial" or session.missing():
                    session.hear(slot, index)
                if seconds := session.seconds_to_go(slot):
                    session.listen(slot, seconds=seconds)
        if page.kind == "trial":
            lineup = page.lineups[0]
            truths = [self._true_score(page.task, lineup.trial, n) for n in lineup.conditions]
            ways = {"mushra": self._rate_all, "ab": self._prefer, "abx": self._identify}
            ways |= {"acr": self._categorise, "dcr": self._categorise, "bs1116": self._grade}
            ways[session.task.method](truths)

    def _score(self, truth: float, least_doubt: float = 0.15) -> float:
        doubt, scale = least_doubt + 3.4 * truth * (1 - truth), self._session.task.scale
        opinion = truth + doubt * (self._bias + self._rng.gauss(0, 0.09))
        return scale.score_at(scale.step_of(scale.min + opinion * (scale.max - scale.min)))

    def _rate_all(self, truths: list[float]) -> None:
        session = self._session
        for slot, truth in enumerate(truths):
            session.rate(slot, self._score(truth))
        if session.missing():
            best = max(range(len(truths)), key=lambda slot: session.score(slot) or 0)
            session.rate(best, session.task.scale.max)

    def _categorise(self, truths: list[float]) -> None:
        if self._session.task.method == "dcr":
            self._session.hear_to_end(REFERENCE)
        self._session.hear_to_end(0)
        # With nothing to compare it with, even a perfect sound leaves doubt.
        self._session.rate(0, self._score(truths[0], least_doubt=0.9))

    def _prefer(self, truths: list[float]) -> None:
        lead = truths[0] - truths[1] + self._rng.gauss(0, _COMPARING_NOISE)
        is_tie = self._session.task.allow_tie and abs(lead) < _INDIFFERENCE
        self._session.rate(0, TIE if is_tie else CHOSE_A if lead > 0 else CHOSE_B)

    def _is_right(self, truths: list[float]) -> bool:
        """Hears the difference, or guesses."""
        audible = min(1, abs(truths[0] - truths[1]) / _OBVIOUS)
        return self._rng.random() < (1 + audible) / 2

    def _identify(self, truths: list[float]) -> None:
        first, _, x = self._session.page.lineups[0].conditions
        self._session.rate(0, CHOSE_A if (x == first) == self._is_right(truths) else CHOSE_B)

    def _grade(self, truths: list[float]) -> None:
        system = 1 - self._session.page.lineups[0].conditions.index(REFERENCE)
        suspect = system if self._is_right(truths) else 1 - system
        top = self._session.task.scale.max
        self._session.rate(suspect, min(top - 0.1, self._score(truths[system], least_doubt=0.5)))
        self._session.rate(1 - suspect, top)
