"""The paragraph on how listeners went through a test."""

from datetime import datetime
from statistics import median

from analysis.report.paper.account import Account
from analysis.report.paper.prose import gap, paragraph
from protocols.record import Sitting
from protocols.study.tasks import Task
from protocols.support.errors import counted, spoken


def procedure(account: Account) -> str:
    """Returns how the listeners of an `account` were trained, and what they could do."""
    if not account.sittings:
        return gap("the training, the order of trials and sounds, and the test's duration") + "."
    return paragraph(
        account.told(lambda sitting: _parts(account, sitting)),
        account.told(lambda sitting: _training(account, sitting)),
        account.told(lambda sitting: _order(account, sitting)),
        account.told(lambda sitting: _listening(account, sitting)),
        _duration(account),
    )


def _parts(account: Account, sitting: Sitting) -> str:
    parts = [spoken(account.labels(task.name) for task in part) for part in sitting.study.parts]
    words = f"A session had {len(parts)} parts in a fixed order, with breaks: {'; '.join(parts)}."
    return words if len(parts) > 1 else ""


def _training(account: Account, sitting: Sitting) -> str:
    pages = [page for page in sitting.pages if page.task in account.tasks]
    practice = len({page.lineups[0].trial for page in pages if page.practice})
    must = "had to" if sitting.study.listening.training == "complete" else "could"
    extent = "their trials" if account.method.view != "categories" else "some of their trials"
    trained = f"In a training phase, they {must} hear the sounds of {extent} without rating them."
    return paragraph(
        "Listeners first read written instructions.",
        trained if any(page.kind == "training" for page in pages) else "There was no training.",
        f"They rated {counted(practice, 'practice trial')}, not analysed here." if practice else "",
    )


def _order(account: Account, sitting: Sitting) -> str:
    options = sitting.study.listening
    is_many = account.method.holds == "many"
    order = "a new random order for each listener" if options.shuffle_trials else "a fixed order"
    if (blocks := len({excerpt.stated.block for excerpt in account.excerpts})) > 1:
        order += f", within {blocks} blocks whose order was fixed"
    places = "at random" if options.shuffle_sounds else "in a fixed order"
    first = next((task.name for task in account.tasks_in(sitting)), "")
    repeats = sum(page.repeat and page.task == first for page in sitting.pages)
    share = f"A page held at most {options.systems_per_page} of the systems."
    return paragraph(
        f"The test was blind. Trials came in {order}"
        + (f", and their sounds were placed {places}." if is_many else "."),
        share if is_many and options.systems_per_page else "",
        f"At the end of each part, {counted(repeats, 'page')} came again." if repeats else "",
    )


def _listening(account: Account, sitting: Sitting) -> str:
    study, method, tasks = sitting.study, account.method, account.tasks_in(sitting)
    options, has_mixture = study.listening, any(own.prepared.mixture for own in account.excerpts)
    if method.in_turn:
        return "Each sound had to be heard to its end before it was rated."

    def playable(task: Task) -> str:
        opened = ["the reference"] if study.shows_reference(task) else []
        opened += ["the mixture"] if has_mixture and study.shows_mixture(task) else []
        return spoken(["the sounds", *opened])

    sounds = account.by_task({task.name: playable(task) for task in tasks}) or "the sounds"
    place = "from the start" if options.restart_on_switch else "at the same position"
    least = f"Each had to play for at least {options.min_listening_s:g} s."
    needs_top = options.require_top_score and method.holds == "many"
    return paragraph(
        f"Listeners could switch freely between {sounds}, {place} and "
        f"with 5 ms fades{', and could loop any passage' if options.loop else ''}.",
        least if options.min_listening_s else "",
        "One sound of each page had to get the top score." if needs_top else "",
    )


def _duration(account: Account) -> str:
    def minutes(sitting: Sitting) -> float:
        last = max(datetime.fromisoformat(rating.time) for rating in sitting.ratings.values())
        return (last - datetime.fromisoformat(sitting.started)).total_seconds() / 60

    taken = [minutes(s) for s in account.sittings if s.finished and s.ratings and not s.simulated]
    if not taken:
        return ""
    return f"The median session took {max(1, round(median(taken)))} min in all, with any breaks."
