"""The demo study: synthesised songs, separated well and badly by oracles."""

from pathlib import Path

import numpy as np

from protocols.methods import DEFAULT_PROTOCOL
from protocols.study.file import read_study
from protocols.study.model import Trial
from protocols.study.tasks import protocol_method, protocol_tasks
from protocols.study.template import trials_text
from protocols.support.errors import refuse
from protocols.support.writing import write_text
from stimuli.audio import write_sound
from stimuli.demo.songs import SONGS, synthesise

__all__ = ["write_demo_study"]

_SONGS_EACH = 4
_MARK = "# The listening-test demo: synthesised songs, separated well and badly."
_HEAD = f"""\
{_MARK}
format = 1
title = "Demo: separating short tunes"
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


def _tasks_line(protocol: str) -> str:
    """Makes the test short enough to try, while a panel still rates enough to fit."""
    (first, *rest), method = protocol_tasks(protocol), protocol_method(protocol)
    if method.view == "sliders":
        return f"listening = {{ trials_per_listener = {_SONGS_EACH} }}\n"
    keys = "per_listener = 12" + (", allow_tie = true" if "allow_tie" in method.task_keys else "")
    if "rounds" in method.task_keys:
        keys = 'systems = ["wiener", "binary-mask"], rounds = 2'
    names = "".join(f', "{task.name}"' for task in rest)
    return f'tasks = [{{ name = "{first.name}", {keys} }}{names}]\n'


def write_demo_study(folder: Path, *, protocol: str = DEFAULT_PROTOCOL.name) -> Path:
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
    # Methods with a page for each sound or pair would spread a small panel too thinly over more.
    for song in SONGS if protocol_method(protocol).view == "sliders" else SONGS[:_SONGS_EACH]:
        sources = synthesise(song, rng)
        paths = {name: f"audio/{song.name}/{name}.wav" for name in sources}
        for name, sound in sources.items():
            write_sound(folder / paths[name], sound)
        target = paths.pop(song.target)
        trials.append(Trial(name=song.name, target=target, others=tuple(paths.values())))
    head = _HEAD.replace("{protocol}", protocol).replace("{options}", _tasks_line(protocol))
    write_text(study_file, head + trials_text(trials))
    return study_file
