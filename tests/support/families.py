"""Sources as they come in practice, many of which make least squares ill-conditioned."""

import zlib

import numpy as np
import soxr
from scipy import linalg, signal

FAMILIES = (
    "plain",
    "panned",
    "delayed",
    "reverberant",
    "low-passed",
    "upsampled",
    "faded",
    "gapped",
)
DEPTHS = ("16 bit", "24 bit", "float")


def stored(samples, depth):
    """As a file of that depth would give them back."""
    if depth == "float":
        return samples.astype(np.float32).astype(float)
    scale = 2.0 ** (int(depth.split()[0]) - 1)
    return np.rint(samples * scale) / scale


def dry_source(rng, frames, channels):
    """Noise with a strong bass and a resonance, like music."""
    pole = 0.995 * np.exp(1j * rng.uniform(0.02, 1))
    poles = np.poly([pole, pole.conjugate(), rng.uniform(0.5, 0.95)])
    samples = signal.lfilter([1], poles, rng.standard_normal((frames, channels)), axis=0)
    return 0.1 * samples / samples.std()


def shaped(samples, families, rng):
    """(frames, channels) with each family's property in turn. The spatial ones start from mono."""
    frames, channels = samples.shape
    for family in sorted(families, key=FAMILIES.index):
        mono = samples[:, :1]
        if family == "panned":
            samples = mono * rng.uniform(0.1, 1, channels)
        elif family == "delayed":
            delays = [0, *rng.integers(3, 15, channels - 1)]
            samples = np.hstack([np.pad(mono, ((d, 0), (0, 0)))[:frames] for d in delays])
        elif family == "reverberant":
            taps = 256 if frames > 20_000 else 12
            room = (
                rng.standard_normal((taps, channels)) * np.exp(-4 * np.arange(taps) / taps)[:, None]
            )
            samples = signal.fftconvolve(mono, room / linalg.norm(room, axis=0), axes=0)[:frames]
        elif family == "low-passed":
            samples = signal.sosfilt(signal.ellip(12, 0.1, 150, 0.3, output="sos"), samples, axis=0)
        elif family == "upsampled":
            samples = soxr.resample(samples[: frames // 3 + 1], 1, 3, quality="VHQ")[:frames]
        elif family == "faded":
            samples = samples * signal.windows.tukey(frames, 0.2)[:, None] ** 2
        elif family == "gapped":
            start = rng.integers(frames // 4, frames // 2)
            samples = samples.copy()
            samples[: frames // 10] = samples[start : start + frames // 4] = 0
    return samples


def sources_of(seed, families, depth, *, frames, channels, count=3):
    rng = np.random.default_rng(seed)
    return [
        stored(shaped(dry_source(rng, frames, channels), families, rng), depth)
        for _ in range(count)
    ]


def drawn_case(first, depth, *, salt, turn):
    """Sources of one family and up to two more, and the generator. Turns go through the layouts."""
    seed = zlib.crc32(repr((first, salt)).encode())
    rng = np.random.default_rng([seed, turn])
    families = {first, *rng.choice(FAMILIES, rng.integers(3))}
    channels = (1, 2, 6)[(seed + turn) % 3]
    return sources_of(rng, families, depth, frames=2500, channels=channels), rng


def projected(matrix, wanted):
    """By dense QR with pivoting. Columns that repeat others to 12 digits add nothing."""
    norms = linalg.norm(matrix, axis=0)
    basis, triangle, _ = linalg.qr(
        matrix[:, norms > 0] / norms[norms > 0], mode="economic", pivoting=True
    )
    basis = basis[:, abs(np.diag(triangle)) > 1e-12]
    return basis @ (basis.T @ wanted)


def regressors(sources, distortion, rate_hz):
    """Equations 17 to 25 of Vincent, Gribonval and Févotte (2006), written out as one matrix."""
    taps, step = distortion.delays, round(distortion.step_s * rate_hz)
    times = np.arange(len(sources[0]) + taps - 1)
    kernels = [np.ones(len(times))]
    if "varying" in distortion.family:
        flat = distortion.kernel == "rectangle"
        kernels = [
            times // step == u if flat else np.maximum(0, 1 - abs(times / step - u))
            for u in range(len(times) // step + 2)
        ]
    delayed = [np.pad(c, (d, taps - 1 - d)) for c in np.hstack(sources).T for d in range(taps)]
    return np.transpose([kernel * column for kernel in kernels for column in delayed])


def dense_ratios(sources, estimates, distortion, rate_hz, variant="images", cut=slice(None)):
    """BSS Eval's ratios for each estimate of the first source, from the definitions."""
    tail = ((0, distortion.delays - 1), (0, 0))
    true, signals = np.pad(sources[0], tail), np.pad(np.hstack(estimates), tail)
    fits = [projected(regressors(s, distortion, rate_hz), signals) for s in (sources[:1], sources)]

    def ratio(wanted, unwanted):
        with np.errstate(divide="ignore"):
            return 20 * np.log10(np.divide(linalg.norm(wanted[cut]), linalg.norm(unwanted[cut])))

    def ratios(whole, own, every):
        row = {"sir": ratio(own, every - own), "sar": ratio(every, whole - every)}
        if variant == "sources":
            return row | {"sdr": ratio(own, whole - own)}
        return row | {"sdr": ratio(true, whole - true), "isr": ratio(true, own - true)}

    return list(map(ratios, *(np.hsplit(each, len(estimates)) for each in (signals, *fits))))
