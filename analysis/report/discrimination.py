"""The report of ABX tasks."""

import math
from importlib.metadata import version
from typing import Any

from matplotlib.figure import Figure

from analysis.report import rating_text
from analysis.report.document import (
    BLUE,
    GREY,
    SKY,
    Columns,
    Document,
    filled,
    p_value,
    panels,
    percent,
    shortened,
    with_interval,
    with_intervals,
)
from analysis.statistics.choices.discrimination import Discrimination, is_reversed
from analysis.statistics.scores import ALPHA
from protocols.support.errors import counted, listing, spoken

TABLES = ("summary", "listeners", "sounds")


def _sensitivity(d_prime: float) -> str:
    return "∞" if math.isinf(d_prime) else f"{d_prime:.2f}"


def _limit(share: float) -> str:
    """Rounded up, since a lower limit would claim too much."""
    return percent(math.ceil(100 * share - 1e-9) / 100)


def _ruled_out(row: Any) -> str:
    def limit(ending: str) -> str:
        share, d = (getattr(row, f"{kind}ruled_out_above{ending}") for kind in ("", "d_prime_"))
        return f"above {_limit(share)} (d′ = {_sensitivity(d)})" if share <= 0.99 else ""

    if not limit(""):
        return "There are too few rounds to rule out any difference."
    scope = "for this listener " * (row.n < 2) + "on these trials"
    general = f", and one {limit('_general')} for new material" * bool(limit("_general"))
    return f"A mean share {limit('')} is ruled out {scope}{general}."


def findings(result: Discrimination) -> dict[str, list[str]]:
    heard, unheard, backwards, listeners = [], [], [], []
    for row in result.summary.assign(is_reversed=is_reversed(result.summary)).itertuples():
        p = "p < 0.001" if row.p_adjusted < 0.001 else f"p = {row.p_adjusted:.3f}"
        count = f"In the task {row.task}, {row.condition}: {row.right:,} of {row.rounds:,} right"
        line = f"{count} ({percent(row.mean)}; d′ = {_sensitivity(row.d_prime)}; {p})."
        if row.is_reversed:
            backwards.append(f"{count} ({percent(row.mean)}).")
        elif row.significant:
            heard.append(line)
        else:
            unheard.append(f"{line} {_ruled_out(row)}")
    for (task, name), own in result.listeners.groupby(["task", "condition"], sort=False):
        if len(able := own.loc[own["significant"], "subject"]):
            who = (
                f"{len(able)} of {len(own)}: {listing(able, 5)}" if len(able) < len(own) else "all"
            )
            listeners.append(f"In the task {task}, {name}: {who}.")
    sections = {
        "Told from the reference": heard,
        "Reliably below chance, so the answers may be reversed": backwards,
        "Not shown to differ, which does not mean the same": unheard,
        "Listeners who hear it by their own rounds alone": listeners,
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def _methods(result: Discrimination) -> str:
    ratings = result.ratings
    sentences = [
        f"{counted(ratings['subject'].nunique(), 'listener')} answered "
        f"{counted(len(ratings), 'round')} that set "
        f"{counted(ratings['condition'].nunique(), 'condition')} against the reference, in "
        f"{counted(ratings['trial'].nunique(), 'trial')}, for {spoken(ratings['task'].unique())}.",
        rating_text.simulation_notice(ratings),
        *rating_text.panel(ratings),
        "Listeners were not screened. Right answers were tested against guessing by one-sided "
        "exact binomial tests, pooled and for each listener and each trial, with Holm's correction "
        f"within each of these families and each task, at α = {ALPHA}. "
        "d′ is that of an unbiased observer "
        "in the independent-observation model of ABX. Intervals, and the one-sided 95 % limits of "
        "what is ruled out, are Clopper and Pearson's, with the number of rounds reduced for the "
        "variation between listeners and, for new material, between trials. For new material, "
        "upper limits also allow for plainly audible items or keen listeners that so small a "
        "sample could have missed.",
        f"The analysis used listening-test {version('listening-test')}.",
    ]
    return " ".join(filter(None, sentences))


def _figure(result: Discrimination) -> Figure:
    tasks = result.summary.groupby("task", sort=False)
    figure, axes = panels(len(tasks), 1 + 0.42 * tasks.size().max())
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        places = {name: n for n, name in enumerate(rows["condition"])}
        own = result.listeners[result.listeners["task"] == task]
        ending = "_general" * bool(rows["ci_low_general"].notna().all())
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
    def columns(*labels: tuple[str, str], **more: tuple[str, Any]) -> Columns:
        return {
            **{
                name: (title, "")
                for name, title in (("task", "Task"), ("condition", "Condition"), *labels)
            },
            "right": ("Right", "d"),
            "rounds": ("Rounds", "d"),
            "mean": ("Share", percent),
            "interval": ("95 % interval", str),
            "p_adjusted": ("p", p_value),
            "d_prime": ("d′", _sensitivity),
            "ruled_out_above": ("Ruled out above", _limit),
            **more,
        }

    summary = with_intervals(result.summary, ".0%")
    pooled = columns(
        interval=("95 % interval, these trials", str),
        ruled_out_above=("Ruled out above, these trials", _limit),
        interval_general=("95 % interval, new material", str),
        ruled_out_above_general=("Ruled out above, new material", _limit),
    )
    return {
        "findings": findings(result),
        "shares_figure": document.figure("shares", lambda: _figure(result)),
        "summary": document.table("summary", summary, filled(summary, pooled)),
        "listeners": document.table(
            "listeners", with_interval(result.listeners, ".0%"), columns(("subject", "Listener"))
        ),
        "sounds": document.table(
            "sounds", with_interval(result.sounds, ".0%"), columns(("trial", "Trial"))
        ),
        "methods": _methods(result),
    }
