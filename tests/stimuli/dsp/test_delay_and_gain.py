import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal

from stimuli import Sound, Stft
from stimuli.dsp.delay import waveform_match
from stimuli.dsp.source_gain import source_gain
from tests.support.folders import RATE_HZ, source


def kind_of(kind, seed, seconds):
    samples = source(seed, seconds=seconds)
    if kind == "bass":
        samples = signal.sosfilt(signal.butter(8, 200, fs=RATE_HZ, output="sos"), samples, axis=0)
    elif kind == "notes":
        times = np.arange(len(samples))[:, None] / RATE_HZ
        pitches = np.random.default_rng(seed).uniform(150, 600, 100)[(3 * times).astype(int)]
        samples = np.sin(2 * np.pi * pitches * times + [0, 1]) * np.sin(3 * np.pi * times) ** 2
    return samples / samples.std()


@given(
    st.sampled_from(["noise", "bass", "notes"]),
    st.integers(0, 999),
    st.integers(-7990, 7990),
    st.sampled_from([2, 9]),
    st.sampled_from([1, -1, 1e-4, 3e4]),
)
def test_a_planted_delay_is_found(kind, seed, delay, seconds, gain):
    samples = kind_of(kind, seed, seconds + 1)
    leak = 0.3 * kind_of(kind, seed + 1, seconds)
    target, late = (samples[8000 - shift :][: seconds * RATE_HZ] for shift in (0, delay))
    match = waveform_match(Sound(target, RATE_HZ), Sound(gain * (late + leak), RATE_HZ))
    assert (match.delay, match.follows) == (delay, True)


@given(st.sampled_from(["noise", "bass", "notes"]), st.integers(0, 999), st.booleans())
def test_nothing_is_shifted_on_a_guess(kind, seed, is_vocoded):
    target, other = kind_of(kind, seed, 3), kind_of(kind, seed + 1, 3)
    if is_vocoded:
        stft = Stft(512)
        phases = np.exp(1j * np.angle(stft.forward(source("phases", seed, seconds=3))))
        other = stft.inverse(abs(stft.forward(target)) * phases, len(target))
    assert waveform_match(Sound(target, RATE_HZ), Sound(other, RATE_HZ)).delay == 0


def test_a_steady_tone_has_no_one_delay():
    tone = np.sin(np.arange(40_000)[:, None] * 2 * np.pi / 50)
    assert waveform_match(Sound(tone[20:], RATE_HZ), Sound(tone[:-20], RATE_HZ)).delay == 0


@given(
    st.sampled_from(["noise", "bass", "notes"]),
    st.integers(0, 999),
    st.sampled_from([1, 0.5, 0.8, 2, -1, 0]),
    st.sampled_from([0.1, 1]),
)
def test_a_planted_gain_is_found(kind, seed, gain, rest):
    target = kind_of(kind, seed, 5)
    mixture = gain * target + rest * kind_of("noise", seed + 1, 5)
    fitted = source_gain(Sound(target, RATE_HZ), Sound(mixture, RATE_HZ))
    assert fitted.gain == pytest.approx(gain, abs=0.02)
    assert (fitted.is_present, fitted.is_off) == (gain != 0, gain not in (0, 1))


@pytest.mark.parametrize("seed", range(4))
def test_rounding_noise_in_an_empty_band_does_not_count(seed):
    def stored(samples):
        return Sound(
            np.round(Sound(samples, RATE_HZ).resampled(48_000).samples * 2**15) / 2**15, 48_000
        )

    target = source(seed, seconds=3)
    fitted = source_gain(stored(target), stored(target + source("rest", seconds=3) / 2))
    assert fitted.gain == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("delay", [0, 500])
@pytest.mark.parametrize("spacing", [7, 12, 40])
def test_swapped_channels_of_spaced_microphones_are_no_delay(delay, spacing):
    left = source("spaced", channels=1)
    target = np.hstack([left, 0.8 * np.roll(left, spacing, axis=0)])
    swapped = np.roll(target, delay, axis=0)[:, ::-1]
    assert waveform_match(Sound(target, RATE_HZ), Sound(swapped, RATE_HZ)).delay == delay
