"""From two streams of samples to their band powers, kept on the disk for further passes."""

from collections.abc import Iterable, Iterator
from itertools import chain
from tempfile import SpooledTemporaryFile

import numpy as np

from analysis.measures.overall import ear
from stimuli.audio import Array
from stimuli.preparation.recording import Format, in_blocks, resampled

_BLOCK_FRAMES = 128
_IN_MEMORY_BYTES = 1 << 22
# BS.1387's data boundary: five successive 16-bit samples whose magnitudes add to over 200.
_BOUNDARY_SAMPLES, _BOUNDARY = 5, 200 / 32768


class Framer:
    """Cuts one sound into PEAQ's frames. The last frame holds at least half a window of it."""

    def __init__(self, blocks: Iterable[Array], format: Format) -> None:
        self._blocks = resampled(blocks, format, ear.RATE_HZ)
        self._silence = np.zeros((ear.HOP, format.channels), np.float32)
        self._loud: tuple[int, int] | None = None

    def powers(self, *, find_bounds: bool = False) -> Iterator[Array]:
        held, start = self._silence[:0], 0
        for block in in_blocks(chain(self._blocks, [self._silence]), _BLOCK_FRAMES * ear.HOP):
            held = np.concatenate([held, block])
            if find_bounds:
                self._note_loud(held, start)
            if len(held) >= ear.WINDOW:
                powers = ear.band_powers(held)
                held, start = held[len(powers) * ear.HOP :], start + len(powers) * ear.HOP
                yield powers

    def _note_loud(self, samples: Array, start: int) -> None:
        sizes, count = abs(samples.T), len(samples) - _BOUNDARY_SAMPLES + 1
        sums = sum(sizes[:, shift : shift + count] for shift in range(_BOUNDARY_SAMPLES))
        if len(places := np.flatnonzero(np.greater(sums, _BOUNDARY).any(axis=0))):
            first = self._loud[0] if self._loud else start + int(places[0])
            self._loud = first, start + int(places[-1]) + _BOUNDARY_SAMPLES

    @property
    def bounds(self) -> range:
        """The frames between the data boundaries, once all have been read."""
        first, end = self._loud or (0, 0)
        return range(first // ear.HOP, end // ear.HOP)


class Spool(SpooledTemporaryFile[bytes]):
    """Pairs of band powers, at 41 kB for each second and channel."""

    def __init__(self, channels: int) -> None:
        super().__init__(_IN_MEMORY_BYTES)
        self._shape, self.frames = (2, channels, ear.BANDS), 0

    def add(self, target: Array, estimate: Array) -> None:
        self.write(np.stack([target, estimate], axis=1).astype(np.float32).tobytes())
        self.frames += len(target)

    def pairs(self) -> Iterator[tuple[Array, Array]]:
        self.seek(0)
        while data := self.read(_BLOCK_FRAMES * 4 * int(np.prod(self._shape))):
            both = np.frombuffer(data, np.float32).reshape(-1, *self._shape)
            yield both[:, 0].astype(float), both[:, 1].astype(float)
