"""webMUSHRA's types of page: which to read, and what to say of those that hold no ratings."""

from collections.abc import Mapping

import pandas as pd

from analysis.ratings.source import Source
from analysis.tables import as_numbers
from protocols.support.errors import InputError, counted, listing
from protocols.support.files import fold

RATED = ("mushra", "likert_multi_stimulus", "likert_single_stimulus")
NOT_ANALYSED = "Only ratings on a scale are analysed."
SHORT_NAMES = {"lms": RATED[1], "lss": RATED[2]}


def chosen_type(rows: Mapping[str, int], source: Source) -> str:
    """The type asked for, or the first that holds ratings. The others are listed."""
    asked = fold(source.options.page_type or "")
    asked = SHORT_NAMES.get(asked, asked)
    if asked and asked not in rows:
        raise source.refuse(f"It has no page of the type {asked!r}.", f"It has: {listing(rows)}.")
    chosen = asked or next((kind for kind in RATED if kind in rows), next(iter(rows)))
    if others := [f"{kind} ({counted(n, 'row')})" for kind, n in rows.items() if kind != chosen]:
        source.tell(
            f"read the pages of the type {chosen}, and left out those of {listing(others)}. "
            "Read another type with --page-type."
        )
    return chosen


def choices(systems: pd.Series, answers: pd.Series, source: Source) -> InputError:
    tallies = []
    for system, given in answers.map(fold).groupby(systems.to_numpy(), sort=False):
        decided = given.isin(["correct", "incorrect"]).sum()
        rest = f" ({len(given) - decided} undecided or unknown)" if decided < len(given) else ""
        tallies.append(f"{(given == 'correct').sum()} of {decided} for {system}{rest}")
    return source.refuse(
        "These are the choices of a paired comparison (AB or ABX), not ratings. "
        f"Correct, which in AB means that the reference was chosen: {listing(tallies, 30)}.",
        NOT_ANALYSED,
    )


def grades(systems: pd.Series, theirs: pd.Series, hidden: pd.Series, source: Source) -> InputError:
    differences = as_numbers(theirs)[0] - as_numbers(hidden)[0]
    means = differences.groupby(systems.to_numpy(), sort=False).mean()
    return source.refuse(
        "These are the grades of an ITU-R BS.1116 test, which come in pairs and need an analysis "
        "of their own. Mean difference grades, the system's less the hidden reference's: "
        f"{listing((f'{system} {mean:.2f}' for system, mean in means.items()), 30)}.",
        NOT_ANALYSED,
    )
