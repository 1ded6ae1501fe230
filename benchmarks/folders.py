"""From separators' folders to a prepared study. Needs the reference data."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import COMMAND, report, run_process
from tests.support.folders import write
from tests.support.rig import DATA
from tests.support.stems import NAMES, stems

SONGS, SECONDS, SYSTEMS = 50, 240, 5


def write_folders(folder):
    """Every song is a set of links to the first one's files."""
    true = dict(zip(NAMES, (sound.samples / 2 for sound in stems(DATA, SECONDS)), strict=True))
    true["mixture"] = sum(true.values())
    first = "Song 0"
    for name, samples in true.items():
        write(folder / "true" / first / f"{name}.wav", samples, 44_100, "PCM_16")
    for number in range(SYSTEMS):
        for name in NAMES:
            samples = true[name] + 0.05 * (number + 1) * (true["mixture"] - true[name])
            late = np.roll(samples, 2048 * (number == 0), axis=0)
            write(folder / f"out/system{number}" / first / f"{name}.wav", late, 44_100, "PCM_16")
    for path in list(folder.rglob("*.wav")):
        for song in range(1, SONGS):
            link = path.parent.with_name(f"Song {song}") / path.name
            link.parent.mkdir(exist_ok=True)
            link.hardlink_to(path)


if __name__ == "__main__":
    if sys.argv[1:]:
        write_folders(Path(sys.argv[1]))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # In a process of its own, whose memory the others would otherwise inherit.
        run_process(sys.executable, "-m", "benchmarks.folders", folder)
        for targets in (["vocals"], ["vocals", "drums"]):
            study = folder / "-".join(targets) / "study.toml"
            where = (folder / "true", "--estimates", folder / "out", "-o", study)
            found = run_process(*COMMAND, "init", *where, "--excerpt", 8, "--target", *targets)
            prepared = run_process(*COMMAND, "prepare", study)
            name = f"{SONGS} songs, {SYSTEMS} systems, {' and '.join(targets)}"
            report(f"{name}: init", found[0], "s")
            report(f"{name}: init and prepare", found[0] + prepared[0], "s", "< 120")
            report(f"{name}: peak memory", max(found[1], prepared[1]), "MB", "< 1000")
