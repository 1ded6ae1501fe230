"""webMUSHRA's types of page: which one to read."""

from collections.abc import Mapping

from analysis.ratings.source import Source
from analysis.ratings.tools.pairs import KINDS
from protocols.support.errors import counted, listing
from protocols.support.files import fold
from protocols.support.messages import Message, sentences

RATED = ("mushra", "likert_multi_stimulus", "likert_single_stimulus")
NOT_ANALYSED = "Save them as a table of choices, as docs/methods.md describes, and analyse that."
SHORT_NAMES = {"lms": RATED[1], "lss": RATED[2]}


def chosen_type(rows: Mapping[str, int], source: Source) -> str:
    """The type asked for, or the first that holds ratings. The others are listed."""
    asked = fold(source.options.page_type or "")
    asked = SHORT_NAMES.get(asked, asked)
    if asked and asked not in rows:
        raise source.refuse(f"It has no page of the type {asked!r}.", f"It has: {listing(rows)}.")
    chosen = asked or next((kind for kind in (*RATED, *KINDS) if kind in rows), next(iter(rows)))
    if others := [f"{kind} ({counted(n, 'row')})" for kind, n in rows.items() if kind != chosen]:
        done = f"read the pages of the type {chosen}, and left out those of {listing(others)}."
        source.tell(sentences(done, Message("Read another type with {@page_type}.")))
    return chosen
