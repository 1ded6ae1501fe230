"""BSS Eval and PEASS beside their peers. Needs the extra `benchmarks` and the reference data.

Usage: python -m benchmarks.measures [bss] [peass] [workers] [long]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import COMMAND, median_seconds, report, run_process, stolen_seconds
from stimuli.audio import read_sound, write_sound
from tests.support.rig import DATA
from tests.support.stems import NAMES, degraded_stems

SONG = DATA / "sisec18" / "Al James - Schoolboy Facination"
REFERENCES = [str(SONG / f"ref_{name}.flac") for name in ("vocals", "accompaniment")]
ESTIMATES = [str(path) for path in sorted(SONG.glob("[A-Z]*_vocals.flac"))]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def compare(name, ours, peer, goal, peer_repeats=1):
    """The caller has warmed the peer up."""
    ours()
    own, theirs = median_seconds(ours, 3), median_seconds(peer, peer_repeats)
    report(f"{name}: {own:.3f} s against {theirs:.2f} s", theirs / own, "×", goal)


def arrays(sounds):
    return np.array([sound.samples for sound in sounds])


def bss(_):
    import fast_bss_eval
    import museval

    from analysis.measures.bss.evaluate import BssEval
    from analysis.measures.bss.options import Frames

    names = ("targetSrc", "interfSrc1", "interfSrc2", "targetEstimate")
    *true, estimate = (read_sound(DATA / "peass-example" / f"{name}.wav") for name in names)
    # museval needs an estimate of every source, so ours measures three too.
    three = [estimate] * 3

    def whole():
        return museval.metrics.bss_eval(arrays(true), arrays(three), np.inf, np.inf)

    whole()
    compare("Images, peass-example, museval", lambda: BssEval(true).measure(three), whole, ">= 10")
    long = degraded_stems(DATA, 30)
    compare(
        "Images, 30 s of stems in frames, museval",
        lambda: BssEval(long[0]).measure_frames(long[1], Frames(1)),
        lambda: museval.evaluate(*map(arrays, long)),
        ">= 10",
    )
    mono = [
        [s.with_samples(s.samples[:, :1].copy()) for s in side] for side in degraded_stems(DATA)
    ]
    small = [
        [read_sound(p) for p in sorted(DATA.glob(f"bss-eval/{k}01/*"))] for k in ("ref", "est")
    ]
    for name, (references, estimates) in (("four stems", mono), ("two of 1 s", small)):
        pair = arrays(references)[..., 0], arrays(estimates)[..., 0]
        fast_bss_eval.bss_eval_sources(*pair)
        compare(
            f"Sources, {name}, fast_bss_eval",
            lambda r=references, e=estimates: BssEval(r, variant="sources").measure(
                e, permute=True
            ),
            lambda pair=pair: fast_bss_eval.bss_eval_sources(*pair, use_cg_iter=None),
            ">= 1.5",
            peer_repeats=5,
        )


def our_peass(count):
    from analysis.measures.estimates import measure_estimates
    from analysis.measures.options import MeasureOptions

    estimates = {path: path for path in ESTIMATES[:count]}
    measure_estimates(REFERENCES, estimates, options=MeasureOptions(only="peass"), jobs=1)


def peer_peass(count):
    from peass import predict_perceptual_evaluation_scores

    for path in ESTIMATES[:count]:
        predict_perceptual_evaluation_scores(REFERENCES, path)


def peass(_):
    # Compiling takes memory too, so both sides have done it before.
    megabytes = [
        [run_process(sys.executable, "-c", code) for _ in range(2)][1][1]
        for name in ("our_peass", "peer_peass")
        for code in [f"from benchmarks.measures import *; {name}(1)"]
    ]
    name = "PEASS 2 memory: {:.0f} MB against {:.0f} MB".format(*megabytes)
    report(name, megabytes[0] / megabytes[1], "", "<= 0.25")
    peer_peass(1)
    for count, goal in ((1, ">= 10"), (6, ">= 20")):
        compare(
            f"PEASS 2, {count} of sisec18",
            lambda n=count: our_peass(n),
            lambda n=count: peer_peass(n),
            goal,
        )


def workers(folder):
    study = (DATA / "singing-voice" / "study.toml", "--data-dir", folder)
    run_process(*COMMAND, "prepare", *study)
    seconds, stolen = [], stolen_seconds()
    for jobs in (2, 1, 2):
        shutil.rmtree(folder / "prepared" / "measures", ignore_errors=True)
        seconds.append(
            run_process(*COMMAND, "measure", *study, "--jobs", jobs, "-o", folder / "m.csv")[0]
        )
    name = "Two workers on 108 sounds: {1:.1f} s against {0:.1f} s".format(*seconds[1:])
    report(name, seconds[1] / seconds[2], "×", ">= 1.7")
    report("  processor time that the host took away meanwhile", stolen_seconds() - stolen, "s")


def write_song(folder, seconds):
    references, estimates = degraded_stems(DATA, seconds)
    for name, sound in zip((*NAMES, "estimate"), (*references, estimates[0]), strict=True):
        write_sound(Path(folder, f"{name}.wav"), sound)


def long(folder):
    target, *others = (folder / f"{name}.wav" for name in NAMES)
    files = ["--target", target, *(f"--other={path}" for path in others), folder / "estimate.wav"]
    for seconds in (60, 240):
        # In a process of its own, since a child inherits its parent's peak memory.
        code = f"from benchmarks.measures import *; write_song({str(folder)!r}, {seconds})"
        subprocess.run([sys.executable, "-c", code], check=True)
        for only in ("bss", "peass"):
            options = ("--only", only, "-o", folder / "m.csv")
            took, megabytes = run_process(*COMMAND, "measure", *files, *options)
            report(
                f"{only}, {seconds} s of four stereo stems: {took:.1f} s", megabytes, "MB", "< 2000"
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ.update(ONE_THREAD)
    for part in (long, workers, peass, bss):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            import scipy.linalg  # noqa: F401 (loads its BLAS, so that the limit reaches it)

            with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
                part(Path(scratch))
