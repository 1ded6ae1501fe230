"""The demo study: synthesised songs, separated well and badly by oracles."""

from pathlib import Path

import numpy as np

from protocols.study.file import read_study
from protocols.study.model import Trial
from protocols.study.template import trials_text
from protocols.support.errors import refuse
from protocols.support.writing import write_text
from stimuli.audio import write_sound
from stimuli.demo.songs import SONGS, synthesise

__all__ = ["write_demo_study"]

_MARK = "# The listening-test demo: synthesised songs, separated well and badly."
_HEAD = f"""\
{_MARK}
format = 1
title = "Demo: separating four tunes"
protocol = "{{protocol}}"
seed = 2011
{{options}}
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
# Short enough to try, and yet each listener has every song.
_OPTIONS = {
    "acr": '\n[[tasks]]\nname = "quality"\nper_listener = 12\n',
    "dcr": '\n[[tasks]]\nname = "degradation"\nper_listener = 12\n',
    "p835": 'tasks = [{ name = "signal", per_listener = 12 }, "background", "overall"]\n',
    "ab": '\n[[tasks]]\nname = "preference"\nallow_tie = true\nper_listener = 12\n',
    "abx": '\n[[tasks]]\nname = "difference"\nsystems = ["wiener", "binary-mask"]\nrounds = 2\n',
}


def write_demo_study(folder: Path, *, protocol: str = "peass") -> Path:
    """Returns the study file. A demo that is already there is kept, with its results."""
    study_file = folder / "study.toml"
    if study_file.exists():
        if _MARK.encode() not in study_file.read_bytes():
            raise refuse("Another study is here.", "Give the demo a new folder.", study_file)
        if (present := read_study(study_file).study.protocol) != protocol:
            cause = f"The demo of {present} is here."
            raise refuse(cause, "Give this one a new folder.", study_file)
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
    head = _HEAD.replace("{protocol}", protocol).replace("{options}", _OPTIONS.get(protocol, ""))
    write_text(study_file, head + trials_text(trials))
    return study_file
