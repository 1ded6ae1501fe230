"""How often simulated panels of each method give a false finding. Usage: [PANELS]"""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from analysis import (
    analyse,
    analyse_discrimination,
    analyse_preferences,
    compare_conditions,
    screen_listeners,
)
from analysis.statistics.pairs.against_zero import with_tests_against_zero
from analysis.statistics.pairs.models import fit_models
from benchmarks.timing import report
from protocols.methods import METHODS
from tests.support import choices

AB_DESIGNS = {
    "12 listeners, 8 trials": {},
    "4 trials": {"trials": 4},
    "4 listeners, 20 trials": {"listeners": 4, "trials": 20, "taste": 1},
    "a quarter each, with ties": {"listeners": 24, "kept": 0.25, "ties": 0.3},
}
CCR_DESIGNS = {
    "12 listeners, 8 trials": {},
    "5 listeners, 4 trials": {"listeners": 5, "trials": 4},
    "no bias for an order": {"for_second": 0},
    "a third each": {"listeners": 24, "trials": 12, "share": 20},
}


def categories(rng):
    table = choices.categories(rng, [3, 3, 3, 3], careless=1)
    screening = screen_listeners(table)
    tests = compare_conditions(screening.kept(table).query("role == 'system'"))
    yield "ACR: some equal systems called different", tests["significant_general"].any()
    yield "ACR: honest listeners excluded", len(set(screening.excluded) - {"L0"}) / 19
    yield "ACR: a random listener excluded", "L0" in screening.excluded


def preferences(rng):
    for name, design in AB_DESIGNS.items():
        result = analyse_preferences(choices.preferences(rng, [0, 0, 0], **design))
        found = result.comparisons["significant_general"].any()
        yield f"AB, {name}: some equal systems called different", found
        yield f"AB, {name}: a bias for a side", result.sides["p"][0] < 0.05


def discrimination(rng):
    guessed = analyse_discrimination(choices.rounds(rng, [0.5] * 3, listeners=6, trials=4))
    yield "ABX: some system told from its copy", guessed.summary["significant"].any()
    anywhere = guessed.summary["significant"].any() or guessed.sounds["significant"].any()
    yield "ABX: the same, or on some trial", anywhere
    yield "ABX: some guessing listener named", guessed.listeners["significant"].any()
    uneven = analyse_discrimination(choices.rounds(rng, [0.75], 6, 6, 8, spread=0.125)).summary
    yield "ABX: the true share ruled out", uneven["ruled_out_above_general"][0] < 0.75


def grades(rng):
    result = analyse(choices.grades(rng, [0, 0, 0], listeners=20))
    yield "BS.1116: some copy called impaired", (result.summary["p_audible"] < 0.05).any()
    found = result.comparisons["significant_general"].any()
    yield "BS.1116: some equal systems called different", found
    mixed = analyse(choices.grades(rng, [0, 0.6], listeners=24)).summary.set_index("condition")
    yield (
        "BS.1116: a copy beside an audible system called impaired",
        mixed["p_audible"]["s0"] < 0.05,
    )


def comparisons(rng):
    for name, design in CCR_DESIGNS.items():
        table = choices.comparisons(rng, [0, 0, 0], **design)
        # Only the tests against 0, which are a small part of a whole analysis.
        models, summary = (
            fit_models(screen_listeners(table).kept(table)),
            table[["task", "condition"]],
        )
        summary, _ = with_tests_against_zero(summary, models, models, METHODS["ccr"])
        yield f"CCR, {name}: some system told from 0", (summary["p_against_zero"] < 0.05).any()


if __name__ == "__main__":
    panels = int(sys.argv[1]) if sys.argv[1:] else 500
    with threadpool_limits(1):
        for method in (categories, preferences, discrimination, grades, comparisons):
            runs = [dict(method(np.random.default_rng(seed))) for seed in range(panels)]
            for name in runs[0]:
                report(name, 100 * np.mean([run[name] for run in runs]), "%")
