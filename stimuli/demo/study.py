"""The demo study: synthesised songs, separated well and badly by oracles."""

from pathlib import Path

import numpy as np

from protocols.study.model import Trial
from protocols.study.template import trials_text
from protocols.support.errors import refuse
from protocols.support.files import write_text
from stimuli.audio import write_sound
from stimuli.demo.songs import SONGS, synthesise

__all__ = ["write_demo_study"]

_MARK = "# The listening-test demo: synthesised songs, separated well and badly."
_HEAD = f"""\
{_MARK}
format = 1
title = "Demo: separating four tunes"
protocol = "peass"
seed = 2011

[oracles]
wiener = {{ kind = "wiener", window = 4096 }}
binary-mask = {{ kind = "binary-mask", window = 4096 }}
coarse-mask = {{ kind = "binary-mask", window = 128 }}
short-filter = {{ kind = "filter", window = 32 }}

[[questionnaire]]
name = "location"
question = "Where are you listening?"
choices = ["lab", "home"]
"""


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
        paths = {name: f"audio/{song.name}/{name}.wav" for name in sources}
        for name, sound in sources.items():
            write_sound(folder / paths[name], sound)
        trials.append(
            Trial(
                name=song.name,
                target=paths[song.target],
                others=tuple(paths[name] for name in others),
            )
        )
    write_text(study_file, _HEAD + trials_text(trials))
    return study_file
