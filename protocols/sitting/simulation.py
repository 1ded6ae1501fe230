"""Simulated listeners, who go through the same state machine and store as real ones."""

import random
from collections.abc import Callable

from protocols.methods.opinions import Opinions
from protocols.sitting.session import Session
from protocols.study.tasks import method_of

TrueScore = Callable[[str, str, str], float]
"""From task, trial and condition to the panel's mean opinion, between 0 and 1."""


def simulate_listener(session: Session, true_score: TrueScore, rng: random.Random) -> None:
    """Completes the sitting with a personal bias, and noise that is largest in mid-scale."""
    if not session.sitting.simulated:
        raise ValueError("Open the session with simulated=True, so that its ratings are marked.")
    bias = rng.gauss(0, 0.05)
    with session.saving_once():
        while not session.sitting.finished:
            page = session.page
            for question in session.sitting.questions:
                session.answer(question.name, rng.choice(question.choices or ("simulated",)))
            _listen(session)
            if page.kind == "trial":
                (lineup,) = page.lineups
                truths = [
                    0 if page.attention else true_score(page.task, lineup.trial, name)
                    for name in lineup.conditions
                ]
                opinions = Opinions(truths, session.task.scale, bias, rng)
                scores = method_of(session.task).simulate(session.sitting, opinions)
                if page.attention:
                    # It passes the checks, and keeps any rule that asks for a top score.
                    known = {each.slot: each.score for each in page.expected}
                    scores = dict.fromkeys(scores, session.task.scale.max) | known
                for slot, score in scores.items():
                    session.rate(slot, score)
            session.advance()


def _listen(session: Session) -> None:
    """Hears as much as the current page requires."""
    is_trial = session.page.kind == "trial"
    for index, lineup in enumerate(session.page.lineups):
        for slot in range(len(lineup.conditions)):
            if is_trial or session.missing():
                session.hear(slot, index)
            if seconds := session.seconds_to_go(slot):
                session.listen(slot, seconds=seconds)
    for sound in method_of(session.task).in_turn if is_trial else ():
        session.hear_to_end(sound)
