import numpy as np

from stimuli.audio import read_sound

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
