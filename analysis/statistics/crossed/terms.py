"""Which random terms a design can tell apart."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from analysis.statistics.scores import Term
from stimuli.audio import Array

LISTENER, TRIAL = ("subject",), ("trial",)
TASTE, SOUND, PAGE = ("subject", "condition"), ("trial", "condition"), ("subject", "trial")
MATERIAL, MATERIAL_SOUND = ("material",), ("material", "condition")
"""Only where some trials share a material."""
ROUND = ("round",)
"""Only where systems were added: the later listeners may be harsher or kinder as a group."""
WORDS = {
    LISTENER: "listener",
    TRIAL: "trial",
    TASTE: "listener × system",
    SOUND: "trial × system",
    PAGE: "listener × trial",
    MATERIAL: "material",
    MATERIAL_SOUND: "material × system",
    ROUND: "round",
}
_FEWEST_COMPANIONS = 0.1
"""The other ratings in a rating's level, on average, below which a term is the residual."""
MAX_LINKED_WITH_PAGES = 2000
"""Levels outside the two largest terms. Time grows with their cube."""


@dataclass(frozen=True)
class Terms:
    conditions: list[str]
    fixed: Array
    levels: dict[Term, Array]
    """Every rating's level in every term, whether that is kept or not."""
    kept: list[Term]
    left_out: dict[Term, str]
    """Each with the reason."""
    unknown: set[Term]
    """Those left out whose variance no other term takes up."""

    def without(self, term: Term, reason: str) -> "Terms":
        kept = [other for other in self.kept if other != term]
        return replace(self, kept=kept, left_out=self.left_out | {term: reason})


def crossed_levels(first: Array, second: Array) -> Array:
    """Each rating's combination of two factors' levels, counted from 0 without gaps."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _is_coarser(first: Array, second: Array) -> bool:
    """Each level of the second lies within one of the first."""
    return bool(crossed_levels(first, second).max() == second.max())


def _has_interaction(factor: Array, fixed: Array, cells: int) -> bool:
    """Only a loop of levels and conditions tells an interaction from the main effects."""
    size = factor.max() + fixed.max() + 2
    links = sparse.csr_array(
        (np.ones(len(fixed)), (factor, factor.max() + 1 + fixed)), (size, size)
    )
    return bool(cells > size - connected_components(links, directed=False)[0])


def choose_terms(scores: pd.DataFrame) -> Terms:
    """`scores` has one row for each listener, trial and condition."""
    fixed, conditions = pd.factorize(scores["condition"])
    factors = {name: pd.factorize(scores[name])[0] for name in ("subject", "trial")}
    if "material" in scores and scores["material"].nunique() <= factors["trial"].max():
        factors["material"] = pd.factorize(scores["material"])[0]
    if "round" in scores and scores["round"].nunique() > 1:
        factors["round"] = pd.factorize(scores["round"])[0]
    factors["condition"] = fixed
    levels = {
        term: crossed_levels(factors[term[0]], factors[term[-1]])
        for term in WORDS
        if term[0] in factors
    }
    kept: list[Term] = []
    left_out, unknown = {}, set()
    for term, codes in levels.items():
        size, main = codes.max() + 1, levels[term[:1]]
        twins = [t for t in kept if levels[t].max() == size - 1 and _is_coarser(codes, levels[t])]
        if _is_coarser(codes, fixed):
            like = "systems' means"
            unknown.add(term)
        elif np.bincount(codes)[codes].mean() - 1 < _FEWEST_COMPANIONS:
            like = "residual"
        elif twins:
            like = WORDS[twins[0]]
        elif term in (TASTE, SOUND, MATERIAL_SOUND) and not _has_interaction(main, fixed, size):
            like = WORDS[term[:1]]
            if size > (1 + _FEWEST_COMPANIONS) * (main.max() + 1):
                unknown.add(term)
        else:
            kept.append(term)
            continue
        left_out[term] = f"not to be told from the {like}"
    terms = Terms(list(conditions), fixed, levels, kept, left_out, unknown)
    linked = sum(sorted(levels[term].max() + 1 for term in kept)[:-2])
    if {PAGE, SOUND, TASTE} <= set(kept) and linked > MAX_LINKED_WITH_PAGES:
        return terms.without(PAGE, "slow to fit, and of little weight in so large a panel")
    return terms
