import numpy as np
import pytest
from scipy import signal

from stimuli.anchors import distorted_target, low_pass_anchor, make_anchor, musical_noise
from stimuli.audio import Sound, read_sound
from stimuli.dsp.stft import Stft
from tests.support.studies import noise

TARGET = Sound(noise("target", 2, 44_100, 2), 44_100)


def peer_loudness(samples, rate_hz):
    """mosqito's own route, through its time-domain filters."""
    from mosqito import loudness_zwst

    pascals = Sound(samples, rate_hz).resampled(48_000).samples * 2 * np.sqrt(2)
    return np.mean([loudness_zwst(channel, 48_000)[0] for channel in pascals.T])


@pytest.fixture
def synthesised(monkeypatch):
    """The coefficients that were last turned back into sound."""
    seen = []
    inverse = Stft.inverse

    def spy(stft, coefficients, frames):
        seen[:] = [stft, coefficients]
        return inverse(stft, coefficients, frames)

    monkeypatch.setattr(Stft, "inverse", spy)
    return seen


def test_distorted_target_cuts_at_3500_hz_and_zeroes_a_fifth(synthesised):
    anchor = distorted_target(TARGET, np.random.default_rng(0))
    stft, coefficients = synthesised
    assert (stft.window_length, stft.hop) == (2028, 1014)
    # Bin 160 is at 3479 Hz and bin 161 at 3501 Hz.
    assert coefficients[:, 160].any() and not coefficients[:, 161:].any()
    zeroed = coefficients[:, :161] == 0
    assert zeroed[..., 0].sum() == round(0.2 * zeroed[..., 0].size)
    assert (zeroed[..., 0] == zeroed[..., 1]).all()
    frequencies, power = signal.welch(anchor.samples[:, 0], 44_100, nperseg=4096)
    assert power[frequencies > 3700].max() < 1e-4 * power[frequencies < 3400].mean()


def test_musical_noise_keeps_one_coefficient_in_a_hundred(synthesised):
    musical_noise(TARGET, np.random.default_rng(0))
    zeroed = synthesised[1] == 0
    assert zeroed[..., 0].sum() == round(0.99 * zeroed[..., 0].size)
    assert (zeroed[..., 0] == zeroed[..., 1]).all()


@pytest.mark.parametrize("kind", ["anchor_interference", "anchor_artifacts"])
def test_added_signals_are_as_loud_as_a_real_target(data, kind):
    target, other = (read_sound(data / "stems" / f"{name}.flac") for name in ("vocals", "bass"))
    added = make_anchor(kind, target, other)[0].samples - target.samples
    expected = peer_loudness(target.samples, 44_100)
    assert peer_loudness(added, 44_100) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("rate_hz", [22_050, 48_000])
@pytest.mark.parametrize("scale", [1, 2])
def test_low_pass_anchors_meet_the_recommendation(rate_hz, scale):
    impulse = signal.unit_impulse(rate_hz, "mid")[:, None]
    response = low_pass_anchor(Sound(impulse, rate_hz), cutoff_hz=3500 * scale).samples[:, 0]
    gain_db = 20 * np.log10(abs(np.fft.rfft(response)) + 1e-12)
    assert abs(gain_db[: 3500 * scale + 1]).max() < 0.1
    assert gain_db[4000 * scale :].max() < -50
    assert response.argmax() == impulse.argmax()


def test_the_seed_and_the_trial_fix_an_anchor():
    def made(**options):
        return make_anchor("anchor_target", TARGET, **options)[0].samples.tobytes()

    assert made(seed=1) == made(seed=1)
    assert len({made(seed=1), made(seed=2), made(seed=1, trial="b")}) == 3


def test_the_command_lowers_all_four_files_together(tmp_path, command):
    from stimuli.audio import write_sound

    loud = TARGET.scaled(4)
    write_sound(tmp_path / "t.wav", loud)
    write_sound(tmp_path / "o.wav", Sound(noise("o", 2.01, 48_000), 48_000))
    files = ("--target", tmp_path / "t.wav", "--other", tmp_path / "o.wav")
    printed = command("anchors", *files, "-o", tmp_path / "out")
    assert "prevent clipping" in printed.err and "resampled" in printed.err
    sounds = {path.stem: read_sound(path) for path in (tmp_path / "out").iterdir()}
    assert len(sounds) == 4 and max(sound.peak for sound in sounds.values()) < 1
    target = sounds["target"].samples
    for name in ("anchor_interference", "anchor_artifacts"):
        added = peer_loudness(sounds[name].samples - target, 44_100)
        assert added == pytest.approx(peer_loudness(target, 44_100), rel=0.01)
