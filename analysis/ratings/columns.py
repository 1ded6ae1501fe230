"""Recognising columns by their usual names."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from protocols.study.columns import CORE_COLUMNS
from protocols.support.errors import InputError, Problem, closest, listing, refuse
from protocols.support.files import fold

# For each of our columns: the usual names, then those that count only failing these.
_NAMES = {
    "subject": (
        "subject listener participant assessor rater user tester judge proband",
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
}
_WEBMUSHRA = {"trial": "trialid", "condition": "ratingstimulus", "score": "ratingscore"}
SAME_AS_OURS = {"listener": "subject", "system": "condition", "rating": "score"}


def plain(name: str) -> str:
    """Lower case, letters and digits only, and without a unit in brackets."""
    return re.sub(r"\W|_", "", re.sub(r"(?<=.)[(\[]\s*\d+\s*\D+\d+\s*[)\]]", "", fold(name)))


def _matches(header: Sequence[str], names: str) -> list[str]:
    endings = ("", "id", "name", "code", "number", "no")
    known = {name + ending for name in names.split() for ending in endings}
    return [column for column in header if plain(re.sub(r" \(\d+\)$", "", column)) in known]


def is_webmushra(header: Sequence[str]) -> bool:
    return set(_WEBMUSHRA.values()) <= set(map(plain, header))


def looks_long(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    """Whether this row is the header of a table with one rating a row."""
    named = {fold(name) for name in given.values()} & set(map(fold, cells)) - {""}
    parts = [part for part, names in _NAMES.items() if _matches(cells, " ".join(names))]
    return ("score" in parts or fold(given.get("score", "")) in named) and (
        len(parts) + len(named) > 1
    )


def find_column(header: Sequence[str], name: str, path: Path | None = None) -> str:
    found = [c for c in header if c == name] or [c for c in header if fold(c) == fold(name)]
    if not found:
        meant = closest(name, header)
        remedy = f"Did you mean {meant!r}?" if meant else f"There are: {listing(header, most=20)}."
        raise refuse(f"There is no column {name!r}.", remedy, path)
    return found[0]


def sound_columns(header: Sequence[str]) -> dict[str, str]:
    """The renaming that gives a table of measures its `trial` and `condition`."""
    renaming: dict[str, str] = {}
    for part in ("trial", "condition"):
        found = _matches(header, part) or _matches(header, " ".join(_NAMES[part]))
        renaming |= {found[0]: part} if len(found) == 1 else {}
    return renaming


def map_columns(header: Sequence[str], given: Mapping[str, str], path: Path) -> dict[str, str]:
    """From our names to the file's. Raises where a name could mean two columns."""
    chosen = {}
    for ours, theirs in given.items():
        if ours not in _NAMES:
            raise refuse(f"--column cannot set {ours!r}.", f"Use one of: {listing(_NAMES)}.")
        chosen[ours] = theirs and find_column(header, theirs, path)
    by_plain = {plain(column): column for column in reversed(header)}
    if is_webmushra(header):
        # Its other columns are the questionnaire, whatever they are called.
        exact = {ours: by_plain[name] for ours, name in _WEBMUSHRA.items()}
        chosen = {"task": "", "role": "", "repeat": ""} | exact | chosen
    elif set(CORE_COLUMNS) <= set(by_plain):
        chosen = {ours: by_plain[ours] for ours in _NAMES if ours in by_plain} | chosen
    problems = []
    for ours, (usual, possible) in _NAMES.items():
        if ours in chosen:
            continue
        free = [column for column in header if column not in chosen.values()]
        found = _matches(free, usual) or _matches(free, possible)
        if ours == "subject" and not _matches(free, usual):
            found = _matches(free, "sessionuuid uuid") or found
        if len(found) > 1:
            cause = f"The {ours} could be any of the columns {listing(found)}."
            problems.append(Problem(cause, f'Say which: --column "{ours}={found[0]}".', path))
        elif found:
            chosen[ours] = found[0]
    if problems:
        raise InputError(*problems)
    return {ours: chosen[ours] for ours in _NAMES if chosen.get(ours)}
