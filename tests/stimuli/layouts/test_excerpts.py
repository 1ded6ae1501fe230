import numpy as np
import pytest

from protocols import load_study
from stimuli import Sound, discover_trials, prepare_study
from stimuli.layouts.activity import power_steps
from tests.support.folders import RATE_HZ, source, write


def sounding(name, *spans, seconds=30):
    samples, times = source(name, seconds=seconds), np.arange(seconds * RATE_HZ) / RATE_HZ
    is_on = sum((start <= times) & (times < end) for start, end in spans) + 0 * times
    return samples * np.where(is_on, 1, 1e-3)[:, None]


def write_song(folder, vocals, band, rest="accompaniment"):
    write(folder / "vocals.wav", vocals)
    write(folder / f"{rest}.wav", band if rest != "mixture" else (vocals + band) / 2)
    write(folder / "net.wav", vocals + band / 10)


@pytest.mark.parametrize("rest", ["accompaniment", "mixture"])
@pytest.mark.parametrize("seed", range(5))
def test_the_excerpt_lies_where_both_are_active(tmp_path, seed, rest):
    start = np.random.default_rng(seed).uniform(8, 17)
    # Each is far louder where it is alone.
    vocals = sounding("v", (start, start + 5)) + 3 * sounding("solo", (0, 6))
    band = sounding("b", (start - 1, start + 6)) + 3 * sounding("break", (24, 30))
    write_song(tmp_path / "song", vocals, band, rest)
    (trial,) = discover_trials(tmp_path, excerpt_s=4).trials
    assert start - 0.1 <= trial.excerpt_s[0] and trial.excerpt_s[1] <= start + 5.1
    assert trial.excerpt_s[1] - trial.excerpt_s[0] == pytest.approx(4)
    (tmp_path / "song/net.wav").write_bytes(b"no system has a say")
    assert discover_trials(tmp_path, excerpt_s=4).trials[0].excerpt_s == trial.excerpt_s


def test_songs_without_a_good_excerpt_are_named(tmp_path):
    write_song(tmp_path / "apart", sounding("v", (0, 10)), sounding("b", (20, 30)))
    write_song(tmp_path / "instrumental", 0 * sounding("v"), sounding("b", (0, 30)))
    write_song(tmp_path / "short", source("v", seconds=3), source("b", seconds=3))
    write_song(tmp_path / "unaccompanied", sounding("v", (0, 30)), 0 * sounding("b"))
    found = discover_trials(tmp_path, excerpt_s=4)
    assert [(t.name, t.excerpt_s is None) for t in found.trials] == [("apart", 0), ("short", 1)]
    assert "silent throughout" in found.reasons["instrumental/net.wav"]
    assert any("apart" in line and "both active for only" in line for line in found.evidence)


def test_the_cuts_are_faded_in_every_sound(tmp_path, command):
    vocals = source("v", seconds=6)
    write_song(tmp_path / "song", vocals, source("b", seconds=6))
    command("init", tmp_path, "--excerpt", 2)
    prepared, start = prepare_study(tmp_path), load_study(tmp_path).study.trials[0].excerpt_s[0]
    trial = prepared.trials["song"]
    for sound in trial.audible:
        assert not prepared.load(trial, sound).samples[[0, -1]].any()
    gain = 10 ** (trial.reference.gain_db / 20) * prepared.manifest.study_gain
    ramp = (1 - np.cos(np.pi * np.arange(800) / 799)) / 2
    window = np.concatenate([ramp, np.ones(2 * RATE_HZ - 1600), ramp[::-1]])[:, None]
    expected = gain * window * vocals[round(start * RATE_HZ) :][: 2 * RATE_HZ]
    np.testing.assert_allclose(prepared.load(trial, trial.reference).samples, expected, atol=1e-6)


@pytest.mark.parametrize("rate_hz", [8000, 11_025, 44_100])
@pytest.mark.parametrize("seconds", [0.05, 0.3, 3.2, 3.37])
def test_each_steps_power_is_its_variance(rate_hz, seconds):
    samples = source("steps", seconds=seconds, rate_hz=rate_hz) + np.array([0.5, 0])
    starts = [step * rate_hz // 10 for step in range(len(samples) * 10 // rate_hz)]
    expected = [samples[start : start + rate_hz // 10].var(axis=0).mean() for start in starts]
    np.testing.assert_allclose(power_steps(Sound(samples, rate_hz)), expected)
