"""Preparing as much of a study as its faulty audio allows, for measuring."""

from dataclasses import dataclass, replace
from pathlib import Path

from protocols.record import SoundKey
from protocols.study.file import StudyFile, load_study
from protocols.study.model import Role, Study, Trial
from protocols.support.errors import InputError, Notify, Problem, ignore, warn
from protocols.support.files import DataFolders
from stimuli.preparation.kept_sounds import Kept
from stimuli.preparation.manifest import PreparedStudy, read_manifest
from stimuli.preparation.prepare import RatedSoundsError, prepare_file


@dataclass(frozen=True)
class Salvage:
    prepared: PreparedStudy
    home: Path
    """This is the study's own prepared folder."""
    roles: dict[SoundKey, Role]
    """Every hidden sound has its role here, lost or not."""
    lost: dict[SoundKey, Problem]


def prepare_what_can_be(
    study_file: Path | str, *, data_dir: Path | str | None = None, notify: Notify = warn
) -> Salvage:
    file, folders = load_study(study_file, notify=notify), DataFolders.of(study_file, data_dir)
    try:
        prepared = prepare_file(file, folders, notify=notify)
    except RatedSoundsError:
        if (manifest := read_manifest(folders.prepared)) is None:
            raise
        notify("The study has changed since it was rated. These are the sounds that were heard.")
        prepared = PreparedStudy(file.study, folders.prepared, manifest)
    except InputError as error:
        return _without_faults(file, folders, error)
    records = prepared.manifest.sound_records()
    roles = {key: record.role for key, record in records.items() if record.role != "attention"}
    return Salvage(prepared, folders.prepared, roles, {})


def _lost_sounds(study: Study, error: InputError) -> dict[SoundKey, Problem]:
    """A faulty estimate costs itself; a faulty source costs its trial."""
    lost: dict[SoundKey, Problem] = {}
    for problem in error.problems:
        if not problem.key:
            raise error
        trial, slot = study.trials[int(problem.key[1])], problem.key[2:]
        alone = slot[:1] in (("systems",), ("anchors",))
        for name in [str(slot[1])] if alone else study.conditions(trial):
            lost.setdefault((trial.name, name), problem)
    return lost


def _without_faults(file: StudyFile, folders: DataFolders, error: InputError) -> Salvage:
    """The incomplete preparation goes to a side folder, where no listener will hear it."""
    study, lost = file.study, _lost_sounds(file.study, error)

    def without_lost(trial: Trial) -> Trial:
        systems = {n: p for n, p in trial.systems.items() if (trial.name, n) not in lost}
        anchors = {n: p for n, p in trial.anchors.items() if (trial.name, n) not in lost}
        return trial.model_copy(update={"systems": systems, "anchors": anchors})

    trials = [
        without_lost(trial)
        for trial in study.trials
        if any((trial.name, name) not in lost for name in study.conditions(trial))
    ]
    if not trials:
        raise error
    rest = replace(file, study=study.model_copy(update={"trials": tuple(trials)}))
    roles = {(t.name, n): role for t in study.trials for n, role in study.conditions(t).items()}
    aside = DataFolders.of(file.path, folders.prepared / "partial")
    prepared = prepare_file(rest, aside, notify=ignore, kept=Kept(study, folders.results))
    return Salvage(prepared, folders.prepared, roles, lost)
