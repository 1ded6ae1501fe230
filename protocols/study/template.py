"""The commented study file that `init` writes."""

import os
import posixpath
from collections.abc import Iterable, Mapping
from pathlib import Path

import tomlkit

from protocols.methods import all_protocols
from protocols.study.model import STUDY_FORMAT, Trial
from protocols.study.tasks import protocol_method, protocol_tasks

_HEAD = """\
# A listening test. Paths are relative to this file.
# A line that starts with # is a comment: remove the # to use that option.
format = {format}
title = {title}
protocol = "{protocol}"  # one of {protocols}
seed = {seed}  # fixes the anchors and each listener's order
# language = "de"  # what listeners read: en, de, es, fr, ja or zh

{tasks}
# anchors = ["anchor_target", "anchor_interference", "anchor_artifacts", "anchor35", "anchor70"]
# guidelines = "Your own instructions, in Markdown."  # or guidelines_file = "guidelines.md"
# consent = "What listeners must agree to."  # or consent_file = "consent.md"

[listening]
{unreferenced}show_reference = false
# loop = false
# restart_on_switch = true
# min_listening_s = 2  # for each sound of a trial
# comments = true
# trials_per_listener = 1  # a balanced subset of whole trials, each with all of its sounds
# repeated_trials = 1  # per task, to measure each listener's consistency
{dealing}  # more are dealt over several pages

[audio]
align = true  # takes out each system's constant delay
fade_ms = 50  # at both cuts of an excerpt
{audio}

# For `listening-test serve`.
# [web]
# headphone_check = true
# completion_code = "ABC123"

# The window's own words, as for another language. `listening-test words` prints them all.
# [words]
# next = "Weiter"

# Best-case separations to rate beside your systems.
# [oracles]
# ideal-mask = {{ kind = "ratio-mask", window = 4096 }}

# Each answer becomes a column of the ratings table.
# [[questionnaire]]
# name = "location"
# question = "Where are you taking the test?"
# choices = ["lab", "home"]

# A trial may also have excerpt_s = [start, end], and own anchor files under [trials.anchors].
# Trials that are cut from one song name the same material, so that it counts once.
# A trial with practice = true is rated first, and never analysed.
"""


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        # Windows has no relative path to another drive.
        return path.resolve().as_posix()


def moved(trial: Trial, audio_folder: Path, study_folder: Path) -> Trial:
    """The trial with its paths made relative to another folder."""
    prefix = relative_path(audio_folder, study_folder)

    def move(written: str) -> str:
        return posixpath.normpath(written if os.path.isabs(written) else f"{prefix}/{written}")

    return trial.model_copy(
        update={
            "target": tuple(map(move, trial.targets))
            if trial.targets[1:]
            else trial.target and move(trial.targets[0]),
            "others": tuple(map(move, trial.others)),
            "mixture": trial.mixture and move(trial.mixture),
            "systems": {name: move(path) for name, path in trial.systems.items()},
            "anchors": {name: move(path) for name, path in trial.anchors.items()},
            "shown": {name: move(path) for name, path in trial.shown.items()},
        }
    )


def trials_text(trials: Iterable[Trial]) -> str:
    tables = [trial.model_dump(mode="json", exclude_defaults=True) for trial in trials]
    # The material reads best right under the name.
    tables = [{key: t[key] for key in ("name", "material") if key in t} | t for t in tables]
    return "".join(
        "\n" + tomlkit.dumps({"trials": [table]}).replace("\n\n[trials.", "\n[trials.")
        for table in tables
    )


def _tasks_line(protocol: str) -> str:
    (first, *rest), method = protocol_tasks(protocol), protocol_method(protocol)
    if method.holds == "many":
        standard = "some of global, target, interference, artifacts"
        return f'# tasks = ["global", "interference"]  # {standard}'
    names = "".join(f', "{task.name}"' for task in rest)
    share = f'{{ name = "{first.name}", per_listener = 30 }}'
    return f"# tasks = [{share}{names}]  # so many {method.unit} for each listener, instead of all"


def _audio_lines(given: Mapping[str, str | int]) -> str:
    """The keys that are not given stand as comments."""
    usual: dict[str, tuple[str | int, str]] = {
        "normalize": ("each", "all equally loud; by default, sounds follow their reference's gain"),
        "loudness_lufs": (-26, "by ITU-R BS.1770; by default, loudness is set in sones"),
        "rate_hz": (48_000, "one rate for all; by default, each target's"),
    }
    lines = []
    for key, (value, words) in usual.items():
        written = tomlkit.item(given.get(key, value)).as_string()
        lines.append(f"{'' if key in given else '# '}{key} = {written}  # {words}")
    return "\n".join(lines)


def study_text(
    title: str,
    trials: Iterable[Trial],
    *,
    protocol: str,
    seed: int,
    systems_per_page: int | None = None,
    audio: Mapping[str, str | int] | None = None,
) -> str:
    quoted = tomlkit.string(title).as_string()
    dealing = (
        f"systems_per_page = {systems_per_page}" if systems_per_page else "# systems_per_page = 6"
    )
    trials = list(trials)
    head = _HEAD.format(
        format=STUDY_FORMAT,
        title=quoted,
        protocol=protocol,
        protocols=", ".join(all_protocols()),
        seed=seed,
        dealing=dealing,
        tasks=_tasks_line(protocol),
        audio=_audio_lines(audio or {}),
        unreferenced="" if any(trial.target is None for trial in trials) else "# ",
    )
    return head + trials_text(trials)
