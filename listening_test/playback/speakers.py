"""Sending each channel of a file to its own loudspeaker."""

import numpy as np

from stimuli.audio import Array
from stimuli.dsp.loudspeakers import LAYOUTS

_ALSA_ORDER = ("L", "R", "Ls", "Rs", "C", "LFE", "Lside", "Rside")
# Every system agrees on what streams of these widths hold.
_STREAM_WIDTHS = (2, 4, 6, 8)


def stream_channels(channels: int) -> int:
    """A centre loudspeaker needs a stream of 5.1."""
    return 6 if channels in (3, 5) else channels


def speakers_of(channels: int, *, alsa: bool) -> tuple[str, ...]:
    """Of a stream, in its order; none where they are not known."""
    if channels not in _STREAM_WIDTHS:
        return ()
    return _ALSA_ORDER[:channels] if alsa else LAYOUTS[channels]


def arranged(samples: Array, speakers: tuple[str, ...]) -> Array:
    """Float32 for a stream with these loudspeakers. Channels with no place stay in their order."""
    own = LAYOUTS.get(samples.shape[1], ())
    if len(own) <= 2 or not set(own) <= set(speakers):
        return np.ascontiguousarray(samples, np.float32)
    result = np.zeros((len(samples), len(speakers)), np.float32)
    result[:, [speakers.index(speaker) for speaker in own]] = samples
    return result
