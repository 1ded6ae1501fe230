"""The default fit of one task, and how often noise looks predictive.

It needs the reference data, and the git history for the commit that it is timed against.
"""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.report.fit_figures import headline
from benchmarks.timing import COMMAND, report, run_process
from tests.analysis.predictors.test_predictors import quick_fit, simulated
from tests.support.rig import DATA, ROOT

STUDY = DATA / "singing-voice"
BASELINE = "5985eaa"


def timed(code, *arguments):
    """Returns the wall and processor seconds of a command, run with the code in that folder."""
    before = os.times()
    wall, _ = run_process(*COMMAND, *arguments, cwd=code, env=os.environ | {"PYTHONPATH": code})
    after = os.times()
    return wall, sum(after[2:4]) - sum(before[2:4])


def speed(folder, measures, runs=3):
    run_process("git", "archive", BASELINE, "-o", folder / "old.tar", cwd=ROOT)
    shutil.unpack_archive(folder / "old.tar", old := folder / "old")
    fit = ("fit", STUDY / "ratings.csv", "--task", "quality", "--screen", "none", "-o")
    outputs = {old: folder / "before", ROOT: folder / "now"}
    published = STUDY / "published_measures.csv"
    for code, output in outputs.items():
        # This compiles the loops.
        timed(code, *fit, output, published, "--scheme", "trial", "--no-compare")
    report("fit on 6 published measures", timed(ROOT, *fit, outputs[ROOT], published)[0], "s")
    times = [[timed(code, *fit, to, measures) for code, to in outputs.items()] for _ in range(runs)]
    for clock, before, now in zip(("wall", "processor"), *np.median(times, axis=0), strict=True):
        report(f"fit on all measures at {BASELINE}, {clock} time", before, "s")
        report(f"fit on all measures, {clock} time", now, "s", "< 60")
        report("  as a share of that", now / before, "", "< 0.33")
    before, now = (pd.read_csv(output / "performance.csv") for output in outputs.values())
    change = (now["accuracy"] - before["accuracy"]).abs().max()
    report("The largest change in any predictor's accuracy", 1e9 * change, "e-9")


def false_alarms(runs=200):
    found = 0
    for seed in range(runs):
        ratings, measures = simulated(seed=seed, listeners=3)
        measures[list("abcdefgh")] = np.random.default_rng(seed + 99).normal(size=(96, 8))
        found += headline(quick_fit(ratings, measures))["accuracy_low"].iloc[0] > 0
    report("Fits to pure noise whose interval lies above 0", 100 * found / runs, "%", "2.5")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "ours.csv")
        run_process(*COMMAND, "measure", STUDY, "--data-dir", scratch, "-o", table)
        speed(Path(scratch), table)
    false_alarms()
