"""Edits to a study's protocol, its grid of trials by systems, and its tasks and questions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pydantic import ValidationError

from protocols.study.document import Edits, Renamed, StudyDocument
from protocols.study.file import Key, StudyFile
from protocols.study.labels import Labels
from protocols.study.language import shipped_texts, standard_tasks, translated_task
from protocols.study.model import REFERENCE, Question, Study
from protocols.study.standard_texts import Texts
from protocols.study.tasks import Task, method_of, protocol_method
from protocols.support.errors import refuse
from protocols.support.files import fold

Column = tuple[str, ...]
"""Such as ("target",) or ("systems", "demucs")."""
_WORDING = ("question", "title", "hint", "labels")


def protocol_edits(protocol: str) -> Edits:
    """Gives a study the `protocol`, with that one's own tasks and anchors."""
    return {("protocol",): protocol, ("tasks",): None, ("anchors",): None}


def with_protocol(study: Study, protocol: str) -> Study:
    """Returns the `study` as `protocol_edits` would leave it for this `protocol`."""
    tasks = standard_tasks(protocol, shipped_texts(study.language))
    anchors = Study(protocol=protocol).anchors
    return study.model_copy(update={"protocol": protocol, "tasks": tasks, "anchors": anchors})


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
    names = [*sound_names(study), *(t.name for t in study.tasks), *(t.name for t in study.trials)]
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


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """A task's keys, with its labels apart from the rest of its scale."""
    flat = {fold(key): value for key, value in table.items()}
    if isinstance(scale := flat.get("scale"), dict):
        flat["scale"] = {fold(key): value for key, value in scale.items()}
        flat |= {"labels": flat["scale"].pop("labels")} if "labels" in flat["scale"] else {}
    return flat


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    table = {key: value for key, value in flat.items() if key != "labels"}
    if "labels" in flat:
        table["scale"] = {**flat.get("scale", {}), "labels": flat["labels"]}
    return table


def _readings(flat: Mapping[str, Any], file: StudyFile) -> list[dict[str, Any]]:
    """What a task that is written so comes to: in English, as translated, and as corrected."""
    wordings: tuple[Texts, ...] = ({}, shipped_texts(file.study.language), file.translation)
    tasks = [translated_task(_nested(flat), file.study.protocol, texts) for texts in wordings]
    try:
        return [_flat(Task.model_validate(task).model_dump(mode="json")) for task in tasks]
    except ValidationError:
        return []


def _written_task(task: Task, file: StudyFile, before: object) -> dict[str, object]:
    """As short as it can be, so that standard texts follow the study's language.

    A text that the file had `before` is the experimenter's own, and stays.
    """
    method, whole = method_of(task), _flat(task.model_dump(mode="json"))
    keys = {"question", "title", "hint", *task.model_dump(exclude_defaults=True)}
    keys = keys - {"scale"} if method.is_choice else keys | {"scale", "labels"}
    # A standard name could bring it along.
    keys |= {"method", "same_sound"} if "same_sound" in method.task_keys else {"method"}
    table = {key: value for key, value in whole.items() if key in keys}
    own = _flat(before) if isinstance(before, dict) else {}
    spare = [key for key in _WORDING if own.get(key) != whole[key]] + ["scale", "same_sound"]
    for key in spare + (["method"] if method is protocol_method(file.study.protocol) else []):
        shorter = {name: value for name, value in table.items() if name != key}
        readings = _readings(shorter, file)
        if all(any(each[name] == whole[name] for each in readings) for name in whole):
            table = shorter
    return _nested({key: table[key] for key in ("name", "method") if key in table} | table)


def _written(
    document: StudyDocument, entry: Task | Question, before: object = None
) -> dict[str, object]:
    if isinstance(entry, Task):
        return _written_task(entry, document.file, before)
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
    table = entry and _written(document, entry, document.written(key, index))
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
