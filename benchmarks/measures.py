"""BSS Eval beside its peers. Needs the extra `benchmarks` and the reference data.

Usage: python -m benchmarks.measures [bss] [hard] [command] [workers]
"""

import contextlib
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.measures.bss.evaluate import BssEval
from analysis.measures.bss.options import Frames
from benchmarks.timing import COMMAND, median_seconds, report, run_process, stolen_seconds
from stimuli.audio import read_sound, write_sound
from tests.support.rig import DATA
from tests.support.stems import NAMES, degraded_stems, hard_stems

HARD = [
    (["panned"], "float"),
    (["delayed"], "float"),
    (["reverberant"], "float"),
    (["upsampled"], "24 bit"),
    (["low-passed", "gapped"], "float"),
    (["upsampled", "faded"], "float"),
]
MUSEVAL = f"""
import museval, numpy, soundfile
sides = [[soundfile.read(f"{{s}}/{{n}}.wav")[0] for n in {NAMES}] for s in ("true", "estimated")]
museval.evaluate(*map(numpy.array, sides))
"""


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

    names = ("targetSrc", "interfSrc1", "interfSrc2", "targetEstimate")
    *true, estimate = (read_sound(DATA / "peass-example" / f"{name}.wav") for name in names)
    # museval needs an estimate of every source, so ours measures three too.
    three = [estimate] * 3

    def whole():
        return museval.metrics.bss_eval(arrays(true), arrays(three), np.inf, np.inf)

    whole()
    compare("Images, peass-example, museval", lambda: BssEval(true).measure(three), whole, ">= 15")
    long = degraded_stems(DATA, 30)
    compare(
        "Images, 30 s of stems in frames, museval",
        lambda: BssEval(long[0]).measure_frames(long[1], Frames(1)),
        lambda: museval.evaluate(*map(arrays, long)),
        ">= 15",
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


def hard(_):
    import museval

    for families, depth in HARD:
        true, estimates = hard_stems(DATA, families, depth)
        compare(
            f"{', '.join(families)}, {depth}, museval",
            lambda t=true, e=estimates: BssEval(t).measure_frames(e, Frames(1)),
            lambda t=true, e=estimates: museval.evaluate(arrays(t), arrays(e)),
            ">= 1",
        )


def command(folder):
    """Whole processes, on all cores."""
    for side, sounds in zip(("true", "estimated"), degraded_stems(DATA, 30), strict=True):
        for name, sound in zip(NAMES, sounds, strict=True):
            write_sound(folder / side / f"{name}.wav", sound)
    given = [f"--{'other' if n else 'target'}=true/{name}.wav" for n, name in enumerate(NAMES)]
    given += [*folder.glob("estimated/*"), "--permute", "--only=bss", "--frames=1", "-o", "m.csv"]
    compare(
        "The command, 30 s of four stems in frames, museval",
        lambda: run_process(*COMMAND, "measure", *given),
        lambda: run_process(sys.executable, "-c", MUSEVAL),
        ">= 6",
        peer_repeats=3,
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


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (workers, command, bss, hard):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with (
                tempfile.TemporaryDirectory() as scratch,
                contextlib.chdir(scratch),
                threadpool_limits(1),
            ):
                part(Path(scratch))
