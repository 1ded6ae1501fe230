import itertools
import json

import numpy as np
import pandas as pd
import pytest

from analysis.measures.bss.evaluate import BssEval
from analysis.measures.bss.options import Distortion, Frames
from stimuli.audio import Sound, read_sound
from tests.support.families import regressors
from tests.support.rig import ROOT
from tests.support.stems import degraded_stems
from tests.support.studies import noise

NAMES = {
    "sdr": "Source to Distortion",
    "sir": "Source to Interference",
    "sar": "Source to Artifact",
}


def sounds(*arrays, rate_hz=1000):
    return [Sound(array, rate_hz) for array in arrays]


def mono(path):
    sound = read_sound(path)
    return sound.with_samples(sound.samples.mean(axis=1, keepdims=True))


@pytest.mark.parametrize("case", ["01", "02", "03", "05", "06", "07"])
def test_sources_and_frames_match_mir_eval(data, case):
    references, estimates = (
        [mono(path) for path in sorted((data / "bss-eval" / f"{kind}{case}").iterdir())]
        for kind in ("ref", "est")
    )
    expected = json.loads((data / "bss-eval" / f"output{case}.json").read_text())
    evaluator = BssEval(references, variant="sources")
    table = evaluator.measure(estimates, permute=True).sort_values("source")
    assert list(table.index) == expected["Sources"]["Source permutation"]
    seconds = (expected["Framewise"][key] / references[0].rate_hz for key in ("win", "hop"))
    frames = evaluator.measure_frames(estimates, Frames(*seconds, way="mir_eval"))
    for ours, theirs in NAMES.items():
        np.testing.assert_allclose(table[ours], expected["Sources"][theirs], atol=0.01)
        np.testing.assert_allclose(frames[ours], np.ravel(expected["Framewise"][theirs]), atol=0.01)


def test_images_of_the_peass_example(data):
    names = ("targetSrc", "interfSrc1", "interfSrc2", "targetEstimate")
    *references, estimate = (read_sound(data / "peass-example" / f"{name}.wav") for name in names)
    evaluator, expected = BssEval(references), [0.8843, 8.2679, -0.5502, 10.3810]
    found = evaluator.measure([estimate])[["sdr", "isr", "sir", "sar"]]
    np.testing.assert_allclose(found, [expected], atol=0.001)
    np.testing.assert_allclose(
        list(evaluator.decompose(estimate).ratios().values()), expected, atol=0.01
    )


def test_images_of_the_sixty_published_sounds(data):
    published = pd.read_csv(data / "singing-voice" / "published_measures.csv")
    for trial, rows in published.groupby("trial"):
        folder = data / "singing-voice" / "audio" / trial
        all_sounds = [
            read_sound(folder / f"{n}.flac") for n in ("ref", "accompaniment", *rows["condition"])
        ]
        table = BssEval(all_sounds[:2]).measure(all_sounds[2:], [0] * 5)
        np.testing.assert_allclose(
            table[["isr", "sir", "sar"]], rows[["ISR", "SIR", "SAR"]], atol=0.01
        )


def test_frames_of_the_stems_match_museval(data):
    references, estimates = degraded_stems(data)
    table = BssEval(references).measure_frames(estimates, Frames(1))
    expected = pd.read_csv(ROOT / "tests" / "samples" / "museval-stems.csv", comment="#")
    np.testing.assert_allclose(table[expected.columns], expected, atol=0.01)


@pytest.mark.parametrize("kernel", ["rectangle", "triangle"])
@pytest.mark.parametrize("family", ["gain", "filter", "varying-gain", "varying-filter"])
def test_every_family_matches_direct_least_squares(family, kernel):
    true = [noise(name, 0.43, 1000) for name in ("target", "other", "noise")]
    true[1][100:250] = 0
    estimate = np.roll(true[0], 1) * np.linspace(0, 2, 430)[:, None] + true[0] + 0.5 * true[1]
    estimate += 0.2 * true[2] + 0.1 * noise("artifacts", 0.43, 1000)
    distortion = Distortion(family, taps=4, step_s=0.1, kernel=kernel)
    wanted = np.pad(estimate[:, 0], (0, distortion.delays - 1))
    matrices = [regressors(true[:count], distortion, 1000) for count in (1, 2, 3)]
    target, sources, explained = (m @ np.linalg.lstsq(m, wanted)[0] for m in matrices)
    pairs = [(target, wanted - target), (target, sources - target)]
    pairs += [(sources, explained - sources), (explained, wanted - explained)]
    evaluator = BssEval(
        sounds(*true[:2]), variant="sources", distortion=distortion, noises=sounds(true[2])
    )
    whole = evaluator.measure(sounds(estimate))
    local = evaluator.measure_frames(sounds(estimate), Frames(0.15, 0.07, way="paper"))
    for row, cut in ((whole.iloc[0], slice(None)), (local.iloc[3], slice(210, 360))):
        expected = [10 * np.log10(a[cut] @ a[cut] / (b[cut] @ b[cut])) for a, b in pairs]
        np.testing.assert_allclose(
            row[["sdr", "sir", "snr", "sar"]].astype(float), expected, atol=1e-5
        )


def test_the_permutation_is_the_best_of_all():
    references = sounds(*(noise(n, 0.5, 1000) for n in range(4)))
    mixing = np.random.default_rng(1).random((4, 4))
    estimates = sounds(*np.tensordot(mixing, [r.samples for r in references], 1))
    evaluator = BssEval(references, distortion=Distortion(taps=8))
    orders = itertools.permutations(range(4))
    best = max(orders, key=lambda order: evaluator.measure(estimates, order)["sir"].mean())
    assert tuple(evaluator.measure(estimates, permute=True)["source"]) == best


@pytest.mark.parametrize("right", [0, 0.5, "delayed"])
def test_dependent_channels_change_nothing(right):
    target, other, fault = (noise(name, 4, 1000) for name in ("target", "other", "fault"))
    other[-3:] = 0
    estimate = target + 0.3 * other + 0.1 * fault
    twin = np.roll(other, 3) if right == "delayed" else right * other
    # A copy delayed by 3 adds what 3 more taps of it would: under 0.02 dB here.
    plain, dependent = (
        BssEval(sounds(target, *others), distortion=Distortion(taps=64)).measure(sounds(estimate))
        for others in ([other], [other, twin, target])
    )
    columns = ["sdr", "isr", "sir", "sar"]
    np.testing.assert_allclose(
        dependent[columns], plain[columns], atol=0.02 if right == "delayed" else 1e-6
    )


@pytest.mark.parametrize("way", ["paper", "museval", "mir_eval"])
def test_silent_frames_are_named(way):
    target, other = noise("target", 3, 1000), noise("other", 3, 1000)
    estimate = target + other
    target[:1000] = estimate[1000:2000] = 0
    evaluator = BssEval(sounds(target, other), distortion=Distortion(taps=8))
    table = evaluator.measure_frames(sounds(estimate), Frames(1, way=way))
    assert list(table["note"]) == ["The target is silent.", "The estimate is silent.", ""]
    assert table.iloc[2][["sdr", "isr", "sir", "sar"]].notna().all()
