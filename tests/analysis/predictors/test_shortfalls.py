"""What `fit` says first about a model that does not beat guessing or one measure."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.predictors.fit import fit_predictors
from analysis.predictors.training import Recipe
from analysis.report.fit import findings, shortfalls, write_fit_report
from tests.analysis.predictors.test_predictors import quick_fit, simulated

OPENING = "In the task quality, the model "


def only_a(table):
    return 50 + 25 * table["a"]


@pytest.fixture(scope="module")
def good_fit():
    return fit_predictors(*simulated(), schemes=["trial"])


def test_a_model_that_needs_two_measures_gets_no_warning(good_fit, tmp_path):
    (line,) = findings(good_fit)
    assert line.startswith(f"{OPENING}(a, b") and line.endswith("the model is reliably better.")
    assert 'class="alert"' not in write_fit_report(good_fit, tmp_path).read_text("utf-8")


@pytest.mark.parametrize(
    ("low", "said"),
    [(0.01, ""), (0, "down to 0.00"), (-0.3, "down to -0.30"), (np.nan, "has no interval")],
)
def test_the_interval_decides_whether_a_model_beats_guessing(good_fit, low, said):
    fit = replace(good_fit, performance=good_fit.performance.assign(accuracy_low=low))
    doubt = shortfalls(fit).get("quality", "")
    assert said in doubt and ("better than guessing" in doubt) == bool(said)


def test_a_fit_to_noise_says_so_first():
    ratings, measures = simulated()
    (line,) = findings(quick_fit(ratings, measures, features=("junk",), select_features=False))
    assert line.startswith(f"{OPENING}is not shown to be better than guessing")
    (line,) = findings(quick_fit(ratings, measures.assign(junk=1.0), features=("junk",)))
    assert line == f"{OPENING}is a constant: no measure predicted the ratings."


def test_a_model_that_junk_spoils_is_called_worse_than_one_measure():
    ratings, measures = simulated(only_a, listeners=2, spread=25)
    measures[[f"junk{n}" for n in range(50)]] = np.random.default_rng(1).normal(size=(96, 50))
    recipe = Recipe(select_features=False, mapping="linear")
    (line,) = findings(fit_predictors(ratings, measures, recipe=recipe, schemes=["trial"]))
    assert line.startswith(f"{OPENING}is reliably worse than a alone")


def test_a_model_of_one_measure_is_not_asked_to_beat_it():
    recipe = Recipe(features=("a",))
    assert not shortfalls(fit_predictors(*simulated(only_a), recipe=recipe, schemes=["trial"]))


def test_each_task_has_its_own_verdict_in_print_and_atop_the_report(tmp_path, command):
    (plain, measures), (rich, _) = simulated(only_a), simulated()
    pd.concat([plain, rich.assign(task="rich")]).to_csv(tmp_path / "r.csv", index=False)
    measures.to_csv(tmp_path / "m.csv", index=False)
    files = tmp_path / "r.csv", tmp_path / "m.csv"
    first, second, _ = command("fit", *files, "-o", tmp_path, "--scheme", "trial").out.splitlines()
    doubt = f"{OPENING}is not shown to be better than a alone"
    assert first.startswith(doubt) and second.startswith("In the task rich, the model (a, b")
    top = (tmp_path / "report.html").read_text("utf-8").partition("<h2>")[0]
    assert doubt in top and "task rich" not in top
