"""From ratings to a report, and how often tests and screening err. Needs the reference data."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.statistics.power.plan import Outlook, power_table
from analysis.statistics.screening.rules import screen_listeners
from benchmarks.timing import COMMAND, report, run_process
from tests.support.crossed import DESIGNS, crossed_panel, error_rates, simulated_power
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


def write_large_panel(path):
    table = crossed_panel(np.random.default_rng(0), "scattered", (270, 1100, 26))[0]
    table.assign(score=(1 + table["score"] / 25).clip(1, 5).round()).to_csv(path, index=False)


def sparse_speed(folder):
    # Apart, since a child's peak memory is never below its parent's.
    writer = multiprocessing.Process(target=write_large_panel, args=[folder / "big.csv"])
    writer.start()
    writer.join()
    for name, path, goal in (
        ("vcc2018", DATA / "sparse" / "vcc2018.csv", "< 15"),
        ("54,000 simulated, scattered ratings", folder / "big.csv", "< 60"),
    ):
        seconds, megabytes = run_process(*COMMAND, "analyze", path, "-o", folder / "report")
        report(f"{name} to a report", seconds, "s", goal)
        report("  memory", megabytes, "MB", "< 1500")


def calibration(rng):
    names = ("equal systems called different", "means' intervals miss", "these trials' miss")
    for design, shape in (*((d, (20, 10, 4)) for d in DESIGNS), ("complete", (20, 4, 2))):
        for name, rate in zip(names, error_rates(rng, design, shape, 1000), strict=True):
            report(f"{design} {shape}: {name}", 100 * rate, "%", "3 to 7")
    for difference, shape in (
        (10, (10, 6, 2)),
        (10, (20, 10, 5)),
        (5, (30, 30, 3)),
        (20, (4, 4, 4)),
    ):
        outlook = Outlook(systems=shape[2])
        planned = power_table(difference, outlook, listeners=shape[:1], trials=shape[1:2])["power"][
            0
        ]
        found = simulated_power(rng, difference, shape, (9, 6, 6, 8, 6, 12), 1000)
        report(
            f"Power of {planned:.0%} for {shape}: simulated less planned",
            100 * (found - planned),
            "%",
            "within 5",
        )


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
        sparse_speed(Path(scratch))
    calibration(np.random.default_rng(0))
    screening(np.random.default_rng(0))
