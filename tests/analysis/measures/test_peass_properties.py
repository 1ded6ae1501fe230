"""PEASS on awkward sources, in pieces, and against plain twins of the toolbox's definition."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal

from analysis.measures.decomposition import Decomposition
from analysis.measures.peass import decompose as decompose_module, features, segments
from analysis.measures.peass.auditory import AuditoryModel, Hearing
from analysis.measures.peass.decompose import decompose
from analysis.measures.peass.features import AuditoryFeatures
from analysis.measures.peass.gammatone import Gammatone
from analysis.measures.peass.local_fit import fit_locally
from analysis.measures.peass.measure import measure_peass
from analysis.measures.peass.versions import version_settings
from stimuli.audio import Sound

RATE = 8000
FAMILIES = (
    *("plain", "panned", "delayed", "reverberant", "low-passed"),
    *("upsampled", "faded", "gaps", "quiet"),
)


def source(rng, family, frames, channels, rate=RATE):
    """Noise with a falling spectrum and a wavering level."""
    samples = signal.lfilter([0.03], [1, -0.9], rng.standard_normal((frames, channels)), axis=0)
    samples *= 1 + 0.7 * np.sin(rng.uniform(8, 20) * np.arange(frames) / rate)[:, None]
    one = samples[:, 0]
    if family == "panned":
        return one[:, None] * rng.uniform(0.3, 1, channels)
    if family == "delayed":
        return np.stack([np.pad(one, (3 * n, 0))[:frames] for n in range(channels)], axis=1)
    if family == "reverberant":
        room = (
            rng.standard_normal((rate // 4, channels)) * np.geomspace(0.1, 1e-4, rate // 4)[:, None]
        )
        return signal.fftconvolve(one[:, None], room, axes=0)[:frames]
    if family == "low-passed":
        return signal.sosfilt(signal.butter(12, 0.2, output="sos"), samples, axis=0)
    if family == "upsampled":
        return Sound(samples[: -(-frames // 3)], rate // 3).resampled(rate).samples[:frames]
    if family == "faded":
        return samples * np.geomspace(1, 1e-5, frames)[:, None]
    if family == "gaps":
        start = rng.integers(frames // 8, frames // 2)
        samples[start : start + frames * 2 // 5] = 0
    return samples / 1000 if family == "quiet" else samples


def stored(samples, bits):
    if bits == "float":
        return samples.astype(np.float32)
    return np.round(samples * 2 ** (bits - 1)) / 2 ** (bits - 1)


def sources(family, bits="float", *, channels=2, frames=RATE, rate=RATE, count=2):
    rng = np.random.default_rng(0)
    return [
        Sound(stored(source(rng, family, frames, channels, rate), bits), rate) for _ in range(count)
    ]


def mixed(references, noise=0):
    target, *others = (sound.samples.astype(float) for sound in references)
    artifacts = noise * target.std() * np.random.default_rng(1).standard_normal(target.shape)
    return references[0].with_samples(target + 0.3 * sum(others) + artifacts)


def plain_fit(sources, errors, target_channels, length, hop, taps):
    count = errors.shape[1]
    window = np.sin(np.pi * np.arange(length - 1, -1, -1) / length)
    sources = np.pad(sources, ((0, 0), (taps // 2, length + taps)))
    errors = np.pad(errors, ((0, 0), (0, length)))
    shares, overlap = np.zeros((2, *errors.shape), complex), np.zeros(count + length)
    for start in range(0, max(1, count - (length + 1) // 2 + 1), hop):
        frame = slice(start, start + length)
        matrix = window * np.array([row[d:][frame] for row in sources for d in range(taps)])
        # The toolbox's 1e-15 on the Gram matrix's diagonal, as further equations.
        left = np.vstack([matrix.T, 1e-15**0.5 * np.eye(len(matrix))])
        right = np.pad((window * errors[:, frame]).T, ((0, len(matrix)), (0, 0)))
        weights = np.linalg.lstsq(left, right)[0]
        for side, rows in enumerate(np.split(np.arange(len(matrix)), [target_channels * taps])):
            shares[side, :, frame] += window * (weights[rows].T @ matrix[rows])
        overlap[frame] += window**2
    return shares[..., :count] / np.maximum(overlap[:count], 1e-300)


def plain_decomposition(references, estimate):
    """Version 2, filtered at the full rate."""
    rate, channels = estimate.rate_hz, estimate.channels
    signals = np.vstack([sound.samples.T for sound in (*references, estimate)]).astype(float)
    count = round(0.01 * rate)
    fade = np.sin(np.pi / 2 * np.arange(1, count + 1) / (count + 1)) ** 2
    signals[:, :count] *= fade
    signals[:, -count:] *= fade[::-1]
    signals[-channels:] -= signals[:channels]
    signals = signal.resample_poly(signals, 3, 2, axis=1)
    bank = Gammatone(1.5 * rate, 20, rate / 2)
    total = np.zeros((4 * channels, signals.shape[1] + 2000 + rate))
    longest = 0
    for centre, pole, factor, delay in zip(
        bank.centres_hz, bank.poles, *bank.synthesis(1000), strict=True
    ):
        width = 24.7 * (0.00437 * centre + 1)
        step = int(bank.rate_hz / (2 * width))
        shift = np.exp(2j * np.pi * centre / bank.rate_hz * np.arange(total.shape[1]))
        band = 2 * signal.sosfilt([[1 - abs(pole), 0, 0, 1, -pole, 0]] * 4, signals)
        band = signal.resample_poly(band / shift[: band.shape[1]], 1, step, axis=1)
        sources, errors = band[:-channels], band[-channels:]
        per_s = bank.rate_hz / step * 24.7 * 5.37 / width
        taps = max(3, 2 * round((min(0.04, 0.5 / (3 * len(sources))) * per_s - 1) / 2) + 1)
        shares = plain_fit(sources, errors, channels, round(per_s / 2), round(per_s / 8), taps)
        parts = np.vstack([sources[:channels], *shares, errors - shares.sum(axis=0)])
        parts = signal.resample_poly(parts, step, 1, axis=1)
        longest = max(longest, parts.shape[1])
        total[:, delay:][:, : parts.shape[1]] += (factor * parts * shift[: parts.shape[1]]).real
    total = signal.resample_poly(total[:, :longest], 2, 3, axis=1)[:, 667:]
    return Decomposition(*(Sound(part.T, rate) for part in np.split(total, 4)))


def plain_envelopes(samples, rate, settings):
    """(time, band), in double precision."""
    highest = min(rate / 2, 14_500)
    if rate < 3 * highest:
        samples, rate = signal.resample_poly(samples, 3, 2), 1.5 * rate
    stages = [[[1 - abs(p), 0, 0, 1, -p, 0]] * 4 for p in Gammatone(rate, 235, highest).poles]
    bands = np.array([2 * settings.gain * signal.sosfilt(s, samples).real for s in stages])
    pole = np.exp(-2 * np.pi * 1000 / rate)
    heard = np.maximum(signal.lfilter([1 - pole], [1, -pole], np.maximum(bands, 0)), 1e-5).T
    floors = 1e-5 ** (0.5 ** np.arange(1, 6))[:, None]
    poles = np.exp(-1 / (rate * np.array([0.005, 0.05, 0.129, 0.253, 0.5])))[:, None]
    states = floors * np.ones(len(bands))
    for now in heard:
        outputs = now / states.cumprod(axis=0)
        states = np.maximum(poles * states + (1 - poles) * outputs, floors)
        now[:] = 100 * (outputs[-1] - floors[-1]) / (1 - floors[-1])
    return signal.resample_poly(heard, 2 * settings.envelope_rate_hz, round(2 * rate))


def measured(references, estimates, version=2, components=False):
    return list(measure_peass(references, estimates, version=version, components=components))


def assert_same_components(found, expected, share):
    """To a share of the true target's size."""
    for own, theirs in zip(vars(found).values(), vars(expected).values(), strict=True):
        assert own.frames == theirs.frames
        assert np.std(own.samples - theirs.samples) < share * expected.target.samples.std()


@pytest.mark.parametrize("bits", [16, 24, "float"])
@pytest.mark.parametrize("family", FAMILIES)
def test_an_exact_mix_has_no_artifacts(family, bits):
    channels, rate = {16: (1, 16_000), 24: (2, RATE), "float": (2, RATE)}[bits]
    rate = 48_000 if family == "upsampled" else rate
    references = sources(family, bits, channels=channels, frames=rate * 3 // 4, rate=rate)
    ((values, _),) = measured(references, [mixed(references)])
    assert values["peass_sar"] > 90 and values["peass_isr"] > 60
    assert values["q_artifacts"] > 0.9999 and values["q_target"] > 0.999


@pytest.mark.parametrize("family", ["plain", "panned", "reverberant"])
def test_an_exact_mix_of_six_channels_has_no_artifacts(family):
    references = sources(family, channels=6, frames=RATE // 2, count=3)
    ((values, _),) = measured(references, [mixed(references)])
    assert values["peass_sar"] > 90 and values["q_artifacts"] > 0.9999


@pytest.mark.parametrize("family", FAMILIES)
def test_the_local_fit_is_dense_least_squares(family):
    references = sources(family, frames=700, rate=300)
    rows = np.vstack([sound.samples.T for sound in references]).astype(float)
    # A complex filter, as a band is.
    rows = signal.lfilter([1, 0.5j], 1, rows)
    errors = 0.3 * rows[2:] + 0.1 * rows.std() * np.random.default_rng(1).normal(size=(2, 700))
    expected = plain_fit(rows, errors, 2, 132, 33, 5)
    found = fit_locally(rows, errors, target_channels=2, length=132, hop=33, taps=5)
    # The relative ridge leaves out what the sources hold 120 dB down, and the twin fits noise
    # with that. Elsewhere the two differ by rounding.
    share = {"low-passed": 0.2, "upsampled": 0.2, "panned": 0.02}.get(family, 1e-3)
    assert np.std(found - expected) < share * errors.std()


@pytest.mark.parametrize("span", [(0, 1), (0, 40), (39, 41), (40, 133), (57, 200), (199, 200)])
def test_a_span_of_the_local_fit_is_that_part_of_the_whole(span):
    rows = np.random.default_rng(0).standard_normal((4, 200, 2)) @ [1, 1j]
    grid = {"target_channels": 1, "length": 41, "hop": 10, "taps": 3}
    part = fit_locally(rows[:3], rows[3:], span=slice(*span), **grid)
    np.testing.assert_allclose(part, fit_locally(rows[:3], rows[3:], **grid)[..., slice(*span)])


def test_the_decomposition_in_segments_is_that_at_the_full_rate(monkeypatch):
    monkeypatch.setattr(segments, "_SEGMENT_LIMITS_S", (0.5, 0.5))
    references = sources("reverberant", frames=RATE * 3 // 2)
    estimate = mixed(references, noise=0.1)
    (found,) = decompose(references, [estimate])
    expected = plain_decomposition(references, estimate)
    assert found.ratios() == pytest.approx(expected.ratios(), abs=0.1)
    # The twin cuts the filters' ringing at the end, and has the resamplers' stop bands.
    assert_same_components(found, expected, 0.02)


@pytest.mark.parametrize(("rate", "version"), [(44_100, 2), (44_100, 1), (11_025, 2), (8010, 2)])
def test_envelopes_in_any_pieces_are_the_plain_models(rate, version):
    settings = version_settings(version)
    signals = source(np.random.default_rng(0), "gaps", rate // 5 + 1, 9, rate).T
    hearing = Hearing(AuditoryModel(rate, settings), len(signals))
    pieces = np.split(signals, [0, 1, 8, 441, 1000], axis=1)
    found = np.concatenate([hearing.envelopes(p, last=p is pieces[-1]) for p in pieces])
    for index in (7, 8):
        expected = plain_envelopes(signals[index], rate, settings)
        np.testing.assert_allclose(found[:, index], expected, atol=1e-4 * expected.max())


@pytest.mark.parametrize(
    ("family", "frames", "version"),
    [
        ("plain", 4 * RATE, 2),
        ("plain", 4 * RATE + 1, 2),
        ("panned", 4 * RATE + 2, 2),
        ("reverberant", 8 * RATE, 2),
        ("low-passed", 8 * RATE + 1, 2),
        ("quiet", 4 * RATE + 1, 1),
    ],
)
def test_segments_do_not_show(monkeypatch, family, frames, version):
    references = sources(family, 16, frames=frames, channels=2 if family == "panned" else 1)
    estimates = [mixed(references, noise=0.1)]
    settings = version_settings(version)
    assert segments.subbands_for(references, settings).segments == -(-frames // (4 * RATE))
    ((values, parts),) = measured(references, estimates, version, components=True)
    # The shorter segments end long before the lowest band's frames do.
    for seconds in (100, 1.5) if version == 2 else (100,):
        monkeypatch.setattr(segments, "_SEGMENT_LIMITS_S", (seconds, seconds))
        ((other_values, other_parts),) = measured(references, estimates, version, components=True)
        assert values == pytest.approx(other_values, abs=1e-3)
        assert_same_components(parts, other_parts, 1e-4)


@pytest.mark.parametrize("version", [1, 2])
def test_streamed_columns_are_those_of_the_whole_components(monkeypatch, version):
    monkeypatch.setattr(segments, "_SEGMENT_LIMITS_S", (0.5, 0.5))
    references = sources("plain", frames=RATE * 3 // 4)
    estimates = [mixed(references, noise=0.1)]
    ((values, nothing),) = measured(references, estimates, version)
    (parts,) = decompose(references, estimates, version=version)
    ratios = {f"peass_{name}": ratio for name, ratio in parts.ratios().items()}
    assert nothing is None
    for frames in (parts.target.frames, parts.target.frames - 1, 999):
        monkeypatch.setattr(features, "_PIECE_FRAMES", frames)
        whole = ratios | AuditoryFeatures(RATE, version=version)(parts)
        assert values == pytest.approx(whole, abs=1e-5)


def test_an_estimate_does_not_depend_on_its_batch(monkeypatch):
    references = sources("reverberant", frames=RATE // 2)
    estimates = [mixed(references, noise) for noise in (0.01, 1, 0.1)]
    together = measured(references, estimates)
    for size in (1, 2):
        monkeypatch.setattr(decompose_module, "_SEGMENT_BATCH_SAMPLES", size * RATE)
        for (own, _), (theirs, _) in zip(measured(references, estimates), together, strict=True):
            assert own == pytest.approx(theirs, abs=1e-4)


def test_memory_hardly_grows_with_the_length():
    peaks = []
    for seconds in (12, 24):
        references = sources("plain", frames=seconds * RATE, channels=1)
        estimates = [mixed(references)]
        tracemalloc.start()
        measured(references, estimates)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_a_scaled_target_is_pure_distortion():
    references = sources("plain", 16, frames=RATE * 3 // 2)
    ((values, _),) = measured(references, [references[0].scaled(0.5)])
    assert values["peass_isr"] == pytest.approx(6.0206, abs=1e-3)
    assert values["peass_sir"] == values["peass_sar"] == np.inf


@pytest.mark.parametrize("frames", [1, 700, 1200])
def test_a_lone_source_of_any_length_has_no_interference(frames):
    (target,) = sources("plain", frames=frames, count=1)
    (parts,) = decompose([target], [target.scaled(0.5)])
    assert not parts.interference.samples.any() and np.isfinite(parts.artifacts.samples).all()
