"""Sounds and audio files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from protocols.support.errors import refuse
from protocols.support.files import replacing

__all__ = ["Sound", "read_sound", "write_sound"]

Array = NDArray[Any]

AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc"}
)
MAX_CHANNELS = 16
MAX_SECONDS = 1200
RATES_HZ = (8000, 384_000)
_SILENCE = 1e-7


@dataclass(frozen=True, eq=False)
class Sound:
    samples: Array
    """(frames, channels)"""
    rate_hz: int

    def __post_init__(self) -> None:
        if self.samples.ndim != 2:
            raise ValueError(f"samples has shape {self.samples.shape}; use (frames, channels).")

    @property
    def frames(self) -> int:
        return self.samples.shape[0]

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    @property
    def seconds(self) -> float:
        return self.frames / self.rate_hz

    @property
    def peak(self) -> float:
        return float(max(self.samples.max(initial=0), -self.samples.min(initial=0)))

    @property
    def is_silent(self) -> bool:
        return self.peak < _SILENCE

    def with_samples(self, samples: Array) -> "Sound":
        return Sound(samples, self.rate_hz)

    def scaled(self, gain: float) -> "Sound":
        return self.with_samples(self.samples * gain)

    def resampled(self, rate_hz: int) -> "Sound":
        if rate_hz == self.rate_hz:
            return self
        return Sound(soxr.resample(self.samples, self.rate_hz, rate_hz, quality="VHQ"), rate_hz)


def decibels(gain: float) -> float:
    return float(20 * np.log10(gain))


def read_sound(
    path: Path | str,
    *,
    excerpt_s: tuple[float, float] | None = None,
    max_seconds: float = MAX_SECONDS,
    dtype: str = "float64",
) -> Sound:
    """Reads WAV, FLAC, OGG, MP3 or AIFF. Limits are checked on the header, before decoding."""
    path = Path(path)
    if not path.is_file():
        raise refuse("There is no such audio file.", "Check the path.", path)
    try:
        with soundfile.SoundFile(path) as file:
            start, stop = _span(file, path, excerpt_s, max_seconds)
            if start:
                file.seek(start)
            sound = Sound(file.read(stop - start, dtype=dtype, always_2d=True), file.samplerate)
    except (soundfile.SoundFileError, OSError, TypeError) as error:
        detail = getattr(error, "error_string", str(error)).strip(". ")
        raise refuse(
            f"The file is corrupt or not audio ({detail}).",
            "Export it again as WAV, FLAC, OGG, MP3 or AIFF.",
            path,
        ) from None
    if sound.frames == 0:
        raise refuse("The file is empty.", "Export it again.", path)
    finite = np.isfinite(sound.samples)
    if not finite.all():
        seconds = (start + int(finite.argmin()) // sound.channels) / sound.rate_hz
        raise refuse(
            f"It has non-finite samples (NaN or infinity), the first at {seconds:.3f} s.",
            "Mend the program that wrote it.",
            path,
        )
    return sound


def _span(
    file: soundfile.SoundFile, path: Path, excerpt_s: tuple[float, float] | None, max_seconds: float
) -> tuple[int, int]:
    rate = file.samplerate
    if file.channels > MAX_CHANNELS:
        raise refuse(
            f"It has {file.channels} channels; the limit is {MAX_CHANNELS}.", "Mix it down.", path
        )
    if not RATES_HZ[0] <= rate <= RATES_HZ[1]:
        raise refuse(
            f"Its rate of {rate} Hz is outside {RATES_HZ[0]} to {RATES_HZ[1]} Hz.",
            "Resample it.",
            path,
        )
    start, stop = 0, file.frames
    if excerpt_s:
        start, stop = round(excerpt_s[0] * rate), min(stop, round(excerpt_s[1] * rate))
        if start >= stop:
            raise refuse(
                f"The excerpt starts after the file's end at {file.frames / rate:.2f} s.",
                "Choose an earlier one.",
                path,
            )
    if stop - start > max_seconds * rate:
        raise refuse(
            f"It lasts {(stop - start) / rate:.0f} s; the limit is {max_seconds:g} s.",
            "Use an excerpt: in a study, excerpt_s = [start, end].",
            path,
        )
    return start, stop


def write_sound(path: Path | str, sound: Sound) -> None:
    """Writes 32-bit float WAV, which never clips."""
    # libsndfile would stamp the time into the file, and equal sounds would differ in hash.
    from scipy.io import wavfile

    with replacing(Path(path)) as scratch:
        wavfile.write(scratch, sound.rate_hz, np.ascontiguousarray(sound.samples, np.float32))
