"""Edits to a study's grid of trials by systems, and those that ratings forbid."""

from protocols.study.document import Edits
from protocols.study.model import Study
from protocols.support.errors import listing, refuse
from protocols.support.files import fold

Column = tuple[str, ...]
"""Such as ("target",) or ("systems", "demucs")."""

_FIXED_ONCE_RATED = {
    "protocol": "the protocol",
    "seed": "the seed",
    "tasks": "the tasks",
    "anchors": "the anchors",
    "anchor_settings": "the anchors' parameters",
    "oracles": "the oracles",
    "audio": "the levels",
    "listening": "how listeners hear the sounds",
}


def grid_columns(study: Study) -> list[Column]:
    columns: list[Column] = [("name",), ("target",), ("others",), ("mixture",)]
    for table in ("systems", "anchors"):
        names = dict.fromkeys(name for trial in study.trials for name in getattr(trial, table))
        columns += [(table, name) for name in names]
    return columns


def moved_column(study: Study, old: Column, new: Column | None) -> Edits:
    """Renames a system, makes it an anchor or back, or with None removes it, in every trial."""
    if new and any(c != old and c[1:] and fold(c[1]) == fold(new[1]) for c in grid_columns(study)):
        raise refuse(f"There is a column {new[1]!r} already.", "Choose another name.")
    edits: dict[tuple[str | int, ...], str | None] = {}
    for index, trial in enumerate(study.trials):
        if (path := getattr(trial, old[0]).get(old[1])) is not None and new != old:
            edits["trials", index, *old] = None
            if new:
                edits["trials", index, *new] = path
    return edits


def invalidating_changes(rated: Study, edited: Study) -> str:
    """What would differ between earlier and later listeners, in words; "" if nothing."""
    changes = [
        w for key, w in _FIXED_ONCE_RATED.items() if getattr(rated, key) != getattr(edited, key)
    ]
    after = {trial.name: trial for trial in edited.trials}
    changes += [
        f"the trial {trial.name}" for trial in rated.trials if after.get(trial.name) != trial
    ]
    return listing(changes, most=3)
