"""PEASS beside the first release and its peer. Needs the extra `benchmarks` and the reference data.

Usage: python -m benchmarks.peass [release] [peer] [long]
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.timing import COMMAND, median_seconds, report, run_process
from stimuli.audio import write_sound
from tests.support.released import FIRST_RELEASE, unpack_first_release
from tests.support.rig import DATA, ROOT
from tests.support.stems import NAMES, degraded_stems

SONG = DATA / "sisec18" / "Al James - Schoolboy Facination"
REFERENCES = [str(SONG / f"ref_{name}.flac") for name in ("vocals", "accompaniment")]
ESTIMATES = [str(path) for path in sorted(SONG.glob("[A-Z]*_vocals.flac"))]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
ROUNDS = 5

# Runs on the code in its working directory, and times the six estimates once for each line read.
TIMER = f"""
import sys, time
from analysis.measures.estimates import measure_estimates
from analysis.measures.options import MeasureOptions

estimates, options = {{path: path for path in {ESTIMATES!r}}}, MeasureOptions(only="peass")
for _ in sys.stdin:
    wall, cpu = time.perf_counter(), time.process_time()
    measure_estimates({REFERENCES!r}, estimates, options=options, jobs=1)
    print(time.perf_counter() - wall, time.process_time() - cpu, flush=True)
"""


def release(folder):
    if not unpack_first_release(folder):
        print(f"Commit {FIRST_RELEASE} is not at hand, so there is nothing to compare with.")
        return

    def start(place):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", TIMER], cwd=place, text=True, **pipes)

    def seconds(timer):
        print(file=timer.stdin, flush=True)
        return [float(word) for word in timer.stdout.readline().split()]

    # In turns, so that other load slows both. The first round warms up.
    with start(ROOT) as today, start(folder) as first:
        rounds = [(seconds(today), seconds(first)) for _ in range(ROUNDS + 1)][1:]
    for clock, kind in enumerate(("elapsed", "processor")):
        own, old = (statistics.median(each[side][clock] for each in rounds) for side in (0, 1))
        name = f"PEASS 2, 6 of sisec18, {kind}: {own:.2f} s against {FIRST_RELEASE}'s {old:.2f} s"
        report(name, own / old, "", "<= 0.67")


def our_peass(count):
    from analysis.measures.estimates import measure_estimates
    from analysis.measures.options import MeasureOptions

    estimates = {path: path for path in ESTIMATES[:count]}
    measure_estimates(REFERENCES, estimates, options=MeasureOptions(only="peass"), jobs=1)


def peer_peass(count):
    from peass import predict_perceptual_evaluation_scores

    # It writes WAV files into the working directory.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for path in ESTIMATES[:count]:
            predict_perceptual_evaluation_scores(REFERENCES, path)


def peer(_):
    # Compiling takes memory too, so both sides have done it before.
    megabytes = [
        [run_process(sys.executable, "-c", code, cwd=ROOT) for _ in range(2)][1][1]
        for name in ("our_peass", "peer_peass")
        for code in [f"from benchmarks.peass import *; {name}(1)"]
    ]
    name = "PEASS 2 memory: {:.0f} MB against {:.0f} MB".format(*megabytes)
    report(name, megabytes[0] / megabytes[1], "", "<= 0.25")
    peer_peass(1)
    our_peass(1)
    for count, goal in ((1, ">= 10"), (6, ">= 20")):
        own = median_seconds(lambda n=count: our_peass(n), 3)
        theirs = median_seconds(lambda n=count: peer_peass(n), 1)
        name = f"PEASS 2, {count} of sisec18: {own:.3f} s against {theirs:.2f} s"
        report(name, theirs / own, "×", goal)


def write_song(folder, seconds):
    references, estimates = degraded_stems(DATA, seconds)
    names = (*NAMES, "estimate", "second")
    for name, sound in zip(names, (*references, *estimates[:2]), strict=True):
        write_sound(Path(folder, f"{name}.wav"), sound)


def long(folder):
    target, *others = (folder / f"{name}.wav" for name in NAMES)
    sources = ["--target", target, *(f"--other={path}" for path in others)]
    estimates = [folder / "estimate.wav", folder / "second.wav"]
    cases = {
        "bss": (estimates[0], "--only", "bss"),
        "peass": (estimates[0], "--only", "peass"),
        "peass, two estimates": (*estimates, "--only", "peass"),
        "both": (estimates[0],),
    }
    for seconds in (60, 240):
        # In a process of its own, since a child inherits its parent's peak memory.
        code = f"from benchmarks.peass import *; write_song({str(folder)!r}, {seconds})"
        subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
        for case, arguments in cases.items():
            command = (*COMMAND, "measure", *sources, *arguments, "-o", folder / "m.csv")
            took, megabytes = run_process(*command)
            name = f"{case}, {seconds} s of four stereo stems: {took:.1f} s"
            report(name, megabytes, "MB", "< 1000")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ.update(ONE_THREAD)
    for part in (release, long, peer):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            import scipy.linalg  # noqa: F401 (loads its BLAS, so that the limit reaches it)

            with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
                part(Path(scratch))
