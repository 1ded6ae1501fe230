"""The view for the session's current page, and the words that say where the listener is."""

from collections.abc import Callable

from listening_test.listener.booth import Booth
from listening_test.listener.category_page import CategoryPage
from listening_test.listener.choice_page import ChoicePage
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

_TRIAL_PAGES: dict[str, Callable[[Booth], PageView]] = {
    "mushra": TrialPage,
    "acr": CategoryPage,
    "dcr": CategoryPage,
    "ab": ChoicePage,
    "abx": ChoicePage,
    "bs1116": TrialPage,
}


def _part_number(session: Session) -> int:
    study = session.sitting.study
    return study.parts.index(study.part_of(session.page.task)) + 1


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
            return _TRIAL_PAGES[session.task.method](booth)
        case "break":
            done = _part_number(session)
            question = study.parts[done][0].question
            message = words.say(
                "break_text", number=done, count=len(study.parts), question=question
            )
            return MessagePage(words.say("break_title"), message, "go_on")
        case "end":
            return MessagePage(words.say("thanks"), study.closing or words.say("end_text"), "close")


def whereabouts(session: Session) -> str:
    page, sitting = session.page, session.sitting
    parts, words = sitting.study.parts, sitting.study.words
    if page.kind not in ("training", "trial"):
        return words.say("listener", id=sitting.subject)
    part = session.task.heading
    if len(parts) > 1:
        part = words.say("part", number=_part_number(session), count=len(parts), task=part)
    step = words.say("training")
    if page.kind == "trial":
        done, count = sitting.trials_done(page.task)
        step = words.say("trial", number=done + 1, count=count)
    return f"{part}   ·   {step}"
