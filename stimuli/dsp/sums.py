"""Sums over long signals, in double precision and without copies."""

from collections.abc import Iterable

import numpy as np

from stimuli.audio import Array
from stimuli.support.compiled import compiled

# Summing run by run keeps the last digits, which differences of energies need.
_RUN = 2048
_IN_ANY_ORDER = {"reassoc", "contract"}


@compiled(fastmath=_IN_ANY_ORDER)
def _product(first: Array, second: Array) -> float:
    total = 0.0
    for start in range(0, len(first), _RUN):
        a, b, run = first[start : start + _RUN], second[start : start + _RUN], 0.0
        for n in range(len(a)):
            run += np.float64(a[n]) * b[n]
        total += run
    return total


@compiled(fastmath=_IN_ANY_ORDER)
def _distance(first: Array, second: Array, gain: float) -> float:
    total = 0.0
    for start in range(0, len(first), _RUN):
        a, b, run = first[start : start + _RUN], second[start : start + _RUN], 0.0
        for n in range(len(a)):
            run += (a[n] - gain * b[n]) ** 2
        total += run
    return total


def inner_product(first: Iterable[Array], second: Iterable[Array]) -> float:
    """Over all the channels of two signals."""
    return sum(_product(a, b) for a, b in zip(first, second, strict=True))


def squared_distance(first: Iterable[Array], second: Iterable[Array], gain: float = 1.0) -> float:
    """The energy of `first` less `gain` times `second`, over all their channels."""
    return sum(_distance(a, b, gain) for a, b in zip(first, second, strict=True))


def channel_energies(signals: Iterable[Array]) -> Array:
    return np.array([_product(channel, channel) for channel in signals])
