"""The 2f-model's inputs, the distances, and what `predicted_global` must do without any ratings."""

import math
import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy import signal

from analysis import MeasureOptions, load_model, measure_estimates, predict_scores
from analysis.measures.overall import ear
from analysis.measures.overall.declaration import DISTANCES, TWO_F
from analysis.measures.overall.two_f import two_f_score
from stimuli.audio import Sound
from stimuli.demo.songs import SONGS, synthesise
from stimuli.preparation.conform import faded
from tests.support import plain_peaq
from tests.support.stems import NAMES, stems

QUICK = MeasureOptions(only="global")
COLUMNS = [*TWO_F, *DISTANCES]


def scored(target, estimates):
    sounds = {
        str(name): each if isinstance(each, Sound) else target.with_samples(each)
        for name, each in estimates.items()
    }
    table = measure_estimates([target], sounds, options=QUICK).table
    return predict_scores(load_model("builtin"), table).set_index("condition")


@cache
def band():
    return synthesise(SONGS[0], np.random.default_rng(0))


@pytest.fixture(params=["voice 16000 1", "drums 48000 2", *NAMES])
def material(request):
    """A target and the other sources."""
    name, *shape = request.param.split()
    if not shape:
        sounds = dict(zip(NAMES, stems(request.getfixturevalue("data"), 4), strict=True))
    else:
        sounds = {
            own: sound.with_samples(sound.samples[:, : int(shape[1])]).resampled(int(shape[0]))
            for own, sound in band().items()
        }
    return sounds.pop(name), [sound.samples for sound in sounds.values()]


def test_a_full_scale_tone_is_at_92_db_before_the_outer_ear():
    tone = np.sin(2 * np.pi * 1019.5 / 48_000 * np.arange(2048))[:, None]
    # Hann's noise bandwidth is 1.5 bins, this tone lies half a bin off (1.42 dB), and the outer ear
    # takes 1.88 dB there.
    expected = 92 + 10 * math.log10(1.5) + 1.42 - 1.88
    assert 10 * math.log10(ear.band_powers(tone).sum()) == pytest.approx(expected, abs=0.05)


def test_the_bands_are_those_of_the_standards_table():
    assert ear.EDGES_HZ[[0, 1, 2, -2, -1]] == pytest.approx(
        [80, 103.445, 127.023, 17385.42, 18000], abs=0.01
    )
    assert ear.CENTRES_HZ[[0, -1]] == pytest.approx([91.708, 17690.045], abs=0.01)


def test_the_2f_formula_and_its_limits():
    assert two_f_score(0, 2) == pytest.approx(56.1345 / 1.74442384 - 54.2902 + 86.3515)
    assert (two_f_score(0, 0), two_f_score(200, 4)) == (100, 0)


# One block holds 128 frames, and 4 MB of patterns stay in memory.
@pytest.mark.parametrize(
    ("frames", "channels", "lead"),
    [(30_000, 1, 0), (128 * 1024, 1, 30_000), (129 * 1024 + 1, 2, 0), (200_000, 1, 120_000)],
)
def test_streaming_gives_what_plain_loops_give(frames, channels, lead, monkeypatch):
    rng = np.random.default_rng(frames)
    swell = np.sin(np.arange(frames) / 3000)[:, None] ** 4
    target = 0.02 * signal.lfilter([1], [1, -0.9], rng.normal(size=(frames, channels)), axis=0)
    target = (target * swell).astype(np.float32)
    target[:lead] = 0
    estimate = (0.7 * target + 0.002 * rng.normal(size=target.shape)).astype(np.float32)
    expected = plain_peaq.measures(target, estimate)
    for limit in (1 << 22, 1000):
        monkeypatch.setattr("analysis.measures.overall.patterns._IN_MEMORY_BYTES", limit)
        row = scored(Sound(target, 48_000), {"e": estimate}).iloc[0]
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=2e-4)


def test_more_damage_never_raises_the_score(material):
    target, others = material
    x, rate, rng = target.samples, target.rate_hz, np.random.default_rng(1)
    rest, noise = (y * x.std() / y.std() for y in (sum(others), rng.normal(size=x.shape)))
    draws = rng.random(len(x) // (rate // 20) + 1).repeat(rate // 20)[: len(x), None]

    def low_pass(hertz):
        return signal.sosfiltfilt(signal.butter(8, hertz, fs=rate, output="sos"), x, axis=0)

    for series in (
        [x + rest * 10 ** (-db / 20) for db in (50, 30, 20, 10, 0, -10)],
        [x + noise * 10 ** (-db / 20) for db in (60, 40, 25, 10, -5)],
        [x * (draws > share) for share in (0.03, 0.1, 0.3, 0.6, 0.9)],
        [low_pass(hertz) for hertz in (7000, 3500, 1500, 600, 200)],
    ):
        scores = scored(target, dict(enumerate(series)))["predicted_global"].to_numpy()
        assert (np.diff(scores) <= 0).all() and scores[0] - scores[-1] > 30


def test_the_ends_of_the_scale(material):
    target, others = material
    wrong = {f"wrong {n}": other for n, other in enumerate(others)}
    table = scored(
        target,
        {
            "same": target,
            "silent": 0 * target.samples,
            "constant": 0 * target.samples + 0.1,
            **wrong,
        },
    )
    assert table.loc["same", ["predicted_global", "two_f", *DISTANCES]].tolist() == [
        *(100, 100),
        *(0, 0, 0, 0),
    ]
    assert table.loc[["silent", "constant"], "predicted_global"].tolist() == [0, 0]
    assert table.loc["silent", "two_f"] < 25
    assert (table.loc[list(wrong), "predicted_global"] < 12).all()
    assert "audible_steps is low" in table.loc["same", "outside_global"]


def test_delay_level_and_phase_are_ignored(material):
    target, others = material
    rest = sum(others) * target.samples.std() / sum(others).std()
    x = target.samples + 0.2 * rest
    turned = signal.hilbert(x, axis=0).imag

    def late(samples, frames):
        return np.pad(samples, ((frames, 0), (0, 0)))

    estimates = [x, -1e-3 * x, 30 * x, late(x, 2048), late(x, target.rate_hz * 7 // 10)]
    estimates += [x[500:], turned, late(turned, 3001)]
    scores = scored(target, dict(enumerate(estimates)))["predicted_global"].to_numpy()
    quiet = scored(target.scaled(1e-3), {"e": x})["predicted_global"].iloc[0]
    assert 10 < scores[0] < 100
    np.testing.assert_allclose([*scores[1:3], quiet], scores[0], atol=0.01)
    np.testing.assert_allclose(scores[3:], scores[0], atol=3)


def test_a_song_is_scored_over_its_active_parts():
    voice, strings = (faded(band()[name], 0.1) for name in ("voice", "strings"))
    bleed = 0.1 * strings.samples
    pause = np.zeros((30 * voice.rate_hz, 2))

    def score(before, after):
        target = voice.with_samples(np.concatenate([before * 0, voice.samples, after * 0]))
        estimate = np.concatenate([before, voice.samples + bleed, after])
        return scored(target, {"e": estimate})["predicted_global"].iloc[0]

    loud = np.resize(band()["drums"].samples, pause.shape)
    loud[: 2 * voice.rate_hz] = 0
    alone = score(pause[:0], pause[:0])
    assert 20 < alone < 95
    assert [score(pause, pause), score(pause, loud)] == pytest.approx([alone] * 2, abs=1)


def test_a_delay_is_found_beyond_a_dropout_and_excuses_no_great_loss():
    voice = band()["voice"].resampled(16_000)
    x = np.concatenate([voice.samples * gain for gain in (1, 1, 1, 0.5, -0.4, 0.3, 0.5)])
    dropped = x * (np.arange(len(x)) > 3 * voice.frames)[:, None]
    late = np.pad(dropped, ((1600, 0), (0, 0)))
    scores = scored(voice.with_samples(x), {"in time": dropped, "late": late})["predicted_global"]
    assert scores["late"] == pytest.approx(scores["in time"], abs=0.5)
    row = scored(voice, {"beheaded": voice.samples[30_000:]}).iloc[0]
    assert row["predicted_global"] < 40 and "target's first 0.5 s" in row["note"]


def test_two_f_ignores_a_last_frame_that_is_not_whole():
    target = Sound(np.random.default_rng(0).normal(0, 0.1, (50 * 1024 + 700, 1)), 48_000)
    assert scored(target, {"short": target.samples[:-600]})["two_f"].iloc[0] == 100


def test_rate_and_doubled_channels_change_little():
    target, other = (band()[name].resampled(16_000) for name in ("voice", "drums"))
    mono = target.with_samples(target.samples[:, :1])
    estimate = mono.with_samples(mono.samples + 0.2 * other.samples[:, :1])
    both = estimate.with_samples(estimate.samples.repeat(2, axis=1))
    rows = [
        scored(mono.resampled(rate), {"e": own.resampled(its)}).iloc[0]
        for rate, own, its in [(16_000, estimate, 16_000), (44_100, both, 48_000)]
    ]
    assert rows[1]["predicted_global"] == pytest.approx(rows[0]["predicted_global"], abs=0.3)
    assert rows[1]["note"].startswith("Resampled from 48000 to 44100 Hz")


@pytest.mark.parametrize(
    ("shape", "gain", "note", "has_distances"),
    [
        ((48_000, 3), 0.1, "mono and stereo", True),
        ((48_000, 1), 1e-4, "threshold", True),
        ((48_000, 1), 3000, "full scale", True),
        ((20_000, 1), 0.1, "0.56 s", True),
        ((5_000, 1), 0.1, "0.15 s", False),
        ((48_000, 1), 0, "silent", False),
    ],
)
def test_what_cannot_be_measured_is_empty_with_a_reason(shape, gain, note, has_distances):
    target, noise = gain * np.random.default_rng(0).normal(size=(2, *shape))
    row = scored(Sound(target, 48_000), {"e": target + noise / 10}).iloc[0]
    assert note in row["note"] and math.isnan(row["two_f"])
    assert math.isnan(row["predicted_global"]) != has_distances


def test_every_road_gives_the_same_numbers(tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sounds = {name: sound.samples[:60_000] for name, sound in band().items()}
    true = {"vocals": sounds["voice"], "drums": sounds["drums"], "bass": sounds["bass"]}
    late = np.pad(sounds["voice"] + 0.2 * sounds["drums"], ((300, 0), (0, 0)))[:60_000]
    files = {f"true/song/{name}.flac": samples for name, samples in true.items()}
    files["out/a/song/vocals.wav"] = late
    files["out/a/song/accompaniment.wav"] = sounds["drums"] + sounds["bass"] + 0.1 * sounds["voice"]
    for name, samples in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, samples, band()["voice"].rate_hz)
    folders = ("--references", "true", "--estimates", "out")
    single = ("--target", "true/song/vocals.flac", "out/a/song/vocals.wav")

    def measured(*arguments):
        command("measure", *arguments, "-o", "m.csv")
        table = pd.read_csv("m.csv")
        assert table["sdr"].isna().all() == ("global" in arguments)
        return table.set_index("source").sort_index()[COLUMNS]

    quick = measured(*folders, "--only", "global")
    assert quick.notna().all(axis=None) and len(quick) == 2
    pd.testing.assert_frame_equal(measured(*folders, "--align"), quick)
    pd.testing.assert_frame_equal(measured(*single, "--only", "global"), quick.loc[["vocals"]])

    soundfile.write("out/a/song/vocals.wav", late[:20_000], band()["voice"].rate_hz)
    for given in (folders, single):
        printed = command("measure", *given, "--only", "global", "-o", "m.csv", status=1)
        assert "vocals.wav" in printed.err and "It lasts" in printed.err
    soundfile.write("out/a/song/vocals.wav", late[:50_000], band()["voice"].rate_hz)
    assert "Padded with" in command("measure", *single, "--only", "global", "-o", "m.csv").err


def test_memory_does_not_grow_with_the_length(tmp_path):
    rng, peaks = np.random.default_rng(0), []
    for seconds in (1, 120, 360):
        files = [tmp_path / f"{name}.wav" for name in "te"]
        samples = rng.normal(0, 0.05, seconds * 8000)
        for path, gain in zip(files, (0, 0.1), strict=True):
            soundfile.write(path, samples + gain * samples[::-1], 8000)
        tracemalloc.start()
        measure_estimates(files[:1], {"e": files[1]}, options=QUICK, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # As float32, the 240 further seconds of one file would take 7.7 MB.
    assert peaks[2] - peaks[1] < 1.5e6
