"""Sums over long signals, in double precision and without copies."""

from collections.abc import Iterable
from typing import TypeGuard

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


@compiled(fastmath=_IN_ANY_ORDER)
def _lane_energies(samples: Array, lanes: int) -> Array:
    """Sums the squares of every `lanes`-th sample, from each start."""
    total = np.zeros(lanes)
    for start in range(0, len(samples), _RUN * lanes):
        run = np.zeros(lanes)
        for at in range(start, min(len(samples), start + _RUN * lanes), lanes):
            row = samples[at : at + lanes]
            for n in range(len(row)):
                run[n] += np.float64(row[n]) ** 2
        total += run
    return total


def _interleaves(signals: Iterable[Array]) -> TypeGuard[Array]:
    return isinstance(signals, np.ndarray) and signals.flags.f_contiguous


def _runs(first: Iterable[Array], second: Iterable[Array]) -> Iterable[tuple[Array, Array]]:
    """Pairs the channels. Interleaved ones go as one run, which is several times as fast."""
    if _interleaves(first) and _interleaves(second) and first.shape == second.shape:
        return [(first.ravel("F"), second.ravel("F"))]
    return zip(first, second, strict=True)


def inner_product(first: Iterable[Array], second: Iterable[Array]) -> float:
    """Over all the channels of two signals."""
    return sum(_product(a, b) for a, b in _runs(first, second))


def squared_distance(first: Iterable[Array], second: Iterable[Array], gain: float = 1.0) -> float:
    """The energy of `first` less `gain` times `second`, over all their channels."""
    return sum(_distance(a, b, gain) for a, b in _runs(first, second))


def column_energies(samples: Array) -> Array:
    """Gives the energy of each channel of (frames, channels), in one pass if they interleave."""
    if not samples.flags.c_contiguous:
        return channel_energies(samples.T)
    channels = samples.shape[1]
    return _lane_energies(samples.ravel(), 128 * channels).reshape(-1, channels).sum(axis=0)


def channel_energies(signals: Iterable[Array]) -> Array:
    return np.array([_product(channel, channel) for channel in signals])
