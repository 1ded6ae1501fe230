"""Recognising columns by their usual names."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from analysis.ratings.source import Source
from analysis.ratings.vocabulary import words_of
from analysis.tables import as_numbers, has_fractions, is_numeric
from protocols.study.columns import CORE_COLUMNS
from protocols.support.errors import listing, refuse, suggestion
from protocols.support.files import fold
from protocols.support.messages import Message

KEY = ["subject", "task", "trial", "condition"]
"""What tells one rating from another."""
# For each of our columns: the usual names, then those that count only failing these.
_NAMES = {
    "subject": (
        "subject listener participant assessor rater user tester judge proband evaluator subj",
        "sessionuuid uuid session name code id email worker",
    ),
    "task": ("task experiment criterion attribute", "dimension"),
    "trial": ("trial page item song track excerpt", "sample clip mixture scene utterance signal"),
    "condition": (
        "condition sound stimulus ratingstimulus system algorithm",
        "method model algo codec estimate",
    ),
    "role": ("role", ""),
    "score": ("score rating ratingscore grade", "value mos response vote"),
    "repeat": ("repeat isrepeat replicate isreplicate repetition", ""),
    # It changes what is concluded, so no other name is taken for it unasked.
    "material": ("", ""),
}
_SAME_AS_OURS = {"listener": "subject", "system": "condition", "item": "trial", "rating": "score"}


def name_another(part: str) -> Message:
    """Returns the remedy where a column was taken for the subject, the score or the like."""
    return Message("Name another with {@columns:{part}=NAME}.", part=part)


def our_name(word: str) -> str:
    return _SAME_AS_OURS.get(fold(word), fold(word))


def plain(name: str) -> str:
    """Returns the letters and digits in lower case, without a unit in brackets."""
    return re.sub(r"\W|_", "", re.sub(r"(?<=.)[(\[]\s*\d+\s*\D+\d+\s*[)\]]", "", fold(name)))


def _matches(header: Sequence[str], names: str) -> list[str]:
    endings = ("", "id", "name", "code", "number", "no")
    known = {name + ending for name in names.split() for ending in endings}
    # Mechanical Turk puts Input. and Answer. before a task's own names.
    extras = re.compile(r"^(Input|Answer)\.| \(\d+\)$")
    return [column for column in header if plain(extras.sub("", column)) in known]


def is_usual_name(column: str, part: str) -> bool:
    return bool(_matches([column], _NAMES[part][0]))


def could_be(column: str, part: str) -> bool:
    """Tells whether a word of the name is one for that part, other than a mere `id` or `name`."""
    known = set(" ".join(_NAMES[part]).split()) - {"id", "name", "code", "session"}
    return bool(known & {word.replace("stimuli", "stimulus") for word in words_of(column)})


def is_our_table(header: Sequence[str]) -> bool:
    return set(CORE_COLUMNS) <= set(map(plain, header))


def looks_long(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    """Tells whether this row is the header of a table with one rating a row."""
    named = {fold(name) for name in given.values()} & set(map(fold, cells)) - {""}
    parts = [part for part, names in _NAMES.items() if _matches(cells, " ".join(names))]
    return ("score" in parts or fold(given.get("score", "")) in named) and (
        len(parts) + len(named) > 1
    )


def find_column(header: Sequence[str], name: str, path: Path | None = None) -> str:
    found = [c for c in header if c == name] or [c for c in header if fold(c) == fold(name)]
    if not found:
        raise refuse(f"There is no column {name!r}.", suggestion(name, header, 20), path)
    return found[0]


def sound_columns(header: Sequence[str]) -> dict[str, str]:
    """Returns the renaming that gives a table of measures its `trial` and `condition`."""
    renaming: dict[str, str] = {}
    for part in ("trial", "condition"):
        found = _matches(header, part) or _matches(header, " ".join(_NAMES[part]))
        renaming |= {found[0]: part} if len(found) == 1 else {}
    return renaming


def map_columns(
    table: pd.DataFrame, source: Source, known: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Maps our names to the file's. The analyst's come first, then those `known` of its tool."""
    header, chosen = list(table.columns), {}
    if known:
        # A tool's other columns are its questionnaire, whatever they are called.
        chosen = {"task": "", "role": "", "repeat": "", **known}
    elif is_our_table(header):
        by_plain = {plain(column): column for column in reversed(header)}
        chosen = {ours: by_plain[ours] for ours in _NAMES if ours in by_plain}
        chosen.pop("material", None)
    for ours, theirs in source.options.columns.items():
        if ours not in _NAMES:
            raise refuse(
                Message("{@columns} cannot set {ours!r}.", ours=ours),
                f"Use one of: {listing(_NAMES)}.",
            )
        chosen[ours] = theirs and _given_column(table, theirs, source)
    header = [
        column
        for column in header
        if not source.is_rating(column)
        # A factor between listeners counts as an attribute, and may well be the task.
        and not (source.is_attribute(column) and fold(column) not in CORE_COLUMNS[:-1])
    ]
    # The subject is last, as what tells listeners apart depends on the other columns.
    for ours in sorted(_NAMES.keys() - chosen.keys(), key=lambda n: (n == "subject", n)):
        usual, possible = _NAMES[ours]
        free = [column for column in header if column not in chosen.values()]
        found = _matches(free, usual)
        if not found and ours == "subject":
            found = _possible_listeners(table, free, {} if known else chosen)
        elif not found:
            found = _matches(free, possible)
        if ours == "trial" and "material" not in chosen and (nested := _nested(table, found)):
            raise source.ask(
                f"The trial could be either of the columns {listing(found)}. Each "
                f"{nested['trial']!r} lies within one {nested['material']!r}, its material.",
                Message("Name others with {@columns:trial=NAME} and {@columns:material=NAME}."),
                columns=nested,
            )
        if len(found) > 1:
            raise source.ask(
                f"The {ours} could be any of the columns {listing(found)}.",
                name_another(ours),
                columns={ours: _likeliest(table, found, ours)},
            )
        if found:
            chosen[ours] = found[0]
    return {ours: chosen[ours] for ours in _NAMES if chosen.get(ours)}


def _nested(table: pd.DataFrame, columns: list[str]) -> dict[str, str]:
    """Of two names for the trial, one may be the song that each of the other's was cut from."""
    if len(columns) != 2:
        return {}
    coarse, fine = sorted(columns, key=lambda column: table[column].nunique())
    counts = [table[column].nunique() for column in (coarse, fine)]
    is_nested = len(table[columns].drop_duplicates()) == counts[1] > counts[0] > 1
    # A page's own number is nested too, but never recurs across listeners or systems.
    is_shared = not table[fine].str.isdigit().all() and 2 * counts[1] <= len(table)
    return {"trial": fine, "material": coarse} if is_nested and is_shared else {}


def _given_column(table: pd.DataFrame, name: str, source: Source) -> str:
    """A+B is added to the table, as the two columns joined."""
    header = list(table.columns)
    if "+" not in name or fold(name) in map(fold, header):
        return find_column(header, name, source.path)
    first, *rest = (table[find_column(header, part, source.path)] for part in name.split("+"))
    table[name] = first.str.cat(rest, sep=" ").str.strip()
    return name


def _possible_listeners(table: pd.DataFrame, free: list[str], chosen: dict[str, str]) -> list[str]:
    """Where rows are sounds or pages, an `id` or a `name` that never recurs is the row's own."""
    found = _matches(free, "sessionuuid uuid") or _matches(free, _NAMES["subject"][1])
    if chosen.get("trial") or chosen.get("condition"):
        return [column for column in found if not table[column].is_unique]
    return found


def _likeliest(table: pd.DataFrame, columns: list[str], part: str) -> str:
    """Of a system's and a file's name, or a song's and a page's, the first has fewer values."""
    varying = [column for column in columns if table[column].nunique() > 1] or columns
    if part == "score":
        whole = [c for c in varying if not has_fractions(as_numbers(table[c])[0])]
        return max(varying, key=lambda column: (is_numeric(table[column]), column in whole))
    return min(varying, key=lambda column: table[column].nunique())
