"""Faults of a sound that would let listeners judge something other than the separation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from stimuli.audio import Array, Sound, decibels
from stimuli.dsp.delay import MAX_DELAY_S, Match, loudest_stretch, waveform_match
from stimuli.dsp.spectrogram import SAME_SOURCE, spectral_likeness

LEVEL_LIMIT_DB = 20
_IDENTICAL_DB = -60
_OFFSET_OF_RMS = 0.1
_OPPOSED = -0.2
_LEAST_CLIPPED = 8
_CHANNEL_FRAMES = 1 << 17


@dataclass(frozen=True)
class Fault:
    kind: str
    cause: str
    remedy: str = ""


def _product(first: Array, second: Array) -> float:
    # BLAS would start threads of its own beside those that prepare the trials.
    return float(np.einsum("f,f->", first.ravel(), second.ravel()))


def _means(samples: Array) -> Array:
    return np.array([channel.mean() for channel in samples.T])


def _rms(sound: Sound) -> float:
    return float(np.sqrt(_product(sound.samples, sound.samples) / sound.samples.size))


def _correlation(first: Array, second: Array) -> float:
    norms = np.sqrt(_product(first, first) * _product(second, second))
    return float(_product(first, second) / norms) if norms else 0


def excess_db(sound: Sound, yardsticks: Sequence[Sound]) -> tuple[float, float]:
    """How far its RMS, and its peak, lie above the highest of theirs."""
    return (
        decibels(_rms(sound) / max(map(_rms, yardsticks))),
        decibels(sound.peak / max(each.peak for each in yardsticks)),
    )


def clipped_samples(sound: Sound) -> int:
    """Those that pile up at the highest or the lowest value, far more than just inside it."""
    count = 0
    for samples in (sound.samples, -sound.samples):
        top = samples[samples >= 0.9 * samples.max()]
        counts = np.unique(top, return_counts=True)[1]
        if len(counts) and counts[-1] >= max(_LEAST_CLIPPED, 2 * counts[-4:-1].sum()):
            count += int(counts[-1]) * bool(samples.max() > 0)
    return count


def unexplained_share(mixture: Sound, total: Sound) -> float:
    """Of the mixture's power, which the sum of the sources leaves at any gain."""
    return 1 - _correlation(mixture.samples, total.samples) ** 2


def level_faults(target: Sound, sound: Sound) -> Iterator[Fault]:
    if (level := decibels(_rms(sound) / _rms(target))) < -LEVEL_LIMIT_DB:
        cause = f"It is {-level:.0f} dB quieter than the target."
        yield Fault("quiet", cause, "Check that it is the right file, and its scale.")
    offsets = _means(sound.samples), _means(target.samples)
    added = np.minimum(abs(offsets[0] - offsets[1]), abs(offsets[0]))
    if added.max() > _OFFSET_OF_RMS * sound.samples.std():
        offset = offsets[0][added.argmax()]
        cause = f"It has a DC offset of {offset:+.2g}, which can thump on switching."
        yield Fault("offset", cause, "Remove it with a high-pass filter.")


def _channel_faults(target: Array, samples: Array) -> Iterator[Fault]:
    target, samples = target - _means(target), samples - _means(samples)
    shared = np.array([[_product(own, true) for true in target.T] for own in samples.T])
    crossed = shared.shape == (2, 2) and abs(shared[::-1]).trace() > abs(shared).trace()
    facing = target[:, ::-1] if crossed else target
    likeness = np.array([_correlation(*pair) for pair in zip(samples.T, facing.T, strict=True)])
    opposed = likeness < _OPPOSED
    if _product(samples, facing) < 0 and not (likeness > -_OPPOSED).any():
        opposed[:] = True
        yield Fault("inverted", "Its polarity is inverted.", "Multiply it by -1.")
    elif opposed.any():
        cause = f"Its channel {opposed.argmax() + 1} is inverted."
        yield Fault("inverted", cause, "Multiply that channel by -1.")
    if shared.shape == (2, 2):
        left, right = (samples * np.where(opposed, -1, 1)).T
        if _correlation(target[:, 0] - target[:, 1], left - right) < _OPPOSED:
            yield Fault("swapped", "Its left and right channels are swapped.", "Swap them back.")


def waveform_faults(
    target: Sound, sound: Sound, match: Match, others: Mapping[str, Sound]
) -> Iterator[Fault]:
    """For a sound whose delay has been taken out. `others` are the true sources, by name."""
    if rival := _nearer_source(target, sound, match, others):
        yield Fault("wrong source", f"It is nearer to {rival} than to the target.", "Check it.")
    elif match.follows:
        stretch = loudest_stretch(target, _CHANNEL_FRAMES)
        yield from _channel_faults(target.samples[stretch], sound.samples[stretch])
    elif spectral_likeness(target, sound) > SAME_SOURCE:
        cause = (
            f"No delay of up to {MAX_DELAY_S} s matches it to the target's waveform, "
            "as with a vocoder, so it is not shifted."
        )
        yield Fault("no waveform", cause)
    else:
        cause = "It does not resemble the target."
        yield Fault("unlike", cause, "Check that it is the same song, and starts with it.")


def _nearer_source(target: Sound, sound: Sound, match: Match, others: Mapping[str, Sound]) -> str:
    """One that it holds more of, and favours more than the mixture does."""
    if match.correlation**2 > 0.5:
        return ""
    best, most = "", match.correlation
    for name, other in others.items():
        rival = waveform_match(other, sound)
        favoured = rival.correlation * _rms(target) > 2 * match.correlation * _rms(other)
        if rival.follows and rival.correlation > most and (favoured or not match.follows):
            best, most = name, rival.correlation
    if best or match.follows:
        return best
    likeness = {name: spectral_likeness(other, sound) for name, other in others.items()}
    least = max(SAME_SOURCE, 2 * spectral_likeness(target, sound))
    return max((n for n in likeness if likeness[n] > least), key=likeness.__getitem__, default="")


def identical_pairs(sounds: Sequence[Sound]) -> Iterator[tuple[int, int]]:
    """Those that differ by a gain and by little more than rounding."""
    norms = [np.sqrt(_product(sound.samples, sound.samples)) for sound in sounds]
    for a, b in combinations(range(len(sounds)), 2):
        likeness = _product(sounds[a].samples, sounds[b].samples) / (norms[a] * norms[b] or 1)
        if likeness > 0 and 1 - likeness**2 < 10 ** (_IDENTICAL_DB / 10):
            yield a, b
