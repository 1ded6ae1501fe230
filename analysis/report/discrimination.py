"""The report of tasks of detection."""

import math
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis.report.document import (
    BLUE,
    GREY,
    SKY,
    Columns,
    Document,
    p_text,
    p_value,
    panels,
    percent,
    shortened,
    titled,
    with_interval,
)
from analysis.report.rounds import ROUNDS, round_findings
from analysis.report.scopes import INTERVAL, scoped_tables
from analysis.report.verdicts import Finding, Findings
from analysis.statistics.choices.discrimination import Discrimination, is_reversed
from protocols.support.errors import listing

TEMPLATE = "discrimination.html"
TABLES = ("summary", "listeners", "sounds")
_MOST_NAMED = 5


def _sensitivity(d_prime: float) -> str:
    return "∞" if math.isinf(d_prime) else f"{d_prime:.2f}"


def _limit(share: float) -> str:
    """Rounds up, since a lower limit would claim too much."""
    return percent(math.ceil(100 * share - 1e-9) / 100)


_FIGURES: Columns = {
    **titled("right", "rounds", form="d"),
    "mean": ("Share", percent),
    **INTERVAL,
    "p_adjusted": ("p", p_value),
    "d_prime": ("d′", _sensitivity),
    "ruled_out_above": ("Ruled out above", _limit),
}


def _ruled_out(row: Any) -> str:
    def limit(ending: str) -> str:
        share, d = (getattr(row, f"{kind}ruled_out_above{ending}") for kind in ("", "d_prime_"))
        return f"above {_limit(share)} (d′ = {_sensitivity(d)})" if share <= 0.99 else ""

    if not limit(""):
        return "There are too few rounds to rule out any difference."
    scope = "for this listener on these trials" if row.n < 2 else "on these trials"
    general = f", and one {limit('_general')} for new material" if limit("_general") else ""
    return f"A mean share {limit('')} is ruled out {scope}{general}."


def _right(row: Any) -> str:
    evidence = f"{percent(row.mean)}; d′ = {_sensitivity(row.d_prime)}; {p_text(row.p_adjusted)}"
    return f"{row.right:,} of {row.rounds:,} right ({evidence})"


def _by_themselves(rows: pd.DataFrame, label: str, words: str) -> tuple[str, ...]:
    """Returns a sentence for each trial, or listener, whose own rounds show a difference."""
    able = rows[rows["significant"]].sort_values("p")
    lines = [f"{words} {getattr(row, label)}: {_right(row)}." for row in able.itertuples()]
    more = [f"The tables have {len(lines) - _MOST_NAMED} more."] if lines[_MOST_NAMED:] else []
    return (*lines[:_MOST_NAMED], *more)


def findings(result: Discrimination) -> Findings:
    heard, in_part, unheard, backwards, listeners = [], [], [], [], []
    keys = ["task", "condition"]
    trials, by_listener = result.sounds.groupby(keys), result.listeners.groupby(keys)
    for row in result.summary.assign(is_reversed=is_reversed(result.summary)).itertuples():
        start, key = f"In the task {row.task}, {row.condition}", (row.task, row.condition)
        items, panel = trials.get_group(key), by_listener.get_group(key)
        on_items = _by_themselves(items, "trial", "It is heard on") if len(items) > 1 else ()
        if row.is_reversed:
            backwards.append(
                Finding(f"{start}: {row.right:,} of {row.rounds:,} right ({percent(row.mean)}).")
            )
        elif row.significant:
            heard.append(
                Finding(f"{start}: {_right(row)}.", () if items["significant"].all() else on_items)
            )
        elif on_items:
            count = f"{items['significant'].sum()} of {len(items)} trials"
            text = f"{start} is heard on {count}, which its pooled {_right(row)} would hide."
            in_part.append(Finding(text, on_items))
        else:
            unheard.append(Finding(f"{start}: {_right(row)}. {_ruled_out(row)}"))
        if len(able := panel.loc[panel["significant"], "subject"]):
            who = f"{len(able)} of {len(panel)}: {listing(able, 5)}"
            listeners.append(Finding(f"{start}: {who if len(able) < len(panel) else 'all'}."))
    sections = {
        "Told from the reference": heard,
        "Told from the reference on some trials": in_part,
        "Reliably below chance, so the answers may be reversed": backwards,
        "Not shown to differ, which does not mean the same": unheard,
        "Listeners who hear it by their own rounds alone": listeners,
        ROUNDS: round_findings(result.ratings),
    }
    return {heading: own for heading, own in sections.items() if own}


def _figure(result: Discrimination) -> Figure:
    tasks = result.summary.groupby("task", sort=False)
    figure, axes = panels(len(tasks), 1 + 0.42 * tasks.size().max())
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        places = {name: n for n, name in enumerate(rows["condition"])}
        own = result.listeners[result.listeners["task"] == task]
        ending = "_general" if rows["ci_low_general"].notna().all() else ""
        ax.axvline(50, color=GREY, linestyle="--", linewidth=1)
        ax.scatter(100 * own["mean"], own["condition"].map(places) + 0.25, 12, SKY, alpha=0.5, lw=0)
        ends = (100 * rows[f"ci_{end}{ending}"] for end in ("low", "high"))
        ax.hlines(list(places.values()), *ends, color=BLUE, linewidth=1.6)
        ax.scatter(100 * rows["mean"], list(places.values()), 26, BLUE)
        ax.set_yticks(list(places.values()), list(map(shortened, places)))
        scope = "for new material" if ending else "on these trials alone"
        ax.set(title=shortened(task, 40), xlim=(-3, 103), ylim=(len(rows) - 0.4, -0.6))
        ax.set_xlabel(f"Right answers (%); intervals {scope}")
        ax.grid(axis="x")
    return figure


def facts(result: Discrimination, document: Document) -> dict[str, object]:
    each = titled("task", "condition")
    # The exact test has no counterpart for new material.
    pooled = titled("condition") | _FIGURES | {"p_adjusted": ("p, on these trials alone", p_value)}
    listeners, sounds = (with_interval(own, ".0%") for own in (result.listeners, result.sounds))
    return {
        "findings": findings(result),
        "shares_figure": document.figure("shares", lambda: _figure(result)),
        "summary": scoped_tables(document, "summary", result.summary, ".0%", lambda _: pooled),
        "listeners": document.table(
            "listeners", listeners, each | {"subject": ("Listener", "")} | _FIGURES
        ),
        "sounds": document.table("sounds", sounds, each | titled("trial") | _FIGURES),
    }
