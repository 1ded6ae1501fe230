"""Adding systems to a study, which may be running."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from protocols.results.locks import Locks
from protocols.results.read import read_sittings
from protocols.results.store import is_served
from protocols.study.document import StudyDocument
from protocols.study.file import StudyFile
from protocols.study.replacing import keep_old_version
from protocols.support.errors import InputError, Notify, ignore, listing, refuse, warn
from protocols.support.files import DataFolders, fold, study_path
from protocols.support.writing import all_or_nothing
from stimuli.audio import sound_format
from stimuli.layouts.additions import discover_estimates, merging_edits
from stimuli.layouts.campaign import unused_lines
from stimuli.preparation.manifest import PreparedStudy
from stimuli.preparation.prepare import prepare_file
from stimuli.support.progress import Progress, no_progress


def add_systems(
    study_file: Path | str,
    estimates: Sequence[Path | str],
    *,
    data_dir: Path | str | None = None,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> tuple[dict[str, int], PreparedStudy]:
    """Adds the systems in these folders to the study's trials, and prepares their sounds.

    Returns the number of trials that each system joined, and the prepared study. The study file
    changes only if that succeeds with every rated sound as it was; otherwise `InputError` says why.
    Listeners who have begun keep their pages, and later ones hear the new systems beside the old.

    Args:
        study_file: The study, or its folder.
        estimates: Folders of estimates, laid out in any way that `init` reads.
        data_dir: Where prepared/ and results/ lie, if not beside the study file.
        notify: Receives notes on the files, and warnings of an unfair test.
        progress: Receives the number of trials done, and of all.
    """
    document = StudyDocument.open(study_path(study_file))
    if document.file.problems:
        raise InputError(*document.file.problems)
    if is_served((folders := DataFolders.of(document.path, data_dir)).results):
        raise refuse("The study is being served.", "Stop serving first.", folders.results)
    before, roots = document.file, [Path(folder) for folder in estimates]
    # Without true sources, each folder is looked at alone.
    has_truth = any(trial.target is not None for trial in before.study.trials)
    for own in [roots] if has_truth else [[root] for root in roots]:
        top, found = discover_estimates(document.file, own, progress=progress)
        for line in (*unused_lines(top, found.reasons), *found.evidence):
            notify(line)
        document.accept(document.text_with(merging_edits(document.file, top, found)))
    if not (added := _added(before, document.file)):
        raise refuse("The study has all of these estimates already.", "Check the folder.")
    if not has_truth:
        sittings = read_sittings(folders.results, notify=ignore, skip_unreadable=True)
        if not Locks.of(sittings).listeners:
            _raise_the_rate(document, notify)
    prepared = prepare_file(document.file, folders, notify=notify, progress=progress)
    # The copy is announced only once it exists.
    notes: list[str] = []
    with all_or_nothing():
        keep_old_version(document.path, notes.append)
        document.save()
    for note in notes:
        notify(note)
    for task in (task for task in prepared.study.tasks if task.systems):
        if lacking := [name for name in added if fold(name) not in map(fold, task.systems)]:
            notify(f"The task {task.name} names its systems, and so lacks {listing(lacking)}.")
    return added, prepared


def _raise_the_rate(document: StudyDocument, notify: Notify) -> None:
    """While nothing is rated, a study at its systems' highest rate stays at the highest."""
    file = document.file
    paths = [file.locate(path) for trial in file.study.trials for path in trial.systems.values()]
    highest = max(sound_format(path)[0] for path in paths)
    if (file.study.audio.rate_hz or highest) < highest:
        document.accept(document.text_with({("audio", "rate_hz"): highest}))
        notify(f"The study's rate is now {highest} Hz, that of the new sounds.")


def _added(before: StudyFile, after: StudyFile) -> dict[str, int]:
    pairs = zip(before.study.trials, after.study.trials, strict=True)
    return dict(Counter(n for old, new in pairs for n in new.systems if n not in old.systems))
