import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize

from protocols.support.errors import InputError
from stimuli.audio import Sound, read_sound, write_sound
from stimuli.dsp.mdct import Mdct
from stimuli.oracles.mixing import source_images
from stimuli.oracles.oracle import learn_oracle, mixture_of, oracle_settings, sdr_db, separate
from stimuli.oracles.sweep import sweep_lengths
from stimuli.preparation.prepare import prepare_study
from tests.support.stems import NAMES, stems
from tests.support.studies import noise, read_rows, write_study

GAINS = np.array([[0.212, 0.949, 0.643], [0.977, 0.316, 0.766]])
SEEDS = st.integers(0, 10**6)


def sources(frames, channels=2, count=3, seed=0):
    return [Sound(noise((seed, n), frames, 1, channels), 8000) for n in range(count)]


def sdr(true, kind, mixing=None, **options):
    return sdr_db(true, separate(true, oracle_settings(kind, **options), mixing=mixing))


def sdr_with(oracle, parameters, true):
    return sdr_db(true, replace(oracle, parameters=parameters).separate(mixture_of(true)))


@pytest.fixture(scope="module")
def music(data):
    return [stem.with_samples(stem.samples[60_000:125_536]) for stem in stems(data)]


@given(st.integers(1, 12), st.integers(1, 5), st.integers(0, 11))
def test_the_mdct_is_orthonormal_and_reconstructs(hop, blocks, spare):
    mdct, size = Mdct(2 * hop), hop * blocks
    basis = mdct.forward(np.eye(size)).reshape(size, size)
    np.testing.assert_allclose(basis @ basis.T, np.eye(size), atol=1e-12)
    samples = noise(0, size + spare, 1, 2)
    np.testing.assert_allclose(
        mdct.inverse(mdct.forward(samples), size + spare), samples, atol=1e-12
    )


def test_the_mdct_is_the_textbooks():
    times = np.arange(16) + 0.5
    atom = np.sin(np.pi * times / 16) * np.cos(np.pi / 8 * (times - 4) * 3.5) / 2
    np.testing.assert_allclose(Mdct(16).forward(np.eye(24))[1, 3], np.pad(atom, 4), atol=1e-12)


@pytest.mark.parametrize(("frames", "taps"), [(60, 1), (60, 7), (60, 8), (2000, 64)])
def test_filters_equal_least_squares(frames, taps):
    true = sources(frames)
    padded = np.pad(mixture_of(true).samples, ((taps, taps), (0, 0)))
    lags = range(-((taps - 1) // 2), taps // 2 + 1)
    delayed = np.hstack([padded[taps - lag :][:frames] for lag in lags])
    for source, estimate in zip(
        true, separate(true, oracle_settings("filter", window=taps)), strict=True
    ):
        expected = delayed @ np.linalg.lstsq(delayed, source.samples)[0]
        np.testing.assert_allclose(estimate.samples, expected, atol=1e-7)


def test_filters_equal_least_squares_on_music(music):
    true = [stem.with_samples(stem.samples[:8000]) for stem in music]
    padded = np.pad(mixture_of(true).samples, ((128, 127), (0, 0)))
    delayed = np.hstack([padded[start:][:8000] for start in range(256)])
    wanted = np.hstack([source.samples for source in true])
    best = 10 * np.log10((wanted**2).sum() / np.linalg.lstsq(delayed, wanted)[1].sum())
    assert sdr(true, "filter", window=256) == pytest.approx(best, abs=0.001)


def test_binary_masks_equal_brute_force():
    true = sources(6)
    oracle = learn_oracle(true, oracle_settings("binary-mask", window=4))
    masks = (
        np.eye(3)[:, list(o)].reshape(3, 3, 2, 1) for o in itertools.product(range(3), repeat=6)
    )
    assert max(sdr_with(oracle, m, true) for m in masks) == pytest.approx(
        sdr(true, "binary-mask", window=4)
    )


def test_ratio_masks_equal_a_general_solver():
    true = sources(8, channels=1)
    oracle = learn_oracle(true, oracle_settings("ratio-mask", window=8))
    found = optimize.minimize(
        lambda flat: -sdr_with(oracle, flat.reshape(3, 2, 4, 1), true),
        np.full(24, 1 / 3),
        bounds=[(0, 1)] * 24,
        constraints={"type": "eq", "fun": lambda flat: flat.reshape(3, 8).sum(axis=0) - 1},
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    assert -found.fun == pytest.approx(sdr_with(oracle, oracle.parameters, true), abs=1e-5)
    np.testing.assert_allclose(oracle.parameters.sum(axis=0), 1)


@pytest.mark.parametrize(
    ("active", "at_most"), [(1, False), (2, False), (None, False), (1, True), (2, True)]
)
def test_inversion_equals_brute_force(active, at_most):
    true, mdct = source_images(sources(16, channels=1), GAINS), Mdct(8)
    points = np.array([mdct.forward(source.samples).reshape(16, 2) for source in true])
    errors = []
    for on in itertools.product([0, 1], repeat=3):
        if active in (None, sum(on)) or (at_most and sum(on) < active):
            estimates = np.linalg.pinv(GAINS * on) @ points.sum(axis=0).T
            errors.append(
                ((estimates[..., None] * GAINS.T[:, None] - points) ** 2).sum(axis=(0, 2))
            )
    best = 10 * np.log10((points**2).sum() / np.min(errors, axis=0).sum())
    assert sdr(true, "inversion", GAINS, window=8, active=active, at_most=at_most) == pytest.approx(
        best
    )


@given(SEEDS, st.sampled_from(["filter", "binary-mask", "ratio-mask", "inversion"]))
def test_no_perturbation_improves_an_oracle(seed, kind):
    true, rng = sources(64, seed=seed), np.random.default_rng(seed)
    oracle = learn_oracle(true, oracle_settings(kind, window=8))
    best, changed = oracle.parameters, oracle.parameters.copy()
    if kind == "filter":
        changed += 1e-3 * rng.normal(size=best.shape)
    elif kind == "ratio-mask":
        changed += 0.01 * (np.moveaxis(rng.dirichlet([1, 1, 1], best.shape[1:]), -1, 0) - best)
    elif kind == "binary-mask":
        changed[:, seed % 16, seed % 4] = rng.permutation(best[:, seed % 16, seed % 4])
    else:
        changed[seed % 16, seed % 4] = rng.integers(8)
    assert sdr_with(oracle, changed, true) <= sdr_with(oracle, best, true) + 1e-9


def test_the_orderings_hold_on_music(music):
    for transform in ("mdct", "stft"):
        ratio = sdr(music, "ratio-mask", transform=transform)
        assert ratio >= max(
            sdr(music, kind, transform=transform) for kind in ("binary-mask", "wiener")
        )
    assert sdr(music, "ratio-mask", per_channel=True) >= sdr(music, "ratio-mask")
    assert sdr(music, "inversion") >= max(sdr(music, "inversion", active=n) for n in (1, 2, 3, 4))
    assert (
        np.diff([sdr(music, "filter", window=taps) for taps in (1, 2, 16, 17, 256, 1024)]) > 0
    ).all()


def test_a_determined_mixture_is_recovered_and_its_filters_carry_over(music):
    dry = [stem.with_samples(stem.samples[:, :1]) for stem in music]
    true, others = source_images(dry[:2], GAINS[:, :2]), source_images(dry[2:], GAINS[:, :2])
    for options in ({}, {"active": 2}, {"convolutive": True}, {"mixing": GAINS[:, :2]}):
        assert sdr(true, "inversion", **options) > 100
    others = [image.with_samples(image.samples[:50_000]) for image in others]
    for transform in (None, "stft"):
        oracle = learn_oracle(true, oracle_settings("filter", transform=transform))
        assert sdr_db(true, oracle.separate(mixture_of(true))) > 100
        assert sdr_db(others, oracle.separate(mixture_of(others))) > 80


def test_convolutive_inversion_undoes_delays():
    filters = np.zeros((3, 2, 2))
    filters[0, 0] = filters[2, 1, 0] = 1
    filters[1, 1, 1] = -0.4
    true = source_images(sources(16_000, channels=1, count=2), filters)
    assert sdr(true, "inversion", filters, convolutive=True) > 30
    assert sdr(true, "inversion", convolutive=True) > 30 > sdr(true, "inversion", transform="stft")


@pytest.mark.parametrize("kind", ["filter", "binary-mask", "ratio-mask", "wiener", "inversion"])
@pytest.mark.filterwarnings("error")
def test_silent_and_identically_panned_sources(kind):
    true = source_images(sources(3000, channels=1), np.array([[1, 1, 0], [0.5, 0.5, 0]]))
    *estimates, nothing = separate(true, oracle_settings(kind, window=64))
    assert sdr_db(true[:2], estimates) > 2.9 and nothing.peak < 0.02
    assert all(e.is_silent for e in separate([true[2]] * 2, oracle_settings(kind, window=64)))


@pytest.mark.parametrize("options", [{}, {"transform": "stft", "overcompleteness": 3}])
def test_long_signals_are_masked_as_one(options):
    true, settings = sources(140_001, channels=1), oracle_settings("ratio-mask", **options)
    whole = learn_oracle(true, settings).separate(mixture_of(true))
    np.testing.assert_allclose(separate(true, settings)[0].samples, whole[0].samples, atol=1e-12)


def test_too_many_patterns_are_refused():
    with pytest.raises(InputError, match="1,048,576 activity patterns"):
        separate(sources(10, count=20), oracle_settings("inversion"))


def test_the_command(music, tmp_path, command):
    paths = [tmp_path / f"{name}.wav" for name in NAMES]
    for path, stem in zip(paths, music, strict=True):
        write_sound(path, stem)
    out = tmp_path / "out"
    command(
        "oracle", "ratio-mask", *paths, "-o", out, "--transform", "stft", "--overcompleteness", 3
    )
    total = mixture_of([read_sound(out / path.name) for path in paths])
    np.testing.assert_allclose(total.samples, mixture_of(music).samples, atol=1e-6)
    printed = command("oracle", "sweep", *paths, "-o", out, "--lengths", "64,1024").out
    best = max(read_rows(out / "sweep.csv"), key=lambda row: float(row["sdr_db"]))
    assert f"is {best['oracle']}, at {best['length']}" in printed and (out / "sweep.svg").exists()
    command("oracle", "filter", *paths, "-o", out, "--taps", 8, "--apply-to", paths[0])
    assert "overwritten" in command("oracle", "wiener", *paths, "-o", tmp_path, status=1).err
    assert "odd" in command("oracle", "wiener", *paths, "-o", out, "--window", 7, status=1).err


def test_an_oracle_applied_to_other_sources_has_an_sdr(tmp_path, command):
    """Each source has a channel to itself, until the second leaks a tenth into the first's."""
    a, b = sources(4000, channels=1, count=2)
    files = {"a": a.samples * [1, 0], "b": b.samples * [0, 1], "c": b.samples * [1, 0]}
    files["d"] = b.samples * [0.1, 1]
    for name, samples in files.items():
        write_sound(tmp_path / f"{name}.wav", Sound(samples, 8000))
    a, b, c, d = (tmp_path / f"{name}.wav" for name in files)
    given = ("oracle", "filter", a, b, "-o", tmp_path / "out", "--taps", 4, "--true-source", c)
    assert re.search(r"a +20\.0", command(*given, "--true-source", d).out)
    assert "1 file for 2" in command(*given, status=1).err


def test_filters_too_long_for_the_sound_are_named_and_not_swept():
    notes = []
    points = sweep_lengths(
        sources(1024), {"filter": oracle_settings("filter")}, notify=notes.append
    )
    assert [point.length for point in points] == [64, 128] and "512 weights for 1,024" in notes[0]


def test_a_study_lists_oracles_as_systems(tmp_path):
    head = '[oracles]\nideal = "wiener"\npoor = { kind = "binary-mask", window = 64 }'
    prepared = prepare_study(write_study(tmp_path, head, trials="a", systems=()))
    trial = prepared.trials["a"]
    true = [prepared.load(trial, sound) for sound in (trial.reference, *trial.others)]
    expected = separate(true, oracle_settings("wiener"))[0].samples
    np.testing.assert_allclose(
        prepared.load(trial, trial.conditions["ideal"]).samples, expected, atol=1e-6
    )
    assert trial.roles["poor"] == "system"
    with pytest.raises(InputError, match=r"oracles\.poor\.windw: .* Did you mean 'window'"):
        prepare_study(write_study(tmp_path, head.replace("window", "windw")))
