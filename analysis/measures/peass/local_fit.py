"""Joint least squares in each frame of one band (Emiya et al. 2011, equations 2 to 9).

The systems are small, so eight frames are fitted at once, one in each lane of a vector.
A system is stored by columns: the Gram matrix's upper triangle, then one column for each error.
"""

import numpy as np

from analysis.measures.peass.lanes import (
    COMPLEXES,
    add_product,
    complex_vectors,
    conjugate,
    load,
    store,
)
from stimuli.audio import Array
from stimuli.dsp.filtering import stretch
from stimuli.support.compiled import compiled

_TOOLBOX_RIDGE = 1e-15
# Lets panned and duplicated sources pass, as the toolbox's pseudo-inverse does.
_RELATIVE_RIDGE = 1e-12
# A regressor with less than this share of its energy left, which is rounding, is dropped.
_LEAST_PIVOT = 1e-14
# `_add_dots` makes four sums at a time, and so may write three more than it was asked for.
_SPARE = 3


@compiled()
def _add_dots(
    left: Array, at: int, right: Array, base: int, offsets: Array, count: int, sums: Array
) -> None:
    """sums[i] += left[at + n] * right[base + offsets[i] + n], for every n below `count`."""
    last = len(offsets) - 1
    for i in range(0, len(offsets), 4):
        p, q = base + offsets[i], base + offsets[min(i + 1, last)]
        r, s = base + offsets[min(i + 2, last)], base + offsets[min(i + 3, last)]
        a, b, c, d = load(sums, i), load(sums, i + 1), load(sums, i + 2), load(sums, i + 3)
        for n in range(count):
            x = load(left, at + n)
            a, b = add_product(a, x, load(right, p + n)), add_product(b, x, load(right, q + n))
            c, d = add_product(c, x, load(right, r + n)), add_product(d, x, load(right, s + n))
        store(sums, i, a)
        store(sums, i + 1, b)
        store(sums, i + 2, c)
        store(sums, i + 3, d)


@compiled()
def _gather(signal: Array, starts: Array, frames: Array) -> None:
    for lane in range(len(starts)):
        own = signal[starts[lane] :]
        for t in range(len(frames)):
            frames[t, 0, lane], frames[t, 1, lane] = own[t].real, own[t].imag


@compiled()
def _correlate(
    signal: Array, shape: Array, sources: Array, regressors: Array, probe: Array, sums: Array
) -> None:
    """The signal's conjugate times each regressor, summed under a window of this shape."""
    for t in range(len(shape)):
        store(probe, t, conjugate(load(signal, t)) * shape[t])
    sums.fill(0)
    _add_dots(probe, 0, sources, 0, regressors, len(shape), sums)


@compiled()
def _fill_gram(sources: Array, a: int, sums: Array, waves: Array, taps: int, system: Array) -> None:
    """The entries that follow from the first row of channel `a`, under a Hann window.

    The window is a constant minus a cosine, so one step down a diagonal changes each of three
    sums by one product leaving and one entering.
    """
    length, stride = waves.shape[1], len(sums) // 3
    size, width = stride - _SPARE, length + taps - 1
    for b in range(size // taps):
        for lag in range(1 if b < a else 0, taps):
            row, column = a * taps, b * taps + lag
            plain, cosine = load(sums, column), load(sums, stride + column)
            sine = load(sums, 2 * stride + column)
            for i in range(taps - lag):
                value = (plain - cosine * waves[1, i - 1] - sine * waves[2, i - 1]) * 0.5
                if b < a:
                    store(system, (row + i) * size + column + i, conjugate(value))
                else:
                    store(system, (column + i) * size + row + i, value)
                if i + lag + 1 < taps:
                    p, q = a * width + i, b * width + i + lag
                    entering = conjugate(load(sources, p + length)) * load(sources, q + length)
                    change = entering - conjugate(load(sources, p)) * load(sources, q)
                    plain = plain + change
                    cosine, sine = cosine + change * waves[1, i], sine + change * waves[2, i]


@compiled(error_model="numpy")
def _solve(system: Array, size: int) -> None:
    """By Cholesky's factorisation. Each error's column becomes its weights."""
    columns = np.arange(0, len(system), size)
    factors, scales = complex_vectors(size), complex_vectors(size)
    sums = complex_vectors(len(columns) + _SPARE)

    def eliminate(row: int, among: Array, first: int, count: int) -> None:
        for i in range(len(among)):
            store(sums, i, load(system, among[i] + row))
        _add_dots(factors, first, system, first, among, count, sums)

    def rescale(row: int, among: Array) -> None:
        for i in range(len(among)):
            store(system, among[i] + row, load(sums, i) * load(scales, row))

    for row in range(size):
        for above in range(row):
            store(factors, above, conjugate(load(system, row * size + above)) * -1.0)
        eliminate(row, columns[row:], 0, row)
        for lane in range(COMPLEXES):
            energy = system[row * size + row, 0, lane]
            pivot = sums[0, 0, lane] + _TOOLBOX_RIDGE + _RELATIVE_RIDGE * energy
            scales[row, 0, lane] = 1 / np.sqrt(pivot) if pivot > _LEAST_PIVOT * abs(energy) else 0
        rescale(row, columns[row:])
    for row in range(size - 1, -1, -1):
        for later in range(row + 1, size):
            store(factors, later, load(system, later * size + row) * -1.0)
        eliminate(row, columns[size:], row + 1, size - row - 1)
        rescale(row, columns[size:])


@compiled()
def _overlap_add(frames: Array, window: Array, starts: Array, total: Array) -> None:
    for t in range(len(window)):
        store(frames, t, load(frames, t) * window[t])
    for lane in range(len(starts)):
        own = total[starts[lane] :]
        for t in range(len(window)):
            own[t] += complex(frames[t, 0, lane], frames[t, 1, lane])


@compiled()
def _fit_frames(
    sources: Array, errors: Array, waves: Array, hop: int, taps: int, own: int, shares: Array
) -> None:
    channels, length = len(sources), waves.shape[1]
    size, width, hann = channels * taps, length + taps - 1, (1 - waves[1]) / 2
    regressors, times = np.arange(size) // taps * width + np.arange(size) % taps, np.arange(length)
    frames, error = complex_vectors(channels * width), complex_vectors(length)
    scratch, stride = complex_vectors(length + _SPARE), size + _SPARE
    sums, system = complex_vectors(3 * stride), complex_vectors((size + len(errors)) * size)
    all_starts = np.arange(0, errors.shape[1] - length + 1, hop)
    for first in range(0, len(all_starts), COMPLEXES):
        starts = all_starts[first : first + COMPLEXES]
        for a in range(channels):
            _gather(sources[a], starts, frames[a * width : (a + 1) * width])
        for a in range(channels):
            for wave in range(3):
                part = sums[wave * stride : (wave + 1) * stride]
                _correlate(frames[a * width :], waves[wave], frames, regressors, scratch, part)
            _fill_gram(frames, a, sums, waves, taps, system)
        for e in range(len(errors)):
            _gather(errors[e], starts, error)
            _correlate(error, hann, frames, regressors, scratch, sums[:stride])
            for row in range(size):
                store(system, (size + e) * size + row, conjugate(load(sums, row)))
        _solve(system, size)
        for e in range(len(errors)):
            for side in range(2):
                scratch.fill(0)
                for a in range(own if side else 0, channels if side else own):
                    weights = (size + e) * size + a * taps
                    _add_dots(system, weights, frames, a * width, times, taps, scratch)
                _overlap_add(scratch, hann, starts, shares[side, e])


def fit_locally(
    sources: Array,
    errors: Array,
    *,
    target_channels: int,
    length: int,
    hop: int,
    taps: int,
    span: slice = slice(None),
) -> Array:
    """The target's and the other sources' shares of each error within `span`, as (2, error, time).

    Signals are (channel, time), and the target's channels come first.
    """
    start, stop, _ = span.indices(errors.shape[1])
    # The last frame is the last whose centre is inside the signal.
    final = max(0, min(stop - 1, errors.shape[1] - (length + 1) // 2)) // hop * hop
    first = max(0, (start - length) // hop + 1) * hop
    count = final + length - first
    # Analysis and synthesis windows multiply to a periodic Hann window, reversed in time.
    angles = 2 * np.pi * np.arange(1, length + 1) / length
    waves = np.array([np.ones(length), np.cos(angles), np.sin(angles)])
    shares = np.zeros((2, len(errors), count), complex)
    sources = stretch(sources, first - taps // 2, count + taps - 1)
    errors = stretch(errors, first, count)
    _fit_frames(sources, errors, waves, hop, taps, target_channels, shares)
    places = np.arange(0, count - length + 1, hop)[:, None] + np.arange(length)
    overlap = np.bincount(places.ravel(), np.tile((1 - waves[1]) / 2, len(places)))
    shares *= np.divide(1, overlap, out=np.zeros_like(overlap), where=overlap > 0)
    return shares[..., start - first : stop - first]
