"""Figures marked R are from R 4.2.2, car 3.1.1 and lmerTest 3.1.3 on `factorial_panel`."""

import numpy as np
import pandas as pd
import pytest

from analysis.statistics.anova.effects import mixed_anova
from analysis.statistics.pairs.comparisons import compare_conditions
from analysis.statistics.summaries import (
    agreement,
    interval_widths,
    summarise,
    summarise_sounds,
)
from protocols.support.errors import InputError
from tests.support.panels import factorial_panel


def ratings_of(rows):
    table = pd.DataFrame(rows, columns=["subject", "trial", "condition", "score"])
    return table.assign(task="quality", role="system")


@pytest.mark.parametrize(
    ("study", "factors"),
    [
        ("singing-voice", ["--between", "on_web", "--within", "task,trial"]),
        ("sisec08", ["--within", "condition,trial"]),
    ],
)
def test_the_anova_matches_afex(data, tmp_path, command, study, factors):
    command("analyze", data / study / "ratings.csv", "-o", tmp_path, "--screen", "none", *factors)
    ours = pd.read_csv(tmp_path / "anova.csv", index_col="effect")
    afex = pd.read_csv(data / "statistics" / f"{study}-anova.csv", index_col="effect")
    assert list(ours.index) == list(afex.index)
    np.testing.assert_allclose(ours[afex.columns].where(afex.notna()), afex, rtol=1e-7)


def test_two_between_factors_with_unequal_groups_match_r():
    table = mixed_anova(factorial_panel(), between=["site", "expert"]).table.set_index("effect")
    expected = {
        "site:condition": [2.11445385, 0.117329976, 0.101192302, 0.392650299, 0.0353242],
        "expert:trial:condition": [1.10780703, 0.365832089, 0.367366199, 0.249374642, 0.5380536],
    }
    columns = ["F", "p_gg", "p_hf", "mauchly_w", "p_multivariate"]
    np.testing.assert_allclose(table.loc[list(expected), columns], list(expected.values()), 2e-6)
    # R's second-order term counts cells where the textbook's counts contrasts.
    mauchly = table.loc[["trial", "condition"], "p_mauchly"]
    np.testing.assert_allclose(mauchly, [0.0941302957, 0.1075068691], atol=5e-4)


def test_an_incomplete_design_gets_the_mixed_model_of_r():
    panel = factorial_panel()
    numbers = sum(panel[part].str[1:].astype(int) for part in ("subject", "trial"))
    anova = mixed_anova(panel[numbers % 4 != 0], between=["site"])
    assert anova.model == "mixed model" and "mixed model" in anova.notes[0]
    lmer = [7.41254, 8.17467, 0.85761, 23.15502, 1.01677, 0.33643, 1.78241]
    np.testing.assert_allclose(anova.table["F"], lmer, rtol=1e-4)
    # Satterthwaite's degrees of freedom are 13.8 and 42.5.
    assert list(anova.table["df2"][[0, 3]]) == [14, 42]


def test_the_mixed_model_agrees_with_statsmodels():
    from statsmodels.formula.api import mixedlm

    panel = factorial_panel().query("condition == 'c4' and trial != 't3'").iloc[3:]
    fit = mixedlm("score ~ trial", panel, groups="subject").fit()
    assert mixed_anova(panel).table["F"][0] == pytest.approx(fit.tvalues.iloc[1] ** 2, rel=0.01)


def test_factors_are_checked():
    with pytest.raises(InputError, match="Did you mean 'site'"):
        mixed_anova(factorial_panel(), between=["sites"])
    with pytest.raises(InputError, match="not one value for each listener"):
        mixed_anova(factorial_panel(), between=["trial"])


def test_summaries_and_comparisons_match_r():
    row = summarise(factorial_panel()).set_index("condition").loc["c1"]
    columns = ["n", "mean", "ci_low", "ci_high", "listener_q1", "listener_median", "listener_q3"]
    expected = [17, 62.3529412, 60.0748603, 64.6310221, 59.6666667, 61, 64]
    np.testing.assert_allclose(row[columns].astype(float), expected)
    # A percentile interval is close to the normal one: 1.96 √(16/17) standard errors.
    assert row["mean_boot_high"] - row["mean_boot_low"] == pytest.approx(2 * 2.043, rel=0.1)
    pair = compare_conditions(factorial_panel()).set_index(["higher", "lower"]).loc["c4", "c3"]
    found = pair[["t", "ci_low", "ci_high", "p_adjusted", "dz"]].astype(float)
    expected = [3.610829, 2.38026703, 9.14914473, 0.00468989457, 3.610829 / 17**0.5]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_the_permutation_test_by_hand():
    rows = [(n, "t", "x", n) for n in (1, 2, 3)] + [(n, "t", "y", 10 * n) for n in (1, 2, 3)]
    # Of the 20 ways to halve {1, 2, 3, 10, 20, 30}, four have the medians 2 and 20.
    assert compare_conditions(ratings_of(rows))["p_median"][0] == pytest.approx(0.2, abs=0.015)
    # The standard deviations are 1 and 10, and Student's t for 2 degrees of freedom is 4.3027.
    widths = interval_widths(summarise_sounds(ratings_of(rows))).iloc[0, 1:].astype(float)
    np.testing.assert_allclose(widths, np.array([1, 5.5, 10]) * 4.3027 / 3**0.5, rtol=1e-4)


def test_a_system_is_not_rewarded_for_an_easy_trial():
    sounds = [("easy", "weak", 70), ("easy", "middle", 80), ("hard", "middle", 20)]
    sounds.append(("hard", "strong", 30))
    ratings = ratings_of([(n, *sound) for n in range(3) for sound in sounds])
    summary = summarise(ratings)
    assert list(summary["condition"]) == ["strong", "middle", "weak"]
    np.testing.assert_allclose(summary["adjusted_mean"], [60, 50, 40])
    np.testing.assert_allclose(compare_conditions(ratings)["difference"], [10, 20, 10], rtol=1e-6)


def test_agreement_by_hand():
    rows = [("A", "t", "x", 1), ("B", "t", "x", 2), ("A", "t", "y", 3), ("B", "t", "y", 4)]
    # Squared differences average 1 within a sound and 10/3 over all pairs.
    row = agreement(ratings_of(rows)).iloc[0]
    assert (row["alpha"], row["correlation_with_others"]) == pytest.approx((0.7, 1))
