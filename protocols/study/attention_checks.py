"""Rules that tie the gold and trapping items to the study's trials and tasks."""

from collections.abc import Iterator

from protocols.study.model import Study, Trial
from protocols.study.tasks import Task, method_of
from protocols.support.errors import Problem, counted, listing


def attention_problems(study: Study) -> Iterator[Problem]:
    """What would keep the items of a `study` from being presented or judged."""
    if rule := study.attention:
        total = sum(rule.counts(study.tasks).values())
        if 0 < total <= rule.allowed_misses:
            cause = f"With {counted(total, 'item')}, nobody could miss more than is allowed."
            remedy = "Lower it, or ask for more items."
            yield Problem(cause, remedy, key=("attention", "allowed_misses"))
    for index, trial in enumerate(study.trials):
        for key, cause, remedy in _trial_problems(study, trial):
            yield Problem(cause, remedy, key=("trials", index, key))


def _trial_problems(study: Study, trial: Trial) -> Iterator[tuple[str, str, str]]:
    if not trial.attention:
        if trial.expected:
            remedy = 'Add attention = "gold" or "trap" to the trial.'
            yield "expected", "Only a gold or trapping item has known answers.", remedy
        return
    if not study.attention:
        remedy = "Write attention = true at the top of the file."
        yield "attention", "The study has no attention checks.", remedy
    elif not study.attention.counts(study.tasks)[trial.attention]:
        remedy = "Raise their number under [attention], or remove the trial."
        yield "attention", "Listeners get no item of this kind.", remedy
    if trial.practice:
        yield "attention", "A practice trial cannot be a check too.", "Remove one of the two keys."
    if not trial.expected:
        yield "expected", "It is missing.", "Give a system's known answer, as in { name = 1 }."
    elif unknown := [name for name in trial.expected if name not in trial.systems]:
        remedy = f"Use one of: {listing(trial.systems)}."
        yield "expected", f"The trial has no system {unknown[0]!r}.", remedy
    else:
        for task in study.tasks_of(trial):
            if cause := _misfit(study.part_of(task.name)[-1], trial):
                yield "expected", cause, "Change that, or name the trial's tasks."


def _misfit(task: Task, trial: Trial) -> str:
    method, scale, scores = method_of(task), task.scale, trial.expected.values()
    if method.holds == "pair" and len(trial.systems) != 2:
        return f"The task {task.name} needs two systems in this trial."
    if method.answer == "detection":
        fits, allowed = set(scores) == {1}, "1, for a right answer"
    elif method.view == "choice":
        fits = set(scores) <= {0, 1} and len(set(scores)) == len(scores)
        allowed = "1 for the sound to choose, or 0 for the other"
    else:
        fits = all(abs(scale.score_at(scale.step_of(score)) - score) < 1e-9 for score in scores)
        allowed = f"{scale.min:g} to {scale.max:g} in steps of {scale.step:g}"
    return "" if fits else f"The task {task.name} takes {allowed}."


def attention_advice(study: Study) -> Iterator[str]:
    """Tells where a `study` has fewer items of its own than each listener gets."""
    for kind, wanted in study.attention.counts(study.tasks).items() if study.attention else ():
        own = sum(len(trial.expected) for trial in study.trials if trial.attention == kind)
        if 0 < own < wanted:
            yield (
                f"Each listener gets {wanted} {kind} items, and the study has {own} of its own, "
                "so some come again. Add more, or lower their number under [attention]."
            )
