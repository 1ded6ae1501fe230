"""These estimates show where an overall score misjudges."""

from scipy import signal


def probes(target, rng):
    """The first two keep the stereo target recognisable, and so belong above the rest."""
    x, low_pass = target.samples, signal.butter(8, 2000, fs=target.rate_hz, output="sos")
    made = {
        "low-passed": signal.sosfiltfilt(low_pass, x, axis=0),
        "one channel": x * [1, 0],
        "noise": rng.normal(0, x.std(), x.shape),
        "backwards": x[::-1],
        "silence": 0 * x,
    }
    return {name: target.with_samples(samples) for name, samples in made.items()}
