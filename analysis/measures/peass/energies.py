"""The energy ratios of a decomposition that arrives piece by piece."""

import numpy as np

from analysis.measures.decomposition import ratio_db
from stimuli.audio import Array


class RunningRatios:
    def __init__(self) -> None:
        self._energies = np.zeros((4, 2))

    def add(self, true: Array, errors: Array) -> None:
        """Takes (channel, frame) and (error, channel, frame)."""
        distortion, interference, artifacts = errors
        image = true + distortion
        pairs = (
            (true, distortion + interference + artifacts),
            (true, distortion),
            (image, interference),
            (image + interference, artifacts),
        )
        self._energies += [[np.einsum("ij,ij->", x, x, dtype=float) for x in p] for p in pairs]

    def values(self) -> dict[str, float]:
        """As `Decomposition.ratios` gives for the whole."""
        ratios = (ratio_db(*pair) for pair in self._energies.tolist())
        return dict(zip(("sdr", "isr", "sir", "sar"), ratios, strict=True))
