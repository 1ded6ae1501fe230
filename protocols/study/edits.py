"""Edits to a study's protocol, its grid of trials by systems, and its tasks and questions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from pydantic import ValidationError

from protocols.study.document import Edits, Renamed, StudyDocument
from protocols.study.file import Key
from protocols.study.labels import Labels
from protocols.study.model import REFERENCE, Question, Study
from protocols.study.tasks import Task, completed_task, method_of, protocol_method
from protocols.support.errors import refuse
from protocols.support.files import fold

Column = tuple[str, ...]
"""Such as ("target",) or ("systems", "demucs")."""


def protocol_edits(protocol: str) -> Edits:
    """Gives a study the `protocol`, with that one's own tasks and anchors."""
    return {("protocol",): protocol, ("tasks",): None, ("anchors",): None}


def with_protocol(study: Study, protocol: str) -> Study:
    """Returns the `study` as `protocol_edits` would leave it for this `protocol`."""
    usual = Study(protocol=protocol)
    return study.model_copy(
        update={"protocol": protocol, "tasks": usual.tasks, "anchors": usual.anchors}
    )


def sound_names(study: Study) -> list[str]:
    """Returns the names of all that is rated in the `study`, with the systems first."""
    roles = {name: role for t in study.trials for name, role in study.conditions(t).items()}
    return sorted(roles, key=lambda name: (roles[name] != "system", name != REFERENCE))


def label_edits(study: Study, labels: Labels) -> Edits:
    """Gives the `study` these `labels` and their order. Lines that need no change stay."""
    edits: dict[Key, object] = {("labels", n): None for n in study.labels if n not in labels.texts}
    edits |= {
        ("labels", n): text for n, text in labels.texts.items() if study.labels.get(n) != text
    }
    if study.labels and not labels.texts:
        edits = {("labels",): None}
    if tuple(labels.order) != study.order:
        edits["order",] = list(labels.order) or None
    return edits


def labels_following(study: Study, renames: Mapping[str, str | None]) -> Edits:
    """Carries labels and places in the order along when things in the `study` are renamed.

    `renames` has the new name for each old one, or None for what is removed.
    """
    if not (study.labels or study.order):
        return {}
    edits: dict[Key, object] = {}
    texts, order = {fold(name): text for name, text in study.labels.items()}, list(study.order)
    names = [*sound_names(study), *(each.name for each in (*study.tasks, *study.trials))]
    uses = Counter(map(fold, names))
    for old, new in renames.items():
        if old == new:
            continue
        # A task and a system may share a name, and the other one keeps its label.
        stays = uses[fold(old)] > 1
        if fold(old) in texts:
            edits |= {} if stays else {("labels", old): None}
            edits |= {("labels", new): texts[fold(old)]} if new else {}
        if fold(old) in (folded := [*map(fold, order)]):
            place = folded.index(fold(old))
            order[place + stays : place + 1] = [new] if new else []
    return edits | ({("order",): order or None} if order != list(study.order) else {})


def grid_columns(study: Study) -> list[Column]:
    columns: list[Column] = [("target",), ("others",), ("mixture",)]
    for table in ("systems", "anchors", "shown"):
        names = dict.fromkeys(name for trial in study.trials for name in getattr(trial, table))
        columns += [(table, name) for name in names]
    return columns


def moved_column(study: Study, old: Column, new: Column | None) -> Edits:
    """Renames a system, makes it an anchor or back, or with None removes it, in every trial."""
    if new and any(c != old and c[1:] and fold(c[1]) == fold(new[1]) for c in grid_columns(study)):
        raise refuse(f"There is a column {new[1]!r} already.", "Choose another name.")
    edits: dict[tuple[str | int, ...], object] = {}
    for index, trial in enumerate(study.trials):
        if (path := getattr(trial, old[0]).get(old[1])) is not None and new != old:
            is_renamed = new is not None and new[0] == old[0]
            edits["trials", index, *old] = Renamed(new[1]) if new and is_renamed else None
            if new and not is_renamed:
                edits["trials", index, *new] = path
    return edits


def _followed(names: Sequence[str], old: str, new: str | None) -> list[str]:
    """An empty list would mean all, so the last name stays, and is reported."""
    kept = [new if fold(name) == fold(old) else name for name in names]
    return [name for name in kept if name] or list(names)


def tasks_following(study: Study, moves: Mapping[Column, Column | None]) -> Edits:
    """Keeps the tasks' lists of systems in step with `moved_column`."""
    edits: dict[Key, object] = {}
    for index, task in enumerate(study.tasks):
        names = list(task.systems)
        for old, new in moves.items():
            if old[0] == "systems":
                names = _followed(names, old[1], new[1] if new and new[0] == "systems" else None)
        if names != list(task.systems):
            edits["tasks", index, "systems"] = names
    return edits


def _following_task(study: Study, old: str, new: str | None) -> dict[Key, object]:
    """For the trials and the questions that name a task which is renamed or removed."""
    edits: dict[Key, object] = {}
    for index, trial in enumerate(study.trials):
        if (names := _followed(trial.tasks, old, new)) != list(trial.tasks):
            edits["trials", index, "tasks"] = names
    for index, question in enumerate(study.questionnaire):
        if new and fold(question.after) == fold(old):
            edits["questionnaire", index, "after"] = new
    return edits


def _written_task(task: Task, protocol: str) -> dict[str, object]:
    """As short as it can be, and still mean the same."""
    named: dict[str, object] = {"name": task.name}
    if task.method != protocol_method(protocol).name:
        named["method"] = task.method
    with suppress(ValidationError):
        if Task.model_validate(completed_task(named, protocol)) == task:
            return named
    method = method_of(task)
    wording = {"question", "title", "hint"} | (set() if method.is_choice else {"scale"})
    own = task.model_dump(mode="json", exclude_defaults=True, exclude={"scale"})
    # A standard name could bring it along.
    own |= {"same_sound": task.same_sound} if "same_sound" in method.task_keys else {}
    return named | task.model_dump(mode="json", include=wording) | own


def _written(document: StudyDocument, entry: Task | Question) -> dict[str, object]:
    if isinstance(entry, Task):
        return _written_task(entry, document.file.study.protocol)
    return entry.model_dump(mode="json", exclude_defaults=True)


def entry_edits(
    document: StudyDocument, key: str, index: int, entry: Task | Question | None
) -> Edits:
    """Sets, appends or with None removes one of the "tasks" or of the "questionnaire"."""
    study, edits = document.file.study, dict(_own_edits(document, key, index, entry))
    name = entry.name if entry else None
    if key == "tasks" and index < len(study.tasks) and name != study.tasks[index].name:
        edits |= _following_task(study, study.tasks[index].name, name)
        edits |= labels_following(study, {study.tasks[index].name: name})
    return edits


def _own_edits(
    document: StudyDocument, key: str, index: int, entry: Task | Question | None
) -> Edits:
    present, written = getattr(document.file.study, key), document.written(key)
    table = entry and _written(document, entry)
    is_whole = isinstance(written, list) and len(written) == len(present)
    if is_whole and (not table or index == len(present)):
        return {(key,): None} if len(present) == 1 and not table else {(key, index): table}
    if is_whole and table and isinstance(written[index], dict):
        # Key by key, so that its comments stay.
        return {
            (key, index, n): table.get(n)
            for n in dict.fromkeys([*table, *map(fold, written[index])])
        }
    entries = list(written if is_whole else map(partial(_written, document), present))
    entries[index : index + 1] = [table] if table else []
    if not is_whole and key == "tasks":
        entries = [
            each["name"] if len(each) == 1 and each is not table else each for each in entries
        ]
    return {(key,): entries or None}
