"""BSS Eval's ratios of frames: against time, and as cumulative histograms."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.measures.decomposition import IMAGE_RATIOS
from analysis.report.document import COLOURS, legend, plotting, save_figure, shortened
from stimuli.audio import Array

__all__ = ["plot_cumulative", "plot_frames"]

MAX_TRIALS = 24
# More dots than this would touch each other, and only blur their line.
MAX_DOTS = 60


def _panels(rows: int, conditions: pd.Series) -> tuple[Figure, list[Axes]]:
    """Laid out by hand, in inches: the automatic layout draws everything twice."""
    names = conditions.unique()
    legend_in = 0.7 + 0.075 * max(len(shortened(name)) for name in names)
    panel_in = max(1.8, 0.17 * len(names))
    width, height = 11.8 + legend_in, rows * (panel_in + 0.85)
    figure = Figure((width, height))
    sides = {"left": 0.85 / width, "right": 11.8 / width, "wspace": 0.25}
    sides |= {"top": 1 - 0.3 / height, "bottom": 0.55 / height, "hspace": 0.85 / panel_in}
    axes = list(figure.subplots(rows, 4, squeeze=False, gridspec_kw=sides).flat)
    for place, ax in enumerate(axes):
        ax.set_title(IMAGE_RATIOS[place % 4].upper(), y=1)
        ax.grid(True)
        # To place a label itself, even an empty one, matplotlib lays out the ticks once more.
        ax.xaxis.set_label_coords(0.5, -0.27 / panel_in)
        if place % 4:
            ax.yaxis.set_label_coords(0, 0)
    return figure, axes


def _dots(values: Array) -> Array:
    """Marks every value of a short curve, and of a long one those that no line would show."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ((len(values) <= MAX_DOTS) | ~(known[:-2] | known[2:]))


def _drawable(frames: pd.DataFrame) -> pd.DataFrame:
    """Without conditions such as the hidden reference, which have no finite value."""
    finite = np.isfinite(frames[list(IMAGE_RATIOS)].astype(float)).any(axis=1)
    return frames[finite.groupby(frames["condition"]).transform("any")] if finite.any() else frames


def _style(index: int) -> dict[str, Any]:
    dashes = ("-", "--", ":")[index // len(COLOURS) % 3]
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": dashes}


def plot_frames(frames: pd.DataFrame, path: Path) -> None:
    """A row for each of the first 24 trials. Infinite and undefined values leave gaps."""
    frames = frames.replace([np.inf, -np.inf], np.nan)
    frames = _drawable(frames)
    order = list(frames["condition"].unique())
    trials = list(frames.groupby("trial", sort=False))[:MAX_TRIALS]
    with plotting():
        figure, axes = _panels(len(trials), frames["condition"])
        for row, (trial, rows) in enumerate(trials):
            own = axes[4 * row : 4 * row + 4]
            conditions = list(rows.groupby("condition", sort=False))
            for ax, ratio in zip(own, IMAGE_RATIOS, strict=True):
                for name, line in conditions:
                    times, values = line["start_s"].to_numpy(), line[ratio].to_numpy(float)
                    style = _style(order.index(name))
                    ax.plot(times, values, marker=".", ms=3, markevery=_dots(values), **style)
                ax.set(xlabel="Start of frame (s)")
            own[0].set_ylabel(f"{shortened(trial)}\ndB")
            legend(own[-1], [name for name, _ in conditions])
        save_figure(figure, path)


def cumulative_shares(values: pd.Series) -> tuple[Array, Array]:
    """Each finite value, and the percentage of the frames with a value that is no higher."""
    known = np.sort(values.dropna().to_numpy(float))
    levels = np.unique(known[np.isfinite(known)])
    return levels, 100 * np.searchsorted(known, levels, side="right") / max(1, len(known))


def plot_cumulative(frames: pd.DataFrame, path: Path) -> None:
    """Over all trials' frames, as in figure 1 of Vincent et al. (2006)."""
    frames = _drawable(frames)
    conditions = list(frames.groupby("condition", sort=False))
    with plotting():
        figure, axes = _panels(1, frames["condition"])
        for ax, ratio in zip(axes, IMAGE_RATIOS, strict=True):
            for n, (_, rows) in enumerate(conditions):
                levels, shares = cumulative_shares(rows[ratio])
                # Infinite values keep a curve from starting at 0 or ending at 100.
                below = 100 * (rows[ratio].dropna() == -np.inf).mean()
                steps = np.r_[levels[:1], levels], np.r_[[below][: len(levels)], shares]
                ax.plot(*steps, drawstyle="steps-post", **_style(n))
            ax.set(xlabel="dB", ylim=(-2, 102))
        axes[0].set_ylabel("Measured frames\nat or below (%)")
        legend(axes[-1], [name for name, _ in conditions])
        save_figure(figure, path)
