"""Turning a table of measures into standardised features, by what the training sounds show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.peass.mapping import log_mapped
from analysis.measures.registry import declared_columns
from protocols.support.files import fold
from stimuli.audio import Array


def log_offset(name: str) -> float:
    """What is added to a measure before its logarithm is taken, or 0 to take it as it is."""
    column = declared_columns().get(fold(name))
    return column.log_offset if column else 0


def is_similarity(name: str) -> bool:
    column = declared_columns().get(fold(name))
    return column.is_similarity if column else False


@dataclass(frozen=True)
class Scaling:
    """One entry for each feature. The range is that of the finite training values."""

    low: Array
    high: Array
    log_mapped: Array
    centre: Array
    spread: Array
    """Negative for a feature that falls as scores rise."""
    log_offset: Array

    @classmethod
    def learn(
        cls, raw: Array, scores: Array, log_mapped: Sequence[bool], log_offsets: Sequence[float]
    ) -> "Scaling":
        finite = np.isfinite(raw)
        low = np.where(finite.any(axis=0), raw.min(axis=0, where=finite, initial=np.inf), 0)
        high = np.where(finite.any(axis=0), raw.max(axis=0, where=finite, initial=-np.inf), 0)
        mapped = np.array(log_mapped, bool)
        # Another program's column may have such a name, and yet be no distance.
        offsets = np.where(low >= 0, log_offsets, 0.0)
        values = cls(low, high, mapped, 0 * low, 1 + 0 * low, offsets).apply(raw)
        centre, spread = values.mean(axis=0), values.std(axis=0)
        falls = (scores - scores.mean()) @ (values - centre) < 0
        spread = np.where(spread > 1e-9, spread, 1) * (1 - 2 * falls)
        return cls(low, high, mapped, centre, spread, offsets)

    def __getitem__(self, columns: Array) -> "Scaling":
        return Scaling(*[part[columns] for part in vars(self).values()])

    def apply(self, raw: Array) -> Array:
        """Infinity counts as that end of the training range; for a distance, as ten times it."""
        is_distance = self.log_offset > 0
        highest = np.where(is_distance, 10 * self.high, self.high)
        values = np.where(np.isinf(raw), np.where(raw > 0, highest, self.low), raw)
        np.log(np.maximum(values, 0) + self.log_offset, out=values, where=is_distance)
        if self.log_mapped.any():
            values = np.where(self.log_mapped, log_mapped(values), values)
        return (values - self.centre) / self.spread
