import numpy as np
import pytest
from hypothesis import given, strategies as st

from stimuli.audio import Sound, read_sound
from stimuli.loudness import loudness_sone
from tests.support.folders import RATE_HZ, source


@pytest.mark.parametrize(("number", "sone"), [(2, 14.655), (3, 4.019), (4, 1.549), (5, 10.498)])
def test_loudness_of_the_iso_signals(data, number, sone):
    sound = read_sound(data / "iso532" / f"signal{number}.flac")
    assert loudness_sone(sound) == pytest.approx(sone, rel=0.01)


@pytest.mark.parametrize("rate_hz", [8000, 44_100, 96_000])
def test_a_kilohertz_tone_at_40_db_is_one_sone(rate_hz):
    tone = 1e-3 * np.sin(2 * np.pi * 1000 * np.arange(rate_hz) / rate_hz)
    assert loudness_sone(Sound(tone[:, None], rate_hz)) == pytest.approx(1, rel=0.05)


@given(st.lists(st.sampled_from([0, 1e-6, 1e-3, 0.1, 1, 1e3]), min_size=2, max_size=6))
def test_channels_together_give_exactly_their_mean(gains):
    channels = [gain * source(n, seconds=0.2, channels=1) for n, gain in enumerate(gains)]
    alone = [loudness_sone(Sound(channel, RATE_HZ)) for channel in channels]
    assert loudness_sone(Sound(np.hstack(channels), RATE_HZ)) == np.mean(alone)
