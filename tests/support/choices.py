"""Simulated answers with a known truth, as tables."""

from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.ratings.read import tidy_ratings
from protocols import make_plan
from protocols.support.errors import ignore
from tests.support.studies import paper_study


def _table(rows, columns, method):
    return tidy_ratings(
        pd.DataFrame(rows, columns=columns).assign(test_method=method), notify=ignore
    )


def preferences(
    rng, worth, listeners=12, trials=8, taste=0.5, material=0.7, side=0, ties=0, kept=1
):
    """`taste` and `material` are the spreads of a system's worth over listeners and over trials."""
    count = len(worth)
    own, here = rng.normal(0, taste, (listeners, count)), rng.normal(0, material, (trials, count))
    rows = []
    for listener, trial, pair in product(
        range(listeners), range(trials), combinations(range(count), 2)
    ):
        a, b = pair if rng.random() < 0.5 else pair[::-1]
        felt = np.array(worth) + own[listener] + here[trial]
        score = 0.5 if rng.random() < ties else rng.random() < expit(felt[a] - felt[b] + side)
        if rng.random() < kept:
            rows.append((f"L{listener}", f"t{trial}", f"s{a}", f"s{b}", float(score)))
    return _table(rows, ["subject", "trial", "condition", "other_condition", "score"], "ab")


def rounds(rng, shares, listeners=10, trials=6, count=4, spread=0):
    """A listener's and a trial's chance of a right answer vary evenly by ± `spread` each."""
    rows = []
    for system, share in enumerate(shares):
        own, here = (rng.uniform(-spread, spread, size) for size in (listeners, trials))
        for listener, trial, _ in product(range(listeners), range(trials), range(count)):
            is_right = rng.random() < share + own[listener] + here[trial]
            rows.append((f"L{listener}", f"t{trial}", f"s{system}", float(is_right)))
    return _table(rows, ["subject", "trial", "condition", "score"], "abx")


def grades(rng, audible, listeners=16, trials=8, guessers=0):
    """`audible` is each system's chance of being heard. The first `guessers` never hear it."""
    rows = []
    for listener, trial, system in product(range(listeners), range(trials), range(len(audible))):
        hears = listener >= guessers and rng.random() < audible[system]
        size = round(rng.uniform(0.1, 1.2), 1)
        score = -size if hears or rng.random() < 0.5 else size
        rows.append((f"L{listener}", f"t{trial}", f"s{system}", score))
    return _table(rows, ["subject", "trial", "condition", "score"], "bs1116")


def categories(rng, means, listeners=20, trials=12, kept=0.5, careless=0, tasks=1):
    """With the spreads of real studies. The first `careless` listeners answer at random."""
    truth = {**{f"s{n}": mean for n, mean in enumerate(means)}, "reference": 4.6, "anchor35": 2.0}
    levels, rows = rng.normal(0, 0.4, listeners), []
    for task, (name, mean) in product(range(tasks), truth.items()):
        own, here = rng.normal(0, 0.27, listeners), rng.normal(0, 0.43, trials)
        for listener, trial in product(range(listeners), range(trials)):
            felt = mean + levels[listener] + own[listener] + here[trial] + rng.normal(0, 0.72)
            score = rng.integers(1, 6) if listener < careless else np.clip(round(felt), 1, 5)
            if (listener * 7 + trial + len(name) + int(name[-1].isdigit() and name[-1])) % round(
                1 / kept
            ) == 0:
                rows.append((f"L{listener}", f"q{task}", f"t{trial}", name, float(score), 1, 5))
    columns = ["subject", "task", "trial", "condition", "score", "scale_min", "scale_max"]
    return _table(rows, columns, "acr")


def comparisons(rng, means, listeners=12, trials=8, share=None, for_second=0.6, spread=0.4):
    """Comparison categories, on the pages that real listeners would get.

    Each listener has a bias for the second sound around `for_second`. A system's merit varies by
    `spread` between listeners and between trials, half of which all systems have in common.
    """
    names = [f"s{n}" for n in range(len(means))]
    study = paper_study(trials, names, protocol="ccr", tasks=[{"per_listener": share}])[0]
    truth = {**dict(zip(names, means, strict=True)), "anchor35": -2}

    def departures():
        shared = rng.normal(0, spread / 2**0.5)
        return {name: shared + rng.normal(0, spread / 2**0.5) for name in truth}

    here, plans, rows = {trial.name: departures() for trial in study.trials}, [], []
    for listener in range(listeners):
        plans.append(make_plan(study, int(rng.integers(10**9)), earlier_plans=plans))
        own, bias = departures(), rng.normal(for_second, for_second / 2)
        for (lineup,) in (page.lineups for page in plans[-1] if page.kind == "trial"):
            first, second = lineup.conditions
            name, sign = (second, 1) if first == "reference" else (first, -1)
            merit = truth[name] + own[name] + here[lineup.trial][name] if name in truth else 0
            answer = np.clip(round(sign * merit + bias + rng.normal(0, 0.8)), -3, 3)
            rows.append((f"L{listener}", lineup.trial, name, float(sign * answer)))
    return _table(rows, ["subject", "trial", "condition", "score"], "ccr")
