"""The solvers under BSS Eval and the filter oracle, and the oracle on hard sources."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg

from protocols.sitting.opening import open_session
from protocols.support.errors import InputError
from stimuli.audio import Sound, read_sound, write_sound
from stimuli.dsp.filtering import Filters, correlate, stretch
from stimuli.dsp.fitting import filter_fit
from stimuli.dsp.fitting.exact_correlation import exact_correlation
from stimuli.oracles.oracle import oracle_settings, sdr_db, separate
from stimuli.preparation.prepare import prepare_study
from tests.conftest import require
from tests.support.families import DEPTHS, FAMILIES, drawn_case, projected, sources_of
from tests.support.released import unpack_first_release
from tests.support.stems import hard_stems


def filter_sdr(true, taps):
    return sdr_db(true, separate(true, oracle_settings("filter", window=taps)))


@pytest.mark.parametrize("frames", [1, 700, 70_000])
def test_correlations_and_filters_are_the_plain_sums(frames):
    rng = np.random.default_rng(frames)
    # Whole numbers of 50 bits, whose products Python adds exactly.
    whole = rng.integers(-(2**50), 2**50, (2, frames))
    whole[1] = whole[1] // 1000 + 2**49
    signals = whole / 2.0**50
    wide = exact_correlation(signals, lambda *piece: stretch(signals, *piece), 20)
    plain = correlate(signals, 20)
    for lag, a, b in ((0, 0, 0), (0, 1, 1), (7, 0, 1), (19, 1, 0)):
        pairs = zip(whole[a].tolist(), whole[b, lag:].tolist(), strict=False)
        exact = Fraction(sum(x * y for x, y in pairs), 2**100)
        assert abs(sum(map(Fraction, wide[:, lag, a, b])) - exact) < 1e-25 * frames
        assert abs(plain[lag, a, b] - exact) < 1e-14 * frames
    weights = rng.standard_normal((20, 2, 1))
    expected = sum(np.convolve(signals[n], weights[:, n, 0]) for n in range(2))
    np.testing.assert_allclose(Filters(weights).apply(signals)[0], expected, atol=1e-12)
    np.testing.assert_allclose(Filters(weights).apply(signals, 5, 9)[0], expected[5:14], atol=1e-12)


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("first", FAMILIES)
def test_the_filter_oracle_is_dense_qr_and_never_falls_with_its_length(first, depth):
    sources, _ = drawn_case(first, depth, salt="oracle", turn=DEPTHS.index(depth))
    true, wanted = [Sound(samples, 8000) for samples in sources], np.hstack(sources)
    lengths = [1, 2, 7, 16, 96 // true[0].channels + 1]
    found = np.minimum([filter_sdr(true, taps) for taps in lengths], 135)
    assert (np.diff(found) > -1e-6).all()
    taps = lengths[-1]
    padded = np.pad(sum(sources), ((taps, taps), (0, 0)))
    lags = range(-((taps - 1) // 2), taps // 2 + 1)
    delayed = np.hstack([padded[taps - lag :][: len(wanted)] for lag in lags])
    best = 20 * np.log10(linalg.norm(wanted) / linalg.norm(wanted - projected(delayed, wanted)))
    assert found[-1] == pytest.approx(min(best, 135), abs=0.05)


def test_the_filter_oracle_gains_with_length_on_upsampled_music(data):
    true, _ = hard_stems(data, ["upsampled", "faded"], "float", seconds=2)
    assert (np.diff([filter_sdr(true, 2**power) for power in range(6, 12)]) > 0).all()


def test_filters_that_fail_their_check_are_refused(monkeypatch):
    original = filter_fit.solve_carefully
    monkeypatch.setattr(
        filter_fit, "solve_carefully", lambda *a: (0 * (s := original(*a))[0], s[1])
    )
    true = [Sound(s, 8000) for s in sources_of(0, ["plain"], "float", frames=3000, channels=2)]
    with pytest.raises(InputError, match="16 taps reliably"):
        filter_sdr(true, 16)


STUDY = """protocol = "mushra"
anchors = []
[oracles]
best = { kind = "filter", window = 256 }
[[trials]]
name = "a"
target = "0.wav"
others = ["1.wav", "2.wav"]
"""
FIRST_RELEASE_PREPARES = """
import pathlib, sys
from protocols.session import open_session
from stimuli.prepare import prepare_study
for name in ("heard", "unheard"):
    prepared = prepare_study(sys.argv[1], data_dir=f"{sys.argv[1]}/{name}")
sounds = prepared.manifest.sound_records()
with open_session(prepared.study, sounds, pathlib.Path(sys.argv[1], "heard/results"), "A"):
    pass
"""


def test_a_filter_oracle_that_listeners_have_heard_survives_the_upgrade(tmp_path):
    require(unpack_first_release(tmp_path / "code"), "the project's history is absent")
    sources = sources_of(0, ["upsampled", "faded"], "float", frames=24_000, channels=2)
    for number, samples in enumerate(sources):
        write_sound(tmp_path / f"{number}.wav", Sound(samples, 24_000))
    (tmp_path / "study.toml").write_text(STUDY)
    command = [sys.executable, "-c", FIRST_RELEASE_PREPARES, str(tmp_path)]
    subprocess.run(command, cwd=tmp_path / "code", check=True)
    (path,) = (tmp_path / "heard").glob("prepared/*/best-*.wav")
    heard, notes = read_sound(path).samples, []

    def prepared(folder, name="best"):
        study = prepare_study(tmp_path, data_dir=tmp_path / folder, notify=notes.append)
        trial = study.trials["a"]
        sound, true = (
            study.load(trial, each) for each in (trial.conditions[name], trial.reference)
        )
        return study, sound.samples, sdr_db([true], [sound])

    study, samples, old_sdr = prepared("heard")
    assert not study.rendered and (samples == heard).all() and "stays as listeners" in notes[0]
    new_sdr = prepared("unheard")[2]
    assert new_sdr > old_sdr + 0.1

    # Another oracle makes the whole trial render again.
    (tmp_path / "study.toml").write_text(
        STUDY.replace("[[t", 'new = { kind = "filter", window = 256 }\n[[t')
    )
    study, samples, _ = prepared("heard")
    assert study.rendered
    np.testing.assert_allclose(samples, heard, atol=1e-7)
    assert prepared("heard", "new")[2] == pytest.approx(new_sdr)
    sounds = study.manifest.sound_records()
    with open_session(study.study, sounds, tmp_path / "heard/results", "A") as session:
        assert session.resumed
