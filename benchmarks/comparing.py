"""How long `compare` takes, and how often it tells equal systems apart. Usage: [CAMPAIGNS]"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from analysis import MeasureOptions, compare_systems
from benchmarks.timing import COMMAND, report, run_process
from tests.support.campaigns import STEMS, as_scores, campaign

DESIGNS = {
    "2 systems, 50 songs": (2, 50, 1),
    "5 systems, 6 songs": (5, 6, 1),
    "2 systems, 10 songs, 4 stems": (2, 10, 4),
    "8 systems, 50 songs, 4 stems": (8, 50, 4),
}


def speed():
    for name, measures in (
        ("BSS Eval's four ratios", ["sdr", "isr", "sir", "sar"]),
        ("every default measure", MeasureOptions().measure_columns),
    ):
        table = campaign(np.random.default_rng(0), np.linspace(3, 9, 30), 50, STEMS, measures)
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(path := Path(folder, "m.csv"), index=False)
            seconds, _ = run_process(*COMMAND, "compare", path, "-o", folder)
        report(f"50 songs, 4 stems, 30 systems: {name}", seconds, "s", "< 10")


def false_findings(count):
    runs = [f"run{n}" for n in range(count)]
    for name, (systems, songs, stems) in DESIGNS.items():
        table = campaign(np.random.default_rng(0), [5] * systems, songs, STEMS[:stems], runs)
        pairs = compare_systems(as_scores(table), higher=runs).comparisons
        share = pairs.groupby("measure")["significant"].any().mean()
        report(f"{name}: some equal systems called different", 100 * share, "%", "<= 7")


if __name__ == "__main__":
    speed()
    false_findings(int(sys.argv[1]) if sys.argv[1:] else 1000)
