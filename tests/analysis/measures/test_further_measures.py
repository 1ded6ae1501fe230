"""The measures outside the default set, against peers' stored figures and hand derivations."""

import json
import math
import tracemalloc
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from analysis import MeasureOptions, measure_estimates
from analysis.measures.declaration import Batch
from protocols.support.errors import InputError, ignore
from stimuli import Sound
from tests.conftest import require
from tests.support.folders import source

SHAPES = [(rate_hz, channels) for rate_hz in (16_000, 44_100, 48_000) for channels in (1, 2)]
OWN = "si_sir,mr_stft,log_wmse,fullness"


def scene(rate_hz=16_000, channels=2, seconds=2.0):
    """Returns a target with pauses, two other sources and an estimate, in 32-bit samples."""
    target, first, second, fault = (
        source(name, seconds=seconds, channels=channels, rate_hz=rate_hz)
        for name in ("target", "first", "second", "fault")
    )
    time = np.arange(len(target))[:, None] / rate_hz
    target *= np.sin(2 * np.pi * 1.4 * time + 1).clip(-0.6, 0) + 0.6
    target *= [3, 0.6][:channels]
    first += 0.1 * np.sin(2 * np.pi * 60 * time)
    estimate = 0.7 * target + 0.2 * np.roll(target, 1, axis=0) + 0.05 * first - 0.02 * second
    return [s.astype(np.float32) for s in (target, first, second, estimate + 0.03 * fault)]


def row(only, *sounds, rate_hz=16_000, noises=()):
    *true, estimate = (Sound(samples, rate_hz) for samples in sounds)
    result = measure_estimates(
        true,
        {"x": estimate},
        noises=[Sound(samples, rate_hz) for samples in noises],
        options=MeasureOptions(only=only),
        notify=ignore,
    )
    assert not result.failed, result.table["note"][0]
    return result.table.iloc[0]


def peers(rate_hz, channels):
    stored = json.loads(Path(__file__).with_name("peer_figures.json").read_text())
    return stored["figures"][f"{rate_hz} Hz, {channels}"]


@pytest.fixture
def speech_packages():
    require(find_spec("pesq") and find_spec("pystoi"), "the extras pesq and stoi are absent")


@pytest.mark.parametrize(("rate_hz", "channels"), SHAPES)
def test_they_match_their_peers(rate_hz, channels):
    ours, theirs = row(OWN, *scene(rate_hz, channels), rate_hz=rate_hz), peers(rate_hz, channels)
    assert ours[["si_sir", "si_sar"]].tolist() == pytest.approx(theirs["si_sir, si_sar"], abs=1e-6)
    # These peers sum in 32 bits.
    for name in ("mr_stft", "fullness", "bleedless"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-4), name
    # Our weighting is a spline through the peer's gains, and 0.02 is 0.02 dB.
    assert ours["log_wmse"] == pytest.approx(theirs["log_wmse"], abs=0.02)
    assert ("log_wmse, the sounds were resampled to 44100" in ours["note"]) == (rate_hz != 44_100)


@pytest.mark.parametrize(("rate_hz", "channels"), SHAPES)
def test_the_speech_measures_match_their_packages(speech_packages, rate_hz, channels):
    ours = row("pesq,stoi", *scene(rate_hz, channels), rate_hz=rate_hz)
    # The stored PESQ had another resampler, which differs just under 8 kHz.
    for name, tolerance in (("pesq", 0.01), ("stoi", 1e-5), ("estoi", 1e-5)):
        assert ours[name] == pytest.approx(peers(rate_hz, channels)[name], abs=tolerance), name
    assert ("pesq, the sounds were resampled to 16000" in ours["note"]) == (rate_hz != 16_000)
    assert "stoi, the sounds were resampled to 10000" in ours["note"]
    assert ours["note"].count("mixed down to mono") == (2 if channels == 2 else 0)


def test_si_sir_and_si_sar_of_orthogonal_tones():
    a, b, c, d = (np.sin(np.arange(8000)[:, None] * np.pi * k / 40) / 4 for k in (1, 2, 3, 4))
    estimate = 0.5 * a + 0.03 * b + 0.04 * c + 0.005 * d
    # A source that is silent or repeats another adds nothing, and a known noise interferes.
    ours = row("si_sir,si_sdr", a, b, 0 * b, 0.3 * b + a, estimate, noises=[c])
    assert [ours["si_sir"], ours["si_sar"]] == pytest.approx([20, 40])
    assert 10 ** (-ours["si_sdr"] / 10) == pytest.approx(1e-2 + 1e-4)


@pytest.mark.parametrize(("gain", "lacks"), [(2, "bleedless"), (0.5, "fullness")])
def test_a_wrong_gain_has_its_derived_scores(gain, lacks):
    ours = row("mr_stft,fullness", target := source("target"), gain * target)
    assert ours["mr_stft"] == pytest.approx(abs(gain - 1) + math.log(2), rel=1e-4)
    assert ours[lacks] == pytest.approx(100 / (1 + 20 * math.log10(2)), rel=1e-5)
    assert max(ours["fullness"], ours["bleedless"]) == 100


def test_a_copy_gets_the_best_of_each():
    target, *others, _ = scene()
    ours = row(OWN, target, *others, target)
    assert ours[["si_sir", "si_sar", "mr_stft"]].tolist() == [math.inf, math.inf, 0]
    assert ours["fullness"] == ours["bleedless"] == 100
    assert ours["log_wmse"] == pytest.approx(-4 * math.log(1e-8))


def test_a_silent_estimate_is_scored_only_where_that_costs_it():
    *true, estimate = scene()
    ours, theirs = row(OWN, *true, 0 * estimate), peers(16_000, 2)["silent"]
    assert ours[["si_sir", "si_sar", "bleedless"]].isna().all() and "is silent" in ours["note"]
    assert ours[["mr_stft", "fullness"]].tolist() == pytest.approx(theirs[:2], rel=1e-4)
    assert ours["log_wmse"] == pytest.approx(theirs[2], abs=0.02)


def test_only_log_wmse_scores_a_silent_target():
    ours = row(OWN, 0 * (other := source("other")), other, 0.1 * other)
    assert ours["log_wmse"] == pytest.approx(-4 * math.log(0.01), abs=1e-4)
    assert ours[["si_sir", "mr_stft", "fullness"]].isna().all()


def test_log_wmse_ignores_errors_that_are_68_db_down():
    tone = np.sin(np.arange(44_100) / 7)[:, None] * np.hanning(44_100)[:, None]
    # Its peak is 7.27 dB over its mean square.
    under, over = (
        row("log_wmse", 0 * tone, tone, tone * 10 ** (db / 20), rate_hz=44_100)["log_wmse"]
        for db in (-75.4, -75.1)
    )
    assert over < under == pytest.approx(-4 * math.log(1e-8))


def test_they_say_what_they_lack():
    target, other, _, estimate = scene()
    alone = row(OWN, target, estimate)
    assert alone[["si_sir", "log_wmse"]].isna().all() and "needs another source" in alone["note"]
    panned = row("log_wmse", target * [1, 0], other * [1, 0], estimate)
    assert math.isnan(panned["log_wmse"]) and "channel of the mixture is silent" in panned["note"]


@pytest.mark.parametrize("frames", [1, 1024, 1025])
def test_very_short_sounds(speech_packages, frames):
    ours = row(f"{OWN},pesq,stoi", *(samples[:frames] for samples in scene()))
    assert math.isnan(ours["mr_stft"]) == (frames <= 1024) == ("short for mr_stft" in ours["note"])
    assert np.isfinite([ours["fullness"], ours["log_wmse"]]).all()
    assert ours[["pesq", "stoi", "estoi"]].isna().all()
    assert "too short for pesq" in ours["note"] and "too short for stoi" in ours["note"]


def test_a_copy_of_speech_gets_the_top_of_each_scale(speech_packages):
    ours = row("pesq,stoi", target := scene()[0], target)
    # P.862.2 maps the raw score of 4.5.
    assert ours["pesq"] == pytest.approx(0.999 + 4 / (1 + math.exp(3.8224 - 1.3669 * 4.5)))
    assert [ours["stoi"], ours["estoi"]] == pytest.approx([1, 1])


def test_the_speech_measures_say_when_a_sound_is_not_for_them(speech_packages):
    noise = source("noise", channels=1)
    burst = noise * (abs(np.arange(len(noise)) - 9000) < 400)[:, None]
    for only, sounds, words in (
        ("pesq", (burst, noise), "No speech was found"),
        ("stoi", (burst, noise), "Under 0.4 s of speech"),
        ("pesq", [np.tile(noise, (11, 1))] * 2, "too long for pesq"),
        ("stoi", [np.tile(noise, (61, 1))] * 2, "too long for stoi"),
        ("stoi", (noise * [1, 1], noise * [1, -1]), "cancel in mono"),
        ("pesq", (noise, 0 * noise), "estimate is silent"),
    ):
        ours = row(only, *sounds)
        assert math.isnan(ours[only]) and words in ours["note"]


def test_estoi_repeats_where_the_estimate_falls_silent(speech_packages):
    estimate = (target := source("target", channels=1)) * (np.arange(32_000) < 9000)[:, None]
    assert row("stoi", target, estimate)["estoi"] == row("stoi", target, estimate)["estoi"]


@pytest.mark.parametrize("name", OWN.split(","))
def test_memory_stays_within_a_few_copies_of_the_sound(name):
    *true, estimate = (Sound(np.tile(samples, (10, 1)), 44_100) for samples in scene(44_100))
    options = MeasureOptions(only=name)
    row(name, *scene())
    tracemalloc.start()
    list(options.measures[0].compute(Batch(options, true, (), [estimate], [0])))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * estimate.samples.nbytes + 25e6


def chosen(**options):
    return [measure.name for measure in MeasureOptions(**options).measures]


def test_several_measures_can_be_chosen():
    default = ["bss", "peass", "si_sdr", "global"]
    assert chosen() == chosen(also=[]) == chosen(also="bss") == default
    assert (
        chosen(only="MR_STFT, bss")
        == chosen(only=["bss", "mr_stft"])
        == ["bss", "si_sdr", "mr_stft"]
    )
    assert chosen(also="bleedless,si_sar,si_sir") == [*default, "si_sir", "fullness"]
    assert chosen(only="global", also=["estoi"]) == ["global", "stoi"]
    assert hash(MeasureOptions(only=["bss"])) == hash(MeasureOptions(only=("bss",)))
    assert "mr_stft" not in MeasureOptions().measure_columns


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"only": "bss,nope"}, "no measure 'nope'"),
        ({"also": ["nope"]}, "no measure 'nope'"),
        ({"only": ""}, "no measure ''"),
        ({"only": []}, "No measure is chosen"),
        ({"only": "mr_stft,stoi", "sources": True}, "measures mr_stft and stoi have no sources"),
    ],
)
def test_an_unclear_choice_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        MeasureOptions(**options)
