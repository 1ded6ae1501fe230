"""What the overall measures compare. It is apart, as importing them compiles the ear model."""

import math
from dataclasses import dataclass

from stimuli.preparation.recording import Recording


@dataclass(frozen=True)
class Pair:
    """As they were given: neither converted nor aligned."""

    target: Recording
    estimate: Recording
    max_difference_s: float = math.inf
