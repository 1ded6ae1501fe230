"""The crossed model, against R and against dense twins of its formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse, compare_conditions, read_ratings, summarise, tidy_ratings
from analysis.report.verdicts import FOLDED, GENERAL
from analysis.statistics.crossed import equations, terms, these_trials
from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.model import CrossedModel
from analysis.statistics.pairs.models import fit_models, model_notes
from tests.support.crossed import DESIGNS, crossed_panel, error_rates
from tests.support.findings import said

AWKWARD = ("gaps", "one sound a trial", "one system a listener", "one system a trial")


def all_pairs(model):
    return Pairs(*np.triu_indices(len(model.conditions), 1))


@pytest.mark.parametrize(
    ("name", "path", "left_out"),
    [
        ("sisec08", "sisec08/ratings.csv", []),
        ("gensvs", "sparse/gensvs.csv", []),
        ("vcc2018", "sparse/vcc2018.csv", [terms.SOUND, terms.PAGE]),
    ],
)
def test_every_pair_matches_lmertest(data, name, path, left_out):
    ratings = read_ratings(data / path)
    model = (models := fit_models(ratings))["quality"].pooled
    assert list(model.terms.left_out) == left_out
    r = pd.read_csv(data / "statistics" / f"{name}-crossed.csv")
    pairs = Pairs(*(r[side].map(model.conditions.index).to_numpy() for side in ("first", "second")))
    found = np.c_[pairs.values(model.means), *model.errors_in_general(pairs)]
    np.testing.assert_allclose(found, r[["difference", "se", "df"]], rtol=5e-4)
    ours = compare_conditions(ratings, models=models).set_index(["higher", "lower"])
    ours = ours.loc[[(a, b) if d > 0 else (b, a) for a, b, d in r.to_numpy()[:, :3]]]
    np.testing.assert_allclose(ours["difference_general"], r["difference"].abs(), rtol=5e-4)
    assert ours["p"].notna().all() and set(ours["model"]) == {
        "clustered" if name != "sisec08" else "own"
    }


def dense_twin(model, variances):
    """The REML deviance, the estimates and their covariance, from the ratings' covariance."""
    levels = [model.terms.levels[term] for term in model.terms.kept]
    levels.append(np.arange(len(model.scores)))
    spread = sum(v * (codes[:, None] == codes) for v, codes in zip(variances, levels, strict=True))
    x, y = np.eye(len(model.conditions))[model.terms.fixed], model.scores["score"].to_numpy()
    weighted = np.linalg.solve(spread, x)
    covariance = np.linalg.inv(x.T @ weighted)
    estimates = covariance @ weighted.T @ y
    left = y - x @ estimates
    logs = np.linalg.slogdet(spread)[1] - np.linalg.slogdet(covariance)[1]
    return logs + left @ np.linalg.solve(spread, left), estimates, covariance


@pytest.mark.parametrize("staged", [False, True], ids=["dense", "sparse blocks"])
@pytest.mark.parametrize("design", DESIGNS + AWKWARD)
def test_the_fit_is_the_dense_likelihoods_best(monkeypatch, design, staged):
    if staged:
        for name, value in (("_SMALL", 0), ("_LEAST_BLOCK", 1), ("_WHOLE_SHARE", 0.9)):
            monkeypatch.setattr(equations, name, value)
    rng = np.random.default_rng(len(design))
    for shape in ((9, 8, 3), (4, 12, 4), (7, 4, 6)):
        deviations = (*rng.choice([0, 3, 10, 60], 5), 6)
        table = crossed_panel(rng, design, shape, deviations=deviations)[0]
        if shape[1] == 12:
            table["material"] = table["trial"].str[1:].astype(int) ** 2 // 25
        model = CrossedModel(table)
        best = np.r_[model.fit.variances, model.fit.residual]
        deviance, estimates, covariance = dense_twin(model, best)
        np.testing.assert_allclose(model.means, estimates, atol=1e-4)
        np.testing.assert_allclose(model.fit.covariance, covariance, rtol=1e-5, atol=1e-4)
        for step in np.vstack([np.diag(best + 1), -np.diag(best)]) / 100:
            assert dense_twin(model, best + step)[0] > deviance - 1e-5


def test_a_complete_panel_gives_the_quasi_f_of_its_mean_squares():
    table = crossed_panel(
        np.random.default_rng(1), shape=(12, 9, 2), deviations=(40, 40, 9, 9, 9, 9)
    )[0]
    d = np.diff(table["score"].to_numpy().reshape(12, 9, 2))[..., 0]
    left = d - d.mean(axis=0) - d.mean(axis=1, keepdims=True) + d.mean()
    squares = np.r_[9 * d.mean(axis=1).var(ddof=1), 12 * d.mean(axis=0).var(ddof=1), 0]
    squares[2] = -(left**2).sum() / 88
    expected = [np.sqrt(squares.sum() / 108), squares.sum() ** 2 / (squares**2 / [11, 8, 88]).sum()]
    for role in ("system", "anchor"):
        table.loc[table["condition"] == "s1", "role"] = role
        row = compare_conditions(table).iloc[0]
        assert [row["se_general"], row["df_general"]] == pytest.approx(expected, rel=1e-3)
        assert row["p"] == pytest.approx(stats.ttest_1samp(d.mean(axis=1), 0).pvalue)


@pytest.mark.parametrize(("listeners", "within"), [(9, 1e-6), (48, 1e-6), (110, 2e-3)])
def test_on_a_complete_panel_the_clustered_error_is_the_paired_t_tests(listeners, within):
    table = crossed_panel(np.random.default_rng(2), shape=(listeners, 5, 3))[0]
    table.loc[table["condition"] == "s0", "score"] *= 3
    model = CrossedModel(table)
    pairs, scores = all_pairs(model), table["score"].to_numpy()
    found = these_trials.errors_on_these_trials(model.terms, model.fit, scores, pairs)
    np.testing.assert_allclose(found, model.errors_on_these_trials(pairs), rtol=within)


@pytest.mark.parametrize("design", ["complete", "sparse", "unfinished"])
def test_equal_systems_are_seldom_called_different_and_intervals_cover(design):
    for rate in error_rates(np.random.default_rng(0), design, (16, 10, 5), 250):
        assert 0.03 <= rate <= 0.07


def test_one_missing_rating_barely_moves_any_test():
    rng = np.random.default_rng(3)
    for _ in range(4):
        table = crossed_panel(rng, shape=(14, 10, 4), means=np.array([50, 53, 58, 66]))[0]
        # One system divides the listeners, which a pooled error would miss.
        table["score"] += (table["condition"] == "s0") * table["subject"].str[1:].astype(int) * 2
        table.loc[table["condition"] == "s3", "role"] = "reference"
        whole, less = map(compare_conditions, (table, table.drop(rng.integers(len(table)))))
        for column in ("p", "p_general"):
            z = [stats.norm.isf(each[column] / 2) for each in (whole, less)]
            np.testing.assert_allclose(*z, atol=0.12, rtol=0.03)


def test_a_listener_who_stops_after_one_trial_has_little_weight():
    table = crossed_panel(np.random.default_rng(4), shape=(10, 12, 3))[0]
    quitter = table.head(3).assign(subject="quitter", score=[100, 50, 50])
    before, after = (
        summarise(t).set_index("condition") for t in (table, pd.concat([table, quitter]))
    )
    assert after["mean"]["s0"] == pytest.approx((120 * before["mean"]["s0"] + 100) / 121)
    assert after["listener_median"]["s0"] == before["listener_median"]["s0"]
    full_weight = (100 - before["mean"]["s0"]) / 11
    assert abs(after["adjusted_mean"] - before["adjusted_mean"]).max() < full_weight / 2


@pytest.mark.parametrize("design", DESIGNS + AWKWARD)
def test_ranking_and_tests_agree_and_rescaling_changes_no_p(design):
    table = crossed_panel(np.random.default_rng(5), design, (12, 10, 4))[0]
    means, pairs = (
        summarise(table).set_index("condition")["adjusted_mean"],
        compare_conditions(table),
    )
    gaps = means[pairs["higher"]].to_numpy() - means[pairs["lower"]].to_numpy()
    # With ratings missing, a pair's own pages are not quite those of its two means.
    room = np.where(pairs["model"] == "own", pairs["se_general"] / 2, 1e-9)
    room = 1e-9 if design == "complete" else room
    assert (abs(pairs[["difference", "difference_general"]].T - gaps) <= room).all(axis=None)
    rescaled = compare_conditions(table.assign(score=1 + table["score"] / 25))
    columns = ["p", "p_general"]
    assert len(pairs) == 6 and pairs[columns].notna().all(axis=None)
    np.testing.assert_allclose(rescaled[columns], pairs[columns], rtol=1e-4)


@pytest.mark.parametrize(
    ("design", "shape", "obstacle"),
    [
        ("complete", (9, 4, 3), ""),
        ("complete", (9, 3, 3), "too few trials to generalise"),
        ("complete", (1, 9, 3), "only one listener"),
        ("complete", (2, 9, 3), "too few listeners to generalise"),
        ("complete", (3, 9, 3), ""),
        ("one system a trial", (9, 5, 5), "too few trials each"),
        ("one system a listener", (5, 9, 5), "too few listeners each"),
    ],
)
def test_a_design_that_cannot_generalise_says_why(design, shape, obstacle):
    table = crossed_panel(np.random.default_rng(6), design, shape)[0]
    found = CrossedModel(table).obstacle
    assert obstacle in found and bool(found) == bool(obstacle)
    assert (compare_conditions(table)["p_general"].isna() == bool(obstacle)).all()


def test_limits_of_size_are_told(monkeypatch):
    table = crossed_panel(np.random.default_rng(7), shape=(9, 8, 3))[0]

    def notes():
        return " ".join(model_notes(fit_models(table)))

    # Outside the two largest terms are 9 listeners, 8 trials and 24 sounds.
    monkeypatch.setattr(terms, "MAX_LINKED_WITH_PAGES", 41)
    assert not notes()
    monkeypatch.setattr(terms, "MAX_LINKED_WITH_PAGES", 40)
    assert "leaves out listener × trial" in notes()
    monkeypatch.setattr(equations, "MAX_DENSE", 10)
    assert "is missing, as it would need over 10" in notes()


def test_a_system_with_one_listener_is_qualified_and_not_tested_over_listeners():
    table, _ = crossed_panel(np.random.default_rng(0), means=np.array([30, 32, 34, 90]))
    table = table[(table["condition"] != "s3") | (table["subject"] == "L0")]
    analysis = analyse(tidy_ratings(table.assign(score=table["score"].clip(0, 100))))
    pairs = analysis.comparisons
    assert list(pairs["p"].isna()) == list(pairs["higher"] == "s3")
    general, particular = said(analysis, GENERAL), said(analysis, FOLDED)
    assert "little was heard of s3 (1 listener, 10 trials)" in general
    assert "s3 had too few listeners for a test" in particular
