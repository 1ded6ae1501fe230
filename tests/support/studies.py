"""Small studies made of noise."""

import csv
import zlib

import numpy as np
import soundfile

from protocols.record import SoundRecord
from protocols.study.model import Study


def noise(name, seconds=1.0, rate_hz=22_050, channels=1):
    rng = np.random.default_rng(zlib.crc32(str(name).encode()))
    return 0.05 * rng.standard_normal((round(seconds * rate_hz), channels))


def write_noise(path, seconds=1.0, rate_hz=22_050, channels=1, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = noise(path.parent.name + path.stem, seconds, rate_hz, channels)
    soundfile.write(path, samples, rate_hz, **options)
    return path


def trial_text(folder, name, systems=("one", "two"), **audio):
    for stem in ("target", "other", *systems):
        write_noise(folder / name / f"{stem}.wav", **audio)
    lines = "".join(f'{system} = "{name}/{system}.wav"\n' for system in systems)
    return (
        f'[[trials]]\nname = "{name}"\ntarget = "{name}/target.wav"\n'
        f'others = ["{name}/other.wav"]\n[trials.systems]\n{lines}'
    )


def write_study(folder, head="", trials=("a", "b"), **options):
    text = "".join(trial_text(folder, name, **options) for name in trials)
    path = folder / "study.toml"
    path.write_text(f"{head}\n{text}", encoding="utf-8")
    return path


def paper_study(trials=3, systems=("one", "two"), **options):
    """A study without files, and records of its sounds."""
    trial = {"target": "t", "others": ["o"], "systems": dict.fromkeys(systems, "s")}
    study = Study.model_validate(
        {"trials": [{"name": f"t{n}", **trial} for n in range(trials)], **options}
    )
    sounds = {
        (trial.name, name): SoundRecord(role, f"hash of {name}", f"recipe of {name}")
        for trial in study.trials
        for name, role in study.conditions(trial).items()
    }
    return study, sounds


def read_rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
