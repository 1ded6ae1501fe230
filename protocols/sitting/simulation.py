"""Simulated listeners, who go through the same state machine and store as real ones."""

import random
from collections.abc import Callable

from protocols.sitting.session import Session

TrueScore = Callable[[str, str, str], float]
"""From task, trial and condition to the panel's mean opinion, between 0 and 1."""


def simulate_listener(session: Session, true_score: TrueScore, rng: random.Random) -> None:
    """Completes the sitting with a personal bias, and noise that is largest in mid-scale."""
    if not session.sitting.simulated:
        raise ValueError("Open the session with simulated=True, so that its ratings are marked.")
    with session.saving_once():
        _go_through(session, true_score, rng)


def _go_through(session: Session, true_score: TrueScore, rng: random.Random) -> None:
    bias = rng.gauss(0, 0.05)
    while not session.sitting.finished:
        page = session.page
        if page.kind == "questionnaire":
            for question in session.sitting.study.questionnaire:
                session.answer(question.name, rng.choice(question.choices or ("simulated",)))
        for index, lineup in enumerate(page.lineups):
            for slot, condition in enumerate(lineup.conditions):
                if page.kind == "trial" or session.missing():
                    session.hear(slot, index)
                if page.kind == "trial":
                    if seconds := session.seconds_to_go(slot):
                        session.listen(slot, seconds=seconds)
                    truth = true_score(page.task, lineup.trial, condition)
                    doubt = 0.15 + 3.4 * truth * (1 - truth)
                    opinion = truth + doubt * (bias + rng.gauss(0, 0.09))
                    scale = session.task.scale
                    step = scale.step_of(scale.min + opinion * (scale.max - scale.min))
                    session.rate(slot, scale.score_at(step))
        if page.kind == "trial" and session.missing():
            slots = range(len(page.lineups[0].conditions))
            session.rate(max(slots, key=lambda s: session.score(s) or 0), session.task.scale.max)
        session.advance()
