"""AB, ABX, BS.1116 and category ratings. All answers here are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from statsmodels.stats.multitest import multipletests

from analysis import (
    analyse,
    analyse_by_method,
    analyse_discrimination,
    analyse_preferences,
    compare_conditions,
    mixed_anova,
    outlook_from_pilot,
    power_table,
    read_ratings,
    screen_listeners,
    summarise,
    tidy_ratings,
    usual_outlook,
)
from analysis.ratings.methods import as_scores
from analysis.statistics.choices.discrimination import DIFFERENCING, d_prime, share_right
from analysis.statistics.choices.logit import Logit
from analysis.statistics.power.choices import binomial_power
from analysis.statistics.screening.expertise import expertise
from protocols.support.errors import InputError
from tests.support import choices

SAMPLES = Path(__file__).parents[2] / "samples" / "bradley-terry"


def pairs(rows):
    columns = ["subject", "trial", "condition", "other_condition", "score"]
    return tidy_ratings(pd.DataFrame(rows, columns=columns).assign(test_method="AB"))


@pytest.mark.parametrize("model", ["plain", "separated"])
def test_bradley_terry_matches_r(model):
    table, theirs = (pd.read_csv(SAMPLES / name) for name in ("choices.csv", "fits.csv"))
    if model == "separated":
        table["score"] = table["score"].mask(table["condition"] == "s3", 0)
        table["score"] = table["score"].mask(table["other_condition"] == "s3", 1)
    result = analyse_preferences(pairs(table))
    scores, own = result.summary.set_index("condition")["mean"], theirs[theirs["model"] == model]
    np.testing.assert_allclose(scores[own["term"]] - scores["s0"], own["estimate"], atol=1e-5)
    assert scores.sum() == pytest.approx(0) and bool(result.notes) == (model == "separated")
    if model == "plain":
        bias = theirs.loc[theirs["term"] == "is_a", "estimate"].item()
        assert result.sides["between_equals"][0] == pytest.approx(expit(bias), abs=1e-6)
        sounds = (
            pd.get_dummies(table[name], dtype=float) for name in ("condition", "other_condition")
        )
        design = np.subtract(*sounds).to_numpy()[:, 1:]
        np.testing.assert_allclose(
            np.diag(Logit(design, table).covariance) ** 0.5, own["se"], rtol=1e-4
        )


def test_the_jackknife_is_that_of_refitting():
    table = choices.preferences(
        np.random.default_rng(0), [0, 0.5], listeners=30, trials=20, material=0, taste=1
    )
    design = np.where(table["condition"] == "s1", 1.0, -1.0)[:, None]
    refits = [
        Logit(design[kept], table[kept]).estimates[0]
        for kept in (table["subject"].ne(name).to_numpy() for name in table["subject"].unique())
    ]
    errors = Logit(design, table).errors(np.ones((1, 1)), general=False)
    assert errors.se[0] == pytest.approx(np.std(refits) * 29**0.5, rel=0.01) and errors.df[0] == 29


@pytest.mark.parametrize(
    "design",
    [
        {"trials": 4},
        {"listeners": 4, "trials": 20, "taste": 1},
        {"listeners": 24, "kept": 0.25, "ties": 0.3},
    ],
)
def test_equal_systems_are_seldom_called_different(design):
    results = [
        analyse_preferences(choices.preferences(np.random.default_rng(n), [0, 0, 0], **design))
        for n in range(60)
    ]
    assert np.mean([(result.comparisons["p_general"] < 0.05).mean() for result in results]) <= 0.07
    assert np.mean([result.comparisons["significant_general"].any() for result in results]) <= 0.07


def test_planted_worths_and_a_planted_bias_are_recovered():
    worth = [-1, 0, 0.3, 0.7]
    table = choices.preferences(np.random.default_rng(1), worth, 40, 30, 0, 0, side=0.5)
    result = analyse_preferences(table)
    summary = result.summary.set_index("condition").sort_index()
    np.testing.assert_allclose(summary["mean"], worth, atol=0.1)
    assert result.comparisons["significant_general"].all() and result.sides["p"][0] < 0.001
    assert result.sides["ci_low"][0] < expit(0.5) < result.sides["ci_high"][0]


def test_shares_by_hand_and_systems_that_never_meet():
    rows = [("L1", "t", "a", "b", 1), ("L2", "t", "b", "A", 0.5), ("L3", "t", "b", "a", 0)]
    rows += [("L4", "t", "a", "b", 0), ("L1", "t", "c", "d", 1)]
    result = analyse_preferences(pairs(rows))
    own = result.pairs.set_index("condition").loc["a"]
    assert own[["wins", "ties", "losses", "share"]].tolist() == [2, 1, 1, 2.5 / 4]
    assert result.summary["mean"].isna().all() and "no chain" in result.notes[0]
    fixed = analyse_preferences(pairs(rows[:1] + rows[3:4]))
    assert fixed.summary["mean"].tolist() == [0, 0] and np.isnan(fixed.sides["p"][0])
    scores = as_scores(pairs(rows)).set_index(["subject", "condition"])["score"]
    assert scores["L1"].to_dict() == {"a": 100, "b": 0, "c": 100, "d": 0}


def test_choices_are_known_however_their_columns_are_spelt(tmp_path):
    head = "Subject;Task;Trial;Condition;Role;Score;Test Method;OTHER-CONDITION\n"
    (path := tmp_path / "r.csv").write_text(
        head + "L;q;t;a;system;0,5;A/B;b\nM;q;t;b;system;1;ab;a"
    )
    assert analyse_preferences(read_ratings(path)).pairs["share"][0] == 0.75
    path.write_text(path.read_text().replace("A/B", "paired"))
    with pytest.raises(InputError, match=r"'paired'.*Write ab"):
        read_ratings(path)
    path.write_text(path.read_text().replace("Test Method", "note"))
    with pytest.raises(InputError, match="no test_method look like choices"):
        read_ratings(path)


@pytest.mark.parametrize(
    ("row", "message"),
    [(("L", "t", "a", "b", 2), "cannot be a choice"), (("L", "t", "a", "", 1), "no second sound")],
)
def test_what_is_no_choice_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        pairs([row])


@pytest.mark.parametrize(
    "step", [analyse, summarise, compare_conditions, mixed_anova, screen_listeners]
)
def test_choices_never_pass_for_ratings(step):
    with pytest.raises(InputError, match="analyse_by_method"):
        step(choices.preferences(np.random.default_rng(0), [0, 1]))


@pytest.mark.parametrize("d", [0.5, 1.5, 3])
def test_d_prime_is_that_of_a_simulated_observer(d):
    a, b, x = np.random.default_rng(0).normal(size=(3, 400_000)) + np.array([[0], [d], [0]])
    independent, differencing = (a < b) == (x < d / 2), abs(x - a) < abs(x - b)
    assert share_right(d) == pytest.approx(independent.mean(), abs=0.003)
    assert share_right(d, DIFFERENCING) == pytest.approx(differencing.mean(), abs=0.003)
    assert d_prime(share_right(d)) == pytest.approx(d)


@pytest.mark.parametrize("right", [0, 5, 12, 16])
def test_one_listeners_rounds_are_exact(right):
    table = pd.DataFrame({"subject": "L", "condition": "a", "score": np.arange(16) < right})
    row = analyse_discrimination(tidy_ratings(table.assign(test_method="abx"))).summary.iloc[0]
    tests = {
        way: stats.binomtest(right, 16, alternative=way) for way in ("greater", "less", "two-sided")
    }
    assert row["p"] == pytest.approx(tests["greater"].pvalue)
    assert row[["ci_low", "ci_high"]].tolist() == pytest.approx(tests["two-sided"].proportion_ci())
    assert row["ruled_out_above"] == pytest.approx(tests["less"].proportion_ci().high)
    assert (row["d_prime"] == 0, row["d_prime"] == np.inf) == (right <= 8, right == 16)


def test_holms_correction_is_that_of_statsmodels():
    table = analyse_discrimination(choices.rounds(np.random.default_rng(0), [0.6, 0.7])).listeners
    np.testing.assert_allclose(table["p_adjusted"], multipletests(table["p"], method="holm")[1])


def test_guessing_is_seldom_a_finding_and_limits_hold_for_uneven_panels():
    false, passed = [], []
    for rng in map(np.random.default_rng, range(100)):
        guessed = analyse_discrimination(choices.rounds(rng, [0.5, 0.5], listeners=3, trials=2))
        false.append([guessed.summary["significant"].any(), guessed.listeners["significant"].any()])
        uneven = analyse_discrimination(choices.rounds(rng, [0.75], 6, 6, 8, spread=0.125)).summary
        passed.append(uneven["ruled_out_above_general"][0] < 0.75)
        assert uneven["significant"][0]
    assert np.mean(false, axis=0).max() <= 0.07 and np.mean(passed) <= 0.07


def test_bs1116_screens_by_a_t_test_on_the_items_that_are_not_easy():
    table = choices.grades(np.random.default_rng(0), [0.9, 0.9, 1], guessers=2)
    table.loc[table["condition"] == "s2", "score"] = -3.0
    screening = screen_listeners(table)
    hard = table[table["condition"] != "s2"].groupby("subject", sort=False)["score"]
    expected = [stats.ttest_1samp(own, 0, alternative="less").pvalue for _, own in hard]
    np.testing.assert_allclose(screening.table["p_expertise"], expected)
    assert (
        screening.excluded == ["L0", "L1"] and not screen_listeners(table, method="none").excluded
    )
    result = analyse(table)
    means = result.summary.set_index("condition")["mean"]
    # Heard 9 times in 10, an impairment of 0.65 on average.
    assert means[["s0", "s1"]].tolist() == pytest.approx([-0.585] * 2, abs=0.1)
    assert result.anova.p_values["condition"] < 0.001


def test_bs1116_screening_does_not_make_inaudible_systems_audible():
    found = []
    for rng in map(np.random.default_rng, range(300)):
        kept = table = choices.grades(rng, [0, 0], listeners=20, trials=5)
        if not (own := expertise(table)).obstacle:
            kept = table[~table["subject"].isin(own.failing.index)]
        found.append(stats.ttest_1samp(kept.groupby("subject")["score"].mean(), 0).pvalue < 0.05)
    assert np.mean(found) <= 0.07


def test_category_ratings_recover_their_order_and_spare_honest_listeners():
    false, honest, caught = [], [], []
    for rng in map(np.random.default_rng, range(40)):
        table = choices.categories(rng, [3, 3, 4.2, 3, 3], careless=1)
        screening = screen_listeners(table)
        systems = screening.kept(table).query("role == 'system'")
        tests = compare_conditions(systems).set_index("higher")
        assert (tests.loc["s2", "difference"] > 0.4).all()
        false.append((tests.drop("s2")["p_general"] < 0.05).mean())
        caught.append("L0" in screening.excluded)
        honest.append(len(set(screening.excluded) - {"L0"}) / 19)
        assert not screening.failing_itu
    assert np.mean(false) <= 0.07 and np.mean(honest) <= 0.05 and np.mean(caught) > 0.6


def test_each_method_is_analysed_apart():
    rng = np.random.default_rng(0)
    parts = {
        "ab": choices.preferences(rng, [0, 1]),
        "abx": choices.rounds(rng, [0.8]),
        "acr": choices.categories(rng, [2, 4]),
    }
    whole = pd.concat(table.assign(task=name) for name, table in parts.items())
    together = analyse_by_method(tidy_ratings(whole))
    for name, table in parts.items():
        alone = analyse_by_method(table)[name]
        np.testing.assert_allclose(together[name].summary["mean"], alone.summary["mean"])
    with pytest.raises(InputError, match="a task of its own name"):
        tidy_ratings(whole.assign(task="one"))


def test_the_power_of_abx_by_hand():
    # Of 16 rounds, 12 right is the least with p < 0.05.
    assert binomial_power(0.75, 16, 0.05) == pytest.approx(stats.binom.sf(11, 16, 0.75))
    outlook = replace(usual_outlook("abx"), systems=1, rounds=8)
    table = power_table(25, outlook, listeners=[1], trials=[2])
    assert table["power"][0] == pytest.approx(0.6302, abs=1e-4)


def test_the_power_of_ab_is_what_simulated_panels_reach():
    pilot = choices.preferences(np.random.default_rng(0), [0, 0.8], listeners=150, trials=150)
    # The true share, under the simulation's spreads of 0.5 and 0.7 for each of the two systems.
    share = stats.norm(0.8, (2 * (0.5**2 + 0.7**2)) ** 0.5).expect(expit)
    planned = power_table(100 * share - 50, outlook_from_pilot(pilot), listeners=[16], trials=[12])
    found = [
        analyse_preferences(choices.preferences(rng, [0, 0.8], 16, 12)).comparisons[
            "significant_general"
        ][0]
        for rng in map(np.random.default_rng, range(100))
    ]
    assert np.mean(found) == pytest.approx(planned["power"][0], abs=0.12)
