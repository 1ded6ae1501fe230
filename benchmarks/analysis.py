"""From ratings to a report, and how often tests and screening err.

Needs the reference data. Usage: [speed | errors]
"""

import io
import multiprocessing
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.statistics.power.plan import power_table
from analysis.statistics.screening.rules import screen_listeners
from benchmarks.timing import COMMAND, report, run_process
from tests.support.crossed import DESIGNS, crossed_panel, error_rates
from tests.support.panels import honest_panel, with_bad_listeners
from tests.support.rig import DATA, ROOT
from tests.support.spreads import SCENARIOS, SPARSE, rates, simulated_power

RATINGS = DATA / "singing-voice" / "ratings.csv"
EARLIER = "5985eaa"
"""The last release with one spread for all systems."""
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
    earlier = released_tree(folder, EARLIER)
    for name, path, runs, goal in (
        ("2,156 complete ratings", DATA / "sisec08" / "ratings.csv", 5, "<= 1.2"),
        ("vcc2018", DATA / "sparse" / "vcc2018.csv", 3, ""),
        ("54,000 simulated, scattered ratings", folder / "big.csv", 2, "<= 1"),
    ):
        command = (*COMMAND, "analyze", path, "-o", folder / "report")
        # `python -m` takes the code in its working folder.
        found = [[run_process(*command, cwd=tree) for tree in (ROOT, earlier)] for _ in range(runs)]
        (seconds, megabytes), (before, _) = np.median(found, axis=0)
        report(f"{name} to a report", seconds, "s")
        report(f"  over the time of commit {EARLIER}", seconds / before, "", goal)
        report("  memory", megabytes, "MB", "< 1500")


def released_tree(folder, commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / commit)
    return folder / commit


def calibration(rng):
    for kind, scenarios, panels in (("complete", SCENARIOS, 5000), ("sparse", SPARSE, 600)):
        for name, scenario in scenarios.items():
            false, covered = rates(rng, scenario, panels)
            report(f"{kind}, {name}: equal systems called different", 100 * false, "%", "<= 7")
            report("  intervals that cover", 100 * covered.mean(), "%", "93 to 97")
            report("  those of the worst system", 100 * covered.min(), "%")
    for design in DESIGNS:
        missed = error_rates(rng, design, (20, 10, 4), 400)[2]
        report(f"{design}: intervals on these trials that miss", 100 * missed, "%", "3 to 7")
    for difference, shape in ((10, (10, 6)), (10, (20, 10)), (5, (30, 30)), (20, (4, 4))):
        planned = power_table(difference, listeners=shape[:1], trials=shape[1:])["power"][0]
        found = simulated_power(rng, difference, shape, (9, 6, 6, 8, 6, 12), 2000)
        name = f"Power of {planned:.0%} for {shape}: simulated less planned"
        report(name, 100 * (found - planned), "%", "within 5")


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
    if sys.argv[1:] != ["errors"]:
        with tempfile.TemporaryDirectory() as scratch:
            speed(Path(scratch))
            sparse_speed(Path(scratch))
    if sys.argv[1:] != ["speed"]:
        calibration(np.random.default_rng(0))
        screening(np.random.default_rng(0))
