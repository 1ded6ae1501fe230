"""The view for the session's current page, and the words that say where the listener is."""

from listening_test.listener.booth import Booth
from listening_test.listener.pages import (
    ConsentPage,
    MessagePage,
    PageView,
    QuestionnairePage,
    ReadingPage,
)
from listening_test.listener.training_page import TrainingPage
from listening_test.listener.trial_page import TrialPage
from protocols.guidelines import guidelines_for
from protocols.session import Session


def current_view(booth: Booth) -> PageView:
    session, study = booth.session, booth.session.sitting.study
    words = study.words
    match session.page.kind:
        case "consent":
            return ConsentPage(study.consent or "", words)
        case "questionnaire":
            return QuestionnairePage(session)
        case "guidelines":
            has_mixture = any(trial.mixture for trial in booth.prepared.manifest.trials)
            return ReadingPage(
                words.say("guidelines"), guidelines_for(study, has_mixture=has_mixture)
            )
        case "training":
            return TrainingPage(booth)
        case "trial":
            return TrialPage(booth)
        case "break":
            done = study.tasks.index(session.task) + 1
            question = study.tasks[done].question
            message = words.say(
                "break_text", number=done, count=len(study.tasks), question=question
            )
            return MessagePage(words.say("break_title"), message, "go_on")
        case "end":
            return MessagePage(words.say("thanks"), study.closing or words.say("end_text"), "close")


def whereabouts(session: Session) -> str:
    page, sitting = session.page, session.sitting
    tasks, words = sitting.study.tasks, sitting.study.words
    if page.kind not in ("training", "trial"):
        return words.say("listener", id=sitting.subject)
    part = session.task.heading
    if len(tasks) > 1:
        part = words.say("part", number=tasks.index(session.task) + 1, count=len(tasks), task=part)
    trials = [i for i, p in enumerate(sitting.pages) if (p.kind, p.task) == ("trial", page.task)]
    step = words.say("training")
    if page.kind == "trial":
        step = words.say("trial", number=trials.index(sitting.position) + 1, count=len(trials))
    return f"{part}   ·   {step}"


def trials_done(session: Session) -> tuple[int, int]:
    """Those behind the listener, and all."""
    is_trial = [page.kind == "trial" for page in session.sitting.pages]
    return sum(is_trial[: session.sitting.position]), sum(is_trial)


def ends_task(session: Session) -> bool:
    pages, position = session.sitting.pages, session.sitting.position
    return session.page.kind == "trial" and pages[position + 1].kind != "trial"
