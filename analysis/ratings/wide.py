"""Tables with many ratings in a row: a column per condition, per sound or per listener."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from analysis.ratings.columns import plain
from analysis.ratings.roles import role_by_name
from analysis.tables import is_numeric, numbers
from protocols.support.errors import Notify, listing, refuse
from protocols.support.files import fold

_ABOUT_LISTENER = re.compile(
    r"age|.*years?.*|.*experience.*|gender|sex|location|site|booth|group|order|duration.*"
    r"|time(stamp)?|date|volume|column\d+|unnamed\d+|index|mean|average|total"
)
_AUDIO_ENDING = re.compile(r"\.(wav|flac|mp3|ogg|aiff?)$", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*[-_/:|.\s]+")

Split = list[tuple[str, str]]


def _splits(names: Sequence[str]) -> Iterator[Split]:
    cuts = [list(_SEPARATOR.finditer(name)) for name in names]
    most = min(map(len, cuts))
    for index in (*range(most), *range(-1, -most - 1, -1)):
        yield [
            (n[: c[index].start()], n[c[index].end() :]) for n, c in zip(names, cuts, strict=True)
        ]


def split_sound_names(headers: Sequence[str]) -> Split | None:
    """Trial and condition from names such as "song1-demucs.wav", where they form a grid."""

    def fullness(split: Split) -> float:
        firsts, seconds = (Counter(part) for part in zip(*split, strict=True))
        is_grid = len(firsts) > 1 and min(firsts.values()) > 1 and max(seconds.values()) > 1
        return len(split) / (len(firsts) * len(seconds)) if is_grid else 0

    best = max(_splits([_AUDIO_ENDING.sub("", h) for h in headers]), key=fullness, default=None)
    if best is None or not fullness(best):
        return None
    if any(role_by_name(first) != "system" for first, _ in best):
        return [(second, first) for first, second in best]
    return best


def lengthened(
    table: pd.DataFrame,
    mapping: dict[str, str],
    attributes: Sequence[str],
    path: Path,
    notify: Notify,
) -> pd.DataFrame:
    """One rating a row. `mapping` is extended with the columns that this adds."""
    declared = set(map(fold, attributes))
    free = [c for c in table if c not in mapping.values() and fold(c) not in declared]
    rated = [c for c in free if is_numeric(table[c]) and not _ABOUT_LISTENER.fullmatch(plain(c))]
    if len(rated) < 2:
        raise refuse(
            f"No column of scores was recognised among {listing(table.columns, most=20)}.",
            "Name it with --column score=NAME.",
            path,
        )
    scores = {column: numbers(table[column], path) for column in rated}
    rest = table.drop(columns=rated)
    if "condition" in mapping and "subject" in mapping:
        if "trial" in mapping and "task" in mapping:
            raise refuse("Several columns could hold the score.", "Use --column score=NAME.", path)
        part = "task" if "trial" in mapping else "trial"
        labels = [{part: column} for column in rated]
    elif "condition" in mapping:
        labels = [{"subject": column} for column in rated]
    elif "trial" not in mapping and (split := split_sound_names(rated)):
        labels = [{"trial": trial, "condition": condition} for trial, condition in split]
    else:
        labels = [{"condition": _AUDIO_ENDING.sub("", column)} for column in rated]
    if "subject" not in mapping and "subject" not in labels[0]:
        mapping["subject"] = "(each row)"
        keys = [mapping[part] for part in ("task", "trial") if part in mapping]
        count = rest.groupby(keys).cumcount() if keys else range(len(rest))
        rest["(each row)"] = [f"S{number + 1:02}" for number in count]
    notify(
        f"{path}: a wide table, with scores in {len(rated)} columns: {listing(rated)}. "
        "If one of them is not a rating, name it with --attribute."
    )
    mapping |= {part: f"({part} in the header)" for part in labels[0]} | {"score": "(the cells)"}
    long = pd.concat(
        rest.assign(
            **{mapping[part]: name for part, name in label.items()},
            **{"(the cells)": scores[column]},
        )
        for column, label in zip(rated, labels, strict=True)
    ).sort_index(kind="stable")
    long.attrs["numbered"] = mapping["subject"] == "(each row)"
    return long
