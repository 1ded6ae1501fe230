import numpy as np
import pandas as pd
import pytest

from analysis import ReadOptions, analyse, read_ratings, tidy_ratings, write_ratings_report
from analysis.report.findings import LISTENERS, findings
from analysis.report.verdicts import FOLDED, GENERAL, THESE_TRIALS
from analysis.statistics.doubts import doubts
from tests.support.crossed import crossed_panel
from tests.support.findings import said


def panel(means, listeners=12, trials=6, design="complete", deviations=(2, 2, 1, 2, 1, 3)):
    shape, rng = (listeners, trials, len(means)), np.random.default_rng(0)
    table = crossed_panel(rng, design, shape, np.array([*means.values()]), deviations)[0]
    table["condition"] = table["condition"].map({f"s{n}": name for n, name in enumerate(means)})
    return tidy_ratings(table.drop(columns="role").assign(score=table["score"].clip(0, 100)))


def test_the_general_finding_comes_first_and_is_the_more_cautious(data):
    result = analyse(read_ratings(data / "sisec08" / "ratings.csv"), screen="none")
    general = said(result, GENERAL)
    assert next(iter(findings(result))) == GENERAL
    assert "Algo22 cannot be told apart from Algo30" in general and "29 of 36" in said(
        result, FOLDED
    )
    # lmerTest has 9.648 with an error of 2.023 on 15.6 df.
    assert (
        "Algo22 is above Algo27 by 9.6 (95 % interval 5.4 to 13.9; corrected p = 0.007)" in general
    )
    marks = result.summary.set_index("condition")
    assert set(marks["letters_general"]["Algo22"]) & set(marks["letters_general"]["Algo30"])
    assert not set(marks["letters"]["Algo22"]) & set(marks["letters"]["Algo30"])


def test_a_panel_in_which_nobody_hears_a_trial_twice_is_tested():
    result = analyse(panel({"good": 75, "fair": 50, "poor": 30}, 6, 30, "one sound a trial"))
    assert "good is reliably above every other system; 3 of 3" in said(result, GENERAL)


def test_too_few_trials_are_said_to_be():
    result = analyse(panel({"a": 70, "b": 40}, trials=2))
    assert "too few trials to generalise" in said(result, GENERAL)
    assert "a is above b on these trials" in said(result, THESE_TRIALS)


def test_a_reference_at_the_bottom_is_a_warning_before_any_finding(tmp_path):
    result = analyse(panel({"reference": -50, "a": 70, "b": 40}))
    page = write_ratings_report(result, tmp_path).read_text("utf-8")
    assert page.index("not near the top") < page.index("Findings")
    assert "kept all" not in page and "would exclude 12 of those analysed" in page


def test_a_small_panel_is_told_who_fails_the_itu_rules():
    ratings = panel({"reference": 150, "a": 70, "b": 40}, listeners=6)
    ratings.loc[(ratings["subject"] == "L2") & (ratings["role"] == "reference"), "score"] = 85
    lines = said(analyse(ratings), LISTENERS)
    assert "not screened" in lines and "analysed: L2. --screen itu" in lines


def test_a_listener_whom_no_rule_reached_is_not_called_kept():
    ratings = panel({"reference": 150, "a": 70, "b": 40})
    assert "kept all 12" in said(analyse(ratings), LISTENERS)
    extra = ratings[ratings["role"] == "system"].head(2).assign(subject="late")
    lines = said(analyse(pd.concat([ratings, extra], ignore_index=True)), LISTENERS)
    assert "kept" not in lines and "for lack of ratings: late" in lines


@pytest.mark.parametrize(
    ("means", "expected"),
    [
        ({"reference": 99, "a": 70, "b": 40, "c": 10}, "c has a mean.*--anchor"),
        ({"reference": 99, "a": 70, "b": 40, "c": 10, "anchor": 12}, None),
        ({"clean": 99, "a": 70, "b": 40}, "clean has a mean.*--reference"),
        ({"reference": 85, "a": 97, "b": 40}, "not near the top"),
        ({"reference": 99, "a": 70, "b": 40, "c": 30}, None),
    ],
)
def test_sounds_that_behave_unlike_their_role(means, expected):
    found = pd.Series(list(doubts(panel(means))), dtype=str)
    assert list(found.str.contains(expected or "")) == [True] * bool(expected)


def test_the_real_anchors_are_noticed_until_they_are_named(data):
    for named, count in (((), 2), (("Quality",), 1), (("Quality", "Interferer"), 0)):
        options = ReadOptions(anchors=named)
        ratings = read_ratings(data / "singing-voice" / "ratings.csv", options=options)
        assert len(list(doubts(ratings))) == count
