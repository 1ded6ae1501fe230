"""A listener for each submission, from names that people typed."""

from collections.abc import Sequence

from analysis.ratings.source import Source
from analysis.tables import numbered_apart
from protocols.support.errors import listing
from protocols.support.files import fold
from protocols.support.messages import Message


def one_listener_each(names: Sequence[str], source: Source) -> list[str]:
    """Submissions without a name are numbered, and so is a name that comes again."""
    names = [name or f"S{number:02}" for number, name in enumerate(names, 1)]
    listeners = numbered_apart(names, key=fold)
    reused = {name for name, own in zip(names, listeners, strict=True) if name != own}
    tell_of_reused_codes(reused, source)
    return listeners


def tell_of_reused_codes(codes: set[str], source: Source) -> None:
    if codes:
        words = (
            "several submissions use the code {codes}. They count as different listeners; leave "
            "one out with {@skip_subjects} if it is the same person."
        )
        source.tell(Message(words, codes=listing(sorted(codes))))
