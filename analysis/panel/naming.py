"""Finding the listeners whom a typed or pasted list names."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from pathlib import Path

from analysis.panel.entries import PROLIFIC_ID
from protocols.record import Sitting
from protocols.results.export import subject_names
from protocols.support.errors import listing, refuse
from protocols.support.files import fold

_SEPARATORS = (r"[\r\n]", r"[,;\t]", r"\s")


def sittings_named(
    sittings: Sequence[Sitting], typed: Iterable[str], results: Path
) -> dict[str, Sitting]:
    """Returns the sittings that are meant, by their names. One unclear ID refuses them all.

    Args:
        sittings: All of one study.
        typed: Names as the tables give them, or Prolific's IDs. Each text may hold several.
        results: The folder that an error names.
    """
    by_name = dict(zip(subject_names(sittings), sittings, strict=True))
    meant = defaultdict(list)
    for name, sitting in by_name.items():
        prolific = sitting.visit.recruiter_ids.get(PROLIFIC_ID, "") if sitting.visit else ""
        for other in {fold(sitting.subject), fold(prolific)} - {""}:
            meant[other].append(name)
    meant.update({fold(name): [name] for name in by_name})
    ids = list(dict.fromkeys(each for text in typed for each in _split(text, meant, _SEPARATORS)))
    if not ids:
        raise refuse("No listener is named.", "Give at least one ID.")
    if unknown := [each for each in ids if fold(each) not in meant]:
        cause = f"No sitting is called {listing(map(repr, unknown), 20)}, so nobody was marked."
        raise refuse(cause, f"There are: {listing(by_name, 50) or 'none'}.", results)
    for each in ids:
        if len(names := meant[fold(each)]) > 1:
            cause = f"Several sittings have the ID {each!r}, so nobody was marked."
            raise refuse(cause, f"Name one of {listing(names)}.", results)
    return {name: by_name[name] for each in ids for name in meant[fold(each)]}


def _split(text: str, known: Container[str], separators: Sequence[str]) -> Iterator[str]:
    """A name may itself hold a comma or a space, so only what is no name is cut further."""
    if fold(text := text.strip()) in known or not separators:
        yield from filter(None, [text])
    else:
        for part in re.split(separators[0], text):
            yield from _split(part, known, separators[1:])
