"""A plan's table, its plot and its advice."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from analysis.report.document import COLOURS, GREY, Document, ShownTable, legend, panels
from analysis.statistics.power.plan import Outlook, tests_each_system
from analysis.statistics.scores import ALPHA
from analysis.tables import save_table
from protocols.methods import METHODS
from protocols.support.errors import counted
from protocols.support.messages import Message, sentences
from protocols.support.writing import all_or_nothing

WANTED = 0.8
_MOST_LINES = 6
_LONG_SITTING_MINUTES = 60


def assumptions(difference: float, outlook: Outlook) -> list[str]:
    spread, method = outlook.spread, METHODS[outlook.method]
    effect = f"a true difference of {difference:g} points between two systems"
    parts = "listener × system", "trial × system"
    if method.answer == "preference":
        effect = f"one system's being preferred to another {50 + difference:g} % of the time"
        parts = "listener × pair", "trial × pair"
    elif method.can_beat_reference:
        effect = f"a true difference of {difference:g} points between a system and the reference"
        parts = "listeners", "trials"
    claim = [
        f"Power is the chance that {effect} "
        f"is found to hold for new listeners and new material, at α = {ALPHA}.",
        f"The standard deviations are {spread.listener_system:.3g} for {parts[0]}, "
        f"{spread.trial_system:.3g} for {parts[1]} and {spread.residual:.3g} for the residual. "
        f"They come from {outlook.basis}.",
    ]
    if method.answer == "detection":
        claim = [
            f"Power is the chance that a system on which {50 + difference:g} % of all answers are "
            f"right is told from the reference, by the pooled exact test at α = {ALPHA}.",
            f"Each listener has {counted(outlook.rounds, 'round')} of it in each trial.",
        ]
    sounds = counted(outlook.systems, "system")
    if outlook.controls or method.holds == "many":
        sounds += f" and {counted(outlook.controls, 'other hidden sound')}"
    return [
        *claim,
        f"Times are for {counted(outlook.tasks, 'task')} with training, {sounds} in each trial, "
        f"and sounds of {outlook.seconds:g} s.",
    ]


def _has_several(outlook: Outlook) -> bool:
    return outlook.systems > (1 if tests_each_system(outlook) else 2)


def _unit(outlook: Outlook) -> str:
    return "system" if tests_each_system(outlook) else "pair"


def advice(table: pd.DataFrame, outlook: Outlook) -> list[str]:
    cases = {"power": f"For one {_unit(outlook)} chosen beforehand"}
    if _has_several(outlook):
        tested = "" if tests_each_system(outlook) else "pairs of "
        cases["power_corrected"] = f"When all {tested}{outlook.systems} systems are tested"
    lines, longest = list[str](), 0
    for column, case in cases.items():
        enough = table[table[column] >= WANTED]
        if enough.empty:
            best = _percent(table[column].max())
            line = f"{case}, no design here reaches a power of {WANTED:.0%}; the best has {best}%."
            lines.append(sentences(line, Message("Try larger {@listeners} and {@trials}.")))
            continue
        cheapest = enough.loc[(enough["listeners"] * enough["minutes"]).idxmin()]
        shortest = enough.sort_values(["trials", "listeners"]).iloc[0]
        line = (
            f"{case}, a power of {WANTED:.0%} takes the least listening with {_design(cheapest)}."
        )
        if shortest["trials"] < cheapest["trials"]:
            line += f" The shortest sitting is with {_design(shortest)}."
        lines.append(line)
        longest = max(longest, cheapest["minutes"])
    if longest > _LONG_SITTING_MINUTES:
        words = (
            "Nobody listens well for over {minutes} minutes. Spread such a test over several "
            "sittings, or plan with fewer {@systems}, {@tasks} or {@seconds}."
        )
        lines.append(Message(words, minutes=_LONG_SITTING_MINUTES))
    return lines


def _design(row: pd.Series) -> str:
    panel = f"{row.listeners:.0f} listeners and {row.trials:.0f} trials"
    return f"{panel} ({row.minutes:.0f} minutes a listener)"


def _percent(power: float) -> str:
    """Rounded down, so that only a design that reaches 80 shows it."""
    return str(int(100 * power + 1e-9))


def power_grid(table: pd.DataFrame, column: str = "power") -> ShownTable:
    """In percent: a row for each number of trials, a column for each number of listeners."""
    grid = table.pivot(index=["trials", "minutes"], columns="listeners", values=column)
    rows = [[*map(str, key), *(_percent(power) for power in row)] for key, row in grid.iterrows()]
    first, *rest = grid.columns
    headings = ["Trials", "Minutes", f"Listeners: {first}", *map(str, rest)]
    return ShownTable(headings, [True] * len(headings), rows)


def _figure(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 3.4)
    for ax, (along, lines) in zip(
        axes, (("trials", "listeners"), ("listeners", "trials")), strict=True
    ):
        grid = table.pivot(index=along, columns=lines, values="power")
        grid = grid.iloc[:, :: -((len(grid.columns) - 1) // _MOST_LINES + 1)]
        for n, count in enumerate(grid):
            ax.plot(100 * grid[count], "osD^v<"[n] + "-", color=COLOURS[n], markersize=3.5)
        legend(ax, [f"{count} {lines}" for count in grid])
        ax.axhline(100 * WANTED, linestyle="--", color=GREY, linewidth=1)
        ax.set(xlabel=along.title(), ylabel="Power (%)", ylim=(0, 102), xlim=(0, None))
        ax.grid(True)
    return figure


@all_or_nothing()
def write_power_report(
    table: pd.DataFrame,
    difference: float,
    outlook: Outlook,
    folder: Path | str,
    *,
    notes: tuple[str, ...] = (),
    pdf: bool = False,
) -> Path:
    """Writes power.csv, figures/power.svg and power.html, and returns the last."""
    document = Document(Path(folder), pdf=pdf, page="power.html")
    save_table(table, document.folder / "power.csv")
    return document.write(
        "power.html",
        subtitle=f"To find a share of {50 + difference:g} %"
        if METHODS[outlook.method].is_choice
        else f"To find a difference of {difference:g} points",
        advice=advice(table, outlook),
        assumptions=assumptions(difference, outlook),
        notes=notes,
        plot=document.figure("power", lambda: _figure(table)),
        single=power_grid(table),
        corrected=power_grid(table, "power_corrected") if _has_several(outlook) else None,
        unit=_unit(outlook),
    )
