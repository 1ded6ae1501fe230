"""Figures 5 and 7 of Vincent et al. (2007), redone. Usage: python -m docs.oracle_figures"""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.report.sweep_figure import plot_sweep
from stimuli.oracles.mixing import source_images
from stimuli.oracles.oracle import oracle_settings
from stimuli.oracles.sweep import sweep_lengths
from tests.support.rig import DATA
from tests.support.stems import stems

# The paper's equation 8.
GAINS = np.array([[0.212, 0.949, 0.643], [0.977, 0.316, 0.766]])
LENGTHS = [2**power for power in range(6, 16)]
MASKS = {
    "Real masks": oracle_settings("ratio-mask"),
    "Binary masks": oracle_settings("binary-mask"),
}
INVERSIONS = {
    "Free number active": oracle_settings("inversion"),
    "Two active": oracle_settings("inversion", active=2),
    "One active": oracle_settings("inversion", active=1),
    "Binary masks": MASKS["Binary masks"],
}


def figure(name, mixtures, classes, mixing=None):
    points = [p for true in mixtures for p in sweep_lengths(true, classes, LENGTHS, mixing=mixing)]
    plot_sweep(points, Path(__file__).parent / "images" / f"{name}.svg")
    means = pd.DataFrame(points).pivot_table("sdr_db", "length", "oracle")
    print(means.agg(["max", "idxmax"]).round(1))


if __name__ == "__main__":
    mono = [stem.with_samples(stem.samples.mean(axis=1, keepdims=True)) for stem in stems(DATA)]
    figure("oracle-masks", combinations(mono, 2), MASKS)
    triples = [source_images(three, GAINS) for three in combinations(mono, 3)]
    figure("oracle-inversion", triples, INVERSIONS, GAINS)
