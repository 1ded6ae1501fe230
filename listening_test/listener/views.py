"""The view for the session's current page."""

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
from listening_test.presentation import break_text, guidelines
from protocols.methods.method import View
from protocols.study.tasks import method_of

_TRIAL_PAGES: dict[View, Callable[[Booth], PageView]] = {
    "sliders": TrialPage,
    "categories": CategoryPage,
    "choice": ChoicePage,
}


def current_view(booth: Booth) -> PageView:
    session, study = booth.session, booth.session.sitting.study
    words = study.words
    match session.page.kind:
        case "consent":
            return ConsentPage(study.consent or "", words)
        case "questionnaire":
            return QuestionnairePage(session)
        case "guidelines":
            return ReadingPage(words.say("guidelines"), guidelines(session.sitting, booth.prepared))
        case "training":
            return TrainingPage(booth)
        case "trial":
            return _TRIAL_PAGES[method_of(session.task).view](booth)
        case "break":
            return MessagePage(words.say("break_title"), break_text(session.sitting), "go_on")
        case _:
            return MessagePage(words.say("thanks"), study.closing or words.say("end_text"), "close")
