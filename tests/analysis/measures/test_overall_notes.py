"""Rows on which the overall scores misjudge get a note, which the sound alone decides."""

import numpy as np
import pytest
from scipy import signal

from analysis import MeasureOptions, measure_estimates
from analysis.measures.overall.doubts import PARTLY_LOST, RESYNTHESISED, UNRELATED
from stimuli.audio import Sound
from stimuli.demo.songs import SONGS, synthesise
from tests.support.probes import probes
from tests.support.stems import NAMES, stems

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def measured(target, estimates):
    """The estimates are measured under numbers, so that their names can tell nothing."""
    numbered = {str(number): sound for number, sound in enumerate(estimates.values())}
    result = measure_estimates([target], numbered, options=MeasureOptions(only="global"), jobs=1)
    assert not result.failed, result.table["note"].tolist()
    return result.table.set_axis(list(estimates))


def likeness(target, estimates):
    return {
        name: [note for note in (PARTLY_LOST, UNRELATED, RESYNTHESISED) if note in text]
        for name, text in measured(target, estimates)["note"].items()
    }


@pytest.fixture(scope="module")
def band():
    sounds = synthesise(SONGS[0], np.random.default_rng(0))
    return {name: s.with_samples(s.samples[: 3 * s.rate_hz]) for name, s in sounds.items()}


@pytest.mark.parametrize("place", range(4), ids=NAMES)
def test_the_probes_of_each_stem_are_noted(data, place):
    sounds = stems(data, 4)
    target, other = sounds[place], sounds[place - 1]
    assert likeness(target, probes(target, np.random.default_rng(0)) | {"other": other}) == {
        # A bass has little above 2 kHz to lose.
        "low-passed": [] if NAMES[place] == "bass" else [PARTLY_LOST],
        "one channel": [PARTLY_LOST],
        "noise": [UNRELATED],
        "backwards": [UNRELATED],
        "other": [UNRELATED],
        "silence": [],
    }


def test_a_vocoder_is_told_from_a_filter_a_delay_and_a_leak(band):
    voice, rng = band["voice"], np.random.default_rng(0)
    x, spectra = voice.samples, signal.stft(voice.samples.T, nperseg=512)[2]
    scrambled = abs(spectra) * np.exp(2j * np.pi * rng.random(spectra.shape))
    made = {
        "vocoded": signal.istft(scrambled)[1].T[: len(x)],
        "turned": signal.hilbert(x, axis=0).imag,
        "late": np.pad(x, ((3001, 0), (0, 0))),
        "early": x[3001:],
        "leaky": x + 0.5 * band["drums"].samples,
        "mixture": sum(sound.samples for sound in band.values()),
    }
    found = likeness(voice, {name: voice.with_samples(own) for name, own in made.items()})
    assert found == {name: [] for name in made} | {"vocoded": [RESYNTHESISED]}


def test_a_steady_tone_in_faint_noise_is_not_called_unrelated():
    tone = 0.1 * np.sin(2 * np.pi * 750 / 48_000 * np.arange(48_000))[:, None]
    noisy = tone + np.random.default_rng(0).normal(0, 0.003, tone.shape)
    assert likeness(Sound(tone, 48_000), {"noisy": Sound(noisy, 48_000)}) == {"noisy": []}


def test_two_f_has_a_note_where_the_level_alone_lowers_it(band):
    voice = band["voice"]
    leaky = voice.with_samples(voice.samples + 0.02 * band["drums"].samples)
    estimates = {db: voice.scaled(10 ** (db / 20)) for db in (-40, -1.2, 0, 0.2, 6)}
    table = measured(voice, estimates | {"leaky": leaky, "both": leaky.scaled(0.25)})
    notes, two_f = table["note"], table["two_f"]
    for db, words in ((-40, "40.0 dB quieter"), (-1.2, "1.2 dB quieter"), (6, "6.0 dB louder")):
        lowered = f"which lowers two_f from 100 to {two_f[db]:.0f}."
        assert notes[db] == f"It is {words} than the target, {lowered}"
    assert notes[[0, 0.2, "leaky"]].tolist() == ["", "", ""]
    assert "12.0 dB quieter" in notes["both"]
