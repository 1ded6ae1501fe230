"""Which of a study's sounds are shown, in which order and under which names."""

from collections.abc import Sequence
from dataclasses import dataclass

from protocols.pages import REFERENCE
from protocols.study.labels import Labels
from protocols.study.model import Role, Study, Trial
from protocols.support.errors import Notify, listing, refuse, suggestion
from protocols.support.files import fold
from protocols.support.messages import Message, option


@dataclass(frozen=True)
class Selection:
    """The rows and the columns of the page's table."""

    trials: tuple[Trial, ...]
    conditions: dict[str, Role]
    """The systems, and then the anchors."""
    labels: Labels
    task_labels: Labels


def condition_roles(study: Study) -> dict[str, Role]:
    """Returns the systems and then the anchors of the `study`'s trials, without practice."""
    roles = {n: role for t in study.scored_trials for n, role in study.conditions(t).items()}
    return {n: kind for kind in ("system", "anchor") for n, role in roles.items() if role == kind}


def has_true_source(trial: Trial) -> bool:
    """In a test without a reference, one of the `trial`'s rated sounds may stand in as target."""
    is_rated = trial.target in (*trial.systems.values(), *trial.anchors.values())
    return trial.target is not None and (not is_rated or bool(trial.others or trial.mixture))


def select(
    study: Study,
    *,
    trials: Sequence[str] | None,
    systems: Sequence[str] | None,
    anchors: bool,
    labels: Labels,
    notify: Notify,
) -> Selection:
    """Checks what was asked for. The parameters are those of `write_showcase`."""
    roles, tasks = condition_roles(study), [task.name for task in study.tasks]
    labels.check_known([*roles, REFERENCE, *tasks, *(trial.name for trial in study.trials)])
    given = Labels.of_study(study) | labels
    labels = Labels({REFERENCE: "True source"}) | given
    task_labels = Labels({task.name: task.title for task in study.tasks if task.title}) | given

    usual = [name for name, role in roles.items() if role == "system"]
    wanted = set(usual if systems is None else _named(systems, list(roles), "system", "systems"))
    names = [
        name for name, role in roles.items() if name in wanted or (anchors and role != "system")
    ]
    rows = _trials(study, trials)
    if bare := [name for name, trial in rows.items() if wanted.isdisjoint(study.conditions(trial))]:
        if len(bare) == len(rows):
            raise refuse("None of these trials has any of these systems.", "Choose others.")
        notify(f"Left out, as they have none of these systems: {listing(bare)}.")
    rows = {name: trial for name, trial in rows.items() if name not in bare}
    present = {name for trial in rows.values() for name in study.conditions(trial)}
    if systems is not None and (absent := [name for name in names if name in wanted - present]):
        notify(f"Left out, as none of these trials has them: {listing(absent)}.")
    names = [name for name in names if name in present]

    labels.check_distinct([REFERENCE, *names])
    labels.check_distinct(rows)
    return Selection(
        tuple(rows[name] for name in labels.ordered(rows)),
        {name: roles[name] for name in labels.ordered(names)},
        labels,
        task_labels,
    )


def _trials(study: Study, asked: Sequence[str] | None) -> dict[str, Trial]:
    trials = {trial.name: trial for trial in study.scored_trials}
    if asked is None:
        return trials
    practice = {fold(trial.name) for trial in study.trials if not trial.is_scored}
    if odd := [name for name in asked if fold(name) in practice]:
        cause = f"{listing(odd)} is for practice or a check, and is never shown."
        raise refuse(Message("{cause}", code="practice_trial", cause=cause), "Leave it out.")
    wanted = _named(asked, list(trials), "trial", "trials")
    return {name: trial for name, trial in trials.items() if name in wanted}


def _named(asked: Sequence[str], known: Sequence[str], noun: str, parameter: str) -> list[str]:
    """Returns the `known` names that were `asked` for, in any letter case."""
    place, folded = option(parameter), set(map(fold, known))
    # An empty choice must not publish everything.
    if not asked:
        raise refuse(f"It names no {noun}.", f"There are: {listing(known, 30)}.", place=place)
    for name in asked:
        if fold(name) not in folded:
            raise refuse(f"There is no {noun} {name!r}.", suggestion(name, known, 30), place=place)
    wanted = set(map(fold, asked))
    return [name for name in known if fold(name) in wanted]
