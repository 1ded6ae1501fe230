"""Hohmann's (2002) fourth-order complex gammatone filterbank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stimuli.audio import Array

_ERB_HZ, _ERB_Q = 24.7, 9.265


def _erb_number(hertz: float) -> float:
    return float(_ERB_Q * np.log1p(hertz / (_ERB_HZ * _ERB_Q)))


@dataclass(frozen=True)
class Gammatone:
    rate_hz: float
    lowest_hz: float
    highest_hz: float
    per_erb: int = 1

    @cached_property
    def centres_hz(self) -> Array:
        """Evenly spaced in ERBs, with one on 1 kHz."""
        base = _erb_number(1000)
        low, high = (
            self.per_erb * (_erb_number(f) - base) for f in (self.lowest_hz, self.highest_hz)
        )
        numbers = base + np.arange(np.ceil(low), np.floor(high) + 1) / self.per_erb
        return np.expm1(numbers / _ERB_Q) * _ERB_HZ * _ERB_Q

    @cached_property
    def poles(self) -> Array:
        widths = (_ERB_HZ + self.centres_hz / _ERB_Q) / (5 * np.pi / 16)
        return np.exp(2 * np.pi * (1j * self.centres_hz - widths) / self.rate_hz)

    def response(self, band: int | Array, hertz: Array) -> Array:
        pole = self.poles[band]
        stage = (1 - abs(pole)) / (1 - pole * np.exp(-2j * np.pi / self.rate_hz * hertz))
        stage *= stage
        return 2 * stage * stage

    def synthesis(self, delay: int) -> tuple[Array, Array]:
        """Each band's complex factor and delay, so that the real parts sum to a flat response."""
        times = np.arange(delay + 2)
        impulses = (times + 1) * (times + 2) * (times + 3) * self.poles[:, None] ** times
        peaks = np.maximum(1, abs(impulses[:, : delay + 1]).argmax(axis=1))
        bands = np.arange(len(peaks))
        slopes = impulses[bands, peaks + 1] - impulses[bands, peaks - 1]
        phases, delays = 1j * abs(slopes) / slopes, delay - peaks
        centres = self.centres_hz[:, None]
        positive, negative = (phases * self.response(bands, sign * centres) for sign in (1, -1))
        responses = (positive + negative.conj()) / 2
        responses *= np.exp(-2j * np.pi * centres * delays / self.rate_hz)
        gains = np.ones(len(bands))
        for _ in range(100):
            gains /= abs(responses @ gains)
        return gains * phases, delays
