"""The factors of an ANOVA, its cell means, and the sum-to-zero coding of its effects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg

from analysis.ratings.columns import find_column
from analysis.ratings.methods import check_on_scales
from analysis.statistics.scores import SOUND, Term, in_percent
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message, option
from stimuli.audio import Array

MAX_CELLS = 4000
"""Of an incomplete design, whose time grows with their cube."""
_NEARLY_COMPLETE = 0.8
"""The share of its cells above which a design is fitted as the ANOVA would fit a complete one."""


@dataclass(frozen=True)
class Design:
    cells: pd.DataFrame
    """`subject`, the factors and the mean `score`."""
    between: Term
    within: Term

    @property
    def is_complete(self) -> bool:
        levels = self.cells[["subject", *self.within]].nunique()
        return bool(len(self.cells) == levels.prod())

    @property
    def is_nearly_complete(self) -> bool:
        levels = self.cells[["subject", *self.within]].nunique()
        return bool(len(self.cells) > _NEARLY_COMPLETE * levels.astype(float).prod())


def terms(factors: Sequence[str]) -> Iterator[Term]:
    """Every main effect and interaction, in R's order, after the empty term."""
    for size in range(len(factors) + 1):
        yield from combinations(factors, size)


def contrasts(levels: int) -> Array:
    """(level, contrast), orthonormal, and each summing to zero."""
    return linalg.helmert(levels).T


def coded(table: pd.DataFrame, term: Term) -> Array:
    columns = np.ones((len(table), 1))
    for factor in term:
        codes, levels = pd.factorize(table[factor])
        own = contrasts(len(levels))[codes]
        columns = (columns[:, :, None] * own[:, None, :]).reshape(len(table), -1)
    return columns


def default_within(ratings: pd.DataFrame, notify: Notify, groups: int) -> Term:
    """Task and trial, as in the papers, and the condition if all trials have the same ones.

    Where each listener heard a scattered part of the sounds, task and condition.
    """
    rated = ratings.drop_duplicates(["subject", *SOUND])
    sounds = rated[["trial", "condition"]].drop_duplicates()
    factors = SOUND if len(sounds) == sounds.nunique().prod() else SOUND[:2]
    cells = rated[factors].nunique().prod()
    count = len(rated.drop_duplicates(["subject", *factors]))
    filled = count / (cells * rated["subject"].nunique())
    on_page = rated.groupby(["subject", "task", "trial"])["condition"].transform("size")
    in_trial = rated.groupby(["task", "trial"])["condition"].transform("nunique")
    if (
        (filled < 1 and cells * groups > MAX_CELLS)
        or (filled < 0.5 and count < 3 * len(rated.drop_duplicates(factors)))
        or ("condition" not in factors and (on_page == in_trial).mean() < 0.5)
    ):
        factors = ["task", "condition"]
        notify(
            "The ratings are spread too thinly over the trials for these to be a factor of the "
            "ANOVA, which takes each listener's mean over their own trials."
        )
    return tuple(factor for factor in factors if ratings[factor].nunique() > 1)


def default_between(ratings: pd.DataFrame) -> Term:
    """The location, where it divides the panel into groups of two or more."""
    for column in (column for column in ratings if fold(column) == "location"):
        places = ratings[["subject", column]].drop_duplicates()
        sizes = places[column].value_counts()
        if places["subject"].is_unique and len(sizes) > 1 and sizes.min() > 1 and "" not in sizes:
            return (column,)
    return ()


def make_design(
    ratings: pd.DataFrame,
    between: Sequence[str] | None,
    within: Sequence[str] | None,
    notify: Notify,
) -> Design:
    check_on_scales(ratings)
    usable = [column for column in ratings if column not in ("subject", "score")]

    def as_spelt(factors: Sequence[str]) -> Term:
        return tuple(dict.fromkeys(find_column(usable, name) for name in factors))

    outer = default_between(ratings) if between is None else as_spelt(between)
    if within is not None:
        inner = as_spelt(within)
    else:
        groups = int(ratings[list(outer)].nunique().prod())
        inner = tuple(f for f in default_within(ratings, notify, groups) if f not in outer)
    for factor in outer:
        values = ratings[factor].fillna("").astype(str)
        # "Lab" and "lab" are one place.
        values = values.groupby(values.map({v: fold(v) for v in values.unique()})).transform(
            "first"
        )
        ratings = ratings.assign(**{factor: values})
        _check_between(ratings, factor, inner)
    for factor in (factor for factor in (*outer, *inner) if ratings[factor].nunique() < 2):
        notify(f"{factor} has one level only, so it is not a factor of the ANOVA.")
    outer, inner = (tuple(f for f in side if ratings[f].nunique() > 1) for side in (outer, inner))
    if (
        len(ratings.filter(["scale_min", "scale_max"]).drop_duplicates()) > 1
        and "scale_max" in ratings
    ):
        notify("The tasks have different scales, so the ANOVA takes each as 0 to 100.")
        ratings = in_percent(ratings)
    keys = list(dict.fromkeys(["subject", *outer, *inner, *SOUND]))
    sounds = ratings.groupby(keys, sort=False, as_index=False)["score"].mean()
    return Design(_cell_means(sounds, outer, inner, notify), outer, inner)


def _check_between(ratings: pd.DataFrame, factor: str, within: Term) -> None:
    values = ratings.groupby("subject")[factor]
    if len(varying := (counts := values.nunique()).index[counts > 1]) or factor in within:
        raise refuse(
            f"{factor!r} is not one value for each listener ({listing(varying)}).",
            Message("Give it with {@within} alone."),
            place=option("between"),
        )
    if len(blank := (first := values.first()).index[first == ""]):
        raise refuse(
            f"{listing(blank)} has no value for {factor!r}.",
            Message("Fill it in, or leave them out with {@skip_subjects}.", code="no_group"),
            place=option("between"),
        )


def _cell_means(sounds: pd.DataFrame, outer: Term, inner: Term, notify: Notify) -> pd.DataFrame:
    """The mean of part of a cell's sounds says more about which part than about the listener."""
    # The constant stands in where there is no factor to group by.
    cell = ["_all", *outer, *inner]
    sounds = sounds.assign(_all=0)
    sound = list(dict.fromkeys([*cell, *SOUND]))
    levels = sounds.groupby(sound)["score"].mean().groupby(cell).agg(level="mean", total="size")
    sounds["offset"] = sounds["score"] - sounds.groupby(sound)["score"].transform("mean")
    cells = sounds.groupby(["subject", *cell], sort=False, as_index=False).agg(
        score=("score", "mean"), offset=("offset", "mean"), rated=("score", "size")
    )
    cells = cells.join(levels, on=cell)
    usual = cells.groupby(cell)["rated"].transform("quantile", 0.5, interpolation="higher")
    is_whole = usual == cells["total"]
    too_few = is_whole & (2 * cells["rated"] < usual)
    nearly = is_whole & ~too_few & (cells["rated"] < usual)
    cells["score"] = cells["score"].mask(nearly, cells["level"] + cells["offset"])
    for which, words in (
        (nearly, "allows for the sounds that are missing in {}"),
        (too_few, "leaves out, as under half rated, {}"),
    ):
        if which.any():
            what = words.format(counted(which.sum(), "cell"))
            notify(f"The ANOVA {what} of {listing(cells.loc[which, 'subject'].unique())}.")
    return cells.loc[~too_few, ["subject", *outer, *inner, "score"]].reset_index(drop=True)
