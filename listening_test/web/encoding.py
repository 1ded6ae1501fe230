"""Sounds as the bytes that go to a browser."""

import io
import os
from collections.abc import Sequence

import numpy as np
import soundfile

from stimuli.audio import Sound

OUTLINE_BYTES = 1000


def as_flac(sound: Sound, bits: int) -> bytes:
    """Returns the `sound` rounded to so many `bits`, and compressed without further loss."""
    top = 2 ** (bits - 1)
    # Prepared sounds peak at -1 dB; only resampling can overshoot, and seldom by so much.
    whole = np.clip(np.rint(sound.samples * top), -top, top - 1).astype(np.int32)
    # libsndfile takes the top bits of each integer as they are.
    whole <<= 32 - bits
    # FLAC's frames state high rates only in tens. The page goes by the study's rate instead.
    stated_hz = sound.rate_hz if sound.rate_hz < 2**16 else round(sound.rate_hz, -1)
    soundfile.write(file := io.BytesIO(), whole, stated_hz, f"PCM_{bits}", format="FLAC")
    return file.getvalue()


def of_one_size(files: Sequence[bytes]) -> list[bytes]:
    """Returns the FLAC `files`, each filled up until it is a byte longer than the longest was."""
    size = max(map(len, files)) + 1
    # A proxy that compresses would shrink zeros.
    return [file + os.urandom(size - len(file)) for file in files]


def as_outline(sound: Sound) -> bytes:
    """Returns the peaks that the time line draws of a `sound`, a byte for each."""
    flat = np.abs(sound.samples).ravel()
    peaks = np.maximum.reduceat(flat, np.arange(OUTLINE_BYTES) * len(flat) // OUTLINE_BYTES)
    return np.rint(255 * peaks / (peaks.max() or 1)).astype(np.uint8).tobytes()
