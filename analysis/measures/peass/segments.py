"""The decomposition, one segment of time after another.

Every band keeps the samples and frames that it has in the whole sound, so the segments do not
show in the result. Analysis runs ahead of the fit by a frame, which is 2.5 s in the lowest band.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.peass.local_fit import fit_locally
from analysis.measures.peass.subbands import Band, Subbands, bandwidth_hz
from analysis.measures.peass.versions import VersionSettings
from stimuli.audio import Array, Sound

_FRAME_S = 0.5
_FILTER_S = 0.04
# Over all channels of all sources. Within these limits, margins and memory both stay small.
_SEGMENT_SAMPLES = 1_000_000
_SEGMENT_LIMITS_S = (1.5, 4.0)


@dataclass(frozen=True)
class Piece:
    start: int
    true: Array
    """(channel, frame)"""
    errors: Array
    """(distortion, interference or artifacts; estimate; channel; frame)"""
    last: bool


def subbands_for(references: Sequence[Sound], settings: VersionSettings) -> Subbands:
    target = references[0]
    seconds = _SEGMENT_SAMPLES / (len(references) * target.channels * target.rate_hz)
    longest_s = float(np.clip(seconds, *_SEGMENT_LIMITS_S))
    return Subbands(target.rate_hz, target.frames, settings.bands_per_erb, longest_s)


def _rounded(number: float) -> int:
    return math.floor(number + 0.5)


class _Backlog:
    """One band of the sources and errors, from the first sample that a frame still needs."""

    def __init__(self, band: Band, source_rows: int, error_rows: int) -> None:
        self.band = band
        samples_per_s = band.rate_hz * bandwidth_hz(1000) / bandwidth_hz(band.centre_hz)
        taps = min(_FILTER_S, _FRAME_S / (3 * source_rows)) * samples_per_s
        self._length = max(3, _rounded(_FRAME_S * samples_per_s))
        self._hop = max(1, _rounded(_FRAME_S / 4 * samples_per_s))
        self._taps = max(3, 2 * _rounded((taps - 1) / 2) + 1)
        self._reach = self._length + self._taps // 2
        self._start = 0
        self._sources = np.zeros((source_rows, 0), complex)
        self._errors = np.zeros((error_rows, 0), complex)

    def covers(self, segment: int) -> bool:
        needed = min(self.band.span(segment).stop + self._reach, self.band.count)
        return self._start + self._sources.shape[1] >= needed

    def extend(self, segment: int, sources: Array, errors: Array) -> None:
        """From the segment's spectra."""
        self._sources = np.hstack([self._sources, self.band.analyse(segment, sources)])
        self._errors = np.hstack([self._errors, self.band.analyse(segment, errors)])

    def take(self, segment: int, channels: int) -> Array:
        """(row, time): the true target, then all distortions, interferences and artifacts."""
        own = self.band.span(segment)
        span = slice(own.start - self._start, own.stop - self._start)
        distortion, interference = fit_locally(
            self._sources,
            self._errors,
            target_channels=channels,
            length=self._length,
            hop=self._hop,
            taps=self._taps,
            span=span,
        )
        artifacts = self._errors[:, span] - distortion
        artifacts -= interference
        parts = self._sources[:channels, span], distortion, interference, artifacts
        result = np.concatenate(parts, dtype=np.complex64)
        # Whole hops, so that frames stay where they are in the whole sound.
        spent = max(0, span.stop - self._reach) // self._hop * self._hop
        self._start += spent
        self._sources = self._sources[:, spent:].copy()
        self._errors = self._errors[:, spent:].copy()
        return result


def decompose_in_segments(
    bands: Subbands, references: Sequence[Sound], estimates: Sequence[Sound]
) -> Iterator[Piece]:
    """Consecutive pieces of the components, which together have `bands.output_frames`."""
    target, channels = references[0], references[0].channels
    source_rows, error_rows = len(references) * channels, len(estimates) * channels
    backlogs = [
        _Backlog(Band(bands, index), source_rows, error_rows) for index in range(len(bands.counts))
    ]

    def analyse(segment: int) -> None:
        sources = bands.spectra(segment, references)
        errors = bands.spectra(segment, estimates, minus=target)
        for backlog in backlogs:
            backlog.extend(segment, sources, errors)

    def synthesise(segment: int) -> Piece:
        spectra = bands.empty_spectra(len(overhang))
        for backlog in backlogs:
            backlog.band.add_to(segment, spectra, backlog.take(segment, channels))
        signals = bands.signals(spectra)
        signals[:, : overhang.shape[1]] += overhang
        overhang[:] = signals[:, bands.hop :]
        origin, last = bands.origin(segment), segment == bands.segments - 1
        stop = bands.output_frames - origin if last else bands.hop
        signals = signals[:, max(0, -origin) : stop]
        errors = signals[channels:].reshape(3, len(estimates), channels, signals.shape[1])
        return Piece(max(0, origin), signals[:channels], errors, last)

    overhang = np.zeros((channels + 3 * error_rows, bands.length - bands.hop), np.float32)
    unanalysed = iter(range(bands.segments))
    for segment in range(bands.segments):
        while not all(backlog.covers(segment) for backlog in backlogs):
            analyse(next(unanalysed))
        yield synthesise(segment)
