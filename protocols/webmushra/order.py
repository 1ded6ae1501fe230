"""Which of webMUSHRA's test pages are practice, and the order in which the others come."""

import re
from itertools import groupby, takewhile

from protocols.support.errors import Notify
from protocols.webmushra.pages import Options
from protocols.webmushra.tasks import Table
from protocols.webmushra.texts import plain

_NAMED_SO = re.compile(
    r"(?<![a-z])(training|practi[cs]e|warm.?up|familiari[sz]\w*|tutorial|übung\w*)(?![a-z])"
)
_SAID_SO = re.compile(
    r"\b(ratings?|results?|scores?|answers?|responses?|this( page| trial| one)?)( \w+){0,4}"
    r"( not|n't| never)( be)? (recorded|count(ed)?|scored|saved|stored|evaluated|analy[sz]ed)\b"
    r"(?! (until|unless|before|if|when|with|under))"
    r"|\b(this|here) is (only |just )?(a |the |for )?(training|practi[cs]e)"
)


def _is_practice(page: Options) -> bool:
    names = re.sub("(?<=[a-z])(?=[A-Z])", " ", f"{page.text('id')} {plain(page.text('name'))}")
    words = f"{names} {plain(page.text('content'))}".casefold()
    return bool(_NAMED_SO.search(names.casefold()) or _SAID_SO.search(words))


def _blocks(pages: list[Options]) -> list[list[Options]]:
    return [[*own] for _, own in groupby(pages, lambda page: page.group or id(page))]


def places_of(pages: list[Options], notify: Notify) -> dict[int, Table]:
    """Returns the keys `practice` and `block` of each test page's trial, by the page's `id`.

    Pages that lead their type of page are practice if their own words say so. Each other
    fixed page, and each random group, is a block.
    """
    practice = []
    for kind in dict.fromkeys(page.kind for page in pages):
        blocks = _blocks([page for page in pages if page.kind == kind])
        # A random group counts only as a whole, since any of its pages may come last.
        for block in takewhile(lambda block: all(map(_is_practice, block)), blocks):
            practice += block
    # A configuration with nothing else is a demonstration, and must still run.
    practice = practice if len(practice) < len(pages) else []
    places: dict[int, Table] = {id(page): {"practice": True} for page in practice}
    for page in practice:
        notify(f"{page.label} is taken as practice: it is rated first, and never analysed.")
    scored = [page for page in pages if id(page) not in places]
    for page in filter(_is_practice, scored):
        notify(f"{page.label} counts, though it may be practice. If it is, set practice = true.")
    blocks = _blocks(scored)
    is_mixed = len(blocks) > 1 and any(page.group for page in scored)
    for number, block in enumerate(blocks, 1):
        places |= {id(page): {"block": number} if is_mixed else {} for page in block}
    if is_mixed and scored[0].group is None and not _is_practice(scored[0]):
        notify(f"{scored[0].label} comes first and counts. If it is practice, set practice = true.")
    return places
