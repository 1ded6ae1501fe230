"""What a study's own files tell of how it was run, beyond its ratings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from protocols.record import Sitting
from protocols.results.read import read_sittings
from protocols.study.file import read_study
from protocols.study.labels import USUAL_LABELS, Labels
from protocols.study.model import Study, Trial
from protocols.support.errors import InputError, Notify, ignore, warn
from protocols.support.files import DataFolders, fold, study_path
from stimuli.preparation.manifest import Manifest, PreparedTrial, read_manifest


@dataclass(frozen=True)
class Excerpt:
    """A trial that was prepared."""

    stated: Trial
    prepared: PreparedTrial
    study_gain: float
    """All of its study's sounds were lowered by this, against clipping."""

    @property
    def seconds(self) -> float:
        return self.prepared.frames / self.prepared.rate_hz


@dataclass(frozen=True)
class StudyFacts:
    """The result of `read_study_facts`, from which a report describes the test."""

    sittings: Sequence[Sitting] = ()
    labels: Labels = field(default_factory=Labels)
    """Those of the study files."""
    names: Sequence[str] = ()
    """All that those studies could label."""
    excerpts: Mapping[str, Excerpt] = field(default_factory=dict)
    """By the hash of each of a trial's hidden sounds, so that only what was heard is described."""
    makers: Mapping[str, Study] = field(default_factory=dict)
    """By a sitting's ID, the study that made its sounds, where it was taken from a packed copy."""


def read_study_facts(
    *inputs: Path | str, data_dir: Path | str | None = None, notify: Notify = warn
) -> StudyFacts:
    """Reads the settings, excerpts, playback and labels of the studies behind some ratings.

    Args:
        inputs: Those of `read_ratings`. Studies tell most, results less, and tables nothing.
        data_dir: The folder that holds prepared/ and results/, if not the study's own.
        notify: Is told if a study file cannot be read.
    """
    sittings, names, labels = list[Sitting](), list[str](), Labels()
    excerpts: dict[str, Excerpt] = {}
    makers: dict[str, Study] = {}
    for path in map(Path, inputs):
        ending = path.suffix.lower()
        if not (ending == ".toml" or (path.is_dir() and study_path(path).exists())):
            if ending == ".sqlite" or path.is_dir():
                sittings += read_sittings(path, notify=ignore, skip_unreadable=True)
            continue
        folders, origin = DataFolders.of(path, data_dir), study_path(path).parent / "origin"
        own = read_sittings(folders.results, notify=ignore, skip_unreadable=True)
        study, manifest = _study(study_path(path), notify), read_manifest(folders.prepared)
        if study:
            labels |= Labels.of_study(study)
            names += [task.name for task in study.tasks] + [trial.name for trial in study.trials]
            names += [name for trial in study.trials for name in study.conditions(trial)]
        if packed_from := read_manifest(origin):
            study, manifest = _study(origin / "study.toml.txt", ignore), packed_from
        stated = {trial.name: trial for trial in study.trials} if study else {}
        for trial in (t for t in (manifest.trials if manifest else ()) if t.name in stated):
            excerpt = Excerpt(stated[trial.name], trial, manifest.study_gain if manifest else 1)
            excerpts |= {sound.sha256: excerpt for sound in trial.conditions.values()}
        # An experimenter's own file may have a generated anchor's name, and be anything.
        files = {name for trial in stated.values() for name in trial.anchors}
        labels = Labels({name: name for name in files if fold(name) in USUAL_LABELS}) | labels
        makers |= {s.id: study for s in own if study and manifest and _was_packed(s, manifest)}
        sittings += own
    distinct = list({sitting.id: sitting for sitting in sittings}.values())
    return StudyFacts(distinct, labels, names, excerpts, makers)


def _study(path: Path, notify: Notify) -> Study | None:
    """Mistakes elsewhere in the file do not stop an analysis, but a label must not be lost."""
    file = None
    with suppress(InputError):
        file = read_study(path, notify=ignore)
    if file is None:
        notify(f"{path} cannot be read, so its labels are not used.")
        return None
    if wrong := [p for p in file.problems if p.key[:1] in (("labels",), ("order",))]:
        raise InputError(*wrong)
    return file.study


def _was_packed(sitting: Sitting, manifest: Manifest) -> bool:
    """A packed copy plays the very same sounds as finished files, so their recipes differ."""
    records = manifest.sound_records()
    return all(
        key in records and own.sha256 == records[key].sha256 and own.recipe != records[key].recipe
        for key, own in sitting.sounds.items()
    )
