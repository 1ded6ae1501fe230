"""Henderson's mixed-model equations, solved in three stages so that large panels stay cheap.

The largest random term is diagonal and goes first. The second largest then falls into blocks,
one for each level of the factor that the two share. What remains is one dense matrix.
Variances are given as ratios to the residual one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from stimuli.audio import Array

MAX_DENSE = 10_000
"""Unknowns in one dense matrix, which then takes 800 MB."""
_LEAST_BLOCK = 96
_WHOLE_SHARE = 0.5
"""Picking out more of a matrix's columns than this takes longer than using them all."""
_SMALL = 150_000
"""Below so many entries, a dense matrix is faster than a sparse one."""


class NoFit(ArithmeticError):
    """The message completes "There is no model: …"."""


def indicators(codes: Array) -> Any:
    """(rating, level), sparse."""
    count = len(codes)
    return sparse.csr_array((np.ones(count), codes, np.arange(count + 1)))


def _dense(matrix: Any) -> Array:
    return matrix.toarray() if sparse.issparse(matrix) else np.array(matrix)


def _cholesky(matrix: Array) -> Array:
    """Factors a symmetric matrix, in its place."""
    return linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)


def _inverse(root: Array) -> Array:
    """Inverts a matrix from its Cholesky factor, in that factor's place."""
    result = linalg.lapack.dpotri(root, lower=True, overwrite_c=True)[0]
    for start in range(0, len(result), 512):
        rows = slice(start, start + 512)
        result[rows, start:] += np.triu(result[start:, rows].T, 1)
    return result.T


class Equations:
    """`fixed` and each of `terms` give every rating's level, counted from 0 without gaps."""

    def __init__(self, fixed: Array, terms: Sequence[Array]) -> None:
        self.count, self.effects = len(fixed), int(fixed.max()) + 1
        self.sizes = np.array([codes.max() + 1 for codes in terms], dtype=int)
        self.order = np.argsort(-self.sizes, kind="stable")
        parts = [indicators(terms[index]) for index in self.order] + [indicators(fixed)]
        self.edges = [0]
        if len(terms) > 1:
            parts[1] = self._in_blocks(parts[0], parts[1])
        self.first = int(self.sizes.max(initial=0))
        self.model = sparse.hstack(parts, format="csr")
        """(rating, unknown): the terms from the largest down, then the fixed effects."""
        last = self.model.shape[1] - self.first - self.edges[-1]
        if max(last, *np.diff(self.edges), 0) > MAX_DENSE:
            raise NoFit(f"it would need over {MAX_DENSE:,} linked effects of listeners and trials")
        normal = (self.model.T @ self.model).tocsr()
        self.diagonal = normal.diagonal()[: self.first]
        self.links, self.rest = (
            normal[self.first :, : self.first],
            normal[self.first :, self.first :],
        )
        if self.model.shape[1] * self.rest.shape[0] < _SMALL:
            self.links, self.rest = _dense(self.links), _dense(self.rest)
        self.transposed = self.model.T.tocsr()
        self.terms = list(terms)

    def _in_blocks(self, first: Any, second: Any) -> Any:
        """Orders the second term by block. Tiny blocks are joined, to spare Python's overhead."""
        links = second.T @ first
        _, blocks = connected_components(links @ links.T, directed=False)
        ends = np.cumsum(np.bincount(blocks))
        for end in ends:
            if end - self.edges[-1] >= _LEAST_BLOCK or end == ends[-1]:
                self.edges.append(int(end))
        return second[:, np.argsort(blocks, kind="stable")]


@dataclass(frozen=True)
class _Block:
    rows: slice
    columns: Any
    """The unknowns of the last stage that it touches: their indices, or a slice of all."""
    square: Any
    """Those as rows and columns."""
    inverse: Array
    reach: Array
    """Its inverse times its links to those."""


class Solver:
    """The equations at one set of variance ratios, all above 0."""

    def __init__(self, equations: Equations, ratios: Array) -> None:
        self._equations, self._ratios = equations, ratios
        sizes, order, middle = equations.sizes, equations.order, equations.edges[-1]
        penalty = np.r_[np.repeat(1 / ratios[order], sizes[order]), np.zeros(equations.effects)]
        self._pivots = equations.diagonal + penalty[: equations.first]
        self.log_determinant = np.log(self._pivots).sum() + sizes @ np.log(ratios)
        """It covers the ratings' covariance and the fixed effects' information, together."""
        reduced, penalty = equations.rest - self._through_first(1), penalty[equations.first :]
        last = _dense(reduced[middle:, middle:])
        last[np.diag_indices_from(last)] += penalty[middle:]
        self._blocks = []
        for rows in map(slice, equations.edges, equations.edges[1:]):
            root = _cholesky(_dense(reduced[rows, rows]) + np.diag(penalty[rows]))
            self.log_determinant += 2 * np.log(root.diagonal()).sum()
            links = _dense(reduced[rows, middle:])
            columns: Any = np.flatnonzero(links.any(axis=0))
            square: Any = np.ix_(columns, columns)
            if len(columns) > _WHOLE_SHARE * len(last):
                columns = square = slice(None)
            half = linalg.solve_triangular(root, links[:, columns], lower=True, check_finite=False)
            # numpy sees that this product is symmetric, and does half of the work.
            last[square] -= half.T @ half
            reach = linalg.solve_triangular(root, half, trans=1, lower=True, check_finite=False)
            self._blocks.append(_Block(rows, columns, square, _inverse(root), reach))
        root = _cholesky(last)
        self.log_determinant += 2 * np.log(root.diagonal()).sum()
        self._last = _inverse(root)

    def _through_first(self, power: int) -> Any:
        links = self._equations.links
        product = (links * self._pivots**-power) @ links.T
        return product.tocsr() if sparse.issparse(product) else product

    @property
    def covariance(self) -> Array:
        """This is the fixed effects' covariance, over the residual variance."""
        effects = self._equations.effects
        return self._last[-effects:, -effects:].copy()

    def solve(self, right: Array) -> Array:
        """`right` and the result are (unknown, column)."""
        equations, middle = self._equations, self._equations.edges[-1]
        first = right[: equations.first] / self._pivots[:, None]
        rest = right[equations.first :] - equations.links @ first
        last = rest[middle:]
        for block in self._blocks:
            last[block.columns] -= block.reach.T @ rest[block.rows]
        last[:] = self._last @ last
        for block in self._blocks:
            rest[block.rows] = block.inverse @ rest[block.rows] - block.reach @ last[block.columns]
        return np.vstack([first - equations.links.T @ rest / self._pivots[:, None], rest])

    def residuals(self, columns: Array) -> Array:
        """What neither fixed nor random effects explain of each (rating, column)."""
        return columns - self._equations.model @ self.solve(self._equations.transposed @ columns)

    @cached_property
    def weights(self) -> Array:
        """(rating, fixed effect): each estimate as a weighted sum of the ratings."""
        model, effects = self._equations.model, self._equations.effects
        return model @ self.solve(np.eye(model.shape[1], effects, effects - model.shape[1]))

    def slopes(self) -> Array:
        """Differentiates `log_determinant` in each ratio, by the diagonal of the inverse."""
        equations, middle = self._equations, self._equations.edges[-1]
        twice = self._through_first(2)
        first = (1 / self._pivots).sum() + (twice[middle:, middle:] * self._last).sum()
        diagonal = []
        for block in self._blocks:
            across = block.reach @ self._last[block.square]
            own = block.inverse + across @ block.reach.T
            first += np.vdot(_dense(twice[block.rows, block.rows]), own)
            first -= 2 * np.vdot(_dense(twice[block.rows, middle:])[:, block.columns], across)
            diagonal.append(own.diagonal())
        later = np.concatenate([*diagonal, self._last.diagonal()])
        *parts, _ = np.split(later, np.cumsum(equations.sizes[equations.order[1:]]))
        traces = np.empty(len(self._ratios))
        traces[equations.order] = [first, *(part.sum() for part in parts)]
        return (equations.sizes - traces / self._ratios) / self._ratios
