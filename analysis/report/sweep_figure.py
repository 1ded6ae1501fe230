"""An oracle sweep's SDR against length."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.report.document import COLOURS, legend, panels, plotting, save_figure
from stimuli.oracles.sweep import SweepPoint

__all__ = ["plot_sweep"]


def plot_sweep(points: Sequence[SweepPoint], path: Path) -> None:
    """Several points for one oracle and length are averaged."""
    table = pd.DataFrame(points).pivot_table("sdr_db", "length", "oracle", sort=False).sort_index()
    with plotting():
        figure, (ax,) = panels(1, 3.6, width_in=11)
        for n, oracle in enumerate(table):
            ax.plot(
                table[oracle].dropna(), "osD^v"[n % 5] + "-", color=COLOURS[n % 7], markersize=4
            )
        ax.set(xscale="log", xlabel="Window or filter length (samples)", ylabel="SDR (dB)")
        ax.set_xticks(table.index, list(map(str, table.index)))
        ax.minorticks_off()
        ax.grid(True)
        legend(ax, list(table))
        save_figure(figure, path)
