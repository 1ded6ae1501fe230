"""Mixed ANOVA with type III sums of squares, as R's afex and SPSS compute it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.anova.design import Design, coded, contrasts, make_design, terms
from analysis.statistics.anova.sphericity import corrected_tests
from analysis.statistics.scores import Term
from protocols.support.errors import listing
from stimuli.audio import Array

__all__ = ["Anova", "mixed_anova"]

COLUMNS = [
    *("effect", "df1", "df2", "F", "p", "eps_gg", "p_gg", "eps_hf", "p_hf", "partial_eta2"),
    *("mauchly_w", "p_mauchly", "p_multivariate", "p_bs1534"),
]
_ROUNDING = 1e-20


@dataclass(frozen=True)
class Anova:
    table: pd.DataFrame
    """A row an effect; docs/statistics.md describes the columns."""
    model: Literal["repeated measures", "mixed model", "none"]
    between: Term
    within: Term
    notes: tuple[str, ...]
    is_bounded: bool = False
    """Whether the mixed model holds its variance components at zero or above."""

    @property
    def p_values(self) -> pd.Series:
        """By effect, corrected by Greenhouse-Geisser where that applies."""
        table = self.table.set_index("effect")
        return table["p_gg"].fillna(table["p"]).astype(float)


def mixed_anova(
    ratings: pd.DataFrame,
    *,
    between: Sequence[str] | None = None,
    within: Sequence[str] | None = None,
) -> Anova:
    """Averages repeats, then cells. An incomplete design gets a linear mixed model instead."""
    notes: list[str] = []
    design = make_design(ratings, between, within, notes.append)
    model: Literal["repeated measures", "mixed model", "none"] = "none"
    rows = []
    if obstacle := _obstacle(design):
        notes.append(f"There is no ANOVA: {obstacle}.")
    elif design.is_complete:
        model, rows = "repeated measures", list(_effects(design))
    else:
        from analysis.statistics.anova.incomplete import mixed_model_effects

        rows = mixed_model_effects(design, notes.append)
        model = "mixed model" if rows else "none"
    table = pd.DataFrame(rows, columns=COLUMNS)
    is_bounded = model == "mixed model" and not design.is_nearly_complete
    return Anova(table, model, design.between, design.within, tuple(notes), is_bounded)


def _obstacle(design: Design) -> str:
    listeners = design.cells.drop_duplicates("subject")
    groups = int(listeners[list(design.between)].nunique().prod())
    if not design.between and not design.within:
        return "there is no factor with two levels"
    if len(listeners) <= groups:
        return "it needs more listeners than groups"
    if design.between and len(listeners.drop_duplicates(list(design.between))) < groups:
        return f"some combinations of {listing(design.between)} have no listener"
    if design.cells["score"].nunique() == 1:
        return "all scores are the same"
    return ""


def _effects(design: Design) -> Iterator[dict[str, object]]:
    cells = design.cells.sort_values(["subject", *design.within])
    scores = cells["score"].to_numpy().reshape(cells[["subject", *design.within]].nunique())
    listeners = cells.drop_duplicates("subject")
    blocks = {term: coded(listeners, term) for term in terms(design.between)}
    model = np.hstack(list(blocks.values()))
    owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks.values()])
    unscaled = np.linalg.inv(model.T @ model)
    for inner in terms(design.within):
        responses = scores
        for factor in design.within:
            levels = responses.shape[1]
            basis = contrasts(levels) if factor in inner else np.full((levels, 1), levels**-0.5)
            responses = np.tensordot(responses, basis, axes=(1, 0))
        responses = responses.reshape(len(listeners), -1)
        estimates = unscaled @ model.T @ responses
        residuals = responses - model @ estimates
        for index, outer in enumerate(blocks):
            if outer or inner:
                own = owners == index
                root = np.linalg.cholesky(unscaled[np.ix_(own, own)])
                hypothesis = np.linalg.solve(root, estimates[own])
                tests = _tests(hypothesis, residuals, len(model) - len(owners), (scores**2).sum())
                yield {"effect": ":".join(outer + inner), **tests}


def _tests(hypothesis: Array, residuals: Array, error_df: int, total: float) -> dict[str, float]:
    """`hypothesis` and `residuals` are square roots of the two matrices of sums of products."""
    size = residuals.shape[1]
    df1, df2 = len(hypothesis) * size, error_df * size
    effect, error = (hypothesis**2).sum(), (residuals**2).sum()
    if error <= _ROUNDING * total:
        return {"df1": df1, "df2": df2}
    tests = corrected_tests((effect / df1) / (error / df2), df1, df2, residuals, error_df)
    eigenvalues = np.linalg.svd(residuals, compute_uv=False) ** 2
    if size <= error_df and eigenvalues[size - 1] > 1e-12 * eigenvalues[0]:
        tests["p_multivariate"] = _pillai(hypothesis, residuals, error_df)
        if size > 1:
            tests["mauchly_w"], tests["p_mauchly"] = _mauchly(eigenvalues[:size], error_df)
    univariate = tests["eps_hf"] > 0.85 and len(residuals) < size + 1 + 30
    tests["p_bs1534"] = tests["p_hf"] if univariate else tests.get("p_multivariate", np.nan)
    return tests


def _mauchly(eigenvalues: Array, error_df: int) -> tuple[float, float]:
    """W, and its p-value by Box's expansion to the second order."""
    p = len(eigenvalues)
    log_w = np.log(eigenvalues / eigenvalues.mean()).sum()
    scale = error_df - (2 * p**2 + p + 2) / (6 * p)
    weight = (
        (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p**2 + 3 * p + 2) / (288 * (p * scale) ** 2)
    )
    first, second = stats.chi2.sf(-scale * log_w, p * (p + 1) / 2 - 1 + np.array([0, 4]))
    return np.exp(log_w), min(1, first + weight * (second - first))


def _pillai(hypothesis: Array, residuals: Array, error_df: int) -> float:
    q, p = hypothesis.shape
    effect = hypothesis.T @ hypothesis
    trace = np.trace(np.linalg.solve(effect + residuals.T @ residuals, effect))
    s = min(p, q)
    df1, df2 = p * q, s * (error_df - p + s)
    return float(stats.beta.sf(trace / s, df1 / 2, df2 / 2))
