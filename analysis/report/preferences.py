"""The report of paired comparisons."""

from importlib.metadata import version

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.ratings.methods import OTHER
from analysis.report import rating_text
from analysis.report.document import (
    GREY,
    ROLE_MARKS,
    Columns,
    Document,
    filled,
    p_value,
    panels,
    percent,
    shortened,
    shown,
    signed,
    with_intervals,
)
from analysis.report.findings import GENERAL, THESE_TRIALS, verdict
from analysis.statistics.choices.preferences import Preferences
from analysis.statistics.scores import ALPHA
from protocols.support.errors import counted, spoken

TABLES = ("summary", "comparisons", "pairs", "sides", "listeners")
_MOST_NUMBERED = 14
_INTERVALS: Columns = {
    "interval_general": ("95 % interval, new material", str),
    "interval": ("95 % interval, these trials", str),
}


def findings(result: Preferences) -> dict[str, list[str]]:
    general, particular, sides = [], [], []
    for task, rows in result.summary.groupby("task", sort=False):
        start, systems = f"In the task {task},", rows[rows["role"] == "system"]
        # A single system is of interest only against the checks.
        systems = systems if len(systems) > 1 else rows
        names, pairs = systems["condition"], result.comparisons[result.comparisons["task"] == task]
        pairs = pairs[pairs["higher"].isin(names) & pairs["lower"].isin(names)]
        if obstacle := result.not_general.get(task):
            general.append(f"{start} nothing can be concluded: {obstacle}.")
        if systems["mean"].isna().all():
            continue
        places = [f"{row.condition} ({signed(row.mean, '+.2f')})" for row in systems.itertuples()]
        best, leader = f"the best scores go to {spoken(places[:3])}. ", names.iloc[0]
        if not obstacle:
            holds = verdict(leader, pairs, "_general", len(names), lacking="listeners or trials")
            general.append(f"{start} {best}{holds}")
        particular.append(
            f"{start} {best * bool(obstacle)}{verdict(leader, pairs, '', len(names))}"
        )
    for row in result.sides.itertuples():
        if pd.isna(row.p):
            sides.append(f"In the task {row.task}, a bias for a side cannot be tested.")
        else:
            lean = (
                f"a reliable bias for {'AB'[row.between_equals < 0.5]}"
                if row.p < ALPHA
                else "no reliable bias"
            )
            sides.append(
                f"In the task {row.task}, there is {lean}: between equal sounds, A would get "
                f"{percent(row.between_equals)} ({percent(row.ci_low)} to {percent(row.ci_high)})."
            )
    sections = {GENERAL: general, THESE_TRIALS: particular, "Sides": sides}
    return {heading: [line.strip() for line in own] for heading, own in sections.items() if own}


def _methods(result: Preferences) -> str:
    ratings = result.ratings
    ties = int((ratings["score"] == 0.5).sum())
    sentences = [
        f"{counted(ratings['subject'].nunique(), 'listener')} made "
        f"{counted(len(ratings), 'paired comparison')} of "
        f"{counted(result.summary['condition'].nunique(), 'condition')} in "
        f"{counted(ratings['trial'].nunique(), 'trial')}, for {spoken(ratings['task'].unique())}.",
        f"{counted(ties, 'tie')} counted as half a win for each sound." * bool(ties),
        rating_text.simulation_notice(ratings),
        *rating_text.panel(ratings),
        "Listeners were not screened. Each task's scores are those of a Bradley-Terry model, "
        "fitted by maximum likelihood and centred on the systems' mean.",
        "Firth's penalty was added where a score would have been infinite."
        * any("Firth" in note for note in result.notes),
        "Standard errors come from a jackknife over listeners and, for new material, over trials "
        "and over both; the widest t interval of these and of independent choices was taken. "
        f"Hochberg's correction was applied within each task, at α = {ALPHA}. Degrees of freedom "
        "follow the effective number of listeners and trials. The bias for a side was estimated "
        "in a second model, with a further term.",
        f"In {spoken(tilted)}, whose sides were uneven, the scores are from that model."
        if (tilted := list(result.sides.loc[result.sides["in_scores"], "task"]))
        else "",
        f"The analysis used listening-test {version('listening-test')}.",
    ]
    return " ".join(filter(None, sentences))


def _ranking(result: Preferences) -> Figure | None:
    if (table := result.summary.dropna(subset="mean")).empty:
        return None
    tasks = table.groupby("task", sort=False)
    figure, axes = panels(len(tasks), 0.95 + 0.25 * tasks.size().max())
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        ending = "_general" * bool(rows["se_general"].notna().all())
        places, colours = range(len(rows)), [ROLE_MARKS[role][0] for role in rows["role"]]
        ax.axvline(0, color=GREY, linewidth=1)
        ax.hlines(places, rows[f"ci_low{ending}"], rows[f"ci_high{ending}"], colors=colours)
        ax.scatter(rows["mean"], places, 24, colours, zorder=3)
        ax.set_yticks(places, list(map(shortened, rows["condition"])))
        scope = "for new material" if ending else "on these trials alone"
        ax.set(title=shortened(task, 40), ylim=(len(rows) - 0.4, -0.6))
        ax.set_xlabel(f"Bradley-Terry score; intervals {scope}")
        ax.grid(axis="x")
    return figure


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
    summary, task = with_intervals(result.summary, ".2f"), {"task": ("Task", "")}
    general, particular = ({name: how} for name, how in _INTERVALS.items())
    ranked: Columns = {"condition": ("Condition", ""), "mean": ("Score", ".2f")}
    if summary["se_general"].notna().any():
        ranked |= general | {"letters_general": ("Group, new material", "")}
    ranked |= particular | {"letters": ("Group, these trials", "")}
    ranked |= {"share": ("Won", percent), "choices": ("Choices", "d")}
    document.table("summary", summary, task | ranked)
    counts: Columns = {name: (name.title(), "d") for name in ("wins", "ties", "losses")}
    pairs: Columns = {**task, "condition": ("Condition", ""), OTHER: ("Against", ""), **counts}
    comparisons: Columns = {
        **task,
        **{"higher": ("Higher", ""), "lower": ("Lower", ""), "difference": ("Difference", ".2f")},
        **general,
        "p_general_adjusted": ("p, new material", p_value),
        **particular,
        "p_adjusted": ("p, these trials", p_value),
    }
    listeners: Columns = {
        "subject": ("Listener", ""),
        "choices": ("Choices", "d"),
        "chose_a": ("Chose A", percent),
        "ties": ("No preference", percent),
        "agreement": ("Others chose alike", percent),
    }
    return {
        "findings": findings(result),
        "rankings": [
            (name, shown(own, ranked)) for name, own in summary.groupby("task", sort=False)
        ],
        "ranking_figure": document.figure("ranking", lambda: _ranking(result)),
        "shares_figure": document.figure("shares", lambda: _shares(result)),
        "comparisons": document.table(
            "comparisons", with_intervals(result.comparisons, ".2f"), comparisons
        ),
        "pairs": document.table(
            "pairs",
            with_intervals(result.pairs, ".0%"),
            pairs | {"share": ("Share", percent)} | _INTERVALS,
        ),
        "listeners": document.table(
            "listeners", result.listeners, filled(result.listeners, listeners)
        ),
        "methods": _methods(result),
    }
