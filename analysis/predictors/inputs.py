"""Turning a table of measures into standardised features, by what the training sounds show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.peass.mapping import log_mapped
from analysis.measures.peass.versions import FEATURES
from protocols.support.files import fold
from stimuli.audio import Array


def is_similarity(name: str) -> bool:
    return fold(name).removeprefix("bss_") in FEATURES


@dataclass(frozen=True)
class Scaling:
    """One entry for each feature. The range is that of the finite training values."""

    low: Array
    high: Array
    log_mapped: Array
    centre: Array
    spread: Array
    """Negative for a feature that falls as scores rise."""

    @classmethod
    def learn(cls, raw: Array, scores: Array, log_mapped: Sequence[bool]) -> "Scaling":
        finite = np.isfinite(raw)
        low = np.where(finite.any(axis=0), raw.min(axis=0, where=finite, initial=np.inf), 0)
        high = np.where(finite.any(axis=0), raw.max(axis=0, where=finite, initial=-np.inf), 0)
        mapped = np.array(log_mapped, bool)
        values = cls(low, high, mapped, 0 * low, 1 + 0 * low).apply(raw)
        centre, spread = values.mean(axis=0), values.std(axis=0)
        falls = (scores - scores.mean()) @ (values - centre) < 0
        return cls(low, high, mapped, centre, np.where(spread > 1e-9, spread, 1) * (1 - 2 * falls))

    def apply(self, raw: Array) -> Array:
        """An infinite value counts as that end of the training range."""
        values = np.where(np.isinf(raw), np.where(raw > 0, self.high, self.low), raw)
        return (np.where(self.log_mapped, log_mapped(values), values) - self.centre) / self.spread
