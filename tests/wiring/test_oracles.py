"""Each setting of an oracle, on sources for which its best result is known."""

import numpy as np
import pytest
from scipy import signal

from tests.support.wiring import cases, covers, heard, power_db, source, trial

TARGET, OTHER = source("target"), source("other")
EARLY = np.arange(8000)[:, None] < 4000


def estimate(lab, settings, **sources):
    lab.write(**sources)
    others = [f"{name}.wav" for name in sources if name != "target"]
    prepared = lab.prepare(f"oracles.best = {{ {settings} }}", trial("a", f"others = {others}", ()))
    return heard(prepared, "best")


def with_echo(samples, gain):
    return np.c_[samples, gain * np.roll(samples, 1)]


@covers("oracles.kind")
@pytest.mark.parametrize(
    ("kind", "gain"), [("binary-mask", 3 / 2), ("ratio-mask", 1), ("wiener", 4 / 5 * 3 / 2)]
)
def test_each_mask_on_a_target_that_is_two_thirds_of_the_mixture(lab, kind, gain):
    own = estimate(lab, f'kind = "{kind}"', target=TARGET, other=TARGET / 2)
    np.testing.assert_allclose(own, gain * TARGET, atol=1e-5)


@cases(
    "usual, setting, sources",
    # A gap of 400 samples parts them, which no window of 2,048 fits into.
    (
        "oracles.window",
        'kind = "binary-mask"',
        "window = 256",
        {"target": TARGET * (np.arange(8000)[:, None] < 3600), "other": OTHER * ~EARLY},
    ),
    # Each has a channel to itself.
    (
        "oracles.per_channel",
        'kind = "binary-mask"',
        "per_channel = true",
        {"target": TARGET * [1, 0], "other": OTHER * [0, 1]},
    ),
    # They differ only in the sign of an echo on the right, which no gains can undo.
    (
        "oracles.convolutive",
        'kind = "inversion", transform = "stft", window = 256, active = 2',
        "convolutive = true",
        {"target": with_echo(TARGET, 1), "other": with_echo(OTHER, -1)},
    ),
)
def test_a_setting_separates_what_the_default_cannot(lab, usual, setting, sources):
    def sdr_db(settings):
        own = estimate(lab, settings, **sources)
        return power_db(sources["target"]) - power_db(own - sources["target"])

    assert sdr_db(f"{usual}, {setting}") > sdr_db(usual) + 10


@covers("oracles.active", "oracles.at_most")
def test_inversion_keeps_as_many_sources_as_it_is_told(lab):
    # In mono, two active sources must share the mixture equally. One alone can have it all.
    sources = {"target": TARGET, "other": TARGET / 10}
    exactly = estimate(lab, 'kind = "inversion", active = 2', **sources)
    np.testing.assert_allclose(exactly, 0.55 * TARGET, atol=1e-5)
    at_most = estimate(lab, 'kind = "inversion", active = 2, at_most = true', **sources)
    np.testing.assert_allclose(at_most, 1.1 * TARGET, atol=1e-5)


@covers("oracles.transform", "oracles.overcompleteness")
@pytest.mark.parametrize(("setting", "hop"), [("", 128), (", overcompleteness = 4", 64)])
def test_a_mask_on_the_stft_is_that_of_scipys_transform(lab, setting, hop):
    settings = f'kind = "binary-mask", transform = "stft", window = 256{setting}'
    own = estimate(lab, settings, target=TARGET, other=OTHER)
    stft = signal.ShortTimeFFT(signal.windows.cosine(256), hop, 1)
    target, other = stft.stft(TARGET[:, 0]), stft.stft(OTHER[:, 0])
    expected = stft.istft((target + other) * (abs(target) > abs(other)), k1=8000)
    assert power_db((own[:, 0] - expected)[256:-256]) < power_db(expected) - 60
