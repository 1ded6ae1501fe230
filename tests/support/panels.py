"""Simulated ratings."""

import numpy as np
import pandas as pd

TASKS = ["global", "target", "interference", "artifacts"]
# Mean and spread by task, in the pattern of figure 2 of Emiya et al. (2011).
CONTROLS = {
    "reference": [(100, 1)] * 4,
    "anchor_target": [(15, 10), (20, 14), (90, 12), (40, 24)],
    "anchor_interference": [(20, 14), (80, 20), (8, 7), (85, 16)],
    "anchor_artifacts": [(10, 8), (70, 24), (85, 16), (8, 7)],
}


def honest_panel(rng, listeners=23, trials=10):
    """The papers' design: four systems a trial, which differ between trials."""
    rows = []
    for t, task in enumerate(TASKS):
        truths = rng.uniform(20, 80, (trials, 4))
        for listener in range(listeners):
            habits = {name: rng.normal(0, 0.8 * CONTROLS[name][t][1]) for name in CONTROLS}
            for trial in range(trials):
                page = (f"L{listener:02}", task, f"t{trial}")
                for name, habit in habits.items():
                    mean, spread = CONTROLS[name][t]
                    role = "anchor" if "anchor" in name else name
                    rows.append((*page, name, role, mean + habit + rng.normal(0, spread)))
                for n, truth in enumerate(truths[trial]):
                    rows.append((*page, f"s{(trial + n) % 13}", "system", rng.normal(truth, 15)))
    table = pd.DataFrame(rows, columns=["subject", "task", "trial", "condition", "role", "score"])
    return table.assign(score=table["score"].clip(0, 100).round())


def with_bad_listeners(ratings, kinds, rng):
    """Adds listeners named bad0 and so on, each spoilt from a real one."""
    parts = [ratings]
    for number, kind in enumerate(kinds):
        rows = ratings[ratings["subject"] == rng.choice(ratings["subject"].unique())]
        tasks = list(rows["task"].unique())
        spoilt = {
            "random": {"score": rng.integers(0, 101, len(rows))},
            "inverted": {"score": 100 - rows["score"]},
            "swapped": {"task": rows["task"].map(dict(zip(tasks, tasks[::-1], strict=True)))},
            "all 100": {"score": 100},
        }[kind]
        parts.append(rows.assign(subject=f"bad{number}", **spoilt))
    return pd.concat(parts, ignore_index=True)


def factorial_panel():
    """Unequal groups in two between factors, and scores that R can repeat from a formula."""
    cells = pd.MultiIndex.from_product([range(1, 18), range(1, 4), range(1, 5)])
    s, t, c = (cells.get_level_values(n).to_numpy() for n in range(3))
    score = (
        40 + 3 * t + 2 * c * (s % 3) + (s * s * t + 7 * s * c * c + 5 * t * c * s) % 23 + s * c / 3
    )
    return pd.DataFrame(
        {
            "subject": [f"s{n}" for n in s],
            "task": "quality",
            "trial": [f"t{n}" for n in t],
            "condition": [f"c{n}" for n in c],
            "role": "system",
            "score": score,
            "site": [f"g{n}" for n in s % 3],
            "expert": np.where(s > 7, "yes", "no"),
        }
    )
