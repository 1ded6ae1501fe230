"""BSS Eval's ratios of frames: against time, and as cumulative histograms."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.options import IMAGE_RATIOS
from analysis.report.document import COLOURS, legend, panels, plotting, save_figure, shortened
from stimuli.audio import Array

__all__ = ["plot_cumulative", "plot_frames"]

MAX_TRIALS = 24


def _style(index: int) -> dict[str, Any]:
    dashes = ("-", "--", ":")[index // len(COLOURS) % 3]
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": dashes}


def plot_frames(frames: pd.DataFrame, path: Path) -> None:
    """A row for each of the first 24 trials. Infinite and undefined values leave gaps."""
    frames = frames.replace([np.inf, -np.inf], np.nan)
    trials = list(frames.groupby("trial", sort=False))[:MAX_TRIALS]
    with plotting():
        figure, axes = panels(4 * len(trials), 2.3, across=4, width_in=13)
        for row, (trial, rows) in enumerate(trials):
            own = axes[4 * row : 4 * row + 4]
            conditions = list(rows.groupby("condition", sort=False))
            for ax, ratio in zip(own, IMAGE_RATIOS, strict=True):
                for n, (_, line) in enumerate(conditions):
                    ax.plot(line["start_s"], line[ratio], marker=".", markersize=3, **_style(n))
                ax.set(title=ratio.upper(), xlabel="Start of frame (s)")
                ax.grid(True)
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
    conditions = list(frames.groupby("condition", sort=False))
    with plotting():
        figure, axes = panels(4, max(2.8, 0.19 * len(conditions) + 0.8), across=4, width_in=13)
        for ax, ratio in zip(axes, IMAGE_RATIOS, strict=True):
            for n, (_, rows) in enumerate(conditions):
                levels, shares = cumulative_shares(rows[ratio])
                # Infinite values keep a curve from starting at 0 or ending at 100.
                below = 100 * (rows[ratio].dropna() == -np.inf).mean()
                steps = np.r_[levels[:1], levels], np.r_[[below][: len(levels)], shares]
                ax.plot(*steps, drawstyle="steps-post", **_style(n))
            ax.set(title=ratio.upper(), xlabel="dB", ylim=(-2, 102))
            ax.grid(True)
        axes[0].set_ylabel("Frames at or below (%)")
        legend(axes[-1], [name for name, _ in conditions])
        save_figure(figure, path)
