"""BS.1387's equations one by one, on whole arrays at 48 kHz: the slow twin of measures.overall."""

import math

import numpy as np

BARKS = [min(7 * math.asinh(80 / 650) + n / 4, 7 * math.asinh(18000 / 650)) for n in range(110)]
EDGES = [650 * math.sinh(z / 7) for z in BARKS]
CENTRES = np.array([650 * math.sinh((BARKS[n] + BARKS[n + 1]) / 14) for n in range(109)])
NOISE = 10 ** (0.1456 * (CENTRES / 1000) ** -0.8)
WIDTH, FRAME_RATE = 48000 / 2048, 48000 / 1024


def band_powers(samples):
    """(frame, channel, band)"""
    window = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(2048) / 2047)
    off = abs(1019.5 / WIDTH - round(1019.5 / WIDTH)) * 2047 / 2048
    gain = 10 ** (92 / 20) / (np.sinc(off) / (1 - off**2) * 2047 / 4)
    padded = np.pad(samples.astype(float), ((0, 1024), (0, 0)))
    frames = np.array([padded[n : n + 2048].T for n in range(0, len(padded) - 2047, 1024)])
    spectra, powers = abs(np.fft.rfft(gain * window * frames)) ** 2, []
    for band in range(109):
        powers.append(0)
        for line in range(1, 1024):
            low, high = (line - 0.5) * WIDTH, (line + 0.5) * WIDTH
            if (share := (min(high, EDGES[band + 1]) - max(low, EDGES[band])) / WIDTH) > 0:
                f = line * WIDTH / 1000
                ear = -2.184 * f**-0.8 + 6.5 * math.exp(-0.6 * (f - 3.3) ** 2) - 0.001 * f**3.6
                powers[-1] += share * 10 ** (ear / 10) * spectra[..., line]
    return np.stack(powers, axis=-1)


def spread(powers):
    total = 0
    for band in range(109):
        power, barks = powers[..., band, None], (np.arange(109) - band) / 4
        upper = -24 - 230 / CENTRES[band] + 2 * np.log10(power)
        shape = 10 ** (np.where(barks < 0, 27, upper) * barks / 10)
        total += (power * shape / shape.sum(axis=-1, keepdims=True)) ** 0.4
    return total**2.5


def excitation(powers):
    return spread(powers + NOISE) / spread(np.ones(109))


def smoothed(patterns, seconds):
    memory, state, result = (
        np.exp(-1 / FRAME_RATE / (0.008 + 100 / CENTRES * (seconds - 0.008))),
        0,
        [],
    )
    for pattern in patterns:
        result.append(state := memory * state + (1 - memory) * pattern)
    return np.array(result)


def modulation(excitations):
    mean = smoothed(excitations**0.3, 0.05)
    change = smoothed(FRAME_RATE * abs(np.diff(excitations**0.3, axis=0, prepend=0)), 0.05)
    return change / (1 + mean / 0.3), mean


def detection(target, estimate):
    """Both levels, and each frame's probability and steps."""
    r, t = (10 * np.log10(np.maximum(x, smoothed(x, 0.03))) for x in (target, estimate))
    level = 0.3 * np.maximum(r, t) + 0.7 * t
    assert (level > 0).all()
    step = 5.95072 * (6.39468 / level) ** 1.71332 + 9.01033e-11 * level**4 + 5.05622e-6 * level**3
    step += -0.00102438 * level**2 + 0.0550197 * level - 0.198719
    steepness = np.where(r > t, 4, 6)
    chances = 1 - 10 ** -(
        (10 ** (math.log10(math.log10(2)) / steepness) * (r - t) / step) ** steepness
    )
    steps = abs((r - t).astype(int)) / step
    return r, t, 1 - (1 - chances.max(axis=1)).prod(axis=1), steps.max(axis=1).sum(axis=1)


def peaq(target, first, second):
    sums = np.array([np.convolve(abs(own), np.ones(5), "valid") for own in target.T])
    loud = np.flatnonzero((sums > 200 / 32768).any(axis=0))
    start, stop = loud[0] // 1024, min((loud[-1] + 5) // 1024, len(target) // 1024 - 1)
    first, second = excitation(first), excitation(second)
    (wanted, mean), (found, _) = modulation(first), modulation(second)
    differences = (100 / 109 * (abs(found - wanted) / (1 + wanted)).sum(axis=2))[
        max(24, start) : stop
    ]
    weights = (mean / (mean + 100 * NOISE**0.3)).sum(axis=2)[max(24, start) : stop]
    chances, steps = (x[start:stop] for x in detection(first, second)[2:])
    return {
        "avg_mod_diff1": np.average(differences, 0, weights).mean(),
        "adb": math.log10(steps[chances > 0.5].mean()),
    }


def distances(first, second):
    power = first.sum(axis=2).mean(axis=1)
    sounding = np.flatnonzero(power > (power**2).sum() / power.sum() / 1000)
    gain = 1e7 / power[sounding].mean()
    shared = (first**0.5 * second**0.23).sum()
    share = shared**2 / (first**0.73).sum() / (first**0.27 * second**0.46).sum()
    match = ((first**0.73).sum() / shared * max(1, 0.75 / share)) ** (1 / 0.23)
    r, t, _, steps = detection(excitation(gain * first), excitation(gain * match * second))
    active = [abs(sounding - frame).min() <= 47 for frame in range(len(power))]
    length = 1 + sum(gap if gap <= 95 else 1 for gap in np.diff(sounding))
    wanted, found = (10 ** (0.023 * x[active]) - excitation(0 * NOISE) ** 0.23 for x in (r, t))
    return {
        "audible_steps": steps[active].sum() / length,
        "level_error_db": abs(r - t)[active].mean(axis=(1, 2)).sum() / length,
        "loudness_error": abs(found - wanted).sum() / wanted.sum(),
        "loudness_error_rms": np.linalg.norm(found - wanted) / np.linalg.norm(wanted),
    }


def measures(target, estimate):
    first, second = band_powers(target), band_powers(estimate)
    return peaq(target, first, second) | distances(first, second)
