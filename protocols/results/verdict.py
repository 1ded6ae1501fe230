"""Judging a sitting by the attention rule that it began with."""

from statistics import variance

from protocols.record import Sitting
from protocols.study.tasks import method_of

LEAST_RATINGS_FOR_VARIANCE = 10
"""Fewer ratings can well be alike by chance."""


def failed_checks(sitting: Sitting) -> str:
    """Why a finished `sitting` fails its attention rule, or "" if it passes or has none."""
    if sitting.verdict is not None:
        return sitting.verdict
    if not (sitting.finished and (rule := sitting.study.attention)):
        return ""
    reasons = []
    items = [index for index, page in enumerate(sitting.pages) if page.expected]
    if (missed := sum(_is_missed(sitting, index) for index in items)) > rule.allowed_misses:
        reasons.append(
            f"Missed {missed} of {len(items)} gold and trapping items; "
            f"the rule allows {rule.allowed_misses}."
        )
    scores = _on_five_points(sitting)
    # Whoever got every item right has listened, and all the sounds may deserve one rating.
    is_in_doubt = (missed or not items) and len(scores) >= LEAST_RATINGS_FOR_VARIANCE
    if is_in_doubt and variance(scores) < rule.least_variance:
        reasons.append(
            f"The ratings barely vary: their variance is {variance(scores):.3f}, "
            f"and the rule asks for {rule.least_variance:g}."
        )
    return " ".join(reasons)


def _is_missed(sitting: Sitting, page: int) -> bool:
    # A rating that a synced folder lost is reported as lost, and is not the listener's fault.
    return any(
        abs(rating.score - expected.score) > expected.tolerance + 1e-9
        for expected in sitting.pages[page].expected
        if (rating := sitting.ratings.get((page, expected.slot)))
    )


def _on_five_points(sitting: Sitting) -> list[float]:
    """Only plain ratings must vary: an honest listener may hear no difference at all."""
    scales = {t.name: t.scale for t in sitting.study.tasks if method_of(t).answer == "rating"}
    return [
        4 * (rating.score - scale.min) / (scale.max - scale.min)
        for (index, _), rating in sitting.ratings.items()
        if (page := sitting.pages[index]).is_scored and (scale := scales.get(page.task))
    ]
