"""The linear mixed model that stands in for the ANOVA when some listeners lack some cells.

Every cell keeps a mean of its own, so no interaction ever passes for error.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import linalg

from analysis.statistics.anova.design import MAX_CELLS, Design, coded, terms
from analysis.statistics.anova.sphericity import corrected_tests
from analysis.statistics.anova.strata import Alike, fit_cell_means
from analysis.statistics.crossed.model import one_thread
from analysis.statistics.scores import Term
from protocols.support.errors import Notify, counted, listing
from protocols.support.messages import Message
from stimuli.audio import Array


def _no_anova(why: str) -> Message:
    return Message(
        "There is no ANOVA: {why}. Try fewer {@within} factors.", code="no_anova", why=why
    )


def mixed_model_effects(design: Design, notify: Notify) -> list[dict[str, object]]:
    cells, factors = design.cells, [*design.between, *design.within]
    if (size := cells[factors].nunique().astype(float).prod()) > MAX_CELLS:
        why = f"an incomplete design can have {MAX_CELLS:,} cells, and this has {size:,.0f}"
        notify(_no_anova(why))
        return []
    codes = pd.DataFrame({factor: pd.factorize(cells[factor])[0] for factor in factors})
    shape = tuple(codes.max() + 1)
    places, levels = np.ravel_multi_index(codes.to_numpy().T, shape), shape[len(design.between) :]
    try:
        with one_thread():
            parts = _alike(cells, places, int(np.prod(levels)))
            # One missing rating must change little, but a sparse design says less of its strata.
            fit = fit_cell_means(parts, levels, is_bounded=not design.is_nearly_complete)
    except np.linalg.LinAlgError:
        notify(_no_anova("the mixed model has no fit"))
        return []
    grid = pd.DataFrame(np.indices(shape).reshape(len(shape), -1).T, columns=factors)
    wanted = {
        outer + inner: inner for inner in terms(design.within) for outer in terms(design.between)
    }
    hypotheses = _hypotheses(grid, sorted(wanted, key=len), np.setdiff1d(grid.index, places))
    covariance = linalg.block_diag(*fit.covariances)
    error_df = len(fit.residuals) - len(fit.means)
    rows: list[dict[str, object]] = []
    for term, inner in wanted.items():
        contrasts = hypotheses[term]
        used = sum(len(hypotheses[other]) for other in wanted if wanted[other] == inner)
        df1, df2 = len(contrasts), _stratum_df(cells, inner) - used
        if term and df1 and df2 > 0:
            effect = contrasts @ fit.means.ravel()
            f = effect @ np.linalg.solve(contrasts @ covariance @ contrasts.T, effect) / df1
            residuals = fit.residuals @ coded(grid[: fit.means.shape[1]], inner)
            tests = corrected_tests(f, df1, df2, residuals, error_df)
            tests["p_bs1534"] = tests["p_hf"] if tests["eps_hf"] > 0.85 else np.nan
            rows.append({"effect": ":".join(term), **tests})
    _explain(
        rows, [":".join(term) for term in wanted if term], len(grid) - len(set(places)), notify
    )
    return rows


def _explain(rows: list[dict[str, object]], wanted: list[str], empty: int, notify: Notify) -> None:
    if not rows:
        notify("There is no ANOVA: listeners have too few cells in common.")
        return
    notify(
        "Not every listener has every cell, so a linear mixed model replaces the ANOVA and keeps "
        "all listeners."
    )
    if empty:
        notify(
            f"Nobody rated {counted(empty, 'cell')} of the design. They are taken to add no "
            "interaction, and the effects that they touch have fewer degrees of freedom."
        )
    if left_out := [name for name in wanted if name not in [row["effect"] for row in rows]]:
        notify(f"The design cannot test these effects: {listing(left_out)}.")


def _alike(cells: pd.DataFrame, places: Array, size: int) -> list[Alike]:
    listeners = defaultdict(list)
    for rows in cells.groupby("subject").indices.values():
        rows = rows[places[rows].argsort()]
        listeners[places[rows].tobytes()].append(rows)
    scores = cells["score"].to_numpy()
    return [
        Alike(places[rows[0][0]] // size, places[rows[0]] % size, scores[np.transpose(rows)])
        for rows in listeners.values()
    ]


def _hypotheses(grid: pd.DataFrame, wanted: list[Term], empty: Array) -> dict[Term, Array]:
    """Each term's (contrast, cell), of type III. `wanted` has the lower orders first.

    Empty cells take the values that leave the least to the last term, then to the one before it.
    """
    bases = {term: coded(grid, term).T for term in wanted}
    bases = {term: basis / np.linalg.norm(basis[0]) for term, basis in bases.items()}
    if not len(empty):
        return bases
    filling = np.zeros((len(empty), len(grid)))
    undecided, hypotheses = np.eye(len(empty)), {}
    for term in reversed(wanted):
        touched = bases[term][:, empty]
        contrasts = bases[term] + touched @ filling
        contrasts[:, empty] = 0
        left, values, right = np.linalg.svd(touched @ undecided)
        rank = np.count_nonzero(values > 1e-8)
        filling -= undecided @ (right[:rank].T / values[:rank]) @ left[:, :rank].T @ contrasts
        hypotheses[term], undecided = left[:, rank:].T @ contrasts, undecided @ right[rank:].T
    return hypotheses


def _stratum_df(cells: pd.DataFrame, inner: Term) -> int:
    """As the ANOVA counts them, on the cells that exist."""
    return sum(
        (-1) ** (len(inner) - len(part)) * len(cells.drop_duplicates(["subject", *part]))
        for part in terms(inner)
    )
