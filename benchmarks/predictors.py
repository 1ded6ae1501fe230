"""The default fit of one task, and how often noise looks predictive. Needs the reference data."""

import tempfile
from pathlib import Path

import numpy as np

from analysis.report.fit_figures import headline
from benchmarks.timing import COMMAND, report, run_process
from tests.analysis.predictors.test_predictors import quick_fit, simulated
from tests.support.rig import DATA

STUDY = DATA / "singing-voice"


def speed(folder):
    run_process(*COMMAND, "measure", STUDY, "--data-dir", folder, "-o", folder / "ours.csv")
    tables = {"6 published": STUDY / "published_measures.csv", "our 29": folder / "ours.csv"}
    options = ("--task", "quality", "--screen", "none", "-o", folder / "fit")
    for name, table in tables.items():
        seconds, _ = run_process(*COMMAND, "fit", STUDY / "ratings.csv", table, *options)
        report(f"fit on {name} measures, 288 + 24 + 12 folds", seconds, "s", "< 60")


def false_alarms(runs=200):
    found = 0
    for seed in range(runs):
        ratings, measures = simulated(seed=seed, listeners=3)
        measures[list("abcdefgh")] = np.random.default_rng(seed + 99).normal(size=(96, 8))
        found += headline(quick_fit(ratings, measures))["accuracy_low"].iloc[0] > 0
    report("Fits to pure noise whose interval lies above 0", 100 * found / runs, "%", "2.5")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    false_alarms()
