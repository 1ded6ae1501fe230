"""Speed and memory. Run each from the project's root, as in `python -m benchmarks.listening`."""

import warnings

from protocols.support.errors import ListeningTestWarning

# Thousands of simulated panels would each say what was read.
warnings.simplefilter("ignore", ListeningTestWarning)
