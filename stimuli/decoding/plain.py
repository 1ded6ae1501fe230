"""WAV, FLAC, OGG, MP3 and AIFF, through libsndfile."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import soundfile

from stimuli.decoding.decoder import Block, Decoder, DecodingError

_BLOCK_FRAMES = 1 << 18
_UNKNOWN_LENGTH = 1 << 62
# An MP3 frame borrows bits from those before it, so decoding needs a run-up.
_RUN_UP_FRAMES = 1 << 15
# The highest of MP3's bit rates over the lowest, rounded up.
_BIT_RATE_SPAN = 64


class _Forwards(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after each read, which upsets MP3 and fails at the end of a piped FLAC."""

    def seekable(self) -> bool:
        return False


class _Overstated(io.FileIO):
    """libsndfile stops at the length that it guesses from an MP3's size and first frame.

    This file claims to be so large that the guess is never short.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._size = path.stat().st_size

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            return super().seek(_BIT_RATE_SPAN * self._size + offset)
        return super().seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        # The decoder looks for a tag at the claimed end.
        if self.tell() > 2 * self._size:
            buffer[:] = bytes(len(buffer))
            return len(buffer)
        return super().readinto(buffer) or 0


def _counts_its_frames(mp3: Path) -> bool:
    """Tells whether the first frame is a Xing header with the number of frames."""
    with mp3.open("rb") as file:
        while (head := file.read(10))[:3] == b"ID3":
            file.seek(sum(byte << 7 * n for n, byte in enumerate(head[:5:-1])), io.SEEK_CUR)
        head += file.read(2000)
    places = [place for mark in (b"Xing", b"Info") if (place := head.find(mark)) >= 0]
    return any(head[at + 7 : at + 8] > b"\0" and any(head[at + 8 : at + 12]) for at in places)


def _blocks(file: soundfile.SoundFile, start: int, stop: int, dtype: str) -> Iterator[Block]:
    position = max(0, start - _RUN_UP_FRAMES) if file.format == "MP3" else start
    if file.frames >= _UNKNOWN_LENGTH:
        position = 0
    elif position:
        file.seek(position)
    while position < stop:
        block = file.read(min(_BLOCK_FRAMES, stop - position), dtype=dtype, always_2d=True)
        if not len(block):
            return
        yield block[max(0, start - position) :]
        position += len(block)


def _as_stated(file: soundfile.SoundFile, start: int, stop: int, dtype: str) -> Iterator[Block]:
    if start:
        file.seek(start)
    yield file.read(stop - start, dtype=dtype, always_2d=True)


@contextmanager
def open_plain(
    path: Path, *, trust_header: bool = False, blockwise: bool = False
) -> Iterator[Decoder]:
    """Unless `blockwise`, a file of known length comes as one block, which saves a copy."""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(soundfile.SoundFile(path))
            frames, blocks = file.frames, _as_stated
            if frames >= _UNKNOWN_LENGTH:
                frames, blocks, file = None, _blocks, stack.enter_context(_Forwards(path))
            elif file.format == "MP3" and not trust_header:
                frames = frames if _counts_its_frames(path) else None
                source = path if frames else stack.enter_context(_Overstated(path))
                blocks, file = _blocks, stack.enter_context(_Forwards(source))
            elif blockwise:
                blocks, file = _blocks, stack.enter_context(_Forwards(path))
            yield Decoder(file.samplerate, file.channels, frames, partial(blocks, file))
    except (soundfile.SoundFileError, OSError, TypeError) as error:
        raise DecodingError(getattr(error, "error_string", str(error))) from None
