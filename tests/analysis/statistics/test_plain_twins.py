"""Letters, the median test, quartiles and the mean's interval, against their definitions."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import linalg, stats

from analysis import summarise, summarise_sounds
from analysis.statistics.pairs.letters import letters
from analysis.statistics.pairs.median_test import MedianTest
from tests.support.crossed import crossed_panel


@given(st.integers(1, 30), st.floats(0, 1), st.integers(0, 99))
def test_systems_share_a_letter_unless_they_differ(count, share, seed):
    rng, names = np.random.default_rng(seed), list(map(str, range(count)))
    differing = {pair for pair in combinations(names, 2) if rng.random() < share}
    marks = letters(names, differing)
    own = {n: set(m if m.isalpha() else m.split()) for n, m in zip(names, marks, strict=True)}
    assert all(own.values())
    assert {(a, b) for a, b in combinations(names, 2) if not own[a] & own[b]} == differing


def test_letters_by_hand():
    differing = {("w", "y"), ("w", "z"), ("x", "z"), ("y", "z")}
    assert letters("wxyz", differing) == ["a", "ab", "b", "c"]


@pytest.mark.parametrize(("sizes", "most"), [((3, 6), 6), ((5, 4), 127), ((4, 4), 200)])
def test_the_median_test_is_that_of_all_permutations(sizes, most):
    rng = np.random.default_rng(most)
    first, second = rng.normal(1, 1, sizes[0]), rng.normal(0, 1, sizes[1])
    exact = stats.permutation_test(
        (first, second), lambda a, b: abs(np.median(a) - np.median(b)), alternative="greater"
    )
    assert MedianTest(rng, most).p_value(first, second) == pytest.approx(exact.pvalue, abs=0.015)


def test_quartiles_are_the_medians_of_each_half():
    table = crossed_panel(np.random.default_rng(0), "sparse", (12, 9, 3))[0]
    found = summarise_sounds(table).set_index(["trial", "condition"])
    for key, scores in table.groupby(["trial", "condition"])["score"]:
        ordered, half = np.sort(scores), (len(scores) + 1) // 2
        expected = [np.median(part) for part in (ordered[:half], ordered, ordered[-half:])]
        assert list(found.loc[key, ["q1", "median", "q3"]]) == pytest.approx(expected)


def test_the_means_interval_is_bell_and_mccaffreys():
    table = crossed_panel(np.random.default_rng(0), "unfinished", (9, 7, 1))[0]
    y, n = table["score"].to_numpy(), len(table)
    leave, columns = np.eye(n) - 1 / n, []
    for rows in table.groupby("subject").indices.values():
        columns.append(
            leave[:, rows] @ linalg.inv(linalg.sqrtm(leave[np.ix_(rows, rows)])).sum(1) / n
        )
    weights = np.transpose(columns)
    values = np.linalg.eigvalsh(weights.T @ weights)
    width = stats.t.ppf(0.975, values.sum() ** 2 / (values**2).sum()) * np.linalg.norm(y @ weights)
    row = summarise(table).iloc[0]
    assert [row["ci_low"], row["ci_high"]] == pytest.approx([y.mean() - width, y.mean() + width])
