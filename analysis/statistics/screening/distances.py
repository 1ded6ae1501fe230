"""Squared Mahalanobis distances: the plain robust one, and the one that screens listeners."""

import numpy as np
from scipy import stats

from stimuli.audio import Array

__all__ = ["listener_distances", "robust_distances"]

QUANTILE = 0.975
MIN_LISTENERS = 10
_STARTING_SHARE = 0.75
_FLOOR_POINTS = 5.0
_FEWEST_PEERS = 6


def robust_distances(points: Array) -> Array:
    """Rousseeuw and van Zomeren's distance of each row, from the reweighted MCD estimate."""
    from statsmodels.robust.covariance import CovDetMCD

    points = np.asarray(points, float)
    rows, columns = points.shape
    if rows <= 2 * columns:
        raise ValueError(f"points has {rows} rows; {columns} columns need over {2 * columns}.")
    fit = CovDetMCD(points).fit((rows + columns + 1) // 2)
    offsets = points - fit.mean
    return np.einsum("ij,ji->i", offsets, np.linalg.solve(fit.cov, offsets.T))


def _distance(point: Array, peers: Array) -> float:
    rated = ~np.isnan(point)
    peers = peers[:, rated]
    peers = peers[~np.isnan(peers).any(axis=1)]
    if not rated.any() or len(peers) < _FEWEST_PEERS:
        return np.nan
    covariance = np.atleast_2d(np.cov(peers, rowvar=False))
    steadied = (covariance + np.diag(np.diag(covariance))) / 2
    # Everybody gives the reference 100, so without a floor one point would be infinitely far.
    steadied += _FLOOR_POINTS**2 * np.eye(len(steadied))
    offset = point[rated] - peers.mean(axis=0)
    return float(offset @ np.linalg.solve(steadied, offset))


def listener_distances(points: Array) -> tuple[Array, Array]:
    """Distances and thresholds of (listener, score) points in 0 to 100, with NaN where unrated.

    Each listener is judged against the kept listeners other than themselves. The kept set
    starts as the 75 % nearest the median and grows until nobody else is under the threshold.
    """
    if len(points) < MIN_LISTENERS:
        raise ValueError(
            f"points has {len(points)} listeners; at least {MIN_LISTENERS} are needed."
        )
    rated = (~np.isnan(points)).sum(axis=1)
    thresholds = stats.chi2.ppf(QUANTILE, rated)
    spread = np.nansum((points - np.nanmedian(points, axis=0)) ** 2, axis=1)
    remoteness = np.divide(spread, rated, out=np.full(len(points), np.inf), where=rated > 0)
    listeners = np.arange(len(points))
    nearest = remoteness.argsort(kind="stable")[: int(np.ceil(_STARTING_SHARE * len(points)))]
    kept = np.isin(listeners, nearest)
    while True:
        distances = np.array(
            [_distance(points[n], points[kept & (listeners != n)]) for n in listeners]
        )
        grown = kept | (distances <= thresholds)
        if (grown == kept).all():
            return distances, thresholds
        kept = grown
