"""Signs that the ratings do not mean what their labels say. They come before any finding."""

from collections.abc import Callable, Iterator

import pandas as pd
from scipy import stats

from analysis.ratings.methods import rows_with, stated_method
from analysis.statistics.scores import in_percent
from protocols.study.model import PEASS_ANCHORS
from protocols.support.errors import listing, spoken
from protocols.support.messages import Message, option

# In percent of the scale.
_LOW_REFERENCE = 80
_LOW_REFERENCE_ALONE = 50
_LIKE_A_REFERENCE = 95
_LIKE_AN_ANCHOR = 20
_LOW_ANCHOR = 30
_HIGH_ANCHOR = 85
_FEWEST_RATINGS = 4
_SPECIFIC_TASKS = ("target", "interference", "artifacts")
_MARGIN = 5
_NEARLY_EVERY_TRIAL = 0.9
_SELDOM = 0.001
_Printed = Callable[[str], str]


def _above_the_reference(grades: pd.DataFrame, printed: _Printed) -> Iterator[str]:
    for task, rows in grades.groupby("task", sort=False):
        own = rows.groupby("condition", as_index=False)["score"].agg(["mean", "sem", "size"])
        bound = own["sem"] * stats.t.isf(_SELDOM, own["size"] - 1)
        if len(high := own[own["mean"] > bound].rename(columns={"mean": "score"})):
            yield (
                f"In the task {printed(task)}, {_scored(high, printed)}, well above the hidden "
                "reference. A difference grade is the system's less the reference's, so it should "
                "be 0 or lower. The sign may be reversed, or these may be the grades themselves."
            )


def doubts(ratings: pd.DataFrame, printed: _Printed = str) -> Iterator[str]:
    """Yields the doubts on these `ratings`, with names as they are `printed`."""
    yield from _above_the_reference(ratings[rows_with(ratings, is_impairment=True)], printed)
    ratings = ratings[rows_with(ratings, answer="rating")]
    scores = ratings.assign(percent=in_percent(ratings)["score"])
    # In the application's own results, the study has said which sound is which.
    roles_are_known = "sound_sha256" in ratings and ratings["sound_sha256"].notna().all()
    yield from _high_anchors(scores[scores["role"] == "anchor"], printed)
    for task, rows in scores.groupby("task", sort=False):
        means = rows.groupby(["role", "condition"], as_index=False).agg(
            score=("score", "mean"), percent=("percent", "mean"), trials=("trial", "nunique")
        )
        systems, references, anchors = (
            means[means["role"] == role] for role in ("system", "reference", "anchor")
        )
        constant = systems[systems["trials"] >= _NEARLY_EVERY_TRIAL * rows["trial"].nunique()]
        top = max(_LOW_REFERENCE, constant["percent"].max() - _MARGIN)
        if stated_method(rows).opens_reference == "never":
            # Judged alone, a clean recording seldom gets the top score, and may be beaten.
            top = _LOW_REFERENCE_ALONE
        if len(low := references[references["percent"] < top]):
            yield (
                f"In the task {printed(task)}, the hidden reference is not near the top: "
                f"{_scored(low, printed)}. The scale may run backwards, the wrong sound may be "
                "named as the reference, or listeners may have misunderstood the task. Do not "
                "trust the findings until you know why."
            )
        if roles_are_known or len(systems) < 3:
            continue
        low = constant[constant["percent"] <= _LIKE_AN_ANCHOR]
        if len(low) and not (anchors["percent"] <= _LOW_ANCHOR).any():
            yield _unnamed(task, low, "an anchor", "bottom", option("anchors"))
        high = constant[constant["percent"] >= _LIKE_A_REFERENCE]
        if len(high) and references.empty:
            yield _unnamed(task, high, "a hidden reference", "top", option("references"))


def _high_anchors(anchors: pd.DataFrame, printed: _Printed) -> Iterator[str]:
    """An anchor is made for one task, so it counts by the task in which it is rated lowest."""
    # These may belong to a task that the study does not ask.
    is_spare = anchors["condition"].isin(PEASS_ANCHORS) & anchors["task"].isin(_SPECIFIC_TASKS)
    anchors = anchors[~is_spare | (anchors["condition"] == "anchor_" + anchors["task"])]
    means = anchors.groupby(["condition", "task"])["percent"].mean().groupby("condition").min()
    sounds = anchors.groupby(["trial", "condition", "task"])["percent"].agg(["mean", "size"])
    lowest = sounds["mean"].groupby("trial").min()
    is_known = sounds["size"].groupby("trial").min() >= _FEWEST_RATINGS
    advice = "They then mark no lower end of the scale, so compare no score with another test's."
    if len(high := means[means >= _HIGH_ANCHOR]):
        named = spoken(
            f"{printed(name)} (at {mean:.0f} % of the scale)" for name, mean in high.items()
        )
        yield f"Anchors were rated near the top: {named}. {advice}"
    if len(high) < len(means) and len(trials := lowest.index[is_known & (lowest >= _HIGH_ANCHOR)]):
        yield f"In {listing(map(printed, trials))}, every anchor was rated near the top. {advice}"


def _scored(means: pd.DataFrame, printed: _Printed = str) -> str:
    return spoken(
        f"{printed(row.condition)} has a mean of {row.score:.3g}" for row in means.itertuples()
    )


def _unnamed(task: str, means: pd.DataFrame, role: str, end: str, how: str) -> str:
    doubt = (
        f"In the task {task}, {_scored(means)}, at the {end} of the scale. A sound that is rated "
        f"so across the trials behaves like {role}, but is ranked here as a system."
    )
    return Message("{doubt} If it is {role}, name it with {how}.", doubt=doubt, role=role, how=how)
