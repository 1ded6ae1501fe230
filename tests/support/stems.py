import numpy as np

from stimuli.audio import Sound, read_sound
from tests.support.families import shaped, stored

NAMES = ("vocals", "drums", "bass", "other")


def stems(data, seconds=None):
    """The four real stems; for a stated length, looped."""
    sounds = [read_sound(data / "stems" / f"{name}.flac") for name in NAMES]
    frames = round(seconds * 44_100) if seconds else sounds[0].frames
    return [sound.with_samples(np.resize(sound.samples, (frames, 2))) for sound in sounds]


def degraded_stems(data, seconds=None):
    """References, and estimates with an echo, a leak and some clipping."""
    references = stems(data, seconds)
    estimates = [
        own.with_samples(
            np.tanh(3 * own.samples + 0.4 * np.roll(own.samples, 40, 0) + 0.6 * leak.samples) / 3
        )
        for own, leak in zip(references, references[1:] + references[:1], strict=True)
    ]
    return references, estimates


def hard_stems(data, families, depth, *, seconds=None, channels=2):
    """The stems with those families' properties, and each plus 0.3 of the others and some noise."""
    rng = np.random.default_rng(0)
    true = [
        stored(shaped(s.samples[:, :channels], families, rng), depth) for s in stems(data, seconds)
    ]
    estimates = [0.7 * own + 0.3 * sum(true) for own in true]
    noisy = [stored(e + 0.03 * e.std() * rng.standard_normal(e.shape), depth) for e in estimates]
    return ([Sound(samples, 44_100) for samples in side] for side in (true, noisy))
