"""Edits to a study's grid of trials by systems, and to its lists of tasks and questions."""

from protocols.study.document import Edits, Renamed, StudyDocument
from protocols.study.model import Question, Study
from protocols.study.tasks import MUSHRA_TASKS, PEASS_TASKS, Task
from protocols.support.errors import refuse
from protocols.support.files import fold

Column = tuple[str, ...]
"""Such as ("target",) or ("systems", "demucs")."""


def grid_columns(study: Study) -> list[Column]:
    columns: list[Column] = [("target",), ("others",), ("mixture",)]
    for table in ("systems", "anchors"):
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


def entry_edits(
    document: StudyDocument, key: str, index: int, entry: Task | Question | None
) -> Edits:
    """Sets, appends or with None removes one of the "tasks" or of the "questionnaire"."""
    present, written = getattr(document.file.study, key), document.written(key)
    table = entry and entry.model_dump(mode="json", exclude_defaults=key != "tasks")
    if table and isinstance(entry, Task) and entry in (*PEASS_TASKS, *MUSHRA_TASKS):
        table = {"name": entry.name}
    is_whole = isinstance(written, list) and len(written) == len(present)
    if is_whole and (not table or index == len(present)):
        return {(key,): None} if len(present) == 1 and not table else {(key, index): table}
    if is_whole and table and isinstance(written[index], dict):
        # Key by key, so that its comments stay.
        return {
            (key, index, n): table.get(n)
            for n in dict.fromkeys([*table, *map(fold, written[index])])
        }
    entries = list(written if is_whole else [each.name for each in present])
    entries[index : index + 1] = [table] if table else []
    return {(key,): entries or None}
