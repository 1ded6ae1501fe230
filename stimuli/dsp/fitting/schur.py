"""The careful road: the generalised Schur algorithm, with 32 digits.

The Gram matrix G, less itself moved one tap down its diagonal, is a few outer products added and a
few subtracted. Rotating those vectors yields G's Cholesky factor column by column. Run on
[[G, I], [I, 0]], it yields the factor's inverse too, so no factor is stored and time is quadratic
in the taps.
"""

import numpy as np

from stimuli.audio import Array
from stimuli.dsp.fitting.double_double import (
    Wide,
    accumulate,
    add,
    add_multiple,
    divide,
    multiply,
    negative,
    scale,
    square_root,
)
from stimuli.support.compiled import compiled

_ONE = (1.0, 0.0)


@compiled()
def _entry(rows: Array, row: int, at: int) -> Wide:
    return rows[0, row, at], rows[1, row, at]


@compiled()
def _gather(rows: Array, group: Array, start: int, stop: int) -> None:
    """Householder's reflection: of the group's rows, only the first is left nonzero at `start`."""
    others = (0.0, 0.0)
    for row in group[1:]:
        others = add(others, multiply(_entry(rows, row, start), _entry(rows, row, start)))
    if others[0] < 1e-250:
        return
    first, scratch = _entry(rows, group[0], start), rows.shape[1] - 1
    norm = square_root(add(others, multiply(first, first)))
    norm = norm if first[0] >= 0 else negative(norm)
    head = add(first, norm)
    rows[:, scratch, start:stop] = 0
    for row in group:
        weight = head if row == group[0] else _entry(rows, row, start)
        add_multiple(rows, scratch, weight, row, start, stop)
    for row in group:
        weight = head if row == group[0] else _entry(rows, row, start)
        factor = negative(divide(divide(weight, head), norm))
        add_multiple(rows, row, factor, scratch, start, stop)


@compiled()
def _cancel(rows: Array, plus: int, minus: int, start: int, stop: int) -> bool:
    """The hyperbolic rotation that clears `minus` at `start`, in its stable, mixed form."""
    if rows[0, plus, start] == 0:
        return False
    slope = negative(divide(_entry(rows, minus, start), _entry(rows, plus, start)))
    square = multiply(add(_ONE, slope), add(_ONE, negative(slope)))
    if not square[0] > 0:
        return False
    cosine = square_root(square)
    add_multiple(rows, plus, slope, minus, start, stop)
    scale(rows, plus, divide(_ONE, cosine), start, stop)
    scale(rows, minus, cosine, start, stop)
    add_multiple(rows, minus, slope, plus, start, stop)
    return True


@compiled()
def _solve(rows: Array, channels: int, size: int, captured: Array) -> bool:
    """The rows: a vector to add for each channel, one more to add, as many to subtract, the
    right-hand sides, and scratch. Each holds G's part and then the inverse's."""
    first_minus, first_side = channels + 1, 2 * channels + 2
    for row in range(channels):
        if not rows[0, row, row] > 0:
            return False
        scale(rows, row, divide(_ONE, square_root(_entry(rows, row, row))), row, size + channels)
        for later in range(row + 1, channels):
            factor = negative(_entry(rows, row, later))
            add_multiple(rows, later, factor, row, row, size + channels)
        for at in range(channels, size + channels):
            rows[0, first_minus + row, at], rows[1, first_minus + row, at] = _entry(rows, row, at)
    added, subtracted = np.full(2, channels), np.arange(first_minus, first_side)
    for start in range(size):
        pivot, stop = start % channels, size + (start // channels + 1) * channels
        added[0] = pivot
        _gather(rows, added, start, stop)
        _gather(rows, subtracted, start, stop)
        if not _cancel(rows, pivot, first_minus, start, stop):
            return False
        for side in range(len(captured)):
            share = divide(_entry(rows, first_side + side, start), _entry(rows, pivot, start))
            add_multiple(rows, first_side + side, negative(share), pivot, start, stop)
            captured[side] += share[0] ** 2
        for part in range(2):
            own = rows[part, pivot]
            for at in range(stop - 1, start - 1, -1):
                own[at + channels] = own[at]
            own[size : size + channels] = 0
    return True


def solve_carefully(
    first_column: Array, products: Array, ridge: Array, edges: Array | None = None
) -> tuple[Array, Array]:
    """The weights as (tap, channel, column), and the energy of each column's projection.

    `first_column[:, i]` is G's block (i, 0), and like `products` it is wide. Each channel's
    `ridge` joins the diagonal. G is block Toeplitz, or else with `edges` as (2, tap, channel),
    block (i, j) is block (i − 1, j − 1) plus edges[0]'s outer product, minus edges[1]'s.
    Where G turns out not to be positive definite, the results are NaN.
    """
    _, taps, channels, columns = products.shape
    size, first_side = taps * channels, 2 * channels + 2
    rows = np.zeros((2, first_side + columns + 1, 2 * size + channels))
    rows[:, :channels, :size] = first_column.reshape(2, size, channels).swapaxes(1, 2)
    accumulate(rows[:, :channels, :channels], np.diag(ridge))
    rows[0, :channels, size : size + channels] = np.eye(channels)
    if edges is not None:
        rows[0, [channels, first_side - 1], channels:size] = edges.reshape(2, size)[:, channels:]
    rows[:, first_side:-1, :size] = products.reshape(2, size, columns).swapaxes(1, 2)
    captured = np.zeros(columns)
    if not _solve(rows, channels, size, captured):
        return np.full(products.shape[1:], np.nan), captured + np.nan
    return -rows[0, first_side:-1, size : 2 * size].T.reshape(products.shape[1:]), captured
