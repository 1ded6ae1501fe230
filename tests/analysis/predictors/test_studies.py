"""Fitting to several studies, intervals, and the marks of `predict`. All ratings are simulated."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis import Recipe, fit_predictors, load_model, pool_studies, predict_scores, tidy_ratings
from analysis.measures.overall.declaration import DISTANCES
from analysis.predictors.criteria import within_trials
from analysis.predictors.dataset import make_dataset
from analysis.predictors.global_score import _leaving_both_out, predict_global_score
from analysis.predictors.training import Examples
from analysis.predictors.validation import cross_validate
from analysis.ratings.options import ReadOptions
from analysis.report.fit import findings
from analysis.report.fit_figures import headline
from protocols.support.errors import InputError
from tests.analysis.predictors.test_predictors import quick_fit, simulated

LINEAR = Recipe(mapping="linear")


def study(seed, offset, gain, top=100):
    """All share a + b / 2. `junk` tells the studies apart, and so would explain their offsets."""
    ratings, measures = simulated(
        lambda table: offset + gain * (table["a"] + table["b"] / 2), seed, 5, 3, 1
    )
    scores = ratings[["subject", "trial", "condition"]].assign(score=ratings["score"] * top / 100)
    ratings = tidy_ratings(scores, options=ReadOptions(scale=(0, top)))
    return ratings, measures.assign(junk=measures["junk"] / 10 + offset)


def three():
    return {"x": study(1, 30, 10), "y": study(2, 50, 20, top=5), "z": study(3, 80, 6)}


@pytest.mark.parametrize("mapping", ["linear", "sigmoids", "two-layer"])
def test_each_study_has_its_own_scale(mapping):
    recipe = Recipe(mapping=mapping, select_features=False, features=("a", "b"))
    fit = fit_predictors(*pool_studies(three()), recipe=recipe, schemes=["study"], compare=False)
    own = fit.by_study.query("against == 'mean' and sounds == 'systems'").set_index("study")
    assert (own[["accuracy", "within_trials"]] > 0.97).all(axis=None)
    # Left out, a study is predicted to lie between the other two.
    np.testing.assert_allclose(own["offset"], [65 - 30, 55 - 50, 40 - 80], atol=4)
    assert headline(fit).iloc[0]["accuracy"] == pytest.approx(own["accuracy"].mean())
    for name, rows in fit.predictions.groupby("study"):
        assert own.loc[name, "accuracy"] == pytest.approx(rows["predicted"].corr(rows["rated"]))
    assert fit.model.tasks["quality"].scale == (0, 100)


def test_offsets_between_studies_are_not_put_down_to_a_measure():
    model = fit_predictors(*pool_studies(three()), recipe=LINEAR, compare=False).model
    probe = pd.DataFrame({"a": [0, 1, 0, 0], "b": [0, 0, 1, 0], "junk": [50, 50, 50, 80]})
    base, *moved = predict_scores(model, probe)["predicted_quality"]
    a, b, junk = np.array(moved) - base
    assert b / a == pytest.approx(0.5, abs=0.1) and abs(junk) < 1


def test_a_left_out_study_never_reaches_its_fold():
    recipe = Recipe(features=("a", "b", "junk"))
    data = make_dataset(*pool_studies(three()), recipe.features, systems_only=False)
    held = data.studies == 1
    changed = replace(data, scores=np.where(held[:, None], 1 - data.scores, data.scores))
    before, after = (cross_validate(each, recipe, "study") for each in (data, changed))
    np.testing.assert_array_equal(before[held], after[held])
    assert np.nanmax(abs(before - after)[~held]) > 0.01


def test_studies_that_contradict_each_other_or_do_not_vary_are_named():
    studies = {"x": study(1, 50, 10), "y": study(2, 50, -10)}
    (line,) = findings(fit_predictors(*pool_studies(studies), recipe=LINEAR, compare=False))
    assert "predict x, y backwards" in line and "nan" not in line
    studies["y"] = studies["y"][0].assign(score=50.0), studies["y"][1]
    with pytest.raises(InputError, match="In y, all systems have one mean"):
        fit_predictors(*pool_studies(studies))


def test_within_trials_by_hand():
    predictions = np.array([[1.0, 1], [3, 3], [10, 10], [14, 14]])
    scores = np.array([[50.0, 40], [70, 40], [30, 0], [10, 20]])
    trials = np.array([0, 0, 1, 1])
    # Centred, the predictions are -1, 1, -2, 2, and the means -5, 5, 0, 0.
    assert within_trials(predictions, scores, trials, "mean") == pytest.approx(10 / 500**0.5)
    # The listeners' own are -10, 10, 10, -10 and 0, 0, -10, 10.
    assert within_trials(predictions, scores, trials, "individual") == pytest.approx(
        20 / (20 * 600) ** 0.5
    )


def test_intervals_cover_95_percent_of_new_means():
    covered = []
    for seed in range(12):
        model = quick_fit(*simulated(seed=seed, listeners=2, spread=8), mapping="linear").model
        ratings, measures = simulated(seed=seed + 100, listeners=2, spread=8)
        table = predict_scores(model, measures).set_index(["trial", "condition"])
        means = ratings.groupby(["trial", "condition"])["score"].mean()[table.index]
        covered += [*means.between(table["predicted_quality_low"], table["predicted_quality_high"])]
    assert 0.93 < np.mean(covered) < 0.98


def test_too_few_sounds_give_no_interval():
    ratings, measures = simulated(trials=3)
    model = quick_fit(ratings, measures[measures["condition"] < "s6"], mapping="linear").model
    assert "predicted_quality_low" not in predict_scores(model, measures)


def test_rows_outside_the_training_range_are_marked():
    model = quick_fit(*simulated(), features=("a", "b"), select_features=False).model
    probe = pd.DataFrame({"a": [0, 9, -9, np.nan], "b": [0, 0, np.inf, 9]})
    marks = predict_scores(model, probe)["outside_quality"].tolist()
    assert marks == ["", "a is high", "a is low; b is high", ""]


def test_builtin_predicts_what_a_table_allows(tmp_path, command):
    model = load_model("builtin")
    old = {
        f.name: f.low for task in ("quality", "interference") for f in model.tasks[task].features
    }
    for columns, known in ((old, "quality"), (dict.fromkeys(DISTANCES, 0.5), "global")):
        pd.DataFrame([{"trial": "t", "condition": "c", **columns}]).to_csv(tmp_path / "m.csv")
        printed = command("predict", "builtin", tmp_path / "m.csv", "-o", tmp_path / "p.csv")
        row = pd.read_csv(tmp_path / "p.csv").iloc[0]
        (unknown,) = {"quality", "global"} - {known}
        assert 0 <= row[f"predicted_{known}"] <= 100 and np.isnan(row[f"predicted_{unknown}"])
        assert f"predicted_{unknown} is empty" in printed.err


def test_tasks_are_matched_by_name_or_by_request():
    studies = three()
    studies["y"] = studies["y"][0].assign(task="MOS"), studies["y"][1].drop(columns="junk")
    with pytest.raises(InputError, match="`same_tasks`, such as quality,MOS"):
        pool_studies({name: studies[name] for name in "xy"})
    notes = []
    ratings, measures = pool_studies(studies, notify=notes.append)
    assert set(ratings["task"]) == {"quality"} and "junk" not in measures
    assert "the task MOS" in notes[0] and "junk" in notes[1]
    ratings, _ = pool_studies(studies, same_tasks=[["Quality", "mos"]])
    assert ratings["subject"].nunique() == 9 and set(ratings["task"]) == {"quality"}


def test_the_command_takes_several_studies(tmp_path, command):
    arguments = []
    for name, (ratings, measures) in three().items():
        (tmp_path / name).mkdir()
        files = tmp_path / name / "ratings.csv", tmp_path / name / "measures.csv"
        ratings.to_csv(files[0], index=False)
        measures.to_csv(files[1], index=False)
        arguments += ["--ratings", files[0], "--measures", files[1]] if arguments else files
    options = ("-o", tmp_path / "fit", "--mapping", "linear", "--screen", "none")
    assert "Within trials, r is 0.9" in command("fit", *arguments, *options).out
    table = pd.read_csv(tmp_path / "fit" / "by_study.csv")
    assert set(table["study"]) == set("xyz") and set(table["scheme"]) == {"trial", "study"}
    assert json.loads((tmp_path / "fit" / "model.json").read_text())["format"] == 2
    assert "in pairs" in command("fit", *arguments[:-2], *options, status=1).err
    alone = command("fit", *arguments[:2], *options, "--scheme", "study", status=1)
    assert "two studies" in alone.err


def test_the_global_score_for_a_new_listener_on_a_new_trial():
    rng = np.random.default_rng(0)
    subjects, trials = np.indices((4, 4, 6))[:2].reshape(2, -1)
    raw = rng.uniform(0.1, 0.9, (96, 1))
    examples = Examples(raw, raw[:, 0], np.ones(96), trials, 0 * trials)
    held, tested = (subjects == 1) | (trials == 2), (subjects == 1) & (trials == 2)
    changed = replace(examples, scores=np.where(held, 1 - raw[:, 0], raw[:, 0]))
    recipe = Recipe(features=("target",), select_features=False)
    before, after = (_leaving_both_out(recipe, each, subjects) for each in (examples, changed))
    np.testing.assert_array_equal(before[tested], after[tested])
    np.testing.assert_allclose(before, raw[:, 0], atol=0.05)

    sounds = pd.DataFrame({"subject": subjects, "trial": trials, "condition": np.arange(96) % 6})
    parts = [sounds.assign(task=task, score=100 * raw[:, 0]) for task in ("global", "target")]
    table = predict_global_score(tidy_ratings(pd.concat(parts)), new_listeners=True)
    rows = table[table["scheme"] == "both"]
    assert set(rows["training"]) == {"other listeners"} and (rows["accuracy"] > 0.99).all()
