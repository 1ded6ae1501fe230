"""The record of a prepared study: every file, gain, conversion and hash."""

import hashlib
import io
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import soundfile
from pydantic import Field, ValidationError

from protocols.record import SoundKey, SoundRecord
from protocols.study.model import SoundRole, Study
from protocols.study.tasks import Table
from protocols.support.errors import Problem, refuse
from protocols.support.files import read_bytes
from protocols.support.writing import write_text
from stimuli.audio import Sound

MANIFEST_FORMAT = 1
# -1 dB leaves room for peaks between samples.
PEAK_CEILING = 10 ** (-1 / 20)


def unclipping_gain(peak: float) -> float:
    """A power of two, at most 1."""
    gain = 1.0
    while peak * gain > PEAK_CEILING:
        gain /= 2
    return gain


class SourceFile(Table):
    path: str
    sha256: str
    conversions: tuple[str, ...] = ()
    """What was done to it, for people to read."""
    first_downmix: bool = False
    """Whether a known layout of loudspeakers was mixed down as in the first release."""


class PreparedSound(Table):
    """Gains, peak and loudness are those before the study's gain."""

    file: str
    sha256: str
    recipe: str
    gain_db: float
    peak: float
    loudness_sone: float | None = None
    added_gain_db: float | None = None
    """In a generated anchor, the gain that matched its added signal to the target."""


class PreparedTrial(Table):
    """One trial's rendered files."""

    name: str
    folder: str
    fingerprint: str
    rate_hz: int
    channels: int
    frames: int
    sources: tuple[SourceFile, ...]
    reference: PreparedSound
    mixture: PreparedSound | None
    others: tuple[PreparedSound, ...]
    conditions: dict[str, PreparedSound]
    roles: dict[str, SoundRole]
    shown: dict[str, PreparedSound] = Field(default_factory=dict)

    @property
    def audible(self) -> list[PreparedSound]:
        open_sounds = [self.reference, *filter(None, [self.mixture]), *self.shown.values()]
        return [*open_sounds, *self.conditions.values()]

    @property
    def files(self) -> dict[str, PreparedSound]:
        return {sound.file: sound for sound in (*self.audible, *self.others)}


class Manifest(Table):
    """How every sound of a prepared study was made."""

    format: int = MANIFEST_FORMAT
    study_gain: float
    """A power of two, so that applying or undoing it is exact."""
    full_scale_db_spl: float
    """The level of a full-scale sine at which the files have the stated loudness."""
    trials: tuple[PreparedTrial, ...]

    def sound_records(self) -> dict[SoundKey, SoundRecord]:
        return {
            (trial.name, name): SoundRecord(
                trial.roles[name], sound.sha256, f"{sound.recipe}*{self.study_gain!r}"
            )
            for trial in self.trials
            for name, sound in trial.conditions.items()
        }


def read_manifest(folder: Path) -> Manifest | None:
    """None where it is absent or damaged, for everything in it can be rendered again."""
    path = folder / "manifest.json"
    try:
        data = json.loads(path.read_bytes())
        version = int(data["format"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if version > MANIFEST_FORMAT:
        raise refuse(f"It has the newer format {version}.", "Update listening-test.", path)
    try:
        return Manifest.model_validate(_migrated(data))
    except (ValidationError, KeyError, TypeError, AttributeError):
        return None


def _migrated(data: dict[str, Any]) -> dict[str, Any]:
    """Adds `first_downmix`, which earlier releases recorded only in these very words."""
    words = "channels mixed down to stereo (odd ones left, even ones right)"
    notes = {f"{channels} {words}" for channels in range(3, 9)}
    for source in (source for trial in data["trials"] for source in trial["sources"]):
        source.setdefault("first_downmix", not notes.isdisjoint(source.get("conversions", ())))
    return data


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Writes `first_downmix` only where it is true, since earlier releases know no such key."""
    unset = {
        index: {
            "sources": {
                n: {"first_downmix"} for n, s in enumerate(trial.sources) if not s.first_downmix
            }
        }
        for index, trial in enumerate(manifest.trials)
    }
    text = manifest.model_dump_json(indent=1, exclude={"trials": unset})
    write_text(folder / "manifest.json", text + "\n")


@dataclass(frozen=True)
class PreparedStudy:
    study: Study
    folder: Path
    manifest: Manifest
    rendered: tuple[str, ...] = ()
    """The trials that were rendered just now."""
    warnings: tuple[Problem, ...] = ()
    """What could make the test unfair."""

    @cached_property
    def trials(self) -> dict[str, PreparedTrial]:
        return {trial.name: trial for trial in self.manifest.trials}

    def path(self, trial: PreparedTrial, sound: PreparedSound) -> Path:
        return self.folder / trial.folder / sound.file

    def load(self, trial: PreparedTrial, sound: PreparedSound) -> Sound:
        """The sound in float32, once its hash has been checked."""
        return load_verified(self.path(trial, sound), sound.sha256)


def load_verified(path: Path, sha256: str) -> Sound:
    data = read_bytes(path, limit_mb=8000)
    if hashlib.sha256(data).hexdigest() != sha256:
        raise refuse("The sound has changed since it was prepared.", "Run prepare again.", path)
    return Sound(*soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True))
