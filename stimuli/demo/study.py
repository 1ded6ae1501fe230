"""The demo study: synthesised songs, separated well and badly by masking."""

from pathlib import Path

import numpy as np

from protocols.errors import refuse
from protocols.files import write_text
from protocols.study import Trial
from protocols.study_template import trials_text
from stimuli.audio import Sound, write_sound
from stimuli.demo.songs import SONGS, synthesise
from stimuli.stft import Stft

__all__ = ["write_demo_study"]

_MARK = "# The listening-test demo: synthesised songs, separated well and badly."
_HEAD = f"""\
{_MARK}
format = 1
title = "Demo: separating four tunes"
protocol = "peass"
seed = 2011

[[questionnaire]]
name = "location"
question = "Where are you listening?"
choices = ["lab", "home"]
"""


def _separations(target: Sound, others: list[Sound]) -> dict[str, Sound]:
    rest = sum((other.samples for other in others), 0 * target.samples)

    def masked(window: int, *, binary: bool = False, floor: float = 0) -> Sound:
        stft = Stft(window)
        wanted, unwanted = stft.forward(target.samples), stft.forward(rest)
        mask = abs(wanted) ** 2 / (abs(wanted) ** 2 + abs(unwanted) ** 2 + 1e-20)
        mask = np.maximum(mask > 0.5 if binary else mask, floor)
        return target.with_samples(stft.inverse(mask * (wanted + unwanted), target.frames))

    return {
        "soft-mask": masked(2048),
        "leaky-mask": masked(2048, floor=0.25),
        "hard-mask": masked(2048, binary=True),
        "coarse-mask": masked(128, binary=True),
    }


def write_demo_study(folder: Path) -> Path:
    """Returns the study file. A demo that is already there is kept, with its results."""
    study_file = folder / "study.toml"
    if study_file.exists():
        if _MARK.encode() not in study_file.read_bytes():
            raise refuse("Another study is here.", "Give the demo a new folder.", study_file)
        return study_file
    rng = np.random.default_rng(2011)
    trials = []
    for song in SONGS:
        sources = synthesise(song, rng)
        others = [name for name in sources if name != song.target]
        systems = _separations(sources[song.target], [sources[name] for name in others])
        paths = {name: f"audio/{song.name}/{name}.wav" for name in (*sources, *systems)}
        for name, sound in (sources | systems).items():
            write_sound(folder / paths[name], sound)
        trials.append(
            Trial(
                name=song.name,
                target=paths[song.target],
                others=tuple(paths[name] for name in others),
                systems={name: paths[name] for name in systems},
            )
        )
    write_text(study_file, _HEAD + trials_text(trials))
    return study_file
