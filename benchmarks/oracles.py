"""Each oracle on four stereo stems, and on ten times their length. Needs the reference data."""

import resource
import subprocess
import sys

from benchmarks.timing import median_seconds, report
from stimuli.oracles.oracle import oracle_settings, separate
from tests.support.rig import DATA
from tests.support.stems import stems

CASES = [
    ("binary-mask", {}, "< 1"),
    ("ratio-mask", {}, "< 1"),
    ("ratio-mask", {"transform": "stft"}, "< 1"),
    ("wiener", {}, "< 1"),
    ("inversion", {}, "< 3"),
    ("inversion", {"convolutive": True}, "< 3"),
    ("filter", {"window": 2048}, "< 5"),
]


def measure(kind, options, goal):
    settings, short, long = oracle_settings(kind, **options), stems(DATA), stems(DATA, 68)
    # In turns, so that other load falls on both.
    turns = [
        [median_seconds(lambda s=s: separate(s, settings), 1) for s in (short, long)]
        for _ in range(5)
    ]
    seconds, longer = map(min, zip(*turns, strict=True))
    report(f"{kind} {options or ''}", seconds, "s", goal)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    report(f"  ten times the length, in {megabytes:.0f} MB", longer / seconds, "×", "<= 12")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*CASES[int(sys.argv[1])])
    else:
        for index in range(len(CASES)):
            subprocess.run([sys.executable, "-m", "benchmarks.oracles", str(index)], check=True)
