"""Comparison category rating: orders, signs, and each system's test against 0."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from analysis import (
    ReadOptions,
    analyse,
    outlook_from_pilot,
    power_table,
    read_ratings,
    tidy_ratings,
)
from analysis.report.by_method import write_report
from analysis.report.findings import findings
from analysis.report.verdicts import GENERAL, THESE_TRIALS
from protocols import InputError, make_plan, open_session, ratings_table, read_sittings
from tests.support import choices
from tests.support.studies import paper_study


@given(st.integers(1, 5), st.integers(1, 4), st.integers(1, 7), st.data())
def test_every_sound_meets_the_reference_in_balanced_orders(trials, systems, listeners, data):
    share = data.draw(st.integers(1, trials * (systems + 2)))
    names, tasks = [f"s{n}" for n in range(systems)], [{"per_listener": share}]
    study, plans, orders = paper_study(trials, names, protocol="ccr", tasks=tasks)[0], [], Counter()
    for seed in range(listeners):
        plans.append(make_plan(study, seed, earlier_plans=plans))
        pairs = [page.lineups[0] for page in plans[-1] if page.kind == "trial"]
        assert len(set(pairs)) == share and all("reference" in pair.conditions for pair in pairs)
        orders.update((pair.trial, *pair.conditions) for pair in pairs)
        assert all(abs(count - orders[t, b, a]) <= 1 for (t, a, b), count in list(orders.items()))


def test_a_listener_who_always_favours_the_second_sound_favours_no_system(tmp_path):
    study, sounds = paper_study(2, protocol="ccr", listening={"training": "none"})
    for subject in ("first", "second"):
        with open_session(study, sounds, tmp_path, subject) as session:
            session.advance()
            while not session.sitting.finished:
                session.hear_to_end(0)
                assert not session.can_rate(0, 2) and "then B" in session.missing()
                session.hear_to_end(1)
                session.rate(0, 2)
                session.advance()
    table = ratings_table(read_sittings(tmp_path))
    rows = pd.DataFrame(table.rows, columns=table.columns)
    assert rows["score"].eq(rows["label"].map({"A": -2, "B": 2})).all()
    assert rows["grade"].eq(2).all() and rows["other_condition"].eq("reference").all()
    means = rows.groupby("condition")["score"].mean().to_dict()
    assert means == {"one": 0, "two": 0, "anchor35": 0, "reference": 2}


def plain_test(scores):
    """The quasi-F of a two-way random design, with Satterthwaite's degrees of freedom."""
    grid = scores.pivot(index="subject", columns="trial", values="score").to_numpy()
    (n, m), rows, columns = grid.shape, grid.mean(axis=1), grid.mean(axis=0)
    rest = ((grid - rows[:, None] - columns + grid.mean()) ** 2).sum() / (n - 1) / (m - 1)
    squares = np.array([m * rows.var(ddof=1), n * columns.var(ddof=1), -rest])
    assert min(squares[:2]) > rest
    df = squares.sum() ** 2 / (squares**2 / [n - 1, m - 1, (n - 1) * (m - 1)]).sum()
    return 2 * stats.t.sf(abs(grid.mean()) / (squares.sum() / grid.size) ** 0.5, df)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("trials", [3, 9])
def test_each_system_is_tested_against_zero_on_both_sides(seed, trials):
    rng = np.random.default_rng(seed)
    table = choices.comparisons(rng, [1.6, 0, -1.6], 14, trials, for_second=0, spread=0.8)
    analysis = analyse(table, screen="none")
    summary = analysis.summary.set_index("condition").loc[["s0", "s1", "s2"]]
    own = [table[table["condition"] == name] for name in summary.index]
    if trials > 3:
        p = [plain_test(rows) for rows in own]
    else:
        p = [stats.ttest_1samp(rows.groupby("subject")["score"].mean(), 0).pvalue for rows in own]
    # Hochberg's: the least of each p that is as large, times its place from the top.
    corrected = [min(q * sum(r >= q for r in p) for q in p if q >= each) for each in p]
    np.testing.assert_allclose(summary["p_against_zero"], corrected, rtol=1e-8)
    np.testing.assert_allclose(summary["mean_against_zero"], [rows["score"].mean() for rows in own])
    assert summary["in_general_against_zero"].eq(trials > 3).all()
    first = findings(analysis)[GENERAL if trials > 3 else THESE_TRIALS][0].text
    better, _, worse = first.partition("Not shown")[0].partition("Reliably worse")
    for name, rows, each in zip(summary.index, own, corrected, strict=True):
        sides = (name in better, name in worse)
        assert sides == (
            (rows["score"].mean() > 0, rows["score"].mean() < 0) if each < 0.05 else (False, False)
        )


def test_the_test_takes_the_listeners_who_were_kept():
    table = choices.comparisons(np.random.default_rng(1), [1], listeners=16)
    is_odd = table["subject"] == "L0"
    table.loc[is_odd, "score"] = table["condition"].map({"s0": -3, "reference": -3, "anchor35": 3})
    analysis = analyse(table)
    assert analysis.screening.excluded == ["L0"]
    mean = table.loc[~is_odd & (table["condition"] == "s0"), "score"].mean()
    assert analysis.summary["mean_against_zero"].dropna().tolist() == pytest.approx([mean])


def test_a_pilots_spreads_give_the_power_that_simulation_finds():
    rng = np.random.default_rng(0)
    outlook = outlook_from_pilot(choices.comparisons(rng, [0.4] * 3, 80, 80, for_second=0))
    # Rounding to whole categories adds a variance of 1/12.
    expected = [0.4, 0.4, (0.8**2 + 1 / 12) ** 0.5]
    assert list(vars(outlook.spread).values()) == pytest.approx(expected, rel=0.15)
    grids = 0.4 + sum(
        rng.normal(0, sd, shape)
        for sd, shape in zip(
            vars(outlook.spread).values(),
            [(4000, 20, 1), (4000, 1, 15), (4000, 20, 15)],
            strict=True,
        )
    )
    # With so many of each, the residual's part hardly matters to the degrees of freedom.
    parts = [grids.mean(axis).var(axis=1, ddof=1) / size for axis, size in ((2, 20), (1, 15))]
    variance = sum(parts) - outlook.spread.residual**2 / 300
    df = variance**2 / (parts[0] ** 2 / 19 + parts[1] ** 2 / 14)
    found = np.mean(abs(grids.mean((1, 2))) / variance**0.5 > stats.t.isf(0.025, df))
    planned = power_table(0.4, outlook, listeners=[20], trials=[15])
    assert planned["power"][0] == pytest.approx(found, abs=0.03)


def other_tools_table(pairs):
    rows = [(who, "t", *pair) for who in "ab" for pair in pairs]
    columns = ["subject", "trial", "condition", "other_condition", "score"]
    return pd.DataFrame(rows, columns=columns).assign(test_method="CMOS")


@pytest.mark.parametrize(
    ("pairs", "references", "rival", "means"),
    [
        ([("ours", "base", 2), ("Base", "theirs", 1)], (), "Base", {"ours": 2, "theirs": -1}),
        ([("ours", "x", 2), ("ours", "y", -1)], (), "ours", {"x": -2, "y": 1}),
        ([("x", "ours", 2), ("ours", "X", -1), ("y", "ours", 0)], (), "ours", {"x": 1.5, "y": 0}),
        ([("x", "ours", -1), ("reference", "ours", 2)], (), "ours", {"x": -1, "reference": 2}),
        ([("reference", "x", 2)], (), "the reference", {"x": -2}),
        ([("x", "y", 2)], (), "y", {"x": 2}),
        ([("x", "y", 2), ("y", "x", -1)], ("X",), "x", {"y": -1.5}),
        ([("x", "y", 2), ("y", "x", -1)], ("y",), "y", {"x": 1.5}),
        ([("baseline", "a", 2), ("a", "baseline", -1)], (), "baseline", {"a": -1.5}),
    ],
)
def test_another_tools_signs_are_turned_towards_the_shared_sound(
    tmp_path, pairs, references, rival, means
):
    other_tools_table(pairs).to_csv(tmp_path / "cmos.csv", index=False)
    table = read_ratings(tmp_path / "cmos.csv", options=ReadOptions(references=references))
    assert table.groupby("condition")["score"].mean().to_dict() == means
    assert table["role"].eq("system").all()
    assert table[["scale_min", "scale_max"]].eq([-3, 3]).all(axis=None)
    analysis = analyse(table)
    assert f"reliably better than {rival}:" in findings(analysis)[THESE_TRIALS][0].text
    assert "balanced" not in write_report({"ccr": analysis}, tmp_path).read_text("utf-8")


def test_the_null_pair_is_compared_with_no_system():
    analysis = analyse(choices.comparisons(np.random.default_rng(0), [0, 1]))
    assert analysis.summary.set_index("condition").loc["reference", "mean"] > 0.2
    assert set(analysis.comparisons[["higher", "lower"]].stack()) == {"s0", "s1", "anchor35"}


def test_scores_from_one_to_seven_must_be_recoded():
    with pytest.raises(InputError, match="recode the scores"):
        tidy_ratings(other_tools_table([("x", "y", 7)]))


def test_grades_against_different_sounds_are_never_averaged():
    with pytest.raises(InputError, match="graded against different others"):
        tidy_ratings(other_tools_table([("x", "y", 1), ("y", "z", 1), ("z", "x", 1)]))
