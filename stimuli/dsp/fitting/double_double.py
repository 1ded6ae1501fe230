"""Arithmetic with 32 digits, on numbers kept as the sum of a high and a low double (Dekker 1971).

A number is a pair. An array has the high and the low parts along its first axis.
"""

import math
from typing import Any

from numba.core import types
from numba.extending import intrinsic

from stimuli.audio import Array
from stimuli.support.compiled import compiled

Wide = tuple[float, float]


def _fused_multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), build


_fma: Any = intrinsic(_fused_multiply_add)


@compiled()
def add(a: Wide, b: Wide) -> Wide:
    high = a[0] + b[0]
    taken = high - a[0]
    low = (a[0] - (high - taken)) + (b[0] - taken) + (a[1] + b[1])
    total = high + low
    return total, low - (total - high)


@compiled()
def multiply(a: Wide, b: Wide) -> Wide:
    high = a[0] * b[0]
    return high, _fma(a[0], b[1], _fma(a[1], b[0], _fma(a[0], b[0], -high)))


@compiled()
def negative(a: Wide) -> Wide:
    return -a[0], -a[1]


@compiled()
def divide(a: Wide, b: Wide) -> Wide:
    guess = (a[0] / b[0], 0.0)
    return add(guess, (add(a, negative(multiply(guess, b)))[0] / b[0], 0.0))


@compiled()
def square_root(a: Wide) -> Wide:
    guess = (math.sqrt(a[0]), 0.0)
    return add(guess, (add(a, negative(multiply(guess, guess)))[0] / (2 * guess[0]), 0.0))


@compiled()
def add_multiple(rows: Array, to: int, factor: Wide, of: int, start: int, stop: int) -> None:
    """Adds a multiple of one row to another, from `start` to `stop`."""
    high, low = rows[0, to, start:stop], rows[1, to, start:stop]
    other_high, other_low = rows[0, of, start:stop], rows[1, of, start:stop]
    for n in range(len(high)):
        high[n], low[n] = add((high[n], low[n]), multiply(factor, (other_high[n], other_low[n])))


@compiled()
def scale(rows: Array, row: int, factor: Wide, start: int, stop: int) -> None:
    high, low = rows[0, row, start:stop], rows[1, row, start:stop]
    for n in range(len(high)):
        product, error = multiply(factor, (high[n], low[n]))
        high[n] = product + error
        low[n] = error - (high[n] - product)


def accumulate(total: Array, term: Array) -> None:
    """Adds an array of doubles to a wide one."""
    total[0], total[1] = add.py_func(total, (term, 0.0))  # type: ignore[attr-defined]
