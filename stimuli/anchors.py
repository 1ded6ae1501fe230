"""The three anchors of Emiya et al. (2011, section 2.2) and the two of ITU-R BS.1534-3 (5.1)."""

import numpy as np
from scipy import signal

from protocols.study.model import AnchorKind, AnchorSettings
from protocols.support.files import short_hash
from stimuli.audio import Array, Sound
from stimuli.dsp.stft import Stft, even_length
from stimuli.loudness import FULL_SCALE_DB_SPL, gain_for_loudness, loudness_sone

__all__ = ["distorted_target", "low_pass_anchor", "make_anchor", "musical_noise"]

_PAPER = AnchorSettings()
_LOW_PASS_HZ = {"anchor35": 3500, "anchor70": 7000}


def _keep_mask(shape: tuple[int, ...], zeroed: float, rng: np.random.Generator) -> Array:
    """Zeroes exactly the share asked for, at the same points in every channel."""
    count = shape[0] * shape[1]
    keep = np.ones(count, dtype=bool)
    keep[rng.random(count).argsort(kind="stable")[: round(zeroed * count)]] = False
    return keep.reshape(shape[0], shape[1], 1)


def _thinned(
    target: Sound, window_ms: float, cutoff_hz: float, zeroed: float, rng: np.random.Generator
) -> Sound:
    stft = Stft(even_length(window_ms / 1000, target.rate_hz))
    coefficients = stft.forward(target.samples)
    bins = int(np.count_nonzero(stft.frequencies_hz(target.rate_hz) <= cutoff_hz))
    coefficients[:, bins:] = 0
    coefficients[:, :bins] *= _keep_mask((len(coefficients), bins), zeroed, rng)
    return target.with_samples(stft.inverse(coefficients, target.frames))


def distorted_target(
    target: Sound, rng: np.random.Generator, *, settings: AnchorSettings = _PAPER
) -> Sound:
    """The target below 3.5 kHz, with 20 % of its remaining coefficients zeroed."""
    return _thinned(target, settings.window_ms, settings.cutoff_hz, settings.target_zeroed, rng)


def musical_noise(
    target: Sound, rng: np.random.Generator, *, settings: AnchorSettings = _PAPER
) -> Sound:
    """The target with 99 % of its coefficients zeroed, before its loudness is matched."""
    return _thinned(target, settings.window_ms, np.inf, settings.artifacts_zeroed, rng)


def low_pass_anchor(target: Sound, *, cutoff_hz: float) -> Sound:
    """Flat up to the cut-off and 60 dB down from 8/7 of it, with no delay."""
    nyquist = target.rate_hz / 2
    stop_hz = cutoff_hz * 8 / 7
    if stop_hz > nyquist:
        raise ValueError(f"A rate of {target.rate_hz} Hz leaves nothing above {cutoff_hz:g} Hz.")
    length, beta = signal.kaiserord(62, (stop_hz - cutoff_hz) / nyquist)
    taps = signal.firwin(
        length | 1, (cutoff_hz + stop_hz) / 2, window=("kaiser", beta), fs=target.rate_hz
    )
    return target.with_samples(signal.oaconvolve(target.samples, taps[:, None], "same", axes=0))


def make_anchor(
    kind: AnchorKind,
    target: Sound,
    interference: Sound | None = None,
    *,
    seed: int = 0,
    trial: str = "",
    settings: AnchorSettings = _PAPER,
    full_scale_db_spl: float = FULL_SCALE_DB_SPL,
) -> tuple[Sound, float]:
    """The anchor, and the gain that matched its added signal to the target (1 if it has none).

    `interference` is the sum of the other sources. Each seed, trial and kind has its own
    random stream.
    """
    rng = np.random.default_rng(int(short_hash(seed, trial, kind, length=32), 16))
    if kind in _LOW_PASS_HZ:
        return low_pass_anchor(target, cutoff_hz=_LOW_PASS_HZ[kind]), 1
    if kind == "anchor_target":
        return distorted_target(target, rng, settings=settings), 1
    if kind == "anchor_artifacts":
        added = musical_noise(target, rng, settings=settings)
    elif kind == "anchor_interference" and interference is not None:
        added = interference
    else:
        raise ValueError(f"kind is {kind!r}: it is unknown, or needs `interference`.")
    sone = loudness_sone(target, full_scale_db_spl=full_scale_db_spl)
    gain = gain_for_loudness(added, sone, full_scale_db_spl=full_scale_db_spl)
    return target.with_samples(target.samples + gain * added.samples), gain
