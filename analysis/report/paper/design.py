"""The paragraph on a test's design."""

from collections.abc import Callable, Iterator

from analysis.ratings.compared import rival_of
from analysis.ratings.rounds import rounds_of
from analysis.report.labelled import labelled
from analysis.report.paper.account import Account, span
from analysis.report.paper.prose import cite, gap, one_line, paragraph, quoted
from analysis.report.rounds import round_findings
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
        *_rounds(account),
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
    is_like_it = account.named("reference") and (ratings["scale_max"] == 100).all()
    if account.is_ours:
        yield f"We ran {called}{standard}."
    elif method is not DEFAULT_METHOD or is_like_it:
        confirm = "confirm the method and its description here, and state any departure from it"
        yield f"We ran {called}{standard} {gap(confirm)}."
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

    def judged(task: str) -> str:
        rows, anchors = ratings[ratings["task"] == task], account.named("anchor", task)
        sounds = [counted(len(account.named("system", task)), "system")]
        for name in account.named("reference", task)[:1]:
            null_pair = f"a null pair ({account.labels(name)})"
            sounds.append(null_pair if method.can_beat_reference else "a hidden reference")
        sounds += [counted(len(anchors), "anchor")] if anchors else []
        heard, trials = rows.groupby("subject")["trial"].nunique(), rows["trial"].nunique()
        return (
            spoken(sounds)
            + (f" against {account.labels(rival_of(rows))}" if method.can_beat_reference else "")
            + f" in {counted(trials, 'trial')}"
            + (f" ({span(heard)} each)" if heard.min() < trials else "")
        )

    noun = {"preference": "choice", "detection": "answer"}.get(method.answer, "rating")
    return (
        f"{counted(ratings['subject'].nunique(), 'listener')} judged "
        f"{account.by_task({task: judged(task) for task in account.tasks})}, "
        f"which gave {counted(len(ratings), noun)}."
    )


def _rounds(account: Account) -> list[str]:
    if rounds_of(account.ratings).nunique() < 2:
        return []
    ratings = labelled(account.analysis, account.labels).ratings
    return [finding.text for finding in round_findings(ratings)]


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
        f"Each system got {span(task.rounds for task in tasks)} rounds in a trial."
        if "rounds" in account.method.task_keys
        else "",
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
    seconds = [excerpt.seconds for excerpt in account.excerpts]
    options = [sitting.study.listening for sitting in account.sittings]
    closed = {
        task.name
        for sitting in account.sittings
        for task in account.tasks_in(sitting)
        if not sitting.study.shows_reference(task)
    }

    def lacking(words: str, applies: Callable[[str], bool]) -> dict[str, bool]:
        tasks = [account.labels(task) for task in account.tasks if applies(task)]
        where = f" for {spoken(tasks)}" if 0 < len(tasks) < len(account.tasks) else ""
        return {words + where: bool(tasks)}

    rules = account.analysis.screening.applied if isinstance(account.analysis, Analysis) else ()
    departures = {
        **lacking("there was no hidden reference", lambda t: not account.named("reference", t)),
        **lacking("there was no open reference", closed.__contains__),
        **lacking(
            "it did not have both low-passed anchors",
            lambda task: not set(LOW_PASS_ANCHORS) <= set(account.named("anchor", task)),
        ),
        f"pages held up to {pages.max()} sounds": pages.max() > ADVISED_SOUNDS,
        f"excerpts were longer than {ADVISED_SECONDS} s": max(seconds, default=0) > ADVISED_SECONDS,
        "there was no training": any(own.training == "none" for own in options),
        "the order was not wholly random": len({own.stated.block for own in account.excerpts}) > 1
        or not all(own.shuffle_sounds and own.shuffle_trials for own in options),
        "listeners were not post-screened by its rules": "itu" not in rules,
    }
    found = [words for words, applies in departures.items() if applies]
    return f"The test departed from the Recommendation in that {spoken(found)}." if found else ""
