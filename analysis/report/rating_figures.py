"""The figures of the ratings report."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from analysis.ratings.methods import stated_method
from analysis.report.document import BLUE, GREY, SKY, VERMILION, panels, shortened
from analysis.report.scopes import has_general, in_scope
from analysis.report.verdicts import in_rank_order, pairs_in_view
from analysis.statistics.analyse import Analysis

_MAX_LABELS = 60
_MAX_PAIRS = 20
_MAX_NUMBERED_CELLS = 250


def _by_task(
    analysis: Analysis, table: pd.DataFrame, axes: list[Axes]
) -> Iterator[tuple[Axes, pd.DataFrame, float, float]]:
    scales = analysis.ratings.groupby("task").agg({"scale_min": "min", "scale_max": "max"})
    for ax, (task, rows) in zip(axes, table.groupby("task", sort=False), strict=True):
        ax.set_title(shortened(task, 40))
        low, high = scales.loc[task]
        if stated_method(analysis.ratings).is_impairment:
            high = max(0.5, rows["mean"].max() + 0.3)
        yield ax, rows, low, high


def differences(analysis: Analysis) -> Figure | None:
    """For the pairs that the findings name: each material's difference, and the mean's interval."""
    tasks = {}
    systems = analysis.summary[analysis.summary["role"] == "system"]
    for task, pairs in analysis.comparisons.groupby("task", sort=False):
        names = systems.loc[systems["task"] == task, "condition"]
        if len(pairs := in_rank_order(in_scope(pairs, has_general(pairs)), names)):
            is_named = pairs.index.isin(pairs_in_view(names.iloc[0], pairs).index)
            pairs = analysis.comparisons.loc[pairs.index[is_named | pairs["hangs_on"].ne("")]]
            if len(pairs := pairs[pairs["materials"] > 1][:_MAX_PAIRS]):
                tasks[task] = in_scope(pairs, has_general(pairs))
    if not tasks:
        return None
    figure, axes = panels(len(tasks), 1 + 0.3 * max(map(len, tasks.values())))
    items = analysis.differences.groupby(["task", "higher", "lower"])
    for ax, (task, pairs) in zip(axes, tasks.items(), strict=True):
        ax.axvline(0, color=GREY, linewidth=1)
        for place, pair in enumerate(pairs.itertuples()):
            own = items.get_group((task, pair.higher, pair.lower))
            colours = np.where(own["material"] == pair.hangs_on, VERMILION, SKY)
            ax.scatter(
                own["difference"], np.full(len(own), place + 0.27), 14, colours, alpha=0.8, lw=0
            )
            ax.hlines(place, pair.ci_low, pair.ci_high, color=BLUE, linewidth=1.6)
            ax.plot(pair.difference, place, "o", color=BLUE, markersize=5)
        names = [
            f"{shortened(p.higher, 18)} − {shortened(p.lower, 18)}" for p in pairs.itertuples()
        ]
        ax.set_yticks(range(len(pairs)), names)
        ax.set(title=shortened(task, 40), xlabel="Difference", ylim=(len(pairs) - 0.3, -0.6))
        ax.grid(axis="x")
    return figure


def trials(analysis: Analysis) -> Figure | None:
    table = analysis.sounds[analysis.sounds["role"] == "system"]
    if table.empty:
        return None
    count, systems = table["trial"].nunique(), table["condition"].nunique()
    height = 1.5 + (0.22 if count <= 30 else 0.13) * count
    figure, axes = panels(table["task"].nunique(), min(height, 20), across=2 if systems < 9 else 1)
    for ax, rows, low, high in _by_task(analysis, table, axes):
        order = analysis.summary.loc[analysis.summary["task"] == rows["task"].iloc[0], "condition"]
        grid = rows.pivot_table("mean", "trial", "condition")
        grid = grid[[condition for condition in order if condition in grid]]
        image = ax.imshow(
            grid, cmap="cividis", vmin=low, vmax=high, aspect="auto", interpolation="none", zorder=2
        )
        step = math.ceil(len(grid) / 140)
        ax.set_yticks(range(0, len(grid), step), list(map(shortened, grid.index[::step])))
        names = [shortened(name, 22) for name in grid.columns]
        ax.set_xticks(range(len(names)), names, rotation=35, ha="right", rotation_mode="anchor")
        ax.tick_params(length=0, labelsize=9 if count <= 30 else 7)
        ax.grid(True)
        ax.spines[:].set_visible(False)
        if len(rows) > _MAX_NUMBERED_CELLS or count > 30:
            figure.colorbar(image, ax=ax, label="Mean score", shrink=min(1, 4 / height))
            continue
        for (y, x), mean in np.ndenumerate(grid.to_numpy()):
            if not np.isnan(mean):
                colour = "black" if mean > low + 0.55 * (high - low) else "white"
                words = f"{mean:.{int(high - low < 20)}f}"
                ax.text(
                    x, y, words, ha="center", va="center", color=colour, size=8, in_layout=False
                )
    return figure


def screening(analysis: Analysis) -> Figure | None:
    table = analysis.screening.table.dropna(subset="distance").sort_values("distance")
    if table.empty:
        return None
    figure, (ax,) = panels(1, 3.2, across=1)
    table = table.assign(place=range(len(table)), distance=table["distance"].clip(lower=0.1))
    for excluded, style in (
        (False, {"color": BLUE, "marker": "o", "label": "Analysed"}),
        (True, {"color": VERMILION, "marker": "X", "label": "Excluded", "markersize": 8}),
    ):
        if len(part := table[table["excluded"] == excluded]):
            ax.plot(part["place"], part["distance"], linestyle="", **style)
    ax.step(table["place"], table["threshold"], "--", color=GREY, where="mid", label="Threshold")
    ax.set(yscale="log", ylabel="Squared distance", xlabel="Listener")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    if len(table) <= _MAX_LABELS:
        names = [shortened(name, 14) for name in table["subject"]]
        upright = sum(map(len, names)) < 80
        ax.set_xticks(table["place"], names, rotation=0 if upright else 90)
    ax.grid(axis="y")
    ax.legend(loc="upper left", ncols=3)
    return figure
