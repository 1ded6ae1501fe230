"""The modified discrete cosine transform with a sine window, as an orthonormal basis."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from stimuli.audio import Array
from stimuli.support.chunks import chunks


@dataclass(frozen=True)
class Mdct:
    """Coefficients are (time, frequency, channels), as many as samples once padded to a hop.

    The first and last windows are rectangular on their outer sides.
    """

    window_length: int

    def __post_init__(self) -> None:
        if self.window_length < 2 or self.window_length % 2:
            raise ValueError(f"window_length is {self.window_length}; use an even number.")

    @property
    def hop(self) -> int:
        return self.window_length // 2

    def _fold(self, blocks: Array, direction: int) -> None:
        """Rotates each pair of samples that mirror each other about a block's edge."""
        if not (reach := self.hop // 2):
            return
        angles = np.pi / 4 * (1 + (np.arange(reach) + 0.5) / reach)
        own, other = np.sin(angles), direction * np.cos(angles)
        ends, starts = blocks[:, :-1, : -reach - 1 : -1], blocks[:, 1:, :reach]
        for span in chunks(ends.shape[1], reach):
            before, after = ends[:, span], starts[:, span]
            before[:], after[:] = own * before - other * after, own * after + other * before

    def forward(self, samples: Array) -> Array:
        blocks = np.zeros((samples.shape[1], -(-len(samples) // self.hop), self.hop))
        blocks.reshape(len(blocks), -1)[:, : len(samples)] = samples.T
        self._fold(blocks, 1)
        return fft.dct(blocks, type=4, norm="ortho", overwrite_x=True).transpose(1, 2, 0)

    def inverse(self, coefficients: Array, frames: int) -> Array:
        blocks = fft.dct(coefficients.transpose(2, 0, 1), type=4, norm="ortho")
        self._fold(blocks, -1)
        return blocks.reshape(len(blocks), -1)[:, :frames].T
