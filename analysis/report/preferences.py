"""The report of paired comparisons."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.ratings.methods import OTHER
from analysis.report.document import (
    Columns,
    Document,
    filled,
    p_text,
    p_value,
    panels,
    percent,
    shortened,
    signed,
    titled,
)
from analysis.report.rounds import ROUNDS, round_findings
from analysis.report.scopes import INTERVAL, in_scope, scoped_tables
from analysis.report.verdicts import (
    FOLDED,
    GENERAL,
    THESE_TRIALS,
    Finding,
    Findings,
    pair_findings,
)
from analysis.statistics.choices.preferences import Preferences
from analysis.statistics.scores import ALPHA
from protocols.support.errors import counted, spoken

TEMPLATE = "preferences.html"
TABLES = ("summary", "comparisons", "pairs", "sides", "listeners")
_MOST_NUMBERED = 14


def findings(result: Preferences) -> Findings:
    sections: Findings = {GENERAL: [], THESE_TRIALS: [], FOLDED: []}
    sides = []
    for task, rows in result.summary.groupby("task", sort=False):
        start, systems = f"In the task {task},", rows[rows["role"] == "system"]
        # A single system is of interest only against the checks.
        systems = systems if len(systems) > 1 else rows
        if obstacle := result.not_general.get(task):
            unranked = _unranked(result, task, obstacle) if systems["mean"].isna().all() else None
            nothing = Finding(f"{start} nothing can be concluded: {obstacle}.")
            sections[GENERAL].append(unranked or nothing)
        if systems["mean"].isna().all():
            continue
        places = [f"{row.condition} ({signed(row.mean, '+.2f')})" for row in systems.itertuples()]
        best = f"{start} the best scores go to {spoken(places[:3])}."
        ranked = partial(_ranked, result, task, systems["condition"])
        if obstacle:
            sections[THESE_TRIALS].append(ranked(best, is_general=False))
        else:
            sections[GENERAL].append(ranked(best, is_general=True))
            sections[FOLDED].append(ranked(best, is_general=False))
    for row in result.sides.itertuples():
        if pd.isna(row.p):
            sides.append(f"In the task {row.task}, a bias for a side cannot be tested.")
        else:
            lean = (
                f"a reliable bias for {'B' if row.between_equals < 0.5 else 'A'}"
                if row.p < ALPHA
                else "no reliable bias"
            )
            sides.append(
                f"In the task {row.task}, there is {lean}: between equal sounds, A would get "
                f"{percent(row.between_equals)} ({percent(row.ci_low)} to {percent(row.ci_high)})."
            )
    sections[ROUNDS] = round_findings(result.ratings)
    sections["Sides"] = [Finding(line) for line in sides]
    return {heading: own for heading, own in sections.items() if own}


def _ranked(
    result: Preferences, task: str, names: pd.Series, opening: str, *, is_general: bool
) -> Finding:
    met = in_scope(result.pairs[result.pairs["task"] == task], is_general)
    shares = {(row.condition, row.other_condition): row for row in met.itertuples()}

    def remark(pair: Any) -> str:
        return _own_share(pair, shares.get((pair.higher, pair.lower)))

    pairs = result.comparisons[result.comparisons["task"] == task]
    return pair_findings(opening, names, pairs, is_general=is_general, form=".2f", remark=remark)


def _unranked(result: Preferences, task: str, obstacle: str) -> Finding:
    """Without scores, the pairs that met still have their own shares."""
    details = []
    for row in result.pairs[result.pairs["task"] == task].itertuples():
        line = f"{row.condition} won {percent(row.share)} of {counted(row.choices, 'choice')}"
        line += f" against {row.other_condition}"
        if pd.notna(row.p_general):
            ends = f"{percent(row.ci_low_general)} to {percent(row.ci_high_general)}"
            line += f" (95 % interval {ends}; uncorrected {p_text(row.p_general)})"
        details.append(f"{line}.")
    return Finding(f"In the task {task}, there is no ranking: {obstacle}.", tuple(details))


def _own_share(pair: Any, own: Any) -> str:
    """The scores draw on all comparisons, so a pair's own choices can be less or more sure."""
    if own is None:
        return "The two never met, so this rests on how each fared against the others."
    line = f"It won {percent(own.share)} of their {counted(own.choices, 'choice')}"
    if pd.isna(own.ci_low):
        return f"{line}."
    line += f" ({percent(own.ci_low)} to {percent(own.ci_high)})."
    why = "the scores also count how each fared against the others."
    if pair.significant and own.ci_low <= 0.5:
        return f"{line} Those alone would not show it, but {why}"
    if pair.ci_low <= 0 and not own.ci_low <= 0.5 <= own.ci_high:
        return f"{line} Those alone would show a preference, but {why}"
    return line


def _shares(result: Preferences) -> Figure:
    tasks = result.summary.groupby("task", sort=False)
    figure, axes = panels(len(tasks), min(12, 1.6 + 0.4 * tasks.size().max()))
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        names = list(rows["condition"])
        grid = result.pairs[result.pairs["task"] == task].pivot_table("share", "condition", OTHER)
        grid = grid.reindex(index=names, columns=names)
        grid = grid.fillna(1 - grid.T).to_numpy(float)
        image = ax.imshow(grid, cmap="cividis", vmin=0, vmax=1, aspect="auto", interpolation="none")
        short = [shortened(name, 22) for name in names]
        ax.set_yticks(range(len(names)), short)
        ax.set_xticks(range(len(names)), short, rotation=35, ha="right", rotation_mode="anchor")
        ax.set_title(shortened(task, 40))
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        if len(names) > _MOST_NUMBERED:
            figure.colorbar(image, ax=ax, label="Share")
            continue
        for (y, x), share in np.ndenumerate(grid):
            if not np.isnan(share):
                colour = "black" if share > 0.55 else "white"
                ax.text(x, y, f"{100 * share:.0f}", ha="center", va="center", color=colour)
    return figure


def facts(result: Preferences, document: Document) -> dict[str, object]:
    ranked: Columns = {"condition": ("Condition", ""), "mean": ("Score", ".2f"), **INTERVAL}
    ranked |= {"letters": ("Group", ""), "share": ("Won", percent), "choices": ("Choices", "d")}
    pairs: Columns = {"condition": ("Condition", ""), OTHER: ("Against", "")}
    pairs |= titled("wins", "ties", "losses", form="d")
    pairs |= {"share": ("Share", percent), **INTERVAL}
    comparisons = titled("higher", "lower") | titled("difference", form=".2f") | INTERVAL
    comparisons |= {"p_adjusted": ("Corrected p", p_value)}
    listeners: Columns = {
        "subject": ("Listener", ""),
        "choices": ("Choices", "d"),
        "chose_a": ("Chose A", percent),
        "ties": ("No preference", percent),
        "agreement": ("Others chose alike", percent),
    }
    return {
        "findings": findings(result),
        "rankings": scoped_tables(document, "summary", result.summary, ".2f", lambda _: ranked),
        "shares_figure": document.figure("shares", lambda: _shares(result)),
        "comparisons": scoped_tables(
            document, "comparisons", result.comparisons, ".2f", lambda _: comparisons
        ),
        "pairs": scoped_tables(document, "pairs", result.pairs, ".0%", lambda _: pairs),
        "listeners": document.table(
            "listeners", result.listeners, filled(result.listeners, listeners)
        ),
    }
