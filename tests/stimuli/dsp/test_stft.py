import numpy as np
from hypothesis import given, strategies as st

from stimuli.dsp.stft import Stft
from tests.support.studies import noise


@given(st.integers(1, 300), st.integers(8, 40), st.sampled_from([1.25, 2, 3, 8]))
def test_the_stft_reconstructs(frames, window, overlap):
    samples = noise(frames, frames, 1, 2)
    stft = Stft(window, overlap)
    np.testing.assert_allclose(stft.inverse(stft.forward(samples), frames), samples, atol=1e-12)
