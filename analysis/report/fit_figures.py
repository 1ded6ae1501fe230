"""The figures of the predictors' report."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.predictors.contenders import MODEL
from analysis.predictors.fit import Fit
from analysis.report.document import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    ROLE_MARKS,
    VERMILION,
    panels,
    shortened,
)


def of_systems(table: pd.DataFrame, against: str = "mean") -> pd.DataFrame:
    return table[(table["against"] == against) & (table["sounds"] == "systems")]


def headline(fit: Fit, against: str = "mean") -> pd.DataFrame:
    """Returns the performance on systems in the hardest scheme, best first within each task."""
    table = of_systems(fit.performance, against)
    tasks = table[table["scheme"] == fit.headline_scheme].groupby("task", sort=False)
    return pd.concat(rows.sort_values("accuracy", ascending=False) for _, rows in tasks)


def ceilings(fit: Fit) -> pd.Series:
    return of_systems(fit.ceiling).set_index("task")["accuracy"]


def ranking(fit: Fit) -> Figure:
    tasks = headline(fit).groupby("task", sort=False)
    figure, axes = panels(len(tasks), 1 + 0.21 * tasks.size().max())
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        places = range(len(rows))
        colours = [VERMILION if name == MODEL else BLUE for name in rows["predictor"]]
        ax.hlines(places, rows["accuracy_low"], rows["accuracy_high"], colors=colours)
        ax.scatter(rows["accuracy"], places, 22, colours)
        ax.axvline(ceilings(fit)[task], color=GREY, linestyle="--")
        ax.set_yticks(places, [shortened(name, 38) for name in rows["predictor"]], size=8)
        ax.set(title=shortened(task), xlabel="Accuracy", ylim=(len(rows) - 0.4, -0.6))
        ax.set_xlim(max(-1, min(0, rows[["accuracy", "accuracy_low"]].min(axis=None) - 0.1)), 1.02)
        ax.grid(axis="x")
    return figure


def predictions(fit: Fit) -> Figure:
    table = fit.predictions[fit.predictions["scheme"] == fit.headline_scheme]
    tasks = table.groupby("task", sort=False)
    figure, axes = panels(len(tasks), 3.8)
    shade = dict(zip(table["study"].unique(), cycle(COLOURS))) if "study" in table else {}
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        low, high = fit.model.tasks[task].scale
        ax.plot([low, high], [low, high], color=GREY, linewidth=1)
        for role, part in rows.groupby("role"):
            colour, marker = ROLE_MARKS[role]
            shades = [shade[study] for study in part["study"]] if shade else colour
            label = None if shade else role.title()
            ax.scatter(part["predicted"], part["rated"], 16, shades, marker=marker, label=label)
        ax.set(title=shortened(task), xlabel="Predicted", ylabel="Mean rating", aspect="equal")
        ax.grid(True)
    if shade:
        marks = [Line2D([], [], color=colour, marker="o", ls="") for colour in shade.values()]
        figure.legend(marks, list(map(shortened, shade)), loc="outside lower center", ncols=3)
    elif table["role"].nunique() > 1:
        axes[0].legend(loc="upper left")
    return figure


def by_k(fit: Fit) -> Figure | None:
    if fit.recipe.mapping == "linear":
        return None
    tasks = fit.by_k.groupby("task", sort=False)
    figure, axes = panels(len(tasks), 2.5)
    for ax, (task, rows) in zip(axes, tasks, strict=True):
        for against, style, colour in (("mean", "o-", BLUE), ("individual", "s--", ORANGE)):
            line = rows[rows["against"] == against]
            ax.plot(
                line["k"],
                line["accuracy"],
                style,
                color=colour,
                ms=4,
                label=f"Against {against} scores",
            )
        ax.set(title=shortened(task), xlabel="Sigmoids, K", ylabel="Accuracy")
        ax.set_ylim(min(0.5, rows["accuracy"].min() - 0.1), 1.02)
        ax.grid(True)
    axes[0].legend(loc="lower left", ncols=2)
    return figure
