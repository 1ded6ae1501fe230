"""Naming a trial after all that it is made from, to tell whether it must be rendered again."""

from pathlib import Path

from protocols.study.file import StudyFile
from protocols.study.model import Trial
from protocols.support.files import short_hash
from stimuli.preparation.kept_sounds import Kept, filter_oracles
from stimuli.preparation.manifest import Manifest, PreparedTrial
from stimuli.preparation.trial_audio import Slot, is_reordered, trial_files
from stimuli.support.hashes import Hashes

_UNHEARD = {"note", "tasks", "material", "practice", "block", "attention", "expected"}


class Fingerprints:
    def __init__(self, file: StudyFile, folder: Path, kept: Kept, *, reads: bool = True) -> None:
        """Without `reads`, a file whose hash is not remembered counts as changed."""
        self._file, self._kept = file, kept
        self.hashes = Hashes(folder / ".hashes.json")
        self._hash = self.hashes.of if reads else self.hashes.remembered
        self._sources: dict[str, dict[Slot, str]] = {}

    def sources(self, trial: Trial) -> dict[Slot, str]:
        if trial.name not in self._sources:
            self._sources[trial.name] = {
                slot: self._hash(self._file.locate(written))
                for slot, written in trial_files(trial).items()
            }
        return self._sources[trial.name]

    def of(self, trial: Trial, sources: dict[Slot, str] | None = None) -> str:
        study, shared = self._file.study, {"seed", "anchors", "anchor_settings", "audio", "oracles"}
        return short_hash(
            study.model_dump_json(include=shared, exclude_defaults=True),
            trial.model_dump_json(exclude=_UNHEARD, exclude_defaults=True),
            study.conditions(trial),
            self.sources(trial) if sources is None else sources,
            *(name for name in filter_oracles(study) if name not in self._kept.oracles),
            *([] if self._kept.whole else ["fitted"]),
            *(["reordered"] if is_reordered(self._file, trial, self._kept) else []),
            *study.made_sounds(trial),
            length=32,
        )

    def prepared(self, trial: Trial, manifest: Manifest) -> PreparedTrial | None:
        """Returns the manifest's entry, if it is still what the trial would be rendered as."""
        fingerprint = self.of(trial)
        found = next((t for t in manifest.trials if t.fingerprint == fingerprint), None)
        has_first_downmix = found and any(source.first_downmix for source in found.sources)
        return None if has_first_downmix and trial.name not in self._kept.trials else found
