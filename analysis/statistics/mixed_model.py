"""The linear mixed model that stands in for the ANOVA when some cells are empty."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.design import Design, Term, coded, terms
from analysis.statistics.reml import Alike, fit_reml
from protocols.support.errors import Notify, listing
from stimuli.audio import Array

MAX_INTERACTION_COLUMNS = 300


def mixed_model_effects(design: Design, notify: Notify) -> list[dict[str, object]]:
    cells = design.cells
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
        model = np.hstack(list(blocks.values()))
        estimates, covariance = fit_reml(_alike(design, cells, model, varying))
    except np.linalg.LinAlgError:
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


def _alike(design: Design, cells: pd.DataFrame, model: Array, varying: list[Term]) -> list[Alike]:
    kinds = cells.groupby([*design.between, *design.within]).ngroup().to_numpy()
    draws = np.array([cells.groupby(["subject", *term]).ngroup() for term in varying])
    listeners = defaultdict(list)
    for rows in cells.groupby("subject").indices.values():
        rows = rows[kinds[rows].argsort()]
        listeners[kinds[rows].tobytes()].append(rows)
    scores = cells["score"].to_numpy()
    return [
        Alike(model[rows[0]], scores[np.transpose(rows)], own[:, :, None] == own[:, None, :])
        for rows in listeners.values()
        for own in [draws[:, rows[0]]]
    ]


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
