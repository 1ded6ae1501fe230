"""Which of webMUSHRA's test pages are practice, and the order in which the others come."""

import re
from itertools import groupby, takewhile

from protocols.support.errors import Notify
from protocols.webmushra.pages import Options
from protocols.webmushra.tasks import Table
from protocols.webmushra.texts import plain

_NAMED_SO = re.compile(
    r"(?<![a-z])(train(ing)?|practi[cs]e|warm.?up|familiari[sz]\w*|tutorial|übung\w*)(?![a-z])"
)
_SAID_SO = re.compile(
    r"(not|n't|never)( \w+){0,2} (recorded|counted|scored|saved|stored|evaluated|analy[sz]ed)\b"
    r"|(not|n't) count\b|\b(this|here) is (only |just )?(a |the |for )?(training|practi[cs]e)"
)


def _is_practice(page: Options) -> bool:
    names = re.sub("(?<=[a-z])(?=[A-Z])", " ", f"{page.text('id')} {plain(page.text('name'))}")
    words = f"{names} {plain(page.text('content'))}".casefold()
    return bool(_NAMED_SO.search(names.casefold()) or _SAID_SO.search(words))


def places_of(pages: list[Options], notify: Notify) -> dict[int, Table]:
    """For the `id` of each test page, its trial's keys `practice` and `block`.

    Fixed pages that lead their type of page are practice if their own words say so. Each other
    fixed page, and each random group, is a block.
    """
    practice = [
        page
        for kind in dict.fromkeys(page.kind for page in pages)
        for page in takewhile(lambda p: p.group is None, (p for p in pages if p.kind == kind))
        if _is_practice(page)
    ]
    # A configuration with nothing else is a demonstration, and must still run.
    practice = practice if len(practice) < len(pages) else []
    places: dict[int, Table] = {id(page): {"practice": True} for page in practice}
    for page in practice:
        notify(f"{page.label} is taken as practice: it is rated first, and never analysed.")
    scored = [page for page in pages if id(page) not in places]
    blocks = [[*own] for _, own in groupby(scored, lambda page: page.group or id(page))]
    is_mixed = len(blocks) > 1 and any(page.group for page in scored)
    for number, block in enumerate(blocks, 1):
        places |= {id(page): {"block": number} if is_mixed else {} for page in block}
    if is_mixed and scored[0].group is None:
        notify(f"{scored[0].label} comes first and counts. If it is practice, set practice = true.")
    return places
