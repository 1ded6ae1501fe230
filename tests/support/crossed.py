"""Simulated panels from the crossed model, whose truth is known."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.model import CrossedModel

# Listener, trial, listener × system, trial × system, listener × trial and residual.
DEVIATIONS = (8, 9, 4, 8, 5, 11)
DESIGNS = ("complete", "sparse", "unfinished", "subsets", "systems by trial")


def heard(rng, design, shape):
    """(listener, trial, system): which ratings exist."""
    listeners, trials, systems = shape
    place = np.indices(shape)
    return {
        "complete": lambda: place[0] >= 0,
        "gaps": lambda: rng.random(shape) < 0.9,
        "sparse": lambda: rng.random(shape) < 0.25,
        "scattered": lambda: rng.random(shape) < 200 / (trials * systems),
        "one sound a trial": lambda: place[2] == rng.integers(systems, size=(listeners, trials, 1)),
        "one system a listener": lambda: place[2] == place[0] % systems,
        "one system a trial": lambda: place[2] == place[1] % systems,
        "subsets": lambda: (place[0] + place[1]) % 3 > 0,
        "systems by trial": lambda: (place[1] + place[2]) % systems < (systems + 2) // 2,
        # A third stop early, the first after one trial, and all go in the same order.
        "unfinished": lambda: (place[1] <= place[0] % trials) | (place[0] >= listeners // 3),
    }[design]()


def crossed_panel(rng, design="complete", shape=(20, 10, 4), means=50.0, deviations=DEVIATIONS):
    """The ratings; and the truth, as each (trial, system)'s score apart from each trial's level."""
    s, t, c = shape
    shapes = ((s, 1, 1), (1, t, 1), (s, 1, c), (1, t, c), (s, t, 1), shape)
    parts = [rng.normal(0, sd, each) for sd, each in zip(deviations, shapes, strict=True)]
    mask = heard(rng, design, shape)
    subject, trial, system = np.nonzero(mask)
    table = pd.DataFrame({"subject": subject, "trial": trial, "condition": system}).astype(str)
    table = table.radd(pd.Series({"subject": "L", "trial": "t", "condition": "s"}))
    table = table.assign(task="quality", role="system", score=(means + sum(parts))[mask])
    return table, (means + parts[3][0], parts[1][0])


def error_rates(rng, design, shape, panels):
    """How often 95 % intervals miss: general differences, general means, and on these trials."""
    misses = [], [], []
    for _ in range(panels):
        table, sounds = crossed_panel(rng, design, shape)
        model = CrossedModel(table)
        trial, system = (table[part].str[1:].astype(int) for part in ("trial", "condition"))
        # Each system's own sounds, in a trial of average level.
        own = pd.Series((sounds[0] + sounds[1].mean())[trial, system])
        own = own.groupby([table["condition"], trial]).first().groupby("condition").mean()
        pairs, means = Pairs(*np.triu_indices(len(own), 1)), Pairs(np.arange(len(own)))
        cases = (
            (pairs.values(model.means), model.errors_in_general(pairs)),
            (model.means - 50, model.errors_in_general(means)),
            (
                pairs.values(model.means - own[model.conditions].to_numpy()),
                model.errors_on_these_trials(pairs),
            ),
        )
        for found, (error, (se, df)) in zip(misses, cases, strict=True):
            found += list(~(abs(error) <= se * stats.t.ppf(0.975, df)))
    return tuple(map(np.mean, misses))
