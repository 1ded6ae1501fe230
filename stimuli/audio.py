"""Sounds and audio files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

from protocols.support.errors import InputError, refuse
from protocols.support.files import check_readable
from protocols.support.messages import Message
from protocols.support.writing import replacing
from stimuli.decoding.containers import open_container
from stimuli.decoding.decoder import Decoder, DecodingError
from stimuli.decoding.ogg import wav_order
from stimuli.decoding.plain import open_plain
from stimuli.support.streams import CONTAINER_SUFFIXES, split_stream

__all__ = ["Sound", "read_sound", "write_sound"]

Array = NDArray[Any]

AUDIO_SUFFIXES = CONTAINER_SUFFIXES | frozenset(
    {".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc"}
)
MAX_CHANNELS = 16
MAX_SECONDS = 1200
RATES_HZ = (8000, 384_000)
SILENCE = 1e-7
NO_AUDIO_FILE = ("There is no such audio file.", Message("Check the path.", code="no_audio_file"))
_ENDLESS = 1 << 60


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
        return self.peak < SILENCE

    def with_samples(self, samples: Array) -> "Sound":
        return Sound(samples, self.rate_hz)

    def scaled(self, gain: float) -> "Sound":
        return self.with_samples(self.samples * gain)

    def resampled(self, rate_hz: int) -> "Sound":
        if rate_hz == self.rate_hz:
            return self
        return Sound(soxr.resample(self.samples, self.rate_hz, rate_hz, quality="VHQ"), rate_hz)


def summed(sounds: Sequence[Sound]) -> Sound:
    """In the sounds' own precision, which saves memory on a whole song."""
    total = sounds[0].samples.astype(np.result_type(np.float32, *(s.samples for s in sounds)))
    for sound in sounds[1:]:
        total += sound.samples
    return sounds[0].with_samples(total)


def decibels(gain: float) -> float:
    return float(20 * np.log10(gain))


@contextmanager
def _opened(
    path: Path, trust_header: bool = False, blockwise: bool = False, stored_order: bool = False
) -> Iterator[Decoder]:
    file, stream = split_stream(path)
    if not file.is_file():
        raise refuse(*NO_AUDIO_FILE, file)
    # The decoders would call a file that they cannot open corrupt.
    check_readable(file)
    try:
        with (
            open_container(file, stream)
            if file.suffix.lower() in CONTAINER_SUFFIXES
            else open_plain(file, trust_header=trust_header, blockwise=blockwise)
        ) as decoder:
            _check_shape(decoder, path)
            is_ogg = decoder.channels > 2 and file.suffix.lower() not in CONTAINER_SUFFIXES
            order = wav_order(file) if is_ogg and not stored_order else ()
            yield decoder.with_channels(order) if order else decoder
    except DecodingError as error:
        raise refuse(
            f"The file is corrupt or not audio ({str(error).strip('. ')}).",
            "Export it again as WAV, FLAC, OGG, MP3 or AIFF.",
            path,
        ) from None


def _check_shape(decoder: Decoder, path: Path) -> None:
    if decoder.channels > MAX_CHANNELS:
        cause = f"It has {decoder.channels} channels; the limit is {MAX_CHANNELS}."
        raise refuse(cause, "Mix it down.", path)
    if not RATES_HZ[0] <= decoder.rate_hz <= RATES_HZ[1]:
        cause = f"Its rate of {decoder.rate_hz} Hz is outside {RATES_HZ[0]} to {RATES_HZ[1]} Hz."
        raise refuse(cause, "Resample it.", path)


def read_sound(
    path: Path | str,
    *,
    excerpt_s: tuple[float, float] | None = None,
    max_seconds: float = MAX_SECONDS,
    dtype: str = "float64",
    trust_header: bool = False,
    stored_order: bool = False,
) -> Sound:
    """Reads WAV, FLAC, OGG, MP3, AIFF or M4A, or a stream such as "song.stem.mp4#vocals".

    No more than `max_seconds` are decoded. With `trust_header`, an MP3 that does not state its
    length is cut where libsndfile guesses it to end, as in results of formats 1 and 2. Channels
    come in WAV's order. With `stored_order`, those of Vorbis and Opus stay as they are stored, as
    in results of formats 1 to 4.
    """
    path = Path(path)
    with _opened(path, trust_header, stored_order=stored_order) as decoder:
        rate = decoder.rate_hz
        start, stop = _span(decoder, path, excerpt_s, max_seconds)
        blocks = list(decoder.blocks(start, stop, dtype))
    if not (frames := sum(map(len, blocks))):
        raise _starts_late(path) if start else _empty(path)
    if frames > max_seconds * rate:
        raise _too_long("It lasts longer than", max_seconds, path)
    sound = Sound(np.concatenate(blocks) if blocks[1:] else blocks[0], rate)
    _check_finite(sound, start, path)
    return sound


def sound_format(path: Path) -> tuple[int, int]:
    """The rate and the number of channels."""
    with _opened(path) as decoder:
        return decoder.rate_hz, decoder.channels


def stream_sound(path: Path, *, start_s: int = 0) -> Iterator[Array]:
    """Blocks of float32, with the checks of `read_sound`. After the end there are none."""
    with _opened(path, blockwise=True) as decoder:
        rate, stop = decoder.rate_hz, _span(decoder, path, None, MAX_SECONDS)[1]
        position = start_s * rate
        for block in decoder.blocks(position, stop, "float32") if position < stop else ():
            _check_finite(Sound(block, rate), position, path)
            if (position := position + len(block)) > MAX_SECONDS * rate:
                raise _too_long("It lasts longer than", MAX_SECONDS, path)
            yield block
    if not position:
        raise _empty(path)


def _check_finite(sound: Sound, start: int, path: Path) -> None:
    finite = np.isfinite(sound.samples)
    if not finite.all():
        seconds = (start + int(finite.argmin()) // sound.channels) / sound.rate_hz
        raise refuse(
            f"It has non-finite samples (NaN or infinity), the first at {seconds:.3f} s.",
            "Mend the program that wrote it.",
            path,
        )


def _empty(path: Path) -> InputError:
    return refuse("The file is empty.", "Export it again.", path)


def _too_long(cause: str, max_seconds: float, path: Path) -> InputError:
    remedy = Message("Use an excerpt: in a study, excerpt_s = [start, end].", code="too_long")
    return refuse(f"{cause} {max_seconds:g} s.", remedy, path)


def _starts_late(path: Path, end: str = "") -> InputError:
    return refuse(f"The excerpt starts after the file's end{end}.", "Choose an earlier one.", path)


def _span(
    decoder: Decoder, path: Path, excerpt_s: tuple[float, float] | None, max_seconds: float
) -> tuple[int, int]:
    rate, frames = decoder.rate_hz, decoder.frames
    start = round(excerpt_s[0] * rate) if excerpt_s else 0
    stop = start + int(min(max_seconds * rate, _ENDLESS)) + 1 if frames is None else frames
    if excerpt_s:
        stop = min(stop, round(excerpt_s[1] * rate))
        if start >= stop:
            raise _starts_late(path, "" if frames is None else f" at {frames / rate:.2f} s")
    if frames is not None and stop - start > max_seconds * rate:
        raise _too_long(f"It lasts {(stop - start) / rate:.0f} s; the limit is", max_seconds, path)
    return start, stop


def sound_seconds(path: Path) -> float:
    """From the header where that is reliable, and else by decoding."""
    with _opened(path) as decoder:
        frames = decoder.frames or sum(map(len, decoder.blocks(0, _ENDLESS, "float32")))
        return frames / decoder.rate_hz


def write_sound(path: Path | str, sound: Sound) -> None:
    """Writes 32-bit float WAV, which never clips."""
    # libsndfile would stamp the time into the file, and equal sounds would differ in hash.
    from scipy.io import wavfile

    with replacing(Path(path)) as scratch:
        wavfile.write(scratch, sound.rate_hz, np.ascontiguousarray(sound.samples, np.float32))
