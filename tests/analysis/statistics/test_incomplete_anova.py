import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import mixed_anova, tidy_ratings
from analysis.statistics.anova import design, incomplete
from tests.support.crossed import crossed_panel
from tests.support.panels import factorial_panel, honest_panel


def assert_close(first, second, within):
    assert list(first["effect"]) == list(second["effect"])
    np.testing.assert_allclose(first["F"], second["F"], rtol=within, atol=within)
    np.testing.assert_allclose(first["eps_gg"], second["eps_gg"], rtol=within)


def test_on_a_complete_design_the_mixed_model_is_the_anova():
    panel, between = factorial_panel(), ["site", "expert"]
    cells = design.make_design(panel, between, None, print)
    found = pd.DataFrame(incomplete.mixed_model_effects(cells, print))
    columns = ["df1", "df2", "F", "p", "eps_gg", "p_gg", "eps_hf", "p_hf", "partial_eta2"]
    np.testing.assert_allclose(
        found[columns], mixed_anova(panel, between=between).table[columns], 1e-4
    )


@pytest.mark.parametrize("shape", [(12, 44, 8), (10, 6, 4)])
@pytest.mark.parametrize("deviations", [(8, 3, 4, 8, 5, 11), (0, 0, 0, 0, 0, 11)])
def test_one_missing_rating_barely_moves_an_f_or_its_correction(shape, deviations):
    table = crossed_panel(np.random.default_rng(0), shape=shape, deviations=deviations)[0]
    less = mixed_anova(table.drop(17))
    assert less.model == "mixed model"
    assert_close(less.table, mixed_anova(table).table, 0.01 if shape[1] > 40 else 0.1)


def test_a_nearly_whole_trial_stays_in_and_a_barely_begun_one_does_not():
    panel = honest_panel(np.random.default_rng(0), 10, 4)
    nearly, barely = mixed_anova(panel.iloc[1:]), mixed_anova(panel.iloc[5:])
    assert nearly.model == "repeated measures" and "allows for" in nearly.notes[0]
    assert_close(nearly.table, mixed_anova(panel).table, 0.02)
    assert barely.model == "mixed model" and "leaves out" in barely.notes[0]


@pytest.mark.parametrize("missing", [1, 12])
def test_the_correction_holds_false_positives_down_without_sphericity(missing):
    rng, found = np.random.default_rng(0), []
    table = crossed_panel(rng, shape=(14, 1, 8))[0]
    for _ in range(200):
        scores = rng.normal(0, [25, 3, 3, 3, 3, 3, 3, 3], (14, 8)).ravel()
        rest = table.assign(score=scores).drop(rng.choice(112, missing, replace=False))
        found.append(mixed_anova(rest).table[["p", "p_gg"]].iloc[0] < 0.05)
    plain, corrected = np.mean(found, axis=0)
    assert corrected <= 0.07 < plain


def test_an_empty_cell_costs_a_degree_of_freedom_and_no_interaction_becomes_error():
    table = crossed_panel(np.random.default_rng(1), shape=(10, 3, 3))[0]
    rest = table[(table["trial"] != "t0") | (table["condition"] != "s0")]
    anova = mixed_anova(rest, within=["trial", "condition"])
    assert list(anova.table["df1"]) == [2, 2, 3] and "Nobody rated 1 cell" in anova.notes[1]
    # This interaction of the other two trials and systems leaves every margin as it was.
    signs = rest["trial"].map({"t1": 1, "t2": -1}) * rest["condition"].map({"s1": 1, "s2": -1})
    more = mixed_anova(
        rest.assign(score=rest["score"] + 500 * signs.fillna(0)), within=anova.within
    )
    np.testing.assert_allclose(more.table["F"][:2], anova.table["F"][:2], rtol=1e-4)


def test_two_conditions_in_a_sparse_panel_are_compared_by_listeners_means():
    table = crossed_panel(np.random.default_rng(2), "one sound a trial", (5, 40, 2))[0]
    anova, means = mixed_anova(table), table.pivot_table("score", "subject", "condition")
    assert anova.within == ("condition",) and "too thinly" in anova.notes[0]
    assert anova.table["p"][0] == pytest.approx(stats.ttest_rel(*means.to_numpy().T).pvalue)


def test_too_many_cells_are_refused_or_avoided(monkeypatch):
    table = crossed_panel(np.random.default_rng(3), "gaps", (8, 5, 4))[0]
    for limit, within in ((20, ("trial", "condition")), (19, ("condition",))):
        for module in (design, incomplete):
            monkeypatch.setattr(module, "MAX_CELLS", limit)
        assert mixed_anova(table).within == within
    assert "can have 19 cells" in mixed_anova(table, within=["trial", "condition"]).notes[-1]


def test_rescaling_a_task_changes_nothing():
    panel = honest_panel(np.random.default_rng(0), 8, 3)
    mixed = panel.assign(
        score=panel["score"].mask(panel["task"] == "target", 1 + panel["score"] / 25)
    )
    assert_close(*(mixed_anova(tidy_ratings(each)).table for each in (mixed, panel)), 1e-9)


@pytest.mark.parametrize(("missing", "is_bounded"), [(11, False), (12, True)])
def test_variances_are_bounded_once_a_fifth_of_the_cells_is_missing(missing, is_bounded):
    rng = np.random.default_rng(0)
    table = crossed_panel(rng, shape=(12, 1, 5))[0]
    # Each listener's scores sum to 0, so the variance between listeners comes out negative.
    table["score"] -= table.groupby("subject")["score"].transform("mean")
    rest = table.drop(np.arange(missing) * 5 + rng.integers(5, size=missing))
    anova, plain = (
        mixed_anova(rest),
        stats.f_oneway(*(s for _, s in rest.groupby("condition")["score"])),
    )
    assert anova.is_bounded == is_bounded
    assert (anova.table["F"][0] == pytest.approx(plain.statistic, rel=1e-4)) == is_bounded


def test_a_model_that_explains_every_score_gives_no_f():
    # Only a listener's level parts the scores of one cell, so no residual is left.
    table = crossed_panel(np.random.default_rng(0), shape=(8, 3, 3))[0]
    levels = table.groupby("subject").ngroup() + 7 * table.groupby(["trial", "condition"]).ngroup()
    table = table.assign(score=levels.astype(float)).iloc[np.arange(len(table)) % 4 > 0]
    anova = mixed_anova(table, within=["trial", "condition"])
    assert anova.table.empty and "no fit" in " ".join(anova.notes)
