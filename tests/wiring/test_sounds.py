"""The keys that decide which samples a listener hears."""

import numpy as np
import pytest
from scipy import signal

from tests.support.studies import noise
from tests.support.wiring import RATE_HZ, cases, covers, heard, power_db, source, trial

TARGET, OTHER, THIRD = map(source, ("target", "other", "third"))
TIME_S = np.arange(RATE_HZ)[:, None] / RATE_HZ
TONE = 0.01 * np.sin(2 * np.pi * 1000 * TIME_S)


def gains_db(samples, original, rate_hz, low_hz, high_hz):
    """At each frequency of a band."""
    hz, power = signal.welch(np.c_[samples, original], rate_hz, "blackmanharris", 1024, axis=0)
    own, before = power[(low_hz <= hz) & (hz <= high_hz)].T
    return 10 * np.log10(own / before)


def share_in(samples, original):
    """The gain at which `samples` holds `original`."""
    return np.sum(samples * original) / np.sum(original**2)


@cases(
    "text, condition, expected",
    ("trials.target", 'target = ["target.wav", "third.wav"]', "reference", TARGET + THIRD),
    ("trials.others", 'others = ["other.wav", "third.wav"]', "mixture", TARGET + OTHER + THIRD),
    ("trials.systems", 'systems.mine = "third.wav"', "mine", THIRD),
    ("trials.anchors", 'anchors.mine = "third.wav"', "mine", THIRD),
)
def test_a_trials_files_are_its_sounds(lab, text, condition, expected):
    prepared = lab.prepare("", trial("a", text))
    np.testing.assert_allclose(heard(prepared, condition), expected, atol=1e-7)


@covers("audio.fade_ms")
def test_an_excerpt_fades_at_both_cuts(lab):
    lab.write(target=(whole := noise("long", 1, RATE_HZ)), one=whole / 2)
    excerpt = trial("a", "excerpt_s = [0.25, 0.75]", ["one"])
    rise = (1 - np.cos(np.linspace(0, np.pi, 1600))) / 2
    expected = whole[4000:12_000] * np.r_[rise, np.ones(4800), rise[::-1]][:, None]
    prepared = lab.prepare("audio.fade_ms = 100", excerpt)
    np.testing.assert_allclose(heard(prepared, "reference"), expected, atol=2e-4)
    np.testing.assert_allclose(heard(prepared, "one"), expected / 2, atol=2e-4)


@covers("audio.rate_hz")
def test_a_tone_keeps_its_pitch_at_the_studys_rate(lab):
    lab.write(target=TONE, one=TONE / 2)
    prepared = lab.prepare("audio.rate_hz = 8000", trial(systems=["one"]))
    assert prepared.trials["a"].rate_hz == 8000
    np.testing.assert_allclose(heard(prepared, "one")[500:-500], TONE[1000:-1000:2] / 2, atol=1e-5)


@cases(
    "text, level_db",
    # A tone of 1 kHz has 1 sone at 40 dB SPL, and twice as many for each 10 dB more.
    ("audio.loudness_sone", "audio.loudness_sone = 4", 60 - 100),
    ("audio.full_scale_db_spl", "audio.loudness_sone = 4\naudio.full_scale_db_spl = 80", 60 - 80),
)
def test_a_tone_is_set_to_the_level_that_defines_the_sone(lab, text, level_db):
    lab.write(target=TONE, one=TONE / 2)
    prepared = lab.prepare(f'audio.normalize = "reference"\n{text}', trial(systems=["one"]))
    assert power_db(heard(prepared, "reference")) + 3 == pytest.approx(level_db, abs=1.5)


@covers("anchors")
@pytest.mark.parametrize(
    ("kind", "flat_hz", "gone_hz"), [("anchor35", 3500, 4000), ("anchor70", 7000, 8000)]
)
def test_a_low_pass_anchor_is_cut_where_its_name_says(lab, kind, flat_hz, gone_hz):
    lab.write(24_000, target=(target := noise("wide", 1, 24_000)), one=target / 2)
    prepared = lab.prepare(f'anchors = ["{kind}"]', trial(systems=["one"]))
    assert set(prepared.trials["a"].conditions) == {"one", "reference", kind}
    anchor = heard(prepared, kind)
    assert abs(gains_db(anchor, target, 24_000, 50, flat_hz)).max() < 0.1
    # The analysis itself spreads a frequency over 100 Hz.
    assert gains_db(anchor, target, 24_000, gone_hz + 100, 11_900).max() < -60


def anchor_of(lab, kind, *settings, in_trial=""):
    head = "\n".join([f'anchors = ["{kind}"]', *settings])
    return heard(lab.prepare(head, trial("a", in_trial, ["one"])), kind)


@covers("anchor_settings.cutoff_hz", "anchor_settings.target_zeroed")
def test_the_target_anchor_has_the_cut_off_and_the_holes_that_are_asked_for(lab):
    # It is prepared twice, since a change of these settings alone must be noticed.
    usual = anchor_of(lab, "anchor_target")
    own = anchor_of(
        lab, "anchor_target", "anchor_settings = { cutoff_hz = 6000, target_zeroed = 0.5 }"
    )
    for anchor, cutoff_hz, kept in ((usual, 3500, 0.8), (own, 6000, 0.5)):
        # White noise has its power evenly over the 8 kHz.
        assert share_in(anchor, TARGET) == pytest.approx(kept * cutoff_hz / 8000, rel=0.07)
        assert gains_db(anchor, TARGET, RATE_HZ, cutoff_hz - 500, cutoff_hz).mean() > -8
        assert gains_db(anchor, TARGET, RATE_HZ, cutoff_hz + 500, 8000).max() < -25


@covers("anchor_settings.artifacts_zeroed")
def test_with_nothing_zeroed_the_artifacts_are_a_second_copy_of_the_target(lab):
    anchor = anchor_of(lab, "anchor_artifacts", "anchor_settings.artifacts_zeroed = 0")
    np.testing.assert_allclose(anchor, 2 * TARGET, atol=1e-3)


@covers("anchor_settings.window_ms")
@pytest.mark.parametrize("window_ms", [10, 100])
def test_a_click_is_smeared_over_the_windows_that_hold_it(lab, window_ms):
    lab.write(target=0.5 * signal.unit_impulse(8000, 4030))
    anchor = anchor_of(lab, "anchor_target", f"anchor_settings.window_ms = {window_ms}")
    smeared_ms = 1000 * np.ptp(np.flatnonzero(abs(anchor) > 1e-9)) / RATE_HZ
    # Two windows hold it, and they overlap by half.
    assert smeared_ms == pytest.approx(1.5 * window_ms, rel=0.05)


@covers("seed", "trials.seed")
def test_a_trials_seed_takes_the_place_of_the_studys(lab):
    first, second = (anchor_of(lab, "anchor_target", f"seed = {seed}") for seed in (1, 2))
    assert power_db(first - second) > power_db(first) - 10
    replaced = anchor_of(lab, "anchor_target", "seed = 2", in_trial="seed = 1")
    np.testing.assert_array_equal(replaced, first)


def test_the_interference_is_matched_at_the_level_at_which_it_is_heard(lab):
    # A low tone needs more gain beside 1 kHz the softer both are. Only their level in the ear
    # counts, so 30 dB less in the files and 30 dB more at full scale must change nothing.
    def gain_db(scale, full_scale_db):
        low = 0.01 * np.sin(2 * np.pi * 60 * TIME_S)
        lab.write(target=scale * TONE, other=scale * low, one=scale * TONE / 2)
        level = f"audio.full_scale_db_spl = {full_scale_db}"
        anchor = anchor_of(lab, "anchor_interference", level, in_trial='others = "other.wav"')
        return 20 * np.log10(share_in(anchor, low) / share_in(anchor, TONE))

    soft = gain_db(1, 80)
    assert gain_db(10 ** (-30 / 20), 110) == pytest.approx(soft, abs=0.1)
    assert gain_db(1, 110) < soft - 3
