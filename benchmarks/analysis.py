"""From ratings to a report, and how often screening is wrong. Needs the reference data."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.statistics.screening import screen_listeners
from benchmarks.timing import COMMAND, report, run_process
from tests.support.panels import honest_panel, with_bad_listeners
from tests.support.rig import DATA

RATINGS = DATA / "singing-voice" / "ratings.csv"
ANCHORS = ("--anchor", "Quality", "--anchor", "Interferer")


def speed(folder):
    table = pd.read_csv(RATINGS)
    copies = [table.assign(subject=table["subject"] + str(n)) for n in range(10)]
    pd.concat(copies).to_csv(folder / "tenfold.csv", index=False)
    for name, path, goal in (
        ("6,528", RATINGS, "< 10"),
        ("65,280", folder / "tenfold.csv", "< 30"),
    ):
        options = (*ANCHORS, "--between", "on_web", "-o", folder / "report")
        seconds, megabytes = run_process(*COMMAND, "analyze", path, *options)
        report(f"{name} ratings to a report", seconds, "s", goal)
        report("  memory", megabytes, "MB", "< 1000")


def screening(rng):
    real = read_ratings(RATINGS, options=ReadOptions(anchors=ANCHORS[1::2]))
    print("Real listeners excluded:", *screen_listeners(real).excluded)
    for kind in ("random", "inverted", "swapped", "all 100"):
        panels = (with_bad_listeners(real, [kind] * 3, rng) for _ in range(50))
        caught = sum("bad" in name for p in panels for name in screen_listeners(p).excluded)
        report(f"Planted listeners caught: {kind}", 100 * caught / 150, "%", ">= 95")
    for size in (23, 14, 10):
        lost = sum(len(screen_listeners(honest_panel(rng, size)).excluded) for _ in range(200))
        report(f"Simulated honest listeners excluded, panels of {size}", lost / 2 / size, "%")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    screening(np.random.default_rng(0))
