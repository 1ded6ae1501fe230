"""Words and formats that the reports of ratings, plans and fits share."""

import pandas as pd

from analysis.ratings.methods import stated_method
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening.expertise import EASY_GRADE
from analysis.statistics.screening.rules import CATEGORY_MARGIN, Screening


def simulation_notice(ratings: pd.DataFrame) -> str:
    if "simulated" not in ratings or not ratings["simulated"].any():
        return ""
    simulated, total = (r["subject"].nunique() for r in (ratings[ratings["simulated"]], ratings))
    share = f"All {total}" if simulated == total else f"{simulated} of the {total}"
    return f"{share} listeners are simulated: a program made their ratings."


def set_aside(ratings: pd.DataFrame) -> list[tuple[str, str]]:
    """Returns why each sitting was left out of these `ratings`, and a sentence that names it."""
    parts = (ratings.attrs.get(f"set_aside{end}", []) for end in ("_why", "", "_methods"))
    method = stated_method(ratings).name
    return [(why, words) for why, words, own in zip(*parts, strict=False) if method in own]


def decimals(ratings: pd.DataFrame) -> str:
    """Returns the format of a score."""
    return ".1f" if (ratings["scale_max"] - ratings["scale_min"]).min() >= 20 else ".2f"


def is_adjusted(summary: pd.DataFrame) -> bool:
    return bool((summary["adjusted_mean"] - summary["mean"]).abs().max() > 1e-4)


def screening_method(screening: Screening) -> str:
    rules = {
        "mahalanobis": "by the Mahalanobis distance of their mean scores for the hidden reference "
        "and anchors in each task, with a robust, shrunk, leave-one-out covariance and the 0.975 "
        "quantile of χ² as the threshold",
        "itu": "by the post-screening rules of ITU-R BS.1534-3",
    }
    by_expertise = (
        "as in ITU-R BS.1116-3, by a one-sided t-test of their difference grades against 0 at "
        f"α = {ALPHA}, without the items whose mean was −{-EASY_GRADE} or lower"
    )
    margin = (
        f", if one of those means was also over {CATEGORY_MARGIN} % of the scale from the median"
    )
    rules["categories"] = rules["mahalanobis"] + margin
    if not screening.applied:
        return "Listeners were not screened."
    applied = ", and ".join(rules.get(rule, by_expertise) for rule in screening.applied)
    return (
        f"Listeners were screened {applied}; "
        f"{len(screening.excluded)} of {len(screening.table)} "
        f"{'was' if len(screening.excluded) == 1 else 'were'} excluded."
    )
