"""Rules that tie a task's method to the study's trials and questions."""

from collections import defaultdict
from collections.abc import Iterator

from protocols.study.columns import COMMENT_COLUMN, METHOD_COLUMNS
from protocols.study.model import AFTER_THE_TEST, Study, Trial
from protocols.study.tasks import Task, method_of
from protocols.support.errors import Problem, closest, listing
from protocols.support.files import fold
from protocols.support.messages import Message

MAX_PAGES = 5000
"""Of one task, for one listener."""
_OF_THE_PART = ("systems", "checks", "per_listener")


def method_problems(study: Study) -> Iterator[Problem]:
    names = [task.name for task in study.tasks]
    for index, task in enumerate(study.tasks):
        for key, cause, remedy in _task_problems(study, index, task):
            yield Problem(cause, remedy, key=("tasks", index, key))
    for index, trial in enumerate(study.trials):
        for name in (name for name in trial.tasks if fold(name) not in map(fold, names)):
            yield _unknown("task", name, names, ("trials", index, "tasks"))
        for part in study.parts:
            own = [task.name for task in part]
            if 0 < len(trial.group & set(map(fold, own))) < len(own):
                cause = f"The tasks {listing(own)} ask about the same sounds."
                yield Problem(cause, "Name all of them, or none.", key=("trials", index, "tasks"))
        if trial.target is None and (remedy := _need_for_target(study, trial)):
            yield Problem("It is missing.", remedy, key=("trials", index, "target"))
    taken = [*METHOD_COLUMNS] if study.has_other_methods else []
    taken += [COMMENT_COLUMN] if study.listening.comments else []
    for index, question in enumerate(study.questionnaire):
        if question.after and fold(question.after) not in map(fold, [*names, AFTER_THE_TEST]):
            place = ("questionnaire", index, "after")
            yield _unknown("task", question.after, [*names, AFTER_THE_TEST], place)
        if fold(question.name) in taken:
            cause = f"The ratings table already has a column {question.name!r}."
            yield Problem(cause, "Choose another name.", key=("questionnaire", index, "name"))


def _unknown(noun: str, name: str, known: list[str], key: tuple[str | int, ...]) -> Problem:
    meant = closest(name, known)
    remedy = f"Did you mean {meant!r}?" if meant else f"Use one of: {listing(known, 20)}."
    return Problem(f"There is no {noun} {name!r}.", remedy, key=key)


def _need_for_target(study: Study, trial: Trial) -> str:
    if trial.others or trial.mixture or study.oracles:
        return "Add it: a trial with other sources, a mixture or oracles needs the true source."
    for task in study.tasks_of(trial):
        method = method_of(task)
        hides_one = method.holds == "many" and task.has_checks and study.listening.hidden_reference
        if method.can_lack_target and study.shows_reference(task):
            remedy = "Add it, or set show_reference = false: the task {task} needs the true source."
            return Message(remedy, code="target_missing_for_reference", task=task.name)
        if study.needs_reference(task) or hides_one:
            return f"Add it: the task {task.name} needs the true source."
    return ""


def _task_problems(study: Study, index: int, task: Task) -> Iterator[tuple[str, str, str]]:
    before, method = study.tasks[index - 1] if index else None, method_of(task)
    if task.same_sound and before:
        if task.method != before.method:
            cause = "Only tasks of one method can ask about the same sound."
            yield "same_sound", cause, "Remove it, or change the method."
        elif own := [
            k for k in _OF_THE_PART if getattr(task, k) not in ((), None, getattr(before, k))
        ]:
            cause = f"It takes its sounds from the task {study.part_of(task.name)[0].name}."
            yield "same_sound", cause, f"Give {listing(own)} there."
        return
    known = list(dict.fromkeys([*study.oracles, *(n for t in study.trials for n in t.systems)]))
    for name in task.systems if study.trials else ():
        if fold(name) not in map(fold, known):
            problem = _unknown("system", name, known, ())
            yield "systems", problem.cause, problem.remedy
            return
    units = sum(study.units(task, trial) for trial in study.trials if not trial.attention)
    scored = sum(study.units(task, trial) for trial in study.scored_trials)
    names = {fold(own.name) for own in study.tasks}
    # Otherwise the fault is the trial's, and is reported there.
    are_sound = all((t.systems or study.oracles) and t.group <= names for t in study.trials)
    if study.trials and not units and are_sound:
        remedy = "Give it two systems in a trial." if method.holds == "pair" else "Give it a trial."
        yield "name", f"The task has no {method.unit} to present.", remedy
    elif scored and (task.per_listener or 0) > scored:
        cause = f"{task.per_listener} is more than the {scored} {method.unit} available."
        yield "per_listener", cause, "Lower it."
    elif method.holds != "many" and (pages := round(pages_per_listener(study, task))) > MAX_PAGES:
        cause = f"Each listener would get {pages:,} pages; the limit is {MAX_PAGES:,}."
        yield "per_listener", cause, f"Give each a share of the {method.unit} with per_listener."


def trial_groups(study: Study) -> list[list[str]]:
    """Trials that have sounds for the same tasks. `trials_per_listener` applies to each group."""
    groups = defaultdict(list)
    for trial in study.scored_trials:
        groups[tuple(study.units(task, trial) > 0 for task in study.tasks)].append(trial.name)
    return list(groups.values())


def trial_shares(study: Study) -> dict[str, float]:
    """For each trial, the share of the listeners who get it."""
    if not (most := study.listening.trials_per_listener):
        return {trial.name: 1 for trial in study.trials}
    shares = {name: min(1, most / len(group)) for group in trial_groups(study) for name in group}
    return {trial.name: shares.get(trial.name, 1) for trial in study.trials}


def pages_per_listener(study: Study, task: Task) -> float:
    """The average without repeats, where a page holds one sound or a pair."""
    shares = trial_shares(study)
    units = sum(study.units(task, trial) * shares[trial.name] for trial in study.scored_trials)
    practice = sum(study.units(task, trial) for trial in study.trials if trial.practice)
    rounds = task.rounds if "rounds" in method_of(task).task_keys else 1
    return (min(units, task.per_listener or units) + practice) * rounds


def method_advice(study: Study) -> Iterator[str]:
    for task, *_ in study.parts:
        method = method_of(task)
        trials = [trial for trial in study.scored_trials if study.units(task, trial)]
        most, pages = study.listening.trials_per_listener, round(pages_per_listener(study, task))
        if most and method.holds != "many" and not task.per_listener and pages > most:
            yield (
                f"trials_per_listener = {most} counts whole trials, which give {pages:,} pages in "
                f"the task {task.name}. For {most} pages, give that task per_listener = {most}."
            )
        if method.view == "categories" and trials:
            if len(trials) == 1:
                yield f"The task {task.name} has one trial, so the same item comes again and again."
            roles = {r for trial in trials for r in study.task_conditions(task, trial).values()}
            if roles == {"system"}:
                yield f"The task {task.name} has no hidden reference or anchor for screening."
        switches_to_reference = task.hides_reference_in_pairs and not method.in_turn
        if switches_to_reference and not study.audio.align and any(t.systems for t in trials):
            yield f"In the task {task.name}, a delay gives a system away. Set align = true."
