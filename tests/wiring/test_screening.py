"""A listener is judged against those who had the same task and the same trial."""

import pandas as pd

from analysis.statistics.screening.rules import screen_listeners


def anchor_ratings(rows):
    table = pd.DataFrame(rows, columns=["subject", "task", "trial", "score"])
    return table.assign(condition="anchor70", role="anchor")


def test_an_item_that_is_easy_in_one_task_still_counts_in_another():
    # A low-pass adds no noise, so all rate it high for that. One alone does so for quality.
    rows = [(f"L{n}", "noise", "a", 100) for n in range(8)]
    rows += [(f"L{n}", "quality", "a", 95 if n == 3 else 60) for n in range(8)]
    assert screen_listeners(anchor_ratings(rows), method="itu").excluded == ["L3"]


def test_nobody_is_excluded_for_the_trials_that_they_were_dealt():
    # The anchor does little harm to the bass, which only three of the listeners got.
    rows = [(f"L{n}", "quality", "violin", 20 + n % 3) for n in range(12)]
    rows += [(f"L{n}", "quality", "bass", 80 + n % 3) for n in range(12, 15)]
    rows += [("careless", "quality", "violin", 80)]
    assert screen_listeners(anchor_ratings(rows)).excluded == ["careless"]
