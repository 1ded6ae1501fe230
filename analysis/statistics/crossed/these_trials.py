"""The uncertainty that remains when the trials are fixed, and only the listeners are new.

The estimates are the model's. Their variance between listeners is rescaled, pair by pair, by how
much the listeners' own contributions scatter against what the model expects. On a complete panel
that is exactly the paired t-test, so one missing rating changes little.
"""

import numpy as np

from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.equations import Solver, indicators
from analysis.statistics.crossed.reml import Reml
from analysis.statistics.crossed.terms import LISTENER, SOUND, TRIAL, Terms
from stimuli.audio import Array

MAX_PROBES = 48
"""Beyond so many listeners, several share a solution of the equations, under random signs."""


def errors_on_these_trials(
    terms: Terms, fit: Reml, scores: Array, pairs: Pairs
) -> tuple[Array, Array]:
    """Standard errors and degrees of freedom; NaN where one listener decides a pair."""
    solver, ratios = fit.solver, dict(zip(terms.kept, fit.ratios, strict=True))
    weights, listeners = solver.weights, terms.levels[LISTENER]
    spread, from_sounds = weights.copy(), np.zeros((weights.shape[1],) * 2)
    for term, ratio in ratios.items():
        sums = indicators(terms.levels[term]).T @ weights
        if term[0] in ("trial", "material"):
            miss = sums - _target(terms, term)
            from_sounds += ratio * miss.T @ miss
        else:
            spread += ratio * sums[terms.levels[term]]

    # A listener's contribution to the error, once the means of the sounds are taken out.
    left = solver.residuals(scores[:, None] - fit.estimates[terms.fixed, None])
    own = indicators(listeners).T @ (spread * left)
    scatter = pairs.variances(own.T @ own)
    total, squares = _expected_scatter(solver, spread, listeners, pairs)
    from_listeners = pairs.variances(weights.T @ spread)
    known = total > 1e-6 * from_listeners
    total, squares = (np.where(known, each, np.nan) for each in (total, squares))
    variance = from_listeners * scatter / total + fit.residual * pairs.variances(from_sounds)
    # Kish's effective number of listeners, less one.
    df = total**2 / squares - 1
    df = np.where(df > 0.5, df, np.nan)
    return np.sqrt(np.where(np.isnan(df), np.nan, np.maximum(variance, 0))), df


def _target(terms: Terms, term: tuple[str, ...]) -> Array:
    """(level, condition): a condition's mean over its own sounds, in a trial of average level."""
    codes, is_sound = terms.levels[term], "condition" in term
    firsts = np.unique(terms.levels[SOUND if is_sound else TRIAL], return_index=True)[1]
    own = np.zeros((codes.max() + 1, len(terms.conditions)))
    np.add.at(own, (codes[firsts], terms.fixed[firsts]) if is_sound else codes[firsts], 1)
    return own / own.sum(axis=0)


def _expected_scatter(
    solver: Solver, spread: Array, listeners: Array, pairs: Pairs
) -> tuple[Array, Array]:
    """Over listeners, the sum of each one's expected squared contribution, and of its square."""
    rows = np.split(np.argsort(listeners, kind="stable"), np.cumsum(np.bincount(listeners))[:-1])
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(rows))
    total, squares = np.zeros(len(pairs.first)), np.zeros(len(pairs.first))
    for start in range(min(len(rows), MAX_PROBES)):
        probe, sharing = np.zeros(spread.shape), range(start, len(rows), MAX_PROBES)
        for index in sharing:
            probe[rows[index]] = signs[index] * spread[rows[index]]
        left = solver.residuals(probe)
        for index in sharing:
            expected = pairs.variances(probe[rows[index]].T @ left[rows[index]])
            total += expected
            squares += expected**2
    return total, squares
