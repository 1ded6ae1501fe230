"""BSS Eval on sources that make least squares ill-conditioned, against dense QR and identities."""

import itertools

import numpy as np
import pytest

from analysis.measures.bss.evaluate import BssEval
from analysis.measures.bss.options import Distortion, Frames
from protocols.support.errors import InputError
from stimuli.audio import Sound
from stimuli.dsp.fitting import filter_fit
from tests.support.families import DEPTHS, FAMILIES, dense_ratios, drawn_case, sources_of, stored
from tests.support.stems import hard_stems

RATE_HZ = 1000
DISTORTIONS = [
    ("gain", "rectangle"),
    ("filter", "rectangle"),
    *itertools.product(("varying-gain", "varying-filter"), ("rectangle", "triangle")),
]


def sounds(arrays):
    return [Sound(samples, RATE_HZ) for samples in arrays]


def estimate_of(sources, noise, depth):
    fault = noise * np.random.default_rng(1).standard_normal(sources[0].shape)
    return stored(sources[0] + 0.3 * sum(sources[1:]) + fault, depth)


def assert_like(row, expected):
    # Ratios beyond 140 dB are given as infinite.
    found, wanted = (np.minimum([side[name] for name in expected], 135) for side in (row, expected))
    np.testing.assert_allclose(found, wanted, atol=0.05, err_msg=str(list(expected)))


@pytest.mark.parametrize(("family", "kernel"), DISTORTIONS)
@pytest.mark.parametrize("first", FAMILIES)
def test_ratios_are_those_of_dense_qr(first, family, kernel):
    for index, depth in enumerate(DEPTHS):
        sources, rng = drawn_case(first, depth, salt=(family, kernel), turn=index)
        channels = sources[0].shape[1]
        taps = (64 if family == "filter" else 16) // channels
        distortion = Distortion(family, taps=taps, step_s=0.9, kernel=kernel)
        variant = "sources" if channels == 1 else "images"
        evaluator = BssEval(sounds(sources), variant=variant, distortion=distortion)
        estimates = [estimate_of(sources, n, depth) for n in (rng.choice([1e-5, 1e-3, 3e-2]), 0)]
        table = evaluator.measure(sounds(estimates), [0, 0])
        expected = dense_ratios(sources, estimates, distortion, RATE_HZ, variant)
        assert_like(table.iloc[0], expected[0])
        assert_like(table.iloc[1], expected[1])
        assert table["sar"][1] > 60 and not table["note"].any()


@pytest.mark.parametrize("way", ["paper", "mir_eval"])
@pytest.mark.parametrize("families", [("delayed", "upsampled"), ("reverberant", "faded")])
def test_frames_are_those_of_dense_qr(families, way):
    sources = sources_of(0, families, "float", frames=3000, channels=2)
    estimate, distortion = estimate_of(sources, 3e-3, "float"), Distortion(taps=32)
    table = BssEval(sounds(sources), distortion=distortion).measure_frames(
        sounds([estimate]), Frames(1, way=way)
    )
    cut = slice(1000, 2000)
    if way == "mir_eval":
        sources, estimate, cut = [s[cut] for s in sources], estimate[cut], slice(None)
    assert_like(table.iloc[1], dense_ratios(sources, [estimate], distortion, RATE_HZ, cut=cut)[0])


def test_ringing_in_musevals_frames_is_named():
    def notes(families, noise, seconds=1):
        sources = sources_of(0, families, "float", frames=3000, channels=2)
        evaluator = BssEval(sounds(sources), distortion=Distortion(taps=32))
        return evaluator.measure_frames(
            sounds([estimate_of(sources, noise, "float")]), Frames(seconds)
        )

    assert notes(("upsampled", "faded"), 3e-3, 0.05)["note"].str.contains("ring").mean() > 0.7
    assert notes(("upsampled", "faded"), 3e-3)["note"].str.contains("ring").all()
    assert not notes(("plain",), 3e-2)["note"].any()
    assert (notes(("upsampled", "faded"), 0)["sar"] == np.inf).all()


@pytest.mark.parametrize(
    ("families", "depth"),
    [(["delayed"], "float"), (["reverberant"], "float"), (["upsampled", "faded"], "24 bit")],
)
def test_real_stems_with_the_usual_filters(data, families, depth):
    """White noise is spread evenly over all directions, so the filters take their share of it."""
    references, _ = hard_stems(data, families, depth, seconds=3)
    true = [sound.samples for sound in references[:3]]
    mix, noisy = estimate_of(true, 0, depth), estimate_of(true, 1e-3, depth)
    table = BssEval(references[:3]).measure([Sound(x, 44_100) for x in (mix, noisy)], [0, 0])
    # Delayed channels repeat each other, so they may have as few as half the directions.
    shares = np.array([0.5 if families == ["delayed"] else 1, 1]) * 6 * 512 / len(mix)
    low, high = 10 * np.log10(np.sum(noisy**2) / np.sum((noisy - mix) ** 2) / (1 - shares))
    assert table["sar"][0] > 100 and low - 0.02 < table["sar"][1] < high + 0.02
    assert table["sir"][1] == pytest.approx(table["sir"][0], abs=0.02)


@pytest.fixture
def careful_fits(monkeypatch):
    calls, original = [], filter_fit.solve_carefully
    monkeypatch.setattr(filter_fit, "solve_carefully", lambda *a: calls.append(1) or original(*a))
    return calls


def test_both_roads_agree_around_the_point_where_the_fast_one_gives_up(careful_fits):
    hard = sources_of(3, ("upsampled", "faded"), "float", frames=3000, channels=2)
    distortion, rng, roads = Distortion(taps=32), np.random.default_rng(0), []
    for floor in 10.0 ** np.arange(-3, -9, -0.5):
        sources = [source + floor * rng.standard_normal(source.shape) for source in hard]
        estimate = estimate_of(sources, 3e-3, "float")
        careful_fits.clear()
        row = BssEval(sounds(sources), distortion=distortion).measure(sounds([estimate])).iloc[0]
        assert_like(row, dense_ratios(sources, [estimate], distortion, RATE_HZ)[0])
        roads.append(bool(careful_fits))
    assert not roads[0] and roads[-1]


def test_a_channel_that_is_an_exact_copy_stays_on_the_fast_road(careful_fits):
    sources = [s * [1, 1] for s in sources_of(0, ["plain"], "16 bit", frames=3000, channels=1)]
    estimate, distortion = estimate_of(sources, 3e-3, "16 bit"), Distortion(taps=32)
    row = BssEval(sounds(sources), distortion=distortion).measure(sounds([estimate])).iloc[0]
    assert_like(row, dense_ratios(sources, [estimate], distortion, RATE_HZ)[0])
    assert not careful_fits


@pytest.mark.parametrize("fault", [np.nan, 0.5])
def test_a_result_that_fails_its_check_is_empty_with_a_note(monkeypatch, fault):
    original = filter_fit.solve_carefully

    def spoilt(*arguments):
        weights, captured = original(*arguments)
        return weights * fault, captured

    monkeypatch.setattr(filter_fit, "solve_carefully", spoilt)
    sources = sources_of(0, ("reverberant",), "float", frames=3000, channels=2)
    (estimate,) = sounds([estimate_of(sources, 3e-2, "float")])
    evaluator = BssEval(sounds(sources), distortion=Distortion(taps=32))
    for table in (evaluator.measure([estimate]), evaluator.measure_frames([estimate], Frames(1))):
        assert table["sar"].isna().all() and table["sdr"].notna().all()
        assert table["note"].str.contains("reliably").all()
    with pytest.raises(InputError, match="reliably"):
        evaluator.decompose(estimate)


@pytest.mark.parametrize(
    ("samples", "words", "is_empty"), [(256, "", False), (255, "255", False), (32, "32", True)]
)
def test_too_few_samples_in_a_clip_a_step_or_a_frame(samples, words, is_empty):
    sources = sources_of(0, ["plain"], "float", frames=1024, channels=1, count=2)
    true, estimate = sounds(sources), sounds([estimate_of(sources, 0.1, "float")])
    usual, seconds = Distortion(taps=32), samples / RATE_HZ
    clips = [[sound.with_samples(sound.samples[:samples]) for sound in s] for s in (true, estimate)]
    tables = {
        "clip is": BssEval(clips[0], distortion=usual).measure(clips[1]),
        "steps are": BssEval(true, distortion=Distortion("varying-filter", 32, seconds)).measure(
            estimate
        ),
        "frames are": BssEval(true, distortion=usual).measure_frames(
            estimate, Frames(seconds, way="mir_eval")
        ),
    }
    for subject, table in tables.items():
        expected = (
            f"The {subject} too short for the filters ({words} samples for 64" if words else ""
        )
        assert table["note"][0].startswith(expected) and bool(table["note"][0]) == bool(words)
        assert table["sar"].isna().all() == is_empty


def test_silence_does_not_count_as_samples():
    sources = sources_of(0, ["plain"], "float", frames=32, channels=1, count=2)
    padded = [
        np.pad(x, ((0, 2000), (0, 0))) for x in (*sources, estimate_of(sources, 0.1, "float"))
    ]
    row = BssEval(sounds(padded[:2]), distortion=Distortion(taps=32)).measure(sounds(padded[2:]))
    assert np.isnan(row["sar"][0]) and "32 samples for 64" in row["note"][0]
