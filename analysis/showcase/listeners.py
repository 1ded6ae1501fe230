"""The listeners' scores, as the analysis gives them. No listener's ID leaves this module."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.ratings.methods import both_ways, by_method, stated_method
from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.report.rating_text import is_adjusted
from analysis.report.scopes import WORDS, has_general, in_scope
from analysis.showcase.scores import Key, Score, Scores, printed
from analysis.showcase.selection import Selection
from analysis.statistics.by_method import screened_by_method
from analysis.statistics.screening.rules import Method as Rule
from analysis.statistics.summaries import summarise, summarise_sounds
from protocols.pages import REFERENCE
from protocols.record import Sitting
from protocols.results.export import ratings_table
from protocols.results.read import read_sittings
from protocols.support.errors import Notify, counted, ignore, listing
from protocols.support.files import DataFolders
from protocols.support.messages import Message
from stimuli.preparation.manifest import PreparedStudy

_WIDE_SCALE = 20
"""From this range on, a mean has one decimal, and else two."""


def listeners_scores(
    study_file: Path,
    data_dir: Path | None,
    prepared: PreparedStudy,
    selection: Selection,
    screen: Rule,
    notify: Notify,
) -> tuple[list[Scores], list[str]]:
    """Returns the scores of each task, and the cautions that a reader must see with them."""
    sittings = read_sittings(DataFolders.of(study_file, data_dir).results, notify=ignore)
    sittings = [sitting for sitting in sittings if not sitting.mark]
    if not _has_scores(sittings):
        notify(Message("No ratings count yet, so the page shows none.", code="no_ratings"))
        return [], []
    ratings = read_ratings(study_file, options=ReadOptions(data_dir=data_dir), notify=notify)
    tasks = {}
    for everybody in by_method(ratings).values():
        screenings, kept = screened_by_method(everybody, screen)
        for screening in screenings:
            if screening.excluded:
                notify(f"Screening leaves out the ratings of {listing(screening.excluded)}.")
        for task, rows in kept.groupby("task", sort=False):
            total = everybody.loc[everybody["task"] == task, "subject"].nunique()
            tasks[str(task)] = _of_task(str(task), rows, total, prepared, selection)
    in_study = [task.name for task in prepared.study.tasks if task.name in tasks]
    order = selection.labels.ordered(dict.fromkeys([*in_study, *tasks]))
    selection.task_labels.check_distinct(order)
    cautions = list(_simulated(ratings))
    if changed := _changed(sittings, prepared, selection):
        cautions.append(f"Listeners rated an earlier version of {listing(changed)}.")
        notify(cautions[-1])
    return [tasks[name] for name in order], cautions


def _has_scores(sittings: list[Sitting]) -> bool:
    """Practice gives no row, and a page that is half done gives no score."""
    if not any(sitting.ratings for sitting in sittings):
        return False
    table = ratings_table(sittings, notify=ignore)
    return any(row[table.columns.index("score")] is not None for row in table.rows)


def _simulated(ratings: pd.DataFrame) -> Iterator[str]:
    total, count = (rows["subject"].nunique() for rows in (ratings, ratings[ratings["simulated"]]))
    if count:
        which = "The listeners are" if count == total else f"{count} of the {total} listeners are"
        yield f"{which} simulated: a program made their ratings."


def _changed(sittings: list[Sitting], prepared: PreparedStudy, selection: Selection) -> list[str]:
    now, label = prepared.manifest.sound_records(), selection.labels
    heard = [sitting.sounds for sitting in sittings if sitting.ratings]
    keys = ((t.name, name) for t in selection.trials for name in (REFERENCE, *selection.conditions))
    return [
        f"{label(key[1])} in {label(key[0])}"
        for key in keys
        if key in now and any(key in own and not own[key].same_sound(now[key]) for own in heard)
    ]


def _of_task(
    task: str, rows: pd.DataFrame, total: int, prepared: PreparedStudy, selection: Selection
) -> Scores:
    method = stated_method(rows)
    if method.holds == "pair":
        rows = both_ways(rows)
    reference = f"“{selection.labels(REFERENCE)}”"
    meaning, sounds, overall = (_shares if method.is_choice else _means)(rows, reference)
    question = next((own.question for own in prepared.study.tasks if own.name == task), "")
    count = rows["subject"].nunique()
    trials = rows.groupby("condition")["trial"].agg(frozenset)
    trials = trials[trials.index.isin(list(selection.conditions))]
    sentences = [
        f"“{question}”" if question else "",
        meaning,
        f"From {counted(count, 'listener')}"
        + (f", after screening left out {total - count}." if total > count else "."),
        f"{reference} was judged as a hidden reference." if REFERENCE in overall else "",
        f"“Overall” covers the test's {counted(rows['trial'].nunique(), 'trial')}.",
        "The systems were not all judged on the same ones." if trials.nunique() > 1 else "",
    ]
    return Scores(selection.task_labels(task), " ".join(filter(None, sentences)), sounds, overall)


def _means(rows: pd.DataFrame, reference: str) -> tuple[str, dict[Key, Score], dict[str, Score]]:
    method, low, high = stated_method(rows), rows["scale_min"].min(), rows["scale_max"].max()
    decimals = 1 if high - low >= _WIDE_SCALE else 2

    def score(row: Any) -> Score:
        detail = counted(row.n, "listener")
        if math.isfinite(row.ci_low):
            ends = (printed(end, decimals) for end in (row.ci_low, row.ci_high))
            detail = f"95 % interval {' to '.join(ends)}, {detail}"
        return Score(printed(row.mean, decimals), detail)

    if method.answer == "difference":
        meaning = (
            f"Mean difference from {reference} in {method.title}: 0 is no difference, and "
            f"{printed(low, 0)} is the worst."
            + (" Above 0, a sound was the better of the two." if method.can_beat_reference else "")
        )
    else:
        scale = f"{low:g} to {high:g}".replace("-", "−")
        meaning = f"Mean rating in {method.title}, on a scale from {scale}."
    sounds = {(r.trial, r.condition): score(r) for r in summarise_sounds(rows).itertuples()}
    # As in the paper's table, which allows for the trials and listeners that a system got.
    summary = summarise(rows)
    summary = in_scope(summary, is_general := has_general(summary))
    mean, width = summary["adjusted_mean"], summary["half_width"]
    meaning += " “Overall” is adjusted for who rated what." if is_adjusted(summary) else ""
    meaning += f" Its intervals hold {WORDS[is_general]}." if width.notna().any() else ""
    ends = {"ci_low": (mean - width).clip(low), "ci_high": (mean + width).clip(None, high)}
    overall = summary.assign(mean=mean, **ends)
    return meaning, sounds, {row.condition: score(row) for row in overall.itertuples()}


def _shares(rows: pd.DataFrame, reference: str) -> tuple[str, dict[Key, Score], dict[str, Score]]:
    method = stated_method(rows)

    def scores(keys: str | list[str]) -> dict[Any, Score]:
        table = rows.groupby(keys)["score"].agg(["mean", "size"])
        return {
            key: Score(f"{100 * share:.0f} %", counted(size, "choice"))
            for key, share, size in table.itertuples()
        }

    meaning = (
        f"Share of wins against the test's other sounds in {method.title}. A tie counts half."
        if method.answer == "preference"
        else f"Share of right answers in {method.title}. At 50 %, listeners could only guess "
        f"which was {reference}, so lower is closer to it."
    )
    return meaning, scores(["trial", "condition"]), scores("condition")
