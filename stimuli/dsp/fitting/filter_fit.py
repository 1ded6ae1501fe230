"""The filters that bring some references closest to other signals, and how sure that is.

Signals are (channels, frames), and weights are (tap, reference channel, column).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stimuli.audio import Array
from stimuli.dsp.filtering import Filters, Signals, block_sizes, correlate, pieces, stretch
from stimuli.dsp.fitting.exact_correlation import exact_correlation
from stimuli.dsp.fitting.schur import solve_carefully
from stimuli.dsp.fitting.toeplitz import FastSolver
from stimuli.dsp.sums import channel_energies

ABSENT = 1e-24
"""What filtering takes 240 dB under a reference's energy is its rounding, and is left unused."""
ROUNDING_32_BIT = 1e-14
"""What lies 140 dB under a signal's energy may be the rounding of its samples."""
_DEPENDENT = 1e-13
_CANCELLED = 1e-4

Channels = tuple[int, ...]


@dataclass(frozen=True)
class Solution:
    weights: Array
    left: Array
    """The energy of each column that the fit does not explain. NaN where the solver failed."""
    doubt: Array
    """How wrong `left` may be."""

    def of(self, columns: slice) -> "Solution":
        return Solution(self.weights[..., columns], self.left[columns], self.doubt[columns])


@dataclass(frozen=True)
class Leftover:
    """Signals less their best plain mix of the references.

    Fitting only this keeps the precision where a signal is nearly such a mix.
    """

    references: Signals
    signals: Signals
    gains: Array

    @classmethod
    def of(cls, references: Signals, signals: Signals, gram: Array, products: Array) -> "Leftover":
        """`gram` and `products` are the correlations at lag 0."""
        norms = np.sqrt(np.diag(gram))
        scale = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)[:, None]
        inverse = np.linalg.pinv(gram * scale * scale.T, rcond=_DEPENDENT, hermitian=True)
        return cls(references, signals, scale * (inverse @ (scale * products)))

    def read(self, start: int, count: int) -> Array:
        part = stretch(self.signals, start, count)
        part -= self.gains.T @ stretch(self.references, start, count)
        return part

    @cached_property
    def energies(self) -> Array:
        return np.sum(
            [channel_energies(self.read(*p)) for p in pieces(len(self.signals[0]))], axis=0
        )


def _fit_carefully(
    leftover: Leftover, first_column: Array, ridge: Array, edges: Array | None, lead: int
) -> Solution:
    """Solves with 32 digits, and checks the answer by filtering the references with it."""
    references, taps = leftover.references, first_column.shape[1]
    products = exact_correlation(references, leftover.read, taps, first_lag=-lead)
    weights, captured = solve_carefully(first_column, products, ridge, edges)
    filters, (_, hop, chunk) = Filters(weights), block_sizes(taps)
    left = np.einsum("tac,tac,a->c", weights, weights, ridge)
    for start, count in pieces(len(references[0]) + (taps - 1) * (edges is None), chunk * hop):
        fitted = filters.apply(references, start + lead, count)
        left += channel_energies(leftover.read(start, count) - fitted)
    mismatch = abs(leftover.energies - captured - left)
    # So much comes from the subtraction above.
    return Solution(weights, left, np.maximum(mismatch - 1e-13 * leftover.energies, 0))


def fit_within_span(references: Array, signals: Signals, taps: int, lead: int) -> Solution:
    """Lags start at −`lead`, and outputs before or after the signals do not count."""
    gram, frames = references @ references.T, references.shape[1]
    leftover = Leftover.of(
        references, signals, gram, np.transpose([references @ each for each in signals])
    )
    first_column = exact_correlation(
        references, lambda start, count: stretch(references[:, lead:], start - lead, count), taps
    )
    ends = [stretch(references, end + lead - taps + 1, taps) for end in (0, frames)]
    edges = np.array(ends)[..., ::-1].swapaxes(1, 2)
    # Any ridge gives a silent channel no weight.
    ridge = np.where(np.diag(gram) > 0, ABSENT * np.diag(gram), 1)
    solution = _fit_carefully(leftover, first_column, ridge, edges, lead)
    solution.weights[lead] += leftover.gains
    return solution


class FilterSpan:
    """All that causal filters make of the references. Outputs are `taps - 1` frames longer."""

    def __init__(self, references: Signals, taps: int) -> None:
        self.references, self.taps = references, taps
        self.lags: Array = np.empty(0)
        self._solvers: dict[Channels, FastSolver | None] = {}

    def chosen(self, channels: Channels) -> list[Array]:
        return [self.references[channel] for channel in channels]

    def products(self, signals: Signals) -> Array:
        """Correlates the references with some signals. The first call also sets `lags`."""
        count, together = len(self.references), [*self.references, *signals]
        if self.lags.size:
            return correlate(together, self.taps, slice(count), slice(count, None))
        both = correlate(together, self.taps, slice(count))
        self.lags = both[..., :count].copy()
        return both[..., count:]

    @cached_property
    def exact_lags(self) -> Array:
        references = self.references
        return exact_correlation(references, lambda *piece: stretch(references, *piece), self.taps)

    def fast_solver(self, channels: Channels) -> FastSolver | None:
        """None where double precision will not do. The channels must not be silent."""
        if channels not in self._solvers:
            lags = self.lags[:, channels][..., channels]
            scale = 1 / np.sqrt(np.diag(lags[0]))[:, None]
            powers, directions = np.linalg.eigh(lags[0] * scale * scale.T)
            basis, dependent = scale * directions, powers < _DEPENDENT
            # Only the samples can tell an exact copy of a channel from a rounded one.
            solver = None
            if not dependent.any() or self._cancels(channels, basis[:, dependent]):
                solver = FastSolver(lags, basis[:, ~dependent])
            self._solvers[channels] = solver if solver and solver.is_usable else None
        return self._solvers[channels]

    def _cancels(self, channels: Channels, mixes: Array) -> bool:
        own = self.chosen(channels)
        left = sum(np.square(mixes.T @ stretch(own, *p)).sum() for p in pieces(len(own[0])))
        return bool(left < ABSENT / 1000)

    def fitter(self, signals: Signals, energies: Array) -> "FilterFitter":
        return FilterFitter(self, signals, energies)

    def render(self, weights: Array, channels: Channels, start: int, count: int) -> Array:
        return Filters(weights).apply(self.chosen(channels), start, count)


class FilterFitter:
    """Fits some signals, whose `energies` are known, with any of a span's channels."""

    def __init__(self, span: FilterSpan, signals: Signals, energies: Array) -> None:
        self._span, self._signals, self._energies = span, signals, energies
        self._products = span.products(signals)

    def fit(self, channels: Channels, columns: Sequence[int], *, careful: bool) -> Solution:
        """The fast road is tried unless `careful`."""
        span, energies = self._span, self._energies[list(columns)]
        lags = span.lags[:, channels][..., channels]
        products = self._products[:, channels][..., columns]
        signals = [self._signals[column] for column in columns]
        leftover = Leftover.of(span.chosen(channels), signals, lags[0], products[0])
        # In this form, an error in the gains counts only by its square.
        mixed = np.einsum("ac,ac->c", leftover.gains, 2 * products[0] - lags[0] @ leftover.gains)
        left, rounding = energies - mixed, 0 * energies
        # That difference spares a pass over the samples, unless it cancels too many digits.
        largest = energies + (np.sqrt(np.diag(lags[0])) @ abs(leftover.gains)) ** 2
        if (left > _CANCELLED * largest).all():
            rounding = 2e-15 * largest
        else:
            left = leftover.energies
        # Filters fitted to mere rounding would be huge, and ring wherever a frame is cut.
        is_mix = left <= ROUNDING_32_BIT * energies
        if is_mix.all():
            solution = Solution(np.zeros_like(products), 0 * energies, 0 * energies)
        elif not careful and (solver := span.fast_solver(channels)):
            products -= lags @ leftover.gains
            weights, captured, doubt = solver.solve(products, left, energies)
            solution = Solution(weights, left - captured, doubt + rounding)
        else:
            first_column = span.exact_lags[:, :, channels][..., channels]
            solution = _fit_carefully(leftover, first_column, ABSENT * np.diag(lags[0]), None, 0)
        for part in vars(solution).values():
            part[..., is_mix] = 0
        solution.weights[0] += leftover.gains
        return solution
