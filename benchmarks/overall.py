"""This measures the overall score's accuracy, speed and memory. It needs the reference data.

`--accuracy` leaves out the timings, which are of `measure --only global` on one thread. With the
path of a Python that has seabass-2f, that program is timed too.
"""

import os
import sys
import tempfile
from pathlib import Path

import soundfile

from benchmarks.timing import COMMAND, report, run_process
from tests.support.rig import DATA
from tests.support.stems import stems

ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
LENGTHS_S = (10, 60, 240, 1140)
PEER = (
    "import sys; from seabass.core.models.mms import estimated_mean_mushra_score_file as score; "
    "score(*sys.argv[1:])"
)


def write_pairs(folder):
    for seconds in LENGTHS_S:
        target, other = stems(DATA, min(seconds, 60))[:2]
        pair = {"target": target.samples, "estimate": target.samples + 0.1 * other.samples}
        for name, samples in pair.items():
            with soundfile.SoundFile(folder / f"{name}{seconds}.flac", "w", 44_100, 2) as file:
                for _ in range(max(1, seconds // 60)):
                    file.write(samples / 2)
            if seconds == LENGTHS_S[0]:
                at_48_khz = target.with_samples(samples / 2).resampled(48_000).samples
                soundfile.write(folder / f"{name}.wav", at_48_khz, 48_000)


def ours(folder, seconds):
    files = (folder / f"{name}{seconds}.flac" for name in ("target", "estimate"))
    options = ("--only", "global", "--jobs", 1, "-o", folder / "m.csv")
    return run_process(*COMMAND, "measure", "--target", *files, *options, env=ONE_THREAD)


def print_timings(peers):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # In a process of its own, whose memory the others would otherwise inherit.
        run_process(sys.executable, "-m", "benchmarks.overall", "--write", folder)
        ours(folder, LENGTHS_S[0])
        for length in LENGTHS_S:
            seconds, memory = ours(folder, length)
            name = f"The whole command on {length} s of stereo FLAC"
            report(f"{name}: {seconds:.1f} s", length / seconds, "×", ">= 30" * (length > 60))
            report(f"{name}: peak memory", memory, "MB")
        for python in peers:
            # It did not finish compiling in 170 s.
            plain = ONE_THREAD | {"NUMBA_DISABLE_JIT": "1"}
            files = folder / "estimate.wav", folder / "target.wav"
            seconds, memory = run_process(python, "-c", PEER, *files, env=plain)
            report(f"seabass-2f on {LENGTHS_S[0]} s, in {memory:.0f} MB", seconds, "s")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_pairs(Path(sys.argv[2]))
        sys.exit()
    if sys.argv[1:] != ["--accuracy"]:
        print_timings(sys.argv[1:])
    # This comes last, since the timed processes would inherit its memory.
    from benchmarks.overall_accuracy import print_accuracy

    print_accuracy(DATA)
