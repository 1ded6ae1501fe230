"""The linear mixed model that stands in for the ANOVA when some cells are empty."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec

from analysis.statistics.design import Design, Term, coded, terms
from protocols.errors import Notify, listing
from stimuli.audio import Array

MAX_INTERACTION_COLUMNS = 300


def mixed_model_effects(design: Design, notify: Notify) -> list[dict[str, object]]:
    cells = design.cells.sort_values("subject", kind="stable")
    blocks = _estimable(design, cells, notify)
    # Each error term of the ANOVA becomes a variance, unless it is the residual itself.
    varying = [
        term
        for term in terms(design.within)
        if len(cells.drop_duplicates(["subject", *term])) < 0.9 * len(cells)
    ]
    if len(blocks) == 1 or not varying:
        notify("There is no ANOVA: listeners have too few cells in common.")
        return []
    try:
        estimates, covariance, converged = _fit(cells, np.hstack(list(blocks.values())), varying)
    except (np.linalg.LinAlgError, ValueError):
        converged = False
    if not converged:
        notify("There is no ANOVA: the mixed model did not converge. Try fewer --within factors.")
        return []
    notify(
        "Not every listener has every cell, so a linear mixed model replaces the ANOVA and keeps "
        "all listeners. It does not correct for sphericity."
    )
    rows: list[dict[str, object]] = []
    start = 0
    for term, block in blocks.items():
        own, start = slice(start, start + block.shape[1]), start + block.shape[1]
        df1, df2 = block.shape[1], _error_df(design, cells, term, blocks)
        if term and df2 > 0:
            f = estimates[own] @ np.linalg.solve(covariance[own, own], estimates[own]) / df1
            tests = {"F": f, "p": stats.f.sf(f, df1, df2), "partial_eta2": 1 / (1 + df2 / f / df1)}
            rows.append({"effect": ":".join(term), "df1": df1, "df2": df2, **tests})
    return rows


def _estimable(design: Design, cells: pd.DataFrame, notify: Notify) -> dict[Term, Array]:
    """The terms that the data can tell apart, lower orders first."""
    blocks: dict[Term, Array] = {}
    left_out = []
    distinct = ~cells.duplicated([*design.between, *design.within]).to_numpy()
    wanted = [outer + inner for inner in terms(design.within) for outer in terms(design.between)]
    for term in sorted(wanted, key=len):
        levels = cells[list(term)].nunique()
        possible = len(term) < 2 or (
            (levels - 1).prod() <= MAX_INTERACTION_COLUMNS
            and len(cells.drop_duplicates(list(term))) == levels.prod()
            and all(lower in blocks for lower in terms(term) if lower != term)
        )
        if possible:
            block = coded(cells, term)
            model = np.hstack([*blocks.values(), block])[distinct]
            if np.linalg.matrix_rank(model) == model.shape[1] < len(cells):
                blocks[term] = block
                continue
        left_out.append(":".join(term))
    if left_out:
        notify(f"These effects have empty or too many cells and are left out: {listing(left_out)}.")
    return {term: blocks[term] for term in wanted if term in blocks}


def _fit(cells: pd.DataFrame, model: Array, varying: list[Term]) -> tuple[Array, Array, bool]:
    """Fixed effects and their covariance, by restricted maximum likelihood."""
    listeners = [rows for _, rows in cells.assign(_all=0).groupby("subject", sort=True)]

    def indicators(rows: pd.DataFrame, term: Term) -> Array:
        codes = rows.groupby(["_all", *term]).ngroup().to_numpy()
        return np.eye(codes.max() + 1)[codes]

    matrices = [[indicators(rows, term) for rows in listeners] for term in varying]
    names = [[list(range(matrix.shape[1])) for matrix in each] for each in matrices]
    scores = cells["score"].to_numpy()
    mixed = MixedLM(
        scores,
        model,
        cells["subject"].to_numpy(),
        exog_vc=VCSpec([str(term) for term in varying], names, matrices),
    )
    with warnings.catch_warnings():
        # A variance of zero is an ordinary result, about which statsmodels warns.
        warnings.simplefilter("ignore")
        fit = mixed.fit(method=["lbfgs", "powell"])
    # The generalised least-squares covariance, which stays defined when a variance is zero.
    information = np.zeros((model.shape[1],) * 2)
    start = 0
    for index, rows in enumerate(listeners):
        own, start = model[start : start + len(rows)], start + len(rows)
        spread = fit.scale * np.eye(len(rows))
        for variance, each in zip(fit.vcomp, matrices, strict=True):
            spread += variance * each[index] @ each[index].T
        information += own.T @ np.linalg.solve(spread, own)
    return fit.fe_params, np.linalg.inv(information), bool(fit.converged)


def _error_df(design: Design, cells: pd.DataFrame, term: Term, blocks: dict[Term, Array]) -> int:
    """The ANOVA's error degrees of freedom, counted on the cells that exist."""
    inner = tuple(factor for factor in term if factor in design.within)
    stratum = sum(
        (-1) ** (len(inner) - len(part)) * len(cells.drop_duplicates(["subject", *part]))
        for part in terms(inner)
    )
    used = [
        blocks[outer + inner].shape[1] for outer in terms(design.between) if outer + inner in blocks
    ]
    return int(stratum - sum(used))
