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
from protocols.sitting.session import Session
from protocols.study.guidelines import guidelines_for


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
    step = words.say("training")
    if page.kind == "trial":
        done, count = sitting.trials_done(page.task)
        step = words.say("trial", number=done + 1, count=count)
    return f"{part}   ·   {step}"
