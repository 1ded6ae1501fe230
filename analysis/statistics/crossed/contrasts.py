"""What is asked of a model: differences between its conditions, or their means."""

from dataclasses import dataclass

import numpy as np

from stimuli.audio import Array


@dataclass(frozen=True)
class Pairs:
    """Indices of conditions. Without `second`, each of `first` stands alone."""

    first: Array
    second: Array | None = None

    def values(self, means: Array) -> Array:
        return means[self.first] - (0 if self.second is None else means[self.second])

    def least(self, counts: Array) -> Array:
        """The smaller of the two conditions' counts."""
        second = self.first if self.second is None else self.second
        return np.minimum(counts[self.first], counts[second])

    def variances(self, covariance: Array) -> Array:
        """From (…, condition, condition) to (…, pair)."""
        a, b = self.first, self.second
        if b is None:
            return covariance[..., a, a]
        across = covariance[..., a, b] + covariance[..., b, a]
        return covariance[..., a, a] + covariance[..., b, b] - across
