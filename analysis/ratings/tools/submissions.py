"""Telling webMUSHRA's submissions apart, with or without a column that names the listener."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count, groupby
from math import gcd

import pandas as pd

from analysis.ratings.columns import plain
from analysis.ratings.source import Source
from analysis.ratings.tools.listeners import tell_of_reused_codes
from analysis.tables import BLOCK, numbered_apart
from protocols.support.errors import counted, listing
from protocols.support.messages import Message, sentences


@dataclass
class _Page:
    trial: str
    time: str
    line_by_sound: dict[str, int] = field(default_factory=dict)


Run = list[_Page]
"""Adjacent pages that nothing in the rows themselves tells apart."""


def _named(table: pd.DataFrame, name: str) -> pd.Series:
    column = next((column for column in table if plain(column) == name), None)
    return table[column] if column else pd.Series("", table.index)


def _page_times(table: pd.DataFrame, mapping: dict[str, str]) -> pd.Series:
    """A page's rows share its time, except on Likert pages and in forks that time each sound."""
    times, trials = _named(table, "ratingtime"), table[mapping["trial"]]
    changes = times.ne(times.shift())[trials.eq(trials.shift())]
    is_mushra = plain(mapping["condition"]) == "ratingstimulus"
    return times if is_mushra and changes.mean() <= 0.5 else pd.Series("", table.index)


def _runs(table: pd.DataFrame, mapping: dict[str, str]) -> dict[str, list[Run]]:
    rating = {"trialid", "ratingstimulus", "ratingscore", "ratingtime", "ratingcomment"}
    before_trial = list(table.columns[: list(table.columns).index(mapping["trial"])])
    about_listener = {*before_trial, BLOCK, mapping.get("subject", BLOCK)}
    context = table[[c for c in table if c in about_listener and plain(c) not in rating]]
    rows = zip(
        _named(table, "sessiontestid"),
        context.itertuples(index=False, name=None),
        table.index,
        table[mapping["trial"]],
        _page_times(table, mapping),
        table[mapping["condition"]],
        strict=True,
    )
    runs = defaultdict(list)
    for (test, _), group in groupby(rows, key=lambda row: row[:2]):
        pages: Run = []
        for _, _, line, trial, time, sound in group:
            if (
                not pages
                or (pages[-1].trial, pages[-1].time) != (trial, time)
                or sound in pages[-1].line_by_sound
            ):
                pages.append(_Page(trial, time))
            pages[-1].line_by_sound[sound] = line
        runs[test].append(pages)
    return runs


def _has_repeat(pages: Run) -> bool:
    return len({page.trial for page in pages}) < len(pages)


def _in_lengths(runs: list[Run], length: int) -> list[Run]:
    return [run[start : start + length] for run in runs for start in range(0, len(run), length)]


def _at_repeats(runs: list[Run]) -> list[Run]:
    parts: list[Run] = []
    for run in runs:
        parts.append([])
        for page in run:
            if _has_repeat([*parts[-1], page]):
                parts.append([])
            parts[-1].append(page)
    return parts


def _submissions(runs: list[Run]) -> list[Run]:
    """Cuts into the longest equal parts in which no page repeats, or else at each repeat."""
    trials = len({page.trial for run in runs for page in run})
    cut = _at_repeats(runs)
    if sum(len(part) < trials for part in cut) <= 1 and len(cut) > 1:
        return cut
    common = gcd(*map(len, runs))
    shortest_whole = min((len(run) for run in runs if not _has_repeat(run)), default=0)
    for length in range(min(common, trials), max(1, (shortest_whole - 1) // 2), -1):
        if common % length == 0 and not any(map(_has_repeat, _in_lengths(runs, length))):
            return _in_lengths(runs, length)
    return cut


def with_listeners(table: pd.DataFrame, mapping: dict[str, str], source: Source) -> pd.DataFrame:
    """Gives each submission a listener, and makes each test a task if there are several.

    `mapping` is extended with the columns that this adds.
    """
    pages = source.options.pages_per_listener
    codes = table[mapping["subject"]] if "subject" in mapping else pd.Series("", table.index)
    uuids = _named(table, "sessionuuid")
    subjects: dict[int, str] = {}
    reused, anonymous = set(), count(1)
    by_test = _runs(table, mapping)
    for runs in by_test.values():
        if pages and any(len(run) % pages for run in runs):
            raise source.refuse(f"Its pages do not divide into {pages}s.", "Check the number.")
        known = uuids.ne("").all()
        found = _in_lengths(runs, pages) if pages else runs if known else _submissions(runs)
        if not known:
            lengths = listing(sorted({len(part) for part in found}))
            total = counted(len(found), "submission")
            done = f"found {total} of {lengths} pages from the rows' structure."
            source.tell(sentences(done, Message("If that is wrong, give {@pages_per_listener}.")))
        listeners: dict[object, list[int]] = defaultdict(list)
        for number, submission in enumerate(found):
            lines = [line for page in submission for line in page.line_by_sound.values()]
            listeners[uuids[lines[0]] if known and not pages else number] += lines
        typed = [codes[lines[0]] for lines in listeners.values()]
        for lines, code, name in zip(listeners.values(), typed, numbered_apart(typed), strict=True):
            subjects |= dict.fromkeys(lines, name if code else f"S{next(anonymous):02}")
            if code and name != code:
                reused.add(code)
    tell_of_reused_codes(reused, source)
    if "subject" not in mapping:
        mapping["subject"] = "(each submission)"
        table.attrs["numbered"] = True
    table[mapping["subject"]] = pd.Series(subjects)
    if len(by_test) > 1 and "task" not in mapping:
        mapping["task"] = str(_named(table, "sessiontestid").name)
    twice = table.drop(columns=BLOCK).duplicated() & uuids.ne("")
    if twice.any():
        source.tell(f"{counted(twice.sum(), 'row')} submitted twice counted once.")
    return table[~twice]
