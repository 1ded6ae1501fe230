"""Headers that repeat the same names for each trial, perhaps under a row that names the trials."""

from collections import Counter

import pandas as pd

from analysis.tables import Grid, as_numbers
from protocols.support.files import fold


def _repeated(names: list[str]) -> set[str]:
    repeated = {name for name, count in Counter(filter(None, names)).items() if count > 1}
    are_numbers = repeated and not as_numbers(pd.Series(sorted(repeated)))[1].any()
    return repeated if len(repeated) > 1 and not are_numbers else set()


def groups_of_repeats(names: list[str]) -> list[int]:
    """Numbers the names' groups from 1, and starts a new one wherever a name comes again."""
    groups, group, seen = [], 1, set[str]()
    for name in names:
        if fold(name) in seen:
            group, seen = group + 1, set()
        seen.add(fold(name))
        groups.append(group)
    return groups


def with_stacked_names(grid: Grid, header: int) -> tuple[Grid, int]:
    """Returns the grid with one header of names such as "song1 - demucs", and its index."""
    if header + 2 < len(grid.rows):
        below = grid.rows[header + 1][1]
        if _repeated(below) and as_numbers(pd.Series(below))[0].isna().all():
            header += 1
    line, names = grid.rows[header]
    if not (repeated := _repeated(names)):
        return grid, header
    places = [index for index, name in enumerate(names) if name in repeated]
    above = [*grid.rows[header - 1][1], *[""] * len(names)] if header else [""] * len(names)
    names = list(names)
    if is_labelled := bool(above[places[0]]) and len({above[index] for index in places} - {""}) > 1:
        label = ""
        for index in range(len(names)):
            label = above[index] or label
            if places[0] <= index <= places[-1]:
                names[index] = f"{label} - {names[index]}"
            else:
                names[index] = names[index] or above[index]
    else:
        groups = groups_of_repeats([names[index] for index in places])
        for index, group in zip(places, groups, strict=True):
            names[index] = f"trial {group} - {names[index]}"
    start = header - 1 if is_labelled else header
    return Grid(grid.path, [*grid.rows[:start], (line, names), *grid.rows[header + 1 :]]), start
