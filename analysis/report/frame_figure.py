"""BSS Eval's ratios against time."""

from pathlib import Path

import numpy as np
import pandas as pd

from analysis.measures.options import IMAGE_RATIOS
from analysis.report.document import COLOURS, legend, panels, plotting, save_figure, shortened

__all__ = ["plot_frames"]

MAX_TRIALS = 24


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
                    style = ("-", "--", ":")[n // len(COLOURS) % 3]
                    colour = COLOURS[n % len(COLOURS)]
                    ax.plot(line["start_s"], line[ratio], "." + style, color=colour, markersize=3)
                ax.set(title=ratio.upper(), xlabel="Start of frame (s)")
                ax.grid(True)
            own[0].set_ylabel(f"{shortened(trial)}\ndB")
            legend(own[-1], [name for name, _ in conditions])
        save_figure(figure, path)
