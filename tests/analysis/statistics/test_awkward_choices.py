"""Designs in which a plain analysis of choices or grades misleads. All answers are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import (
    analyse,
    analyse_discrimination,
    analyse_preferences,
    read_ratings,
    tidy_ratings,
)
from analysis.ratings.methods import by_method
from analysis.report.rating_text import set_aside
from analysis.statistics.choices.discrimination import bounded_mean_limit
from analysis.statistics.choices.logit import Logit
from analysis.statistics.clustering import Variance, largest
from tests.support import choices
from tests.support.findings import said


def test_audibility_is_tested_on_all_listeners():
    table = choices.grades(np.random.default_rng(0), [0, 0], listeners=24)
    is_copy, rng = table["condition"] == "s0", np.random.default_rng(1)
    # Half of the panel errs one way and half the other, so that the copy's mean is 0.
    lean = np.where(table["subject"].str[1:].astype(int) % 2, 0.6, -0.6)
    table["score"] = np.where(is_copy, lean, -0.6) + rng.normal(0, 0.2, len(table))
    result, unscreened = analyse(table), analyse(table, screen="none")
    ours, everyone = (each.summary.sort_values("condition") for each in (result, unscreened))
    assert len(result.screening.excluded) >= 10
    np.testing.assert_allclose(ours["p_audible"], everyone["p_audible"])
    np.testing.assert_allclose(ours["mean_of_all"], everyone["mean"])
    assert "Not shown to differ from it: s0" in said(result)
    assert "s0 would no longer seem below" in result.changes_without_screening[-1]
    assert not result.warnings
    assert "sign may be reversed" in analyse(table.assign(score=-table["score"])).warnings[0]


@pytest.mark.parametrize(("part", "column"), [("trial", "p_general"), ("subject", "p")])
def test_a_link_of_one_trial_or_listener_gives_no_test(part, column):
    table = choices.preferences(np.random.default_rng(0), [0] * 4)
    crosses = (table["condition"] < "s2") != (table["other_condition"] < "s2")
    result = analyse_preferences(table[~crosses | (table[part] == table[part][0])])
    pairs = result.comparisons
    assert pairs[column].isna().equals((pairs["higher"] < "s2") != (pairs["lower"] < "s2"))


def test_degrees_of_freedom_follow_the_effective_number_of_listeners():
    sizes, shares = np.array([200, 100, 100]), [0.9, 0.1, 0.5]
    scores = np.concatenate([np.arange(n) < n * p for n, p in zip(sizes, shares, strict=True)])
    table = pd.DataFrame({"subject": np.repeat([0, 1, 2], sizes), "trial": 0, "score": scores})
    errors = Logit(np.ones((400, 1)), table).errors(np.ones((1, 1)), general=False)
    assert errors.df[0] == pytest.approx(400**2 / (sizes**2).sum() - 1)


def test_a_bias_for_a_side_does_not_rank_equal_systems():
    table = choices.preferences(np.random.default_rng(0), [0] * 3, 40, 20, 0, 0, side=0.7)
    fixed = table[table["condition"] < table["other_condition"]]
    result = analyse_preferences(fixed)
    assert result.sides["in_scores"][0] and not result.comparisons["significant"].any()
    assert not analyse_preferences(table).sides["in_scores"][0]
    two = analyse_preferences(fixed[fixed["other_condition"] == "s1"])
    assert "could explain the differences" in two.notes[0]


def test_a_slight_bias_on_fixed_sides_is_seldom_a_finding():
    found = []
    for rng in map(np.random.default_rng, range(40)):
        table = choices.preferences(rng, [0] * 3, 20, 12, 0, 0, side=0.4)
        result = analyse_preferences(table[table["condition"] < table["other_condition"]])
        found.append(result.comparisons["significant_general"].any())
    assert np.mean(found) <= 0.07


def test_a_table_that_lists_each_winner_first_keeps_its_scores():
    table = choices.preferences(np.random.default_rng(0), [0, 1, 2])
    turned, names = table.assign(score=1.0), ["condition", "other_condition"]
    lost = table["score"] == 0
    turned.loc[lost, names] = table.loc[lost, names[::-1]].to_numpy()
    np.testing.assert_allclose(*(analyse_preferences(t).summary["mean"] for t in (turned, table)))


def test_choices_that_run_in_a_circle_are_named():
    table = choices.preferences(np.random.default_rng(0), [0] * 3)
    step = table["other_condition"].str[1].astype(int) - table["condition"].str[1].astype(int)
    assert not analyse_preferences(table).notes
    circle = analyse_preferences(table.assign(score=(step % 3 == 1).astype(float)))
    assert "do not fit one ranking" in circle.notes[0]


def test_one_system_is_compared_with_the_reference():
    table = choices.preferences(np.random.default_rng(0), [0, 3]).replace("s1", "reference")
    result = analyse_preferences(tidy_ratings(table.drop(columns=["role", "other_role"])))
    assert "reference is reliably above s0" in said(result)


def test_a_limit_for_new_material_allows_for_audible_items_that_were_missed():
    table = choices.rounds(np.random.default_rng(0), [0.5], listeners=20, trials=4)
    row = analyse_discrimination(table.assign(score=table.index % 2)).summary.iloc[0]
    unmet = (row["ruled_out_above_general"] - row["mean"]) / (1 - row["mean"])
    assert stats.binom.pmf(0, 4, unmet) == pytest.approx(0.05) and row["ruled_out_above"] < 0.6


@pytest.mark.parametrize("count", [2, 9, 300])
def test_the_limit_of_a_bounded_mean_is_its_definition(count):
    rng = np.random.default_rng(count)
    for shares in (rng.random(count), rng.integers(0, 5, count) / 4, np.ones(count)):
        means = rng.dirichlet(np.ones(count + 1), 20_000) @ np.r_[shares, 1]
        beyond = (means > bounded_mean_limit(shares, 0.05) + 1e-12).mean()
        # Three standard errors of a share of 20,000 draws.
        assert beyond == pytest.approx(0.05 * (shares.min() < 1), abs=0.0046)
    right = np.arange(count) < count // 2
    exact = stats.binomtest(right.sum(), count, alternative="less").proportion_ci().high
    assert bounded_mean_limit(right, 0.05) == pytest.approx(exact)


def test_the_largest_error_keeps_its_df_unless_there_are_two_clusters():
    found = largest(Variance([1, 1, 5], [1, 2, 3]), Variance([2, 2, 2], [30, 30, 30]))
    np.testing.assert_array_equal(found, [[2, 2, 5], [1, 30, 3]])


def test_two_runs_of_abx_are_no_copies(tmp_path):
    table = choices.rounds(np.random.default_rng(0), [0.6], listeners=1, trials=1, count=16)
    for name, rows in (("one", table), ("copy", table), ("two", table[::-1])):
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    assert len(read_ratings(tmp_path / "one.csv", tmp_path / "copy.csv")) == 16
    assert len(read_ratings(tmp_path / "one.csv", tmp_path / "two.csv")) == 32


def test_a_sitting_is_set_aside_only_where_it_took_part():
    rng = np.random.default_rng(0)
    pairs = choices.preferences(rng, [0, 1]).assign(task="pairs")
    pairs["set_aside"] = np.where(pairs["subject"] == "L0", "Excluded", "")
    parts = by_method(tidy_ratings(pd.concat([pairs, choices.rounds(rng, [0.6])])))
    assert "L0" not in set(parts["ab"]["subject"]) and "L0 was" in set_aside(parts["ab"])[0][1]
    assert "L0" in set(parts["abx"]["subject"]) and not set_aside(parts["abx"])
