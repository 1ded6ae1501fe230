import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.statistics.screening.distances import robust_distances
from analysis.statistics.screening.rules import screen_listeners
from tests.support.panels import honest_panel, with_bad_listeners


@pytest.fixture(scope="module")
def real(data):
    options = ReadOptions(anchors=("Quality", "Interferer"))
    return read_ratings(data / "singing-voice" / "ratings.csv", options=options)


def test_the_robust_distance_finds_the_hawkins_bradu_kass_outliers(data):
    points = pd.read_csv(data / "statistics" / "hbk.csv")[["X1", "X2", "X3"]]
    outliers = np.flatnonzero(robust_distances(points) > stats.chi2.ppf(0.975, 3)) + 1
    assert list(outliers) == list(range(1, 15))


def test_few_real_listeners_are_excluded_and_each_with_a_reason(real):
    screening = screen_listeners(real)
    assert {"D", "J"} <= set(screening.excluded) and len(screening.excluded) <= 3
    assert (screening.table["excluded"] == screening.table["reason"].ne("")).all()


def test_planted_listeners_are_caught(real):
    rng, caught = np.random.default_rng(0), 0
    for _ in range(30):
        kinds = rng.choice(["random", "inverted", "swapped", "all 100"], 3)
        excluded = screen_listeners(with_bad_listeners(real, kinds, rng)).excluded
        caught += sum(name.startswith("bad") for name in excluded)
    assert caught >= 0.95 * 90


def test_honest_listeners_are_kept():
    rng = np.random.default_rng(0)
    assert sum(len(screen_listeners(honest_panel(rng)).excluded) for _ in range(20)) <= 0.05 * 460


def test_a_small_panel_is_not_screened():
    rng = np.random.default_rng(0)
    screening = screen_listeners(with_bad_listeners(honest_panel(rng, 6, 2), ["all 100"], rng))
    assert not screening.excluded and "panel of 7 is too small" in screening.notes[0]
    assert list(screening.table["never_moved"]) == [False] * 6 + [True]


def test_the_itu_rules_by_hand():
    reference, anchor = np.full((8, 20), 90), np.full((8, 20), 90)
    reference[0, :3] = reference[1, :4] = 89
    # Four items that three of eight find easy do not count; 3 of the other 16 is 19 %.
    anchor[2:5, :4] = anchor[5, 4:7] = anchor[6, 4:6] = 91
    rows = [
        (f"L{listener}", "quality", f"t{trial}", name, role, score)
        for name, role, grid in (("ref", "reference", reference), ("anchor70", "anchor", anchor))
        for (listener, trial), score in np.ndenumerate(grid)
    ]
    ratings = pd.DataFrame(rows, columns=["subject", "task", "trial", "condition", "role", "score"])
    screening = screen_listeners(ratings, method="itu")
    assert screening.excluded == ["L1", "L5"]
    assert screening.table["reason"][5] == "Rated the 7 kHz anchor above 90 on 19 % of items."
    assert not screen_listeners(ratings, method="none").excluded


def test_agreement_on_repeats_by_hand():
    ratings = pd.DataFrame({"condition": list("abcabc"), "score": [10, 20, 30, 20, 10, 30]})
    table = screen_listeners(ratings.assign(subject="A", task="q", trial="t", role="system")).table
    assert table["repeat_difference"][0] == pytest.approx(20 / 3)
    assert table["repeat_correlation"][0] == pytest.approx(0.5)


def test_ninety_percent_of_any_scale_is_not_below_90():
    ratings = pd.DataFrame({"subject": ["A", "B"], "score": [4.6, 4.5], "scale_min": 1})
    ratings = ratings.assign(task="q", trial="t", condition="r", role="reference", scale_max=5)
    assert screen_listeners(ratings, method="itu").excluded == ["B"]


def test_hasty_ratings_and_dropouts_are_flagged_where_they_were_recorded():
    ratings = pd.DataFrame(
        {
            "subject": list("AABBCC"),
            "listened_s": ["0.2", "0.99", "1", "7", "", ""],
            "dropouts_heard": ["0", "0", "3", "0", "not reported", ""],
        }
    ).assign(task="q", trial="t", condition=list("xyxyxy"), role="system", score=range(6))
    screening = screen_listeners(ratings, method="none")
    found = screening.table[["short_listens", "heard_dropouts"]]
    np.testing.assert_array_equal(found, [[2, 0], [0, 1], [np.nan, np.nan]])
    assert "listening: A (2 of 2)." in screening.notes[0] and "B (1 of 2)" in screening.notes[1]
