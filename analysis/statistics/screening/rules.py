"""Which listeners to exclude, and why."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from analysis.ratings.constant import gave_one_answer
from analysis.ratings.methods import rows_with, stated_method
from analysis.ratings.roles import is_mid_anchor
from analysis.statistics.scores import ALPHA, SOUND, averaged, correlations, in_percent
from analysis.statistics.screening.correlation import panel_correlations
from analysis.statistics.screening.distances import MIN_LISTENERS, listener_distances
from analysis.statistics.screening.expertise import expertise
from analysis.tables import as_numbers
from protocols.support.errors import listing

__all__ = ["Screening", "screen_listeners"]

Method = Literal["mahalanobis", "itu", "both", "none"]
_ITU_SCORE = 90
_ITU_SHARE = 0.15
_ITU_EASY_ITEM = 0.25
CATEGORY_MARGIN = 30
"""In percent of the scale. A few whole-numbered scores put honest listeners far out by chance."""
SHORT_LISTENING_S = 1.0
_ITU_RULES = {
    "reference_below_90": "the hidden reference below",
    "mid_anchor_above_90": "the 7 kHz anchor above",
}


@dataclass(frozen=True)
class Screening:
    table: pd.DataFrame
    """A row a listener; docs/statistics.md describes the columns."""
    applied: tuple[str, ...]
    """The rules that were asked for and possible: "mahalanobis" and "itu"; "categories", which
    is the first with a margin; or the name of a method that has its own test of expertise."""
    notes: tuple[str, ...]
    too_few_items: str = ""
    """A caution where the rule of BS.1116 would fail many competent listeners; or ""."""

    @property
    def excluded(self) -> list[str]:
        return list(self.table.loc[self.table["excluded"], "subject"])

    @property
    def unscreened(self) -> list[str]:
        """Those to whom no rule could be applied. They stay in the analysis."""
        return list(self.table.loc[~self.table["screened"], "subject"])

    @property
    def failing_itu(self) -> list[str]:
        """Those who fail the rules of ITU-R BS.1534-3, whether or not that excludes them."""
        return list(self.table.loc[self.table["fails_itu"], "subject"])

    def kept(self, ratings: pd.DataFrame) -> pd.DataFrame:
        return ratings[~ratings["subject"].isin(self.excluded)]


def is_by_expertise(screening: Screening) -> bool:
    """Whether listeners had to tell the systems from the reference, which favours low grades."""
    return bool(screening.applied) and "p_expertise" in screening.table


def screen_listeners(ratings: pd.DataFrame, *, method: Method = "mahalanobis") -> Screening:
    """Every figure is computed whatever the method, which only decides who is excluded."""
    if method not in get_args(Method):
        raise ValueError(f"method is {method!r}; use one of {listing(get_args(Method))}.")
    percent = in_percent(ratings)
    table = pd.DataFrame(index=pd.Index(ratings["subject"].unique(), name="subject"))
    table["distance"] = table["threshold"] = np.nan
    controls = averaged(percent[percent["role"] != "system"])
    reasons: dict[str, list[str]] = {subject: [] for subject in table.index}
    applied, notes, too_few_items = [], [], ""

    if rows_with(ratings, is_impairment=True).all():
        own, name = expertise(ratings), stated_method(ratings).name
        table = table.join(own.table)
        table[f"fails_{name}"] = table["p_expertise"] >= ALPHA
        too_few_items = "" if method == "none" else own.too_few_items
        if method != "none" and own.obstacle:
            notes.append(f"Listeners were not screened: {own.obstacle}.")
        elif method in ("itu", "both") or (method != "none" and not too_few_items):
            applied.append(name)
            for row in own.failing.itertuples():
                reasons[row.Index].append(
                    "Did not reliably tell the systems from the hidden reference: a mean "
                    f"difference grade of {row.hard_mean:.2f} on {row.hard_items:.0f} items "
                    f"(p = {row.p_expertise:.2f})."
                )
        # The other rules need the hidden reference's own scores.
        method = "none"

    if obstacle := _obstacle(controls):
        if method in ("mahalanobis", "both"):
            notes.append(f"Listeners were not screened by distance: {obstacle}.")
    else:
        deviations = _deviations(controls).reindex(table.index)
        table["distance"], table["threshold"] = listener_distances(deviations.to_numpy())
        if method in ("mahalanobis", "both"):
            applied.append("mahalanobis")
            is_far = table["distance"] > table["threshold"]
            if rows_with(ratings, view="categories").all():
                is_far &= deviations.abs().max(axis=1) > CATEGORY_MARGIN
                applied[-1] = "categories"
            for subject in table.index[is_far]:
                reasons[subject].append(_distance_reason(deviations.loc[subject]))
            if len(unjudged := table.index[table["distance"].isna()]):
                notes.append(f"Too few ratings to screen {listing(unjudged)} by distance.")

    table["reference_below_90"], table["mid_anchor_above_90"] = _itu_shares(
        percent[rows_with(ratings, holds="many")]
    )
    if method in ("itu", "both"):
        for column, words in _ITU_RULES.items():
            if table[column].isna().all():
                notes.append(f"ITU-R BS.1534-3's rule on {words} 90 found nothing to apply to.")
            elif "itu" not in applied:
                applied.append("itu")
            for subject, share in table.loc[table[column] > _ITU_SHARE, column].items():
                reasons[subject].append(f"Rated {words} 90 on {100 * share:.0f} % of items.")

    table.insert(2, "excluded", [bool(reasons[subject]) for subject in table.index])
    table.insert(3, "reason", [" ".join(reasons[subject]) for subject in table.index])
    table["never_moved"] = gave_one_answer(ratings)
    table = table.join(panel_correlations(percent))
    table["repeat_difference"], table["repeat_correlation"] = _repeat_agreement(ratings)
    table["ratings"] = ratings.groupby("subject").size()
    table["fails_itu"] = (table[list(_ITU_RULES)] > _ITU_SHARE).any(axis=1)
    judged = {"mahalanobis": ["distance"], "categories": ["distance"], "itu": list(_ITU_RULES)}
    evidence = [column for rule in applied for column in judged.get(rule, ["p_expertise"])]
    table["screened"] = table[evidence].notna().any(axis=1)
    table["short_listens"] = _count(ratings, "listened_s", lambda s: s < SHORT_LISTENING_S)
    table["heard_dropouts"] = _count(ratings, "dropouts_heard", lambda count: count > 0)
    notes += _flags(table)
    return Screening(table.reset_index(), tuple(applied), tuple(notes), too_few_items)


def _count(
    ratings: pd.DataFrame, column: str, is_flagged: Callable[[pd.Series], pd.Series]
) -> pd.Series:
    """Counts each listener's flagged ratings; NaN where nothing was recorded."""
    names = [name for name in (f"{column}_recorded", column) if name in ratings]
    if not names:
        return pd.Series(dtype=float)
    values = as_numbers(ratings[names[0]].astype(object).fillna(""))[0]
    flags = is_flagged(values).astype(float).where(values.notna())
    return flags.groupby(ratings["subject"]).sum(min_count=1)


def _flags(table: pd.DataFrame) -> Iterator[str]:
    def named(counts: pd.Series) -> str:
        counts = counts.sort_values(ascending=False, kind="stable")
        return listing(f"{s} ({n:.0f} of {table['ratings'][s]})" for s, n in counts.items())

    if len(hasty := table["short_listens"][table["short_listens"] > _ITU_SHARE * table["ratings"]]):
        yield f"Many ratings followed under {SHORT_LISTENING_S:g} s of listening: {named(hasty)}."
    if len(disturbed := table["heard_dropouts"][table["heard_dropouts"] > 0]):
        yield f"Some ratings are of sounds that played with dropouts: {named(disturbed)}."


def _obstacle(controls: pd.DataFrame) -> str:
    if controls.empty:
        return "there is no hidden reference and no anchor"
    if (count := controls["subject"].nunique()) < MIN_LISTENERS:
        return f"a panel of {count} is too small, as it takes at least {MIN_LISTENERS}"
    return ""


def _deviations(controls: pd.DataFrame) -> pd.DataFrame:
    """Returns listeners by task and hidden sound. Centring each trial lets their trials differ."""
    centred = controls["score"] - controls.groupby(SOUND)["score"].transform("median")
    means = centred.groupby([controls[c] for c in ("subject", "task", "condition")]).mean()
    table = means.unstack(["task", "condition"])
    return table - table.median()


def _distance_reason(deviations: pd.Series) -> str:
    task, condition = deviations.abs().idxmax()
    points = deviations[task, condition]
    return (
        "Far from the panel on the hidden reference and anchors: most of all, rated "
        f"{condition} in the task {task} {abs(points):.0f} % of the scale "
        f"{'above' if points > 0 else 'below'} the panel's median."
    )


def _itu_shares(percent: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Returns the two shares by which ITU-R BS.1534-3, 4.1.2, judges a listener."""
    references = percent[percent["role"] == "reference"]
    anchors = percent[percent["role"] == "anchor"]
    mid = anchors[anchors["condition"].isin(filter(is_mid_anchor, anchors["condition"].unique()))]
    high = mid["score"] > _ITU_SCORE
    counts = high.groupby([mid["task"], mid["trial"]]).transform("mean") <= _ITU_EASY_ITEM
    return (
        (references["score"] < _ITU_SCORE).groupby(references["subject"]).mean(),
        high[counts].groupby(mid["subject"]).mean(),
    )


def _repeat_agreement(ratings: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Returns the mean absolute difference and the correlation of first and last presentations."""
    keys = ["subject", *SOUND]
    pairs = (
        ratings[ratings.duplicated(keys, keep=False)].groupby(keys)["score"].agg(["first", "last"])
    )
    difference = (pairs["first"] - pairs["last"]).abs().groupby("subject").mean()
    centred = pairs - pairs.groupby("subject").transform("mean")
    return difference, correlations(centred, "subject", no_spread=0)
