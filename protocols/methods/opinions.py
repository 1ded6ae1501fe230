"""What a simulated listener thinks of the sounds on a page."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from protocols.study.tasks import Scale

_COMPARING_NOISE = 0.15
# Sounds that are so far apart are always told from each other.
_OBVIOUS = 0.3


@dataclass(frozen=True)
class Opinions:
    truths: Sequence[float]
    """The panel's mean opinion of each slot's sound, between 0 and 1."""
    scale: "Scale"
    bias: float
    rng: random.Random

    def score(self, slot: int, least_doubt: float = 0.15) -> float:
        """A rating with the listener's bias, and with noise that is largest in mid-scale."""
        truth = self.truths[slot]
        doubt = least_doubt + 3.4 * truth * (1 - truth)
        return self.on_scale(truth + doubt * (self.bias + self.rng.gauss(0, 0.09)))

    def on_scale(self, opinion: float) -> float:
        """The nearest score, where 0 is the bottom of the scale and 1 its top."""
        scale = self.scale
        return scale.score_at(scale.step_of(scale.min + opinion * (scale.max - scale.min)))

    def lead(self) -> float:
        """How much better the first sound seems than the second."""
        return self.truths[0] - self.truths[1] + self.rng.gauss(0, _COMPARING_NOISE)

    def tells_apart(self) -> bool:
        """The listener hears which of the first two sounds is which, or guesses rightly."""
        audible = min(1, abs(self.truths[0] - self.truths[1]) / _OBVIOUS)
        return self.rng.random() < (1 + audible) / 2
