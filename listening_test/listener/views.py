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
    match session.page.kind:
        case "consent":
            return ConsentPage(study.consent or "")
        case "questionnaire":
            return QuestionnairePage(session)
        case "guidelines":
            has_mixture = any(trial.mixture for trial in booth.prepared.manifest.trials)
            return ReadingPage("Guidelines", guidelines_for(study, has_mixture=has_mixture))
        case "training":
            return TrainingPage(booth)
        case "trial":
            return TrialPage(booth)
        case "break":
            done = study.tasks.index(session.task) + 1
            message = (
                f"Part {done} of {len(study.tasks)} is done and saved. "
                "Rest your ears for a few minutes.\n\n"
                f"The next part asks a new question: {study.tasks[done].question}"
            )
            return MessagePage("Time for a break", message, "Go on")
        case "end":
            message = study.closing or "The test is over, and all your ratings are saved."
            return MessagePage("Thank you", message, "Close")


def whereabouts(session: Session) -> str:
    page, sitting = session.page, session.sitting
    if page.kind not in ("training", "trial"):
        return f"Listener {sitting.subject}"
    tasks = sitting.study.tasks
    part = f"Part {tasks.index(session.task) + 1} of {len(tasks)}: " if len(tasks) > 1 else ""
    trials = [i for i, p in enumerate(sitting.pages) if (p.kind, p.task) == ("trial", page.task)]
    step = "Training"
    if page.kind == "trial":
        step = f"Trial {trials.index(sitting.position) + 1} of {len(trials)}"
    return f"{part}{session.task.heading}   ·   {step}"


def ends_task(session: Session) -> bool:
    pages, position = session.sitting.pages, session.sitting.position
    return session.page.kind == "trial" and pages[position + 1].kind != "trial"
