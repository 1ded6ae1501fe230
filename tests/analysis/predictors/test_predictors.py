import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from analysis.predictors import network
from analysis.predictors.contenders import contenders
from analysis.predictors.criteria import criteria
from analysis.predictors.dataset import make_dataset
from analysis.predictors.fit import fit_predictors
from analysis.predictors.global_score import predict_global_score
from analysis.predictors.model import load_model, predict_scores
from analysis.predictors.training import Recipe
from analysis.predictors.validation import cross_validate, cross_validate_each
from analysis.ratings.read import tidy_ratings
from analysis.report.fit_figures import headline
from protocols.support.errors import InputError
from scripts.fit_builtin import RATED_STUDIES, fit_builtin, rated, rated_studies, validated_overall
from tests.support.studies import read_rows


def known_mapping(table):
    return 45 * expit(6 * table["a"] + 4) + 45 * expit(5 * table["b"] - 2) + 5


def simulated(mapping=known_mapping, seed=0, trials=12, listeners=6, spread=3):
    rng = np.random.default_rng(seed)
    names = [[f"t{n}" for n in range(trials)], [f"s{n}" for n in range(8)]]
    measures = pd.MultiIndex.from_product(names, names=["trial", "condition"]).to_frame(index=False)
    measures[["a", "b", "junk"]] = rng.uniform(-1.5, 1.5, (len(measures), 3))
    ratings = pd.concat(
        measures[["trial", "condition"]].assign(
            subject=f"L{n}", score=np.clip(rng.normal(mapping(measures), spread), 0, 100)
        )
        for n in range(listeners)
    )
    return tidy_ratings(ratings), measures


def quick_fit(ratings, measures, **recipe):
    return fit_predictors(
        ratings, measures, recipe=Recipe(**recipe), schemes=["trial"], compare=False
    )


@pytest.mark.parametrize("kind", network.KINDS.values())
def test_the_gradients_are_the_numerical_ones(kind):
    rng = np.random.default_rng(0)
    features, parameters = (
        rng.normal(size=(5, 2)),
        rng.normal(size=5 if kind == network.LINEAR else 13),
    )
    slopes = np.empty((len(parameters), 5))
    scores = network.evaluate(kind, parameters, features, slopes)
    steps = 1e-7 * np.eye(len(parameters))
    moved = [network.evaluate(kind, parameters + step, features, slopes.copy()) for step in steps]
    np.testing.assert_allclose(slopes, (moved - scores) / 1e-7, atol=1e-5)


@pytest.mark.parametrize("mapping", ["sigmoids", "two-layer"])
def test_a_known_mapping_is_recovered(mapping):
    fit = quick_fit(*simulated(), mapping=mapping)
    fresh = simulated(seed=1)[1]
    errors = predict_scores(fit.model, fresh)["predicted_quality"] - known_mapping(fresh)
    assert (errors**2).mean() ** 0.5 < 2
    assert len(fit.model.tasks["quality"].units) > 1
    assert fit.model == quick_fit(*simulated(), mapping=mapping).model


def test_the_linear_baseline_is_least_squares():
    ratings, measures = simulated(lambda table: 50 + 20 * table["a"] - 10 * table["b"], spread=0)
    model = quick_fit(ratings, measures, mapping="linear").model
    probe = pd.DataFrame({"a": [0, 1, 0], "b": [0, 0, 1], "junk": 0})
    np.testing.assert_allclose(
        predict_scores(model, probe)["predicted_quality"], [50, 70, 40], atol=0.01
    )


def test_a_monotonic_fit_does_not_follow_a_bump():
    ratings, measures = simulated(lambda table: 20 + 60 * np.exp(-3 * (table["a"] - 0.5) ** 2))
    probe = pd.DataFrame({"a": np.linspace(-1.5, 1.5, 50)})
    for monotonic in (False, True):
        model = quick_fit(ratings, measures, features=("a",), units=3, monotonic=monotonic).model
        assert (np.diff(predict_scores(model, probe)["predicted_quality"]) >= 0).all() == monotonic


def test_the_criteria_by_hand():
    scores = np.array([[10.0, 20], [40, 30], [60, 62]])
    predictions = np.array([[20.0, 20], [30, 30], [70, 70]])
    # Sums of products 2360, 2800 and 2230; of ranks 16, 16 and 17.5. The last sound's limit is 2.8.
    expected = [2360 / (2800 * 2230) ** 0.5, 16 / (16 * 17.5) ** 0.5, 4 / 6]
    assert list(criteria(predictions, scores).values()) == pytest.approx(expected)
    expected = [1180 / (1400 * 1064) ** 0.5, 1, 2 / 3]
    assert list(criteria(predictions, scores, against="mean").values()) == pytest.approx(expected)


@pytest.mark.parametrize("scheme", ["subject", "trial", "both"])
def test_held_out_scores_never_reach_their_fold(scheme):
    recipe = Recipe(features=("a", "b", "junk"))
    data = make_dataset(*simulated(trials=4, listeners=3), recipe.features, systems_only=False)
    trial, listener = np.broadcast_arrays((data.trials == 1)[:, None], np.arange(3) == 2)
    held, tested = {
        "subject": (listener, listener),
        "trial": (trial, trial),
        "both": (trial | listener, trial & listener),
    }[scheme]
    changed = replace(data, scores=np.where(held, 1 - data.scores, data.scores))
    before, after = (cross_validate(each, recipe, scheme) for each in (data, changed))
    np.testing.assert_array_equal(before[tested], after[tested])
    assert (before != after)[~tested].any()


def test_noise_predicts_nothing_unless_chosen_on_the_test_folds():
    honest, flattered = [], []
    for seed in range(6):
        ratings, measures = simulated(seed=seed, listeners=3)
        measures[list("abcdefgh")] = np.random.default_rng(seed + 99).normal(size=(96, 8))
        honest.append(headline(quick_fit(ratings, measures)).iloc[0])
        fit = fit_predictors(
            ratings, measures, schemes=["trial"], compare=False, select_on_test_folds=True
        )
        flattered.append(headline(fit).iloc[0]["accuracy"])
    assert all(row["accuracy_low"] < 0 for row in honest)
    assert np.mean(flattered) > np.mean([row["accuracy"] for row in honest]) + 0.1


def test_a_real_difference_is_significant():
    fit = fit_predictors(*simulated(), schemes=["trial"])
    pairs = fit.differences.set_index(["better", "worse"])["significant"]
    assert pairs["model", "a"] and pairs["b", "junk"]
    assert fit.ceiling["accuracy"].between(0.98, 1).all()


def test_the_papers_comparisons_follow_the_columns():
    features = ("q_overall", "q_target", "q_interference", "q_artifacts")
    features += (*(f"bss_{name}" for name in features), "SDR", "ISR", "SIR", "SAR")
    found = contenders(Recipe(features=features), compare=True)
    assert found["BSS Eval ratios: target, artifacts"].features == ("ISR", "SAR")
    assert found["BSS Eval features: all four"].features == features[4:8]
    assert len(found) == 3 + 12 + 9


def test_listeners_with_their_own_strategy_gain_from_their_own_training():
    rng, parts = np.random.default_rng(0), []
    for listener in range(4):
        sounds = simulated(trials=4, listeners=1)[1][["trial", "condition"]].assign(
            subject=listener
        )
        scores = dict(zip(("target", "artifacts"), rng.uniform(5, 95, (2, 32)), strict=True))
        scores["global"] = scores["target" if listener % 2 else "artifacts"]
        parts += [sounds.assign(task=task, score=score) for task, score in scores.items()]
    table = predict_global_score(tidy_ratings(pd.concat(parts))).query("sounds == 'all'")
    accuracy = table.set_index(["inputs", "training"])["accuracy"]
    assert len(accuracy) == 6 and accuracy["target + artifacts", "individual"] > 0.98
    # The mean of two independent scores correlates with each by 1/√2.
    assert accuracy["target + artifacts", "collective"] == pytest.approx(0.5**0.5, abs=0.1)


def test_the_commands_with_untidy_measures(tmp_path, command):
    ratings, measures = simulated(trials=4, listeners=3)
    ratings.to_csv(tmp_path / "r.csv", index=False)
    measures.loc[0, "a"], measures.loc[1, "b"], measures.loc[2, "condition"] = np.inf, np.nan, "<x>"
    measures["trial"] = measures["trial"].str.upper()
    measures.drop(columns="b").to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    measures[["trial", "condition", "b"]].rename(columns={"trial": "Song"}).to_csv(
        tmp_path / "b.csv"
    )
    tables = (tmp_path / "a.csv", tmp_path / "b.csv")
    command(
        "fit", tmp_path / "r.csv", *tables, "-o", tmp_path, "--features", "A,b", "--keep-features"
    )
    lacks = {row["condition"]: row["lacks"] for row in read_rows(tmp_path / "unmatched.csv")}
    assert lacks == {"s2": "measures", "<x>": "ratings", "s1": "b"}
    assert "&lt;x&gt;" in (tmp_path / "report.html").read_text("utf-8")
    printed = command("predict", tmp_path / "model.json", *tables, "-o", tmp_path / "p.csv")
    assert "a is outside the training range" in printed.err and "b is missing" in printed.err
    predicted = pd.read_csv(tmp_path / "p.csv", index_col=["trial", "condition"])[
        "predicted_quality"
    ]
    assert list(predicted.index[predicted.isna()]) == [("T0", "s1")]
    assert (
        "no column 'b'"
        in command("predict", tmp_path, tables[0], "-o", tmp_path / "p.csv", status=1).err
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [("{", "not valid JSON"), ("[]", "not a model"), ('{"format": 9}', "newer")],
)
def test_bad_models_are_refused(tmp_path, content, message):
    (tmp_path / "model.json").write_text(content)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path)


def test_published_measures_in_all_three_schemes(data, tmp_path, command):
    files = [data / "singing-voice" / name for name in ("ratings.csv", "published_measures.csv")]
    command("fit", *files, "-o", tmp_path, "--screen", "none", "--task", "quality")
    scores = pd.read_csv(files[0]).query("experiment == 'quality'")
    means = (
        scores.groupby(["page", "sound", "subject"])["rating"].mean().groupby(level=[0, 1]).mean()
    )
    published = pd.read_csv(files[1], index_col=[0, 1])
    ours = pd.read_csv(tmp_path / "correlations.csv").query(
        "against == 'mean' and sounds == 'systems'"
    )
    direct = published.corrwith(means.rename_axis(published.index.names))
    np.testing.assert_allclose(ours["pearson"], direct[ours["feature"]])
    performance = pd.read_csv(tmp_path / "performance.csv").query("predictor == 'APS'")
    assert set(performance["scheme"]) == {"subject", "trial", "both"} and len(performance) == 12
    assert json.loads((tmp_path / "model.json").read_text())["tasks"]["quality"]["performance"]


def test_builtin_reaches_its_accuracy_and_is_what_the_script_fits(data, measured_singing_voice):
    ratings, measures = rated_studies(data)
    overall = validated_overall(ratings, measures)
    refitted = fit_builtin(rated(data / "singing-voice"), measured_singing_voice, overall)
    shipped, again = (
        predict_scores(m, measured_singing_voice) for m in (load_model("builtin"), refitted)
    )
    for task in ("quality", "interference"):
        rows = pd.DataFrame(refitted.tasks[task].performance).set_index(["against", "sounds"])
        assert rows.loc[("mean", "systems"), "accuracy"] >= 0.92
        np.testing.assert_allclose(
            shipped[f"predicted_{task}"], again[f"predicted_{task}"], atol=0.5
        )
    np.testing.assert_allclose(shipped["predicted_global"], again["predicted_global"], atol=0.5)
    # The 2f-model's figures on these studies are 0.87 and 0.81.
    assert headline(overall).iloc[0]["accuracy"] > 0.87
    assert headline(overall).iloc[0]["within_trials"] > 0.81
    for name in RATED_STUDIES:
        peers = pd.read_csv(data / "rated" / name / "peers.csv")
        both = peers.assign(trial=f"{name}: " + peers["trial"]).merge(
            measures, on=["trial", "condition"]
        )
        assert len(both) == len(peers)
        for column, limit in (("two_f", 0.5), ("avg_mod_diff1", 1), ("adb", 0.02)):
            np.testing.assert_allclose(both[f"{column}_x"], both[f"{column}_y"], atol=limit)


@pytest.mark.parametrize(("sounds", "width"), [(41, 3), (41, 20), (10, 20)])
def test_the_linear_fit_is_ridge_regression_even_with_more_weights_than_sounds(sounds, width):
    rng = np.random.default_rng(0)
    features, scores = rng.normal(size=(sounds, width)), rng.uniform(size=sounds)
    weights = rng.uniform(0.5, 2, sounds)
    terms = network.starting_terms(network.LINEAR, width, 1, 0.1, monotonic=False, seed=0)
    design = np.c_[features, np.ones(sounds)]
    curvature = design.T * weights @ design + np.diag(terms[2, : width + 1])
    expected = np.linalg.solve(curvature, design.T @ (weights * scores))
    found = network.fit(network.LINEAR, terms, features, scores, weights)
    np.testing.assert_allclose(found[: width + 1], expected, atol=1e-4)


def test_the_sigmoid_is_scipys():
    drives = np.r_[-1e300, -800, np.linspace(-50, 50, 1001), 800, 1e300]
    found = network.output(network.SIGMOIDS, np.array([1.0, 0, 1, 0]), drives[:, None])
    np.testing.assert_allclose(found, expit(drives), rtol=0, atol=1e-14)


def test_shared_folds_and_abandoned_candidates_change_no_prediction(monkeypatch):
    recipe = Recipe(features=("a", "q_target", "junk"), mapping="two-layer")
    ratings, measures = simulated(trials=4, listeners=2)
    measures["q_target"] = expit(measures["b"])
    data = make_dataset(ratings, measures, recipe.features, systems_only=False)
    recipes = contenders(recipe, compare=True).values()
    together = cross_validate_each(data, [(each, None) for each in recipes], "trial")
    whole = network.validation_error
    monkeypatch.setattr(network, "validation_error", lambda *given: whole(*given[:-1], np.inf))
    alone = [cross_validate(data, each, "trial") for each in recipes]
    np.testing.assert_allclose(together, alone, atol=1e-9)
