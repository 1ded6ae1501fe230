"""Expected values are the MATLAB toolbox's, as the reference data records them."""

import numpy as np
import pandas as pd
import pytest

from analysis.measures.decomposition import Decomposition
from analysis.measures.peass.decompose import decompose
from analysis.measures.peass.features import AuditoryFeatures
from analysis.measures.peass.local_fit import fit_locally
from analysis.measures.peass.mapping import version_1_scores, version_2_mapping
from stimuli.audio import read_sound
from tests.support.measured import measured_folder


@pytest.fixture(scope="module")
def toolbox(data):
    parts = ("true", "eTarget", "eInterf", "eArtif")
    return Decomposition(
        *(read_sound(data / f"peass-example/targetEstimate_{p}.wav") for p in parts)
    )


def test_the_decomposition_is_the_toolboxs(data, toolbox):
    names = ("targetSrc", "interfSrc1", "interfSrc2", "targetEstimate")
    *references, estimate = (read_sound(data / "peass-example" / f"{name}.wav") for name in names)
    (ours,) = decompose(references, [estimate])
    np.testing.assert_allclose(
        list(ours.ratios().values()), [0.911, 7.518, -0.371, 19.359], atol=0.1
    )
    for own, theirs in zip(vars(ours).values(), vars(toolbox).values(), strict=True):
        assert np.corrcoef(own.samples.ravel(), theirs.samples.ravel())[0, 1] > 0.999


def test_features_and_scores_are_the_toolboxs(data, toolbox):
    features = np.array([list(AuditoryFeatures(16_000)(toolbox).values())])
    np.testing.assert_allclose(features, [[0.7907, 0.9868, 0.8321, 0.9885]], atol=1e-4)
    mappings = [version_2_mapping(data / "peass-example" / "weights"), version_2_mapping()]
    for mapping in filter(None, mappings):
        np.testing.assert_allclose(mapping(features), [[16.83, 60.70, 18.08, 76.30]], atol=0.03)


def test_scores_of_sisec18(data):
    published = pd.read_csv(data / "sisec18" / "published_ops.csv")
    ours = measured_folder(data, "sisec18", published, only="peass")
    errors = abs(ours["ops"] - published["OPS"])
    assert errors.mean() <= 0.7 and errors.max() <= 3


def test_scores_of_singing_voice(data, measured_singing_voice):
    published = pd.read_csv(data / "singing-voice" / "published_measures.csv")
    ours = measured_singing_voice[["tps", "ips", "aps"]].to_numpy()
    errors = abs(ours - published[["TPS", "IPS", "APS"]].to_numpy())
    assert errors.mean() <= 0.7 and (errors <= 2).mean() >= 0.95


def test_version_1_mapping_by_hand():
    # At q = 1 the sigmoids' inputs are -2.5; -1.9 and -4.2; 2.2; -0.2 and -0.1.
    np.testing.assert_allclose(
        version_1_scores(np.ones((1, 4))), [[100, 99.22, 90.02, 92.52]], atol=0.01
    )


def test_the_local_fit_is_windowed_least_squares():
    rng = np.random.default_rng(0)
    sources, errors = (rng.standard_normal((rows, 100, 2)) @ [1, 1j] for rows in (3, 2))
    window, padded = np.sin(np.pi * np.arange(39, -1, -1) / 40), np.pad(sources, ((0, 0), (2, 42)))
    expected, overlap = np.zeros((2, 2, 140), complex), np.zeros(140)
    for start in range(0, 81, 10):
        frame = slice(start, start + 40)
        matrix = window * np.array([row[start + d :][:40] for row in padded for d in range(5)])
        weights = np.linalg.lstsq(
            matrix.T, (window * np.pad(errors, ((0, 0), (0, 40)))[:, frame]).T
        )[0]
        for side, rows in enumerate((slice(0, 5), slice(5, 15))):
            expected[side, :, frame] += window * (weights[rows].T @ matrix[rows])
        overlap[frame] += window**2
    found = fit_locally(sources, errors, target_channels=1, length=40, hop=10, taps=5)
    np.testing.assert_allclose(found, expected[..., :100] / overlap[:100], atol=1e-7)
