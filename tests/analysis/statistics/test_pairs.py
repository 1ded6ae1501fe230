"""Each pair and each system by its own evidence. Ratings are simulated, but for `data`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse, compare_conditions, read_ratings, summarise, tidy_ratings
from analysis.report.verdicts import FOLDED, GENERAL
from analysis.statistics.crossed import clustered
from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.model import CrossedModel
from analysis.statistics.crossed.one_mean import Estimate, OneMean
from analysis.statistics.pairs.models import TaskModels
from analysis.statistics.pairs.ranking import agreeing_means
from tests.support.crossed import DESIGNS, crossed_panel
from tests.support.findings import said
from tests.support.spreads import SCENARIOS, SPARSE, Scenario, rates, rejects


def rated(table):
    return tidy_ratings(table.assign(score=table["score"].clip(0, 100)))


def test_the_pairs_of_sisec08_match_lmertest(data):
    ours = compare_conditions(read_ratings(data / "sisec08" / "ratings.csv"))
    r = pd.read_csv(data / "statistics" / "sisec08-pairs.csv")
    order = [(a, b) if d > 0 else (b, a) for a, b, d in r.to_numpy()[:, :3]]
    ours = ours.set_index(["higher", "lower"]).loc[order]
    np.testing.assert_allclose(ours["difference_general"], r["difference"].abs(), rtol=1e-6)
    np.testing.assert_allclose(ours[["se_general", "df_general"]], r[["se", "df"]], rtol=5e-4)
    # Far out in the tail, p hangs on the sixth digit of t.
    np.testing.assert_allclose(np.log(ours["p_general"]), np.log(r["p"]), rtol=2e-4, atol=5e-4)
    row = ours.loc["Algo22", "Algo27"]
    assert row["p_general_adjusted"] == pytest.approx(0.007, abs=5e-4)
    assert row[["model", "materials", "materials_higher"]].tolist() == ["own", 14, 14]


def test_the_closed_form_is_the_general_fit():
    rng, zeros = np.random.default_rng(0), set()
    for _ in range(40):
        shape = (*rng.integers(2, 14, 2), 1)
        deviations = (*rng.choice([0, 2, 20], 2), 0, 0, 0, 5)
        table = crossed_panel(rng, shape=shape, deviations=deviations)[0]
        model = CrossedModel(table)
        codes = (pd.factorize(table[name])[0] for name in ("subject", "trial"))
        found = OneMean(*codes, table["score"].to_numpy()).in_general()
        expected = [model.means[0], *np.ravel(model.fit.errors(Pairs(np.array([0]))))]
        assert [found.value, found.se, found.df] == pytest.approx(expected, rel=2e-3)
        zeros.add(tuple(model.fit.variances == 0))
    assert len(zeros) == 4


@pytest.mark.parametrize("name", SCENARIOS)
def test_false_findings_are_rare_and_intervals_cover(name):
    false, covered = rates(np.random.default_rng(1), SCENARIOS[name], 800)
    assert false <= (0.09 if name == "5 songs × 4 stems" else 0.07)
    assert 0.93 <= covered.mean() <= 0.97


def test_stems_that_count_as_new_material_give_false_findings():
    rng, scenario = np.random.default_rng(0), SCENARIOS["5 songs × 4 stems"]
    panels = (scenario.panel(rng).drop(columns="material") for _ in range(150))
    assert rejects([TaskModels(t).difference("s0", "s1").general for t in panels]).mean() > 0.15


@pytest.mark.parametrize(
    ("name", "truth", "least", "most"), [("a ceiling", 0, 0.1, 0.07), ("an ablation", -5, 0.7, 0.5)]
)
def test_in_sparse_panels_a_pairs_own_spread_beats_one_spread_for_all(name, truth, least, most):
    """Why these errors are not lmerTest's: it finds false differences, and misses true ones."""
    rng, pooled, own = np.random.default_rng(0), [], []
    for _ in range(80):
        model = CrossedModel(SPARSE[name].panel(rng))
        pair = Pairs(*(np.array([model.conditions.index(name)]) for name in ("s0", "s1")))
        for found, errors in ((pooled, model.errors_in_general), (own, model.clustered_errors)):
            found.append(Estimate(pair.values(model.means)[0], *np.ravel(errors(pair))))
    worse, better = (own, pooled) if truth == 0 else (pooled, own)
    assert rejects(worse, truth).mean() <= most and rejects(better, truth).mean() >= least


@pytest.mark.parametrize("design", DESIGNS[1:])
@pytest.mark.parametrize("stems", [1, 2])
def test_the_clustered_error_is_the_largest_of_three_sandwiches(monkeypatch, design, stems):
    monkeypatch.setattr(clustered, "_AT_ONCE", 2)
    scenario = Scenario(design=design, stems=stems, listeners=12, trials=14)
    model = CrossedModel(table := scenario.panel(np.random.default_rng(stems)))
    spread = np.eye(len(table))
    for term, ratio in zip(model.terms.kept, model.fit.ratios, strict=True):
        spread += ratio * (model.terms.levels[term][:, None] == model.terms.levels[term])
    x = np.eye(4)[model.terms.fixed]
    weights = np.linalg.solve(x.T @ np.linalg.solve(spread, x), np.linalg.solve(spread, x).T)
    left = table["score"] - x @ weights @ table["score"]
    pairs, expected = Pairs(*np.triu_indices(4, 1)), []
    for own in weights[pairs.first] - weights[pairs.second]:
        ways = []
        for keys in (["subject"], ["material"], ["subject", "material"]):
            sums = table.assign(a=own * left, b=own**2).groupby(keys)[["a", "b"]].sum()
            count = sums["b"].sum() ** 2 / (sums["b"] ** 2).sum()
            ways.append(((sums["a"] ** 2).sum() * count / (count - 1), count - 1))
        (a, a_df), (b, b_df), (cells, _) = ways
        df = max((a + b - cells) ** 2 / (a**2 / a_df + b**2 / b_df), min(a_df, b_df))
        expected.append(max(*ways[:2], (a + b - cells, df)))
    se, df = model.clustered_errors(pairs)
    np.testing.assert_allclose(np.c_[se**2, df], expected, rtol=1e-4)


@pytest.mark.parametrize("name", SCENARIOS)
def test_an_unrelated_system_changes_no_pairs_p_and_no_interval(name):
    rng = np.random.default_rng(2)
    table = SCENARIOS[name].panel(rng)
    wild = table[table["condition"] == "s0"].assign(condition="new")
    more = pd.concat([table, wild.assign(score=rng.normal(0, 99, len(wild)))], ignore_index=True)
    for step, keys, columns in (
        (compare_conditions, ["higher", "lower"], ["p", "p_general", "p_median"]),
        (summarise, ["condition"], ["ci_low_general", "ci_high_general"]),
    ):
        before, after = (step(each).set_index(keys)[columns] for each in (table, more))
        pd.testing.assert_frame_equal(after.loc[before.index], before)


@pytest.mark.parametrize(
    ("lacking", "pair", "mean"),
    [
        (5, "own", "own"),
        (6, "own", "clustered"),
        (20, "own", "clustered"),
        (21, "clustered", "clustered"),
    ],
)
def test_each_row_says_which_model_gave_it(lacking, pair, mean):
    table = Scenario(listeners=10).panel(np.random.default_rng(0))
    # s0 and s1 each lack pages that the other has, so that they share 100 − 2 × this many.
    pages = np.random.default_rng(1).permutation(100)[table["subject"] * 10 + table["trial"]]
    gone = (table["condition"] == "s0") & (pages < lacking)
    gone |= (table["condition"] == "s1") & (pages >= 100 - round(0.8 * lacking))
    models = TaskModels(table[~gone])
    assert (models.difference("s0", "s1").model, models.means["s0"][1]) == (pair, mean)


@pytest.mark.parametrize(("trials", "model"), [(3, "pooled"), (4, "own")])
def test_a_system_in_few_trials_borrows_the_spread_of_the_others(trials, model):
    table = Scenario((50, 50, 45, 5)).panel(np.random.default_rng(0))
    result = analyse(rated(table[(table["condition"] != "s3") | (table["trial"] < trials)]))
    own = result.comparisons[result.comparisons["lower"] == "s3"]
    assert set(own["model"]) == {model} and own["significant_general"].any()
    if model == "pooled":
        assert own["doubtful_general"].equals(own["significant_general"])
    assert ("little was heard of s3 (20 listeners, 3 trials)" in said(result)) == (trials == 3)


def test_general_claims_weigh_materials_alike_and_the_others_trials():
    rng = np.random.default_rng(0)
    table = Scenario((50, 50), trials=9).panel(rng)
    table["material"] = table["trial"].clip(upper=4)
    d = np.diff(table["score"].to_numpy().reshape(20, 9, 2))[..., 0]
    by_material = np.c_[d[:, :4], d[:, 4:].mean(axis=1)]
    row = compare_conditions(table).iloc[0]
    sign = 1 if row["higher"] == "s1" else -1
    assert sign * row[["difference", "difference_general"]].to_numpy(float) == pytest.approx(
        [d.mean(), by_material.mean()]
    )
    assert row["p"] == pytest.approx(stats.ttest_1samp(d.mean(axis=1), 0).pvalue)
    few = analyse(rated(table.assign(material=table["trial"] % 3)))
    assert "too few materials to generalise (3 materials" in said(few, GENERAL)


def with_differences(by_trial):
    table = Scenario((50, 50), (0.05, 0.05), trials=len(by_trial)).panel(np.random.default_rng(0))
    table["score"] += np.array(by_trial)[table["trial"]] * (table["condition"] == "s0")
    return analyse(
        rated(table.assign(trial="t" + table["trial"].astype(str)).drop(columns="material"))
    )


@pytest.mark.parametrize(
    ("by_trial", "hangs_on", "sentence"),
    [
        ([9, 8, 10, 9, 11, 8], "", "s0 is above s1 by 9"),
        ([9, 1, 8, 7, 0.5, 2], "t0", "Without t0, s0 would not be shown to be above s1."),
        ([5, 6, 5, 4, 6, 5, -25], "t6", "Without t6, an outlier, s0 and s1 would differ."),
        ([9, -7, 5, -4, 1, 6], "", "s0 is not shown to differ from s1"),
    ],
)
def test_a_verdict_that_hangs_on_one_item_says_so(by_trial, hangs_on, sentence):
    result = with_differences(by_trial)
    row = result.comparisons.iloc[0]
    assert row["hangs_on"] == hangs_on and sentence in said(result, GENERAL)
    assert row["doubtful_general"] == (hangs_on == "t0")
    np.testing.assert_allclose(result.differences["difference"], by_trial, atol=1.5)
    assert row["materials_higher"] == (result.differences["difference"] > 0).sum()


def test_without_any_spread_the_test_is_the_sign_test():
    table = Scenario((51, 50, 50), (0, 0, 0), listeners=9, trials=7).panel(np.random.default_rng(0))
    pairs = compare_conditions(table)
    assert pairs[["p", "p_general"]].to_numpy().tolist() == [[2 / 2**9, 2 / 2**7]] * 2 + [[1, 1]]


def test_no_interval_leaves_the_scale():
    scenario = replace(
        SCENARIOS["ACR"], means=(5.1, 0.9), spreads=(0.09, 0.09), listeners=3, trials=4
    )
    table = scenario.panel(np.random.default_rng(3))
    result = analyse(tidy_ratings(table))
    uncut = summarise(table)
    assert uncut["ci_high_general"].max() > 5 and uncut["ci_low"].min() < 1
    for own, ends in (
        (result.summary, (1, 5)),
        (result.sounds, (1, 5)),
        (result.comparisons, (-4, 4)),
    ):
        limits = own.filter(regex="^ci_").stack()
        assert limits.between(*ends).all() and limits.isin(ends).any()
    assert result.intervals["largest"][0] <= 2 and list(result.summary["ratings"]) == [12, 12]


def test_the_ranking_agrees_with_a_pair_whose_variant_lacks_the_hardest_trials():
    rng = np.random.default_rng(0)
    table = Scenario((50, 48, 50), 0.1).panel(rng)
    hardness = np.r_[-30, -30, -30, rng.normal(0, 3, 7)][table["trial"]]
    # The unrelated system does well just where the two variants do badly.
    table["score"] += hardness * np.where(table["condition"] == "s2", -1, 1)
    result = analyse(rated(table[(table["condition"] != "s1") | (table["trial"] > 2)]))
    means = result.summary.set_index("condition")
    assert means["mean"]["s1"] > means["mean"]["s0"]
    pair = result.comparisons.set_index(["higher", "lower"]).loc["s0", "s1"]
    for column in ("adjusted_mean", "adjusted_mean_these_trials"):
        assert means[column]["s0"] - means[column]["s1"] == pytest.approx(
            pair["difference"], abs=0.5
        )


def test_agreeing_means_are_the_weighted_least_squares():
    rng = np.random.default_rng(0)
    values, errors, start = rng.normal(0, 9, 10), rng.uniform(0.1, 3, 10), rng.normal(50, 9, 5)
    design = np.subtract(*np.eye(5)[np.array(np.triu_indices(5, 1))])
    expected = np.linalg.lstsq(design / errors[:, None], values / errors)[0]
    found = agreeing_means(start, list(map(Estimate, values, errors)), np.arange(5) < 2)
    np.testing.assert_allclose(found, expected + (start - expected)[:2].mean())


def test_each_scope_has_its_own_ranking():
    table = Scenario((50, 50), 0.1, trials=11).panel(np.random.default_rng(0))
    table["material"] = table["trial"].clip(upper=5)
    table["score"] += (table["condition"] == "s0") * np.where(table["material"] == 5, 20, -10)
    result = analyse(rated(table))
    assert "go to s1" in said(result, GENERAL) and "s0 is above s1 by" in said(result, FOLDED)
    assert "go to s0" in said(result, FOLDED) and list(result.summary["letters"]) == ["b", "a"]


@pytest.mark.parametrize(
    ("scenario", "sentence"),
    [
        (
            Scenario((90, 10), 0, trials=5),
            "by exactly 80.0 throughout. With no spread, only the sign",
        ),
        (Scenario((50, 50, 9), (0, 0, 1)), "got the same scores throughout"),
        (Scenario(design="one system a trial", trials=20), "They share no trial"),
        (Scenario((90, 50, 49, 48, 47, 20), (9, 0.01, 1, 1, 1, 0.01)), "s1 is above s5 by"),
    ],
)
def test_odd_pairs_get_a_true_sentence(scenario, sentence):
    assert sentence in said(analyse(rated(scenario.panel(np.random.default_rng(0)))), GENERAL)
