"""The paragraphs on a test's design and procedure."""

from collections.abc import Iterator
from datetime import datetime
from statistics import median

from analysis.ratings.compared import rival_of
from analysis.report.paper.account import Account, span
from analysis.report.paper.material import excerpts_of
from analysis.report.paper.prose import cite, gap, one_line, paragraph, quoted
from analysis.statistics.analyse import Analysis
from protocols.methods import DEFAULT_METHOD
from protocols.record import Sitting
from protocols.study.checks import ADVISED_SECONDS, ADVISED_SOUNDS
from protocols.study.model import LOW_PASS_ANCHORS
from protocols.study.tasks import Task
from protocols.support.errors import counted, spoken


def design(account: Account) -> str:
    """Returns what kind of test the `account` tells of, who judged what, and on which scale."""
    known, listeners = len(account.sittings), account.ratings["subject"].nunique()
    unknown = f"the procedure for the {counted(listeners - known, 'listener')} from other files"
    return paragraph(
        *_kind(account),
        _extent(account),
        account.method.presentation,
        account.method.procedure if account.is_ours else "",
        account.told(lambda sitting: _questions(account, sitting)) or _scales(account),
        _departures(account),
        gap(unknown) + "." if 0 < known < listeners else "",
    )


def _kind(account: Account) -> Iterator[str]:
    method, ratings = account.method, account.ratings
    called = method.called or f"a test of {method.title.lower()}"
    standard = f" {cite(method.standard)}" if method.standard else ""
    # Other tools' ratings have the default method, unless they state one.
    if account.is_ours or method is not DEFAULT_METHOD:
        yield f"We ran {called}{standard}."
    elif account.named("reference") and (ratings["scale_max"] == 100).all():
        yield f"We ran {called}{standard} {gap('confirm the method, and any departure from it')}."
    else:
        yield f"We ran a listening test {gap('its method, and the standard that it followed')}."
    for protocol in method.protocols if account.is_ours else ():
        own = ratings[ratings["task"].isin([task.get("name") for task in protocol.tasks])]
        if protocol.standard and own["task"].nunique() == len(protocol.tasks):
            # The questions on one sound share their position.
            places = own.groupby(["subject", "trial_position"])[["trial", "condition"]].nunique()
            if not protocol.presentation or (places == 1).all(axis=None):
                yield f"Its {len(protocol.tasks)} tasks were those of a published protocol"
                yield f"{cite(protocol.standard)}. {protocol.presentation}".strip()


def _extent(account: Account) -> str:
    ratings, method = account.ratings, account.method
    sounds = [counted(len(account.named("system")), "system")]
    check = "a null pair" if method.can_beat_reference else "a hidden reference"
    sounds += [check] if account.named("reference") else []
    sounds += [counted(len(anchors), "anchor")] if (anchors := account.named("anchor")) else []
    heard, trials = ratings.groupby("subject")["trial"].nunique(), ratings["trial"].nunique()
    noun = {"preference": "choice", "detection": "answer"}.get(method.answer, "rating")
    rival = rival_of(ratings) if method.can_beat_reference else ""
    return (
        f"{counted(len(heard), 'listener')} judged {spoken(sounds)}"
        + (f" against {account.labels(rival)}" if rival else "")
        + f" in {counted(trials, 'trial')}"
        + (f" ({span(heard)} each)" if heard.min() < trials else "")
        + f", which gave {counted(len(ratings), noun)}."
    )


def _scale(task: Task) -> str:
    scale = task.scale
    words = f"from {span([scale.min, scale.max])}"
    return f"{words} ({', '.join(map(one_line, scale.labels))})" if scale.labels else words


def _questions(account: Account, sitting: Sitting) -> str:
    if not (tasks := account.tasks_in(sitting)):
        return ""
    scales = ["" if account.method.is_choice else _scale(task) for task in tasks]
    is_shared = len(set(scales)) == 1
    if len(tasks) == 1:
        asked = f"The question was {quoted(tasks[0].question)}"
    else:
        each = (
            f"{account.labels(task.name)}, {quoted(task.question)}"
            + ("" if is_shared else f", {scale}")
            for task, scale in zip(tasks, scales, strict=True)
        )
        asked = f"The tasks were: {'; '.join(each)}"
    ties = "Listeners could also have no preference." if any(t.allow_tie for t in tasks) else ""
    return paragraph(
        asked if asked.endswith(("?”", ".”")) else f"{asked}.",
        f"The scale ran {scales[0]}." if is_shared and scales[0] else "",
        ties or ("They had to choose one." if "allow_tie" in account.method.task_keys else ""),
    )


def _scales(account: Account) -> str:
    """Only what the ratings themselves tell."""
    tasks = spoken(map(account.labels, account.tasks))
    ends = account.ratings[["scale_min", "scale_max"]].drop_duplicates().to_numpy()
    is_choice = account.method.is_choice
    return paragraph(
        f"The tasks were {tasks}." if len(account.tasks) > 1 else "",
        "" if is_choice else f"Scores ran from {' or '.join(map(span, ends))}.",
        gap("the question" + ("" if is_choice else ", and the words on the scale")) + ".",
    )


def _departures(account: Account) -> str:
    """Says where a test with pages of many sounds is known to depart from BS.1534-3."""
    if account.method.holds != "many" or not account.is_ours:
        return ""
    pages = account.ratings.groupby(["subject", "task", "trial_position"]).size()
    seconds = [trial.frames / trial.rate_hz for trial in excerpts_of(account)]
    options = [sitting.study.listening for sitting in account.sittings]
    has_anchors = set(LOW_PASS_ANCHORS) <= set(account.named("anchor"))
    rules = account.analysis.screening.applied if isinstance(account.analysis, Analysis) else ()
    departures = {
        "there was no hidden reference": not account.named("reference"),
        "there was no open reference": not all(own.show_reference for own in options),
        "it did not have both low-passed anchors": not has_anchors,
        f"pages held up to {pages.max()} sounds": pages.max() > ADVISED_SOUNDS,
        f"excerpts were longer than {ADVISED_SECONDS} s": max(seconds, default=0) > ADVISED_SECONDS,
        "there was no training": any(own.training == "none" for own in options),
        "the order was not wholly random": not all(
            own.shuffle_sounds and own.shuffle_trials for own in options
        ),
        "listeners were not post-screened by its rules": "itu" not in rules,
    }
    found = [words for words, applies in departures.items() if applies]
    return f"The test departed from the Recommendation in that {spoken(found)}." if found else ""


def procedure(account: Account) -> str:
    """Returns how the listeners of an `account` were trained, and what they could do."""
    if not account.sittings:
        return gap("the training, the order of trials and sounds, and the test's duration") + "."
    return paragraph(
        account.told(lambda sitting: _training(account, sitting)),
        account.told(lambda sitting: _order(account, sitting)),
        account.told(lambda sitting: _listening(account, sitting)),
        _duration(account),
    )


def _training(account: Account, sitting: Sitting) -> str:
    pages = [page for page in sitting.pages if page.task in account.tasks]
    practice = len({page.lineups[0].trial for page in pages if page.practice})
    must = "had to" if sitting.study.listening.training == "complete" else "could"
    extent = "all the material" if account.method.view != "categories" else "example trials"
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
    places = "at random" if options.shuffle_sounds else "in a fixed order"
    first = next((task.name for task in account.tasks_in(sitting)), "")
    repeats = sum(page.repeat and page.task == first for page in sitting.pages)
    share = f"A page held at most {options.systems_per_page} of the systems."
    return paragraph(
        f"The test was blind. Trials came in {order}"
        + (f", and their sounds were placed {places}." if is_many else "."),
        share if is_many and options.systems_per_page else "",
        f"At the end, {counted(repeats, 'page')} came again." if repeats else "",
    )


def _listening(account: Account, sitting: Sitting) -> str:
    study, method, tasks = sitting.study, account.method, account.tasks_in(sitting)
    options, has_mixture = study.listening, any(trial.mixture for trial in excerpts_of(account))
    if method.in_turn:
        return "Each sound had to be heard to its end before it was rated."
    opened = ["the reference"] if any(map(study.shows_reference, tasks)) else []
    opened += ["the mixture"] if has_mixture and any(map(study.shows_mixture, tasks)) else []
    place = "from the start" if options.restart_on_switch else "at the same position"
    least = f"Each had to play for at least {options.min_listening_s:g} s."
    needs_top = options.require_top_score and method.holds == "many"
    return paragraph(
        f"Listeners could switch freely between {spoken(['the sounds', *opened])}, {place} and "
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
    return f"The median session took {max(1, round(median(taken)))} min, with any breaks."
