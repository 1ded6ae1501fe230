"""From separators' folders to a prepared study. Needs the reference data."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import COMMAND, report, run_process
from tests.support.folders import write
from tests.support.rig import DATA
from tests.support.stems import NAMES, stems

SONGS, DISTINCT, SECONDS, SYSTEMS = 50, 4, 240, 5


def write_folders(folder, distinct):
    """Songs are links to the files of a few, which differ so that no cache spans them."""
    for song in range(distinct):
        gains = np.random.default_rng(song).uniform(0.3, 0.6, len(NAMES))
        sounds = zip(NAMES, gains, stems(DATA, SECONDS), strict=True)
        true = {name: gain * sound.samples for name, gain, sound in sounds}
        mixture = sum(true.values())
        for system in range(-1, SYSTEMS):
            tree = folder / ("true" if system < 0 else f"out/system{system}")
            for name, samples in (true | {"mixture": mixture} if system < 0 else true).items():
                own = samples + 0.05 * (system + 1) * (mixture - samples)
                late = np.roll(own, 2048 * (system == 0), axis=0)
                path = write(tree / f"Song {song}" / f"{name}.wav", late, 44_100, "PCM_16")
                for other in range(song + distinct, SONGS, distinct):
                    (tree / f"Song {other}").mkdir(exist_ok=True)
                    (tree / f"Song {other}" / path.name).hardlink_to(path)


if __name__ == "__main__":
    if sys.argv[1:]:
        write_folders(Path(sys.argv[1]), int(sys.argv[2]))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # In a process of its own, whose memory the others would otherwise inherit.
        run_process(sys.executable, "-m", "benchmarks.folders", folder, DISTINCT)
        for targets in (["vocals"], ["vocals", "drums"]):
            study = folder / "-".join(targets) / "study.toml"
            where = (folder / "true", "--estimates", folder / "out", "-o", study)
            found = run_process(*COMMAND, "init", *where, "--excerpt", 8, "--target", *targets)
            prepared = run_process(*COMMAND, "prepare", study)
            name = f"{SONGS} songs, {SYSTEMS} systems, {' and '.join(targets)}"
            report(f"{name}: init", found[0], "s")
            report(f"{name}: init and prepare", found[0] + prepared[0], "s", "< 120")
            report(f"{name}: peak memory", max(found[1], prepared[1]), "MB", "< 1000")
