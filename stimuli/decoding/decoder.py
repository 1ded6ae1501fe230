"""What every decoder offers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

Block = NDArray[Any]
"""(frames, channels)"""


class DecodingError(Exception):
    """The file is corrupt or not audio. The message is the library's."""


@dataclass(frozen=True)
class Decoder:
    rate_hz: int
    channels: int
    frames: int | None
    """None where only decoding can tell."""
    blocks: Callable[[int, int, str], Iterator[Block]]
    """From one frame up to another or to the end, in a dtype. It may be called once."""

    def with_channels(self, order: Sequence[int]) -> "Decoder":
        """The same with its channels in this order."""

        def blocks(start: int, stop: int, dtype: str) -> Iterator[Block]:
            return (block.take(order, axis=1) for block in self.blocks(start, stop, dtype))

        return replace(self, blocks=blocks)
