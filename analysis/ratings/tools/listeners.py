"""A listener for each submission, from names that people typed."""

from collections import Counter
from collections.abc import Sequence

from analysis.ratings.source import Source
from protocols.support.errors import listing
from protocols.support.files import fold
from protocols.support.messages import Message


def one_listener_each(names: Sequence[str], source: Source) -> list[str]:
    """Submissions without a name are numbered, and so is a name that comes again."""
    uses: Counter[str] = Counter()
    listeners, reused = [], set()
    for number, name in enumerate(names, 1):
        name = name or f"S{number:02}"
        uses[fold(name)] += 1
        if uses[fold(name)] > 1:
            reused.add(name)
            name = f"{name} ({uses[fold(name)]})"
        listeners.append(name)
    tell_of_reused_codes(sorted(reused), source)
    return listeners


def tell_of_reused_codes(codes: Sequence[str], source: Source) -> None:
    if codes:
        words = (
            "several submissions use the code {codes}. They count as different listeners; leave "
            "one out with {@skip_subjects} if it is the same person."
        )
        source.tell(Message(words, codes=listing(codes)))
