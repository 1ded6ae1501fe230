"""The factors of an ANOVA, its cell means, and the sum-to-zero coding of its effects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg

from analysis.ratings.columns import find_column
from analysis.statistics.scores import SOUND
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.files import fold
from stimuli.audio import Array

Term = tuple[str, ...]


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


def default_within(ratings: pd.DataFrame) -> Term:
    """Task and trial, as in the papers, and the condition if all trials have the same ones."""
    sounds = ratings[["trial", "condition"]].drop_duplicates()
    crossed = len(sounds) == sounds.nunique().prod()
    factors = SOUND if crossed else SOUND[:2]
    return tuple(factor for factor in factors if ratings[factor].nunique() > 1)


def default_between(ratings: pd.DataFrame) -> Term:
    """The location, where it divides the panel into groups of two or more."""
    for column in (column for column in ratings if fold(column) == "location"):
        places = ratings[["subject", column]].drop_duplicates()
        sizes = places[column].value_counts()
        if places["subject"].is_unique and len(sizes) > 1 and sizes.min() > 1 and "" not in sizes:
            return (column,)
    return ()


def resolved(ratings: pd.DataFrame, factors: Sequence[str] | None) -> Term | None:
    """The factors as the table spells them."""
    usable = [column for column in ratings if column not in ("subject", "score")]
    if factors is None:
        return None
    return tuple(dict.fromkeys(find_column(usable, name) for name in factors))


def make_design(
    ratings: pd.DataFrame,
    between: Sequence[str] | None,
    within: Sequence[str] | None,
    notify: Notify,
) -> Design:
    outer, inner = resolved(ratings, between), resolved(ratings, within)
    outer = default_between(ratings) if outer is None else outer
    inner = tuple(f for f in default_within(ratings) if f not in outer) if inner is None else inner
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
    if "condition" not in inner:
        ratings = _whole_pages(ratings, notify)
    factors = ["subject", *outer, *inner]
    sounds = ratings.groupby(list(dict.fromkeys([*factors, *SOUND])), sort=False)["score"].mean()
    return Design(sounds.groupby(factors, sort=False).mean().reset_index(), outer, inner)


def _check_between(ratings: pd.DataFrame, factor: str, within: Term) -> None:
    values = ratings.groupby("subject")[factor]
    if len(varying := (counts := values.nunique()).index[counts > 1]) or factor in within:
        raise refuse(
            f"{factor!r} is not one value for each listener ({listing(varying)}).",
            "Give it with --within alone.",
            place="--between",
        )
    if len(blank := (first := values.first()).index[first == ""]):
        raise refuse(
            f"{listing(blank)} has no value for {factor!r}.",
            "Fill it in, or leave them out with --skip-subject.",
            place="--between",
        )


def _whole_pages(ratings: pd.DataFrame, notify: Notify) -> pd.DataFrame:
    """The mean of half a trial's sounds says more about which half than about the listener."""
    page = ["subject", "task", "trial"]
    rated = ratings.groupby(page)["condition"].transform("nunique")
    usual = rated.groupby([ratings["task"], ratings["trial"]]).transform("median")
    if len(partial := ratings.loc[rated < usual, page].drop_duplicates()):
        notify(
            f"The ANOVA leaves out {counted(len(partial), 'partly rated trial')} of "
            f"{listing(partial['subject'].unique())}."
        )
    return ratings[rated >= usual]
