"""What every decoder offers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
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
