"""BSS Eval of whole songs in frames beside museval, as whole commands. Needs the reference data.

Usage: python -m benchmarks.whole_songs [--songs N] [--seconds S] [--museval PYTHON]
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import COMMAND, report, run_process
from tests.support.folders import write
from tests.support.rig import DATA
from tests.support.stems import NAMES, stems

SYSTEMS, RATIOS = 3, ["sdr", "isr", "sir", "sar"]
MUSEVAL = f"""
import pathlib, museval, numpy, soundfile
def read(song):
    return numpy.array([soundfile.read(song / f"{{name}}.wav")[0] for name in {NAMES}])
for song in pathlib.Path("true").iterdir():
    true = read(song)
    for system in pathlib.Path("out").iterdir():
        ratios = museval.evaluate(true, read(system / song.name))
        numpy.save(f"{{song.name}}-{{system.name}}.npy", ratios)
"""


def write_folders(folder, songs, seconds):
    """Writes 16-bit stems, and estimates with an echo, a leak and some clipping."""
    for song in range(songs):
        gains = np.random.default_rng(song).uniform(0.5, 0.9, len(NAMES))
        true = [gain * s.samples for gain, s in zip(gains, stems(DATA, seconds), strict=True)]
        for name, own, leak in zip(NAMES, true, true[1:] + true[:1], strict=True):
            write(folder / "true" / f"song{song}" / f"{name}.wav", own, 44_100, "PCM_16")
            for system in range(SYSTEMS):
                error = (0.4 * np.roll(own, 40, 0) + 0.6 * leak) / (system + 1)
                path = folder / "out" / f"system{system}" / f"song{song}" / f"{name}.wav"
                write(path, np.tanh(3 * own + error) / 3, 44_100, "PCM_16")


def timed(folder, *command):
    """Returns a process's seconds, processor seconds and peak megabytes."""
    before = os.times()
    seconds, megabytes = run_process(*command, cwd=folder)
    after = os.times()
    return seconds, sum(after[2:4]) - sum(before[2:4]), megabytes


def ours(folder):
    """Every run starts without a cache of hashes or results."""
    shutil.rmtree(folder / ".measures", ignore_errors=True)
    given = ("--references", "true", "--estimates", "out", "--only=bss", "--frames=1")
    return timed(folder, *COMMAND, "measure", *given, "-o", "m.csv")


def largest_difference_db(folder):
    differences = []
    frames = pd.read_csv(folder / "m-frames.csv")
    for (trial, system, source), rows in frames.groupby(["trial", "condition", "source"]):
        theirs = np.load(folder / f"{trial.split()[0]}-{system}.npy")[:, NAMES.index(source)]
        differences.append(theirs.T - rows[RATIOS].to_numpy())
    return np.abs(differences).max()


def compare(folder, python):
    """Runs museval once, and ours three times after a warm-up."""
    theirs = timed(folder, python, "-c", MUSEVAL)
    runs = [ours(folder) for _ in range(4)][1:]
    own = [statistics.median(each) for each in zip(*runs, strict=True)]
    for name, (seconds, processor, megabytes) in (("Ours", own), ("museval", theirs)):
        report(f"{name}: {processor:.1f} s of processor time, {megabytes:.0f} MB", seconds, "s")
    report("Ratio", theirs[0] / own[0], "×", ">= 20")
    report("Ratio of processor times", theirs[1] / own[1], "×")
    print(f"The frames differ by {largest_difference_db(folder):.1e} dB at most.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--songs", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=240)
    parser.add_argument("--museval", default=sys.executable, help="A Python that has museval.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, whose memory the others would otherwise inherit.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_folders, Path(scratch), arguments.songs, arguments.seconds).result()
        compare(Path(scratch), arguments.museval)
