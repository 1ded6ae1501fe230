import numpy as np
import pytest

from analysis.measures import band_gains
from analysis.measures.band_gains import BandGains
from stimuli.audio import Sound
from tests.support.studies import noise

# The two sources take turns, so each dominates half of the time.
TURN = (np.arange(192_000) // 48_000 % 2)[:, None]
TARGET, OTHER = noise("target", 12, 16_000) * TURN, noise("other", 12, 16_000) * (1 - TURN)
GAINS = BandGains([Sound(TARGET, 16_000), Sound(OTHER, 16_000)])


@pytest.mark.parametrize("level", [1, 0.01])
def test_a_quieter_accompaniment_is_pure_suppression_at_any_level(level):
    found = GAINS(Sound(level * (TARGET + 0.1 * OTHER), 16_000))
    assert list(found.values()) == pytest.approx([20, 0, 0], abs=0.3)


def test_a_gain_that_jumps_by_6_db_spreads_by_3():
    stepped = TARGET * np.where(np.arange(192_000) < 96_000, 1, 0.5)[:, None]
    assert GAINS(Sound(stepped, 16_000))["gain_spread_db"] == pytest.approx(3.01, abs=0.05)


@pytest.mark.parametrize("frames", [32 * 372 - 1, 32 * 372, 32 * 372 + 1])
def test_blocks_do_not_show(monkeypatch, frames):
    """A block is 32 hops of 372 frames."""
    target, other = (Sound(noise(name, 1, 16_000)[:frames], 16_000) for name in ("target", "other"))
    estimate = Sound(np.tanh(9 * target.samples + other.samples), 16_000)
    expected = BandGains([target, other])(estimate)
    monkeypatch.setattr(band_gains, "_FRAMES_AT_ONCE", 1000)
    assert BandGains([target, other])(estimate) == pytest.approx(expected, abs=1e-5)
