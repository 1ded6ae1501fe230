"""Box plots of each system's values over the materials."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.comparison.compare import Comparison
from analysis.measures.declaration import Column
from analysis.report.document import BLUE, GREY, shortened

_MOST_PANELS = 6


def with_unit(column: Column) -> str:
    """Returns a measure's title, with its unit if it has one."""
    return f"{column.title} ({column.unit})" if column.unit else column.title


def _boxes(ax: Axes, values: pd.DataFrame, systems: list[str]) -> None:
    """Each part is drawn once for all systems, which is much quicker than `Axes.boxplot`."""
    groups = values.groupby("condition", sort=False)["value"]
    boxes = pd.DataFrame(boxplot_stats([own.to_numpy() for _, own in groups]))
    places = np.array([systems.index(name) for name, _ in groups])
    ax.hlines(places, boxes["whislo"], boxes["whishi"], color=GREY, linewidth=0.8)
    ax.hlines(places, boxes["q1"], boxes["q3"], color="#c9ced6", linewidth=7)
    ax.plot(boxes["med"], places, "|", color="black", markersize=7)
    ax.plot(boxes["mean"], places, "o", color=BLUE, markersize=3)
    outliers = np.repeat(places, boxes["fliers"].map(len))
    ax.plot(np.concatenate(list(boxes["fliers"])), outliers, ".", color=GREY, markersize=2.5)
    ax.set(ylim=(len(systems) - 0.4, -0.6), yticks=[])
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.grid(axis="x")


def distributions(comparison: Comparison, measure: str) -> Figure:
    """The report's figure of a measure, with a panel for each of the first six sources.

    It is laid out by hand, in inches, since the automatic layout draws everything twice.
    """
    width_in = 9.6 if comparison.summary["source"].nunique() > 1 else 6.7
    values = comparison.materials[comparison.materials["measure"] == measure]
    sources = list(values.groupby("source", sort=False))[:_MOST_PANELS]
    systems = list(pd.concat(own["condition"] for _, own in sources).unique())
    names = [shortened(name, 20) for name in systems]
    top_in = 0.25 if len(sources) > 1 else 0.05
    height_in = top_in + 0.45 + 0.17 * len(systems) + 0.1
    sides = {"left": (0.2 + 0.075 * max(map(len, names))) / width_in, "right": 0.97, "wspace": 0.15}
    sides |= {"top": 1 - top_in / height_in, "bottom": 0.45 / height_in}
    figure = Figure((width_in, height_in))
    axes = figure.subplots(1, len(sources), squeeze=False, gridspec_kw=sides)[0]
    for ax, (source, own) in zip(axes, sources, strict=True):
        _boxes(ax, own, systems)
        ax.tick_params(labelsize=8)
        ax.set_xlabel(shortened(with_unit(comparison.measures[measure]), 34), fontsize=8)
        if len(sources) > 1:
            ax.set_title(shortened(source, 16), y=1)
    beside = axes[0].get_yaxis_transform()
    for place, name in enumerate(names):
        axes[0].text(-0.03, place, name, transform=beside, ha="right", va="center", fontsize=8)
    return figure
