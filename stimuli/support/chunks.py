"""Cutting array work into pieces that stay in the processor's cache, so time stays linear."""

from collections.abc import Iterator

_POINTS = 1 << 14


def chunks(rows: int, row_size: int = 1) -> Iterator[slice]:
    step = max(1, _POINTS // row_size)
    return (slice(start, min(rows, start + step)) for start in range(0, rows, step))
