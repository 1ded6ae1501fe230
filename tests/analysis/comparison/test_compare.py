"""The statistics of `compare`, on simulated measures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from analysis import compare_systems
from protocols import InputError
from tests.support.campaigns import STEMS, as_scores, campaign
from tests.support.rig import ROOT


def test_it_agrees_with_r():
    table = campaign(np.random.default_rng(5), [5, 5.6, 7], 9, STEMS[:2])
    key = ["source", "higher", "lower"]
    theirs = pd.read_csv(ROOT / "tests/samples/compare-r.csv", comment="#").set_index(key)
    ours = compare_systems(as_scores(table)).comparisons.set_index(key)
    assert len(ours) == len(theirs)
    np.testing.assert_allclose(ours.loc[theirs.index, theirs.columns], theirs, rtol=1e-9)


@settings(max_examples=20)
@given(st.integers(0, 99), st.integers(2, 25), st.integers(1, 3), st.sampled_from([1, 1e-12, -1e6]))
def test_it_agrees_with_scipy(seed, songs, stems, size):
    table = campaign(np.random.default_rng(seed), [0, 1, 2], songs, STEMS[:stems])
    table["sdr"] *= size
    found = compare_systems(as_scores(table))

    def values(source, system):
        own = table[(table["system"] == system) & ((table["stem"] == source) | (source == "all"))]
        return own.groupby("song")["sdr"].mean()

    assert len(found.summary) == 3 * (stems + (stems > 1))
    for row in found.summary.itertuples():
        own = values(row.source, row.condition)
        ends = stats.ttest_1samp(own, 0).confidence_interval()
        expected = [songs, own.mean(), *ends, own.median()]
        expected += stats.quantile_test(own).confidence_interval()
        names = ("n", "mean", "ci_low", "ci_high", "median", "median_ci_low", "median_ci_high")
        np.testing.assert_allclose([getattr(row, name) for name in names], expected, rtol=1e-7)
    for row in found.comparisons.itertuples():
        first, second = values(row.source, row.higher), values(row.source, row.lower)
        test = stats.ttest_rel(first, second)
        expected = [(first - second).mean(), *test.confidence_interval(), test.pvalue]
        np.testing.assert_allclose([row.difference, row.ci_low, row.ci_high, row.p], expected, 1e-6)
        assert row.materials_better == (first > second).sum() and row.better == row.higher


def test_equal_systems_are_seldom_called_different_with_several_stems_of_each_song():
    # Each measure is one simulated campaign.
    runs = [f"run{n}" for n in range(80)]
    table = campaign(np.random.default_rng(0), [5] * 3, 10, STEMS[:3], runs)
    pairs = compare_systems(as_scores(table), higher=runs).comparisons
    assert 0 < pairs.groupby("measure")["significant"].any().mean() <= 0.07


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_the_direction_decides_the_best_and_those_tied_with_it(better):
    table = campaign(np.random.default_rng(0), [0, 0.01, 9, 9.01], measures=["own"])
    found = compare_systems(as_scores(table), **{better: ["OWN"]})
    marks = found.summary.set_index("condition")["mark"]
    ahead, behind = (["s2", "s3"], ["s0", "s1"])[:: 1 if better == "higher" else -1]
    assert sorted(marks[ahead]) == ["best", "tied"] and list(marks[behind]) == ["", ""]
    assert (found.comparisons["difference"] > 0).all()
    assert found.comparisons["better"].equals(found.comparisons[better].rename("better"))


def test_a_direction_is_never_guessed():
    scores = as_scores(campaign(np.random.default_rng(0), [0, 1], measures=["sdr", "own"]))
    told = []
    assert list(compare_systems(scores, notify=told.append).measures) == ["sdr"]
    assert "own" in told[0] and "--higher" in told[0]
    with pytest.raises(InputError, match="more or less of own"):
        compare_systems(scores, measures=["own"])


@given(st.integers(0, 999), st.sampled_from(["absent", "failed", "silent", "worst"]), st.booleans())
def test_failing_on_its_worst_song_never_helps_a_system(seed, fault, less_is_better):
    sign, way = (-1, "lower") if less_is_better else (1, "higher")
    scores = as_scores(campaign(np.random.default_rng(seed), [0, -0.8 * sign], 8, measures=["m"]))
    before = compare_systems(scores, **{way: ["m"]}).summary.set_index("condition")
    leads = sign * scores.groupby("material")["value"].diff()
    row = leads.idxmin()
    if fault == "absent":
        scores = scores.drop(row)
    elif fault == "silent":
        scores.loc[row, ["silent", "value"]] = True, sign * 99
    else:
        scores.loc[row, "value"] = np.nan if fault == "failed" else -sign * np.inf
    after = compare_systems(scores, **{way: ["m"]}).summary.set_index("condition")
    counted = "failed" if fault == "worst" else fault
    assert after[counted].to_dict() == {"s0": 0, "s1": 1} and (after["n"] == 8).all()
    assert after.loc["s0", "mean"] == pytest.approx(before.loc["s0", "mean"])
    # Its lost value may have been the very worst, and then the next worst stands in.
    others = sign * scores.drop(row, errors="ignore")["value"]
    expected = (
        sign * min(others.min(), np.inf if less_is_better else 0)
        + scores.drop(row, errors="ignore").query("condition == 's1'")["value"].sum()
    )
    assert after.loc["s1", "mean"] == pytest.approx(expected / 8)
    assert after.loc["s1", "mark"] != "tied"


def test_an_infinite_value_wins_nothing_and_hides_no_failure():
    table = pd.DataFrame({"song": list("aabbccddee"), "stem": "vocals", "system": ["x", "y"] * 5})
    table["sir"] = [np.inf, 4, 1, 2, np.nan, np.inf, np.inf, np.inf, np.nan, np.nan]
    summary = compare_systems(as_scores(table)).summary.set_index("condition")
    assert summary["mean"].to_dict() == pytest.approx({"y": (4 + 2 + 4) / 3, "x": (4 + 1 + 0) / 3})
    assert summary.loc["x", ["n", "infinite", "failed", "left_out"]].tolist() == [3, 1, 1, 2]


@pytest.mark.parametrize(("way", "own"), [("higher", 0), ("higher", -30), ("lower", 500)])
def test_a_silent_sound_never_counts_for_more_than_its_own_value(way, own):
    scores = as_scores(campaign(np.random.default_rng(0), [50, 50], measures=["m"]))
    scores.loc[0, ["value", "silent"]] = own, True
    assert (
        compare_systems(scores, **{way: ["m"]})
        .materials.query("material == 'song 0' and condition == 's0'")["value"]
        .item()
        == own
    )


def test_a_column_that_describes_the_sounds_does_not_lead():
    table = campaign(np.random.default_rng(0), [0, 1], measures=["snr", "sdr"])
    table["snr"] = table.groupby("song")["snr"].transform("first")
    measures = compare_systems(as_scores(table)).measures
    assert {name: column.headline for name, column in measures.items()} == {
        "sdr": True,
        "snr": False,
    }
    assert next(iter(measures)) == "sdr"


def test_a_system_that_lacks_most_songs_needs_a_decision():
    scores = as_scores(campaign(np.random.default_rng(0), [0, 1], 10))
    lacking = (scores["condition"] == "s1") & (scores["material"] > "song 4")
    assert compare_systems(scores[~lacking]).summary["absent"].max() == 5
    fewer = scores[~lacking].drop(1)
    with pytest.raises(InputError, match="s1 lacks most of the 10 sounds"):
        compare_systems(fewer)
    summary = compare_systems(fewer, shared_only=True).summary
    assert summary[["n", "absent", "left_out"]].eq([4, 0, 6]).all(axis=None)


def test_all_sources_leave_out_the_accompaniment_and_a_system_that_lacks_a_stem():
    table = campaign(np.random.default_rng(0), [0, 1, 2], 5, (*STEMS, "accompaniment"))
    table = table[(table["system"] != "s2") | (table["stem"] == "vocals")]
    pooled = compare_systems(as_scores(table)).summary.query("source == 'all'")
    means = (
        table.query("stem != 'accompaniment' and system != 's2'").groupby("system")["sdr"].mean()
    )
    assert pooled.set_index("condition")["mean"].to_dict() == pytest.approx(means.to_dict())
