"""Adding what folders hold to a study that has trials already."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from os.path import commonpath
from pathlib import Path

from protocols.study.file import Key, StudyFile
from protocols.study.model import Trial
from protocols.study.template import moved
from protocols.support.errors import InputError, refuse
from protocols.support.files import fold
from protocols.support.identity import file_identity
from stimuli.audio import sound_format
from stimuli.layouts.campaign import Campaign
from stimuli.layouts.discover import Discovery, discovery_of
from stimuli.layouts.names import joined, says_nothing, source_name, without_affix, words
from stimuli.layouts.unreferenced import discover_unreferenced
from stimuli.preparation.trial_audio import trial_files
from stimuli.support.progress import Progress, no_progress
from stimuli.support.streams import split_stream


def _targets(file: StudyFile, trial: Trial) -> frozenset[Hashable]:
    """What tells the trial from others: its name, where it has no target."""
    if trial.target is None:
        return frozenset([fold(trial.name)])
    return frozenset(file_identity(file.locate(path)) for path in trial.targets)


def discover_estimates(
    file: StudyFile, estimates: Sequence[Path], *, progress: Progress = no_progress
) -> tuple[Path, Discovery]:
    """Estimates of the study's own targets, and the folder that their paths start from."""
    if file.study.trials and all(trial.target is None for trial in file.study.trials):
        return estimates[0], _of_known_names(file, estimates[0])
    written = [p for t in file.study.trials for p in (*t.targets, *t.others, t.mixture) if p]
    located = (split_stream(file.locate(path))[0] for path in written)
    # A link keeps its own name and folder, which are what tells its song.
    files = list(dict.fromkeys(_without_dots(path) for path in located if path.is_file()))
    if not files:
        raise refuse("The study has no true sources yet.", "Add trials first.")
    try:
        top = Path(commonpath([path.parent.parent for path in files]))
    except ValueError:
        raise refuse("The true sources are on several drives.", "Add single files.") from None
    campaign = Campaign(top, estimates, every=True, true_files=files, progress=progress)
    known = {_targets(file, trial) for trial in file.study.trials}
    for item in campaign.items:
        if frozenset(map(file_identity, item.targets)) not in known:
            campaign.leave_out(list(item.systems.values()), "no trial has its target")
            item.systems.clear()
    campaign.items = [item for item in campaign.items if item.systems]
    if not campaign.items:
        raise refuse("None of these files is an estimate of a trial's target.", "Check the folder.")
    return top, discovery_of(campaign, {}, beside=files)


def _of_known_names(file: StudyFile, folder: Path) -> Discovery:
    found = discover_unreferenced(folder, may_be_one_system=True)
    names = {fold(trial.name) for trial in file.study.trials}
    trials = tuple(trial for trial in found.trials if fold(trial.name) in names)
    if not trials:
        raise refuse("None of these files has a trial's name.", "Check the folder.")
    spare = [p for t in found.trials if fold(t.name) not in names for p in t.systems.values()]
    reasons = found.reasons | dict.fromkeys(spare, "no trial has its name")
    return Discovery(found.layout, trials, (*found.unused, *spare), reasons)


def _without_dots(path: Path) -> Path:
    last = max((n for n, part in enumerate(path.parts) if part == ".."), default=0)
    return Path(*path.parts[: last + 1]).resolve().joinpath(*path.parts[last + 1 :])


def merging_edits(file: StudyFile, folder: Path, found: Discovery) -> dict[Key, object]:
    """A trial with a known target gains the systems that it lacks; any other is appended."""
    trials, edits = file.study.trials, dict[Key, object]()
    known: dict[frozenset[Hashable], list[int]] = {}
    for index, trial in enumerate(trials):
        known.setdefault(_targets(file, trial), []).append(index)
    names, count = {fold(trial.name) for trial in trials}, len(trials)
    news = [moved(trial, folder, file.path.parent) for trial in found.trials]
    pairs = [(trials[index], new) for new in news for index in known.get(_targets(file, new), ())]
    columns = _columns(file, pairs)
    for new in news:
        systems = {columns.get(name, name): path for name, path in new.systems.items()}
        for index in known.get(_targets(file, new), ()):
            own = trials[index].systems | trials[index].anchors
            present = {file_identity(file.locate(path)) for path in own.values()}
            for name, path in systems.items():
                if name not in own and file_identity(file.locate(path)) not in present:
                    edits["trials", index, "systems", name] = path
        if _targets(file, new) not in known:
            names.add(fold(name := free_name(new.name, list(names))))
            table = new.model_dump(mode="json", exclude_defaults=True)
            if name != new.name:
                # Another stem of a song that the study has already.
                table.setdefault("material", new.name)
            edits["trials", count], count = table | {"name": name, "systems": systems}, count + 1
    return edits


def widened_trials(file: StudyFile, edits: Mapping[Key, object]) -> set[int]:
    """The places of the mono trials that these edits would make stereo, by adding a system."""

    def channels(paths: Iterable[object]) -> int:
        counts = [0]
        for path in filter(None, paths):
            # Preparing names a faulty file.
            with suppress(InputError):
                counts.append(sound_format(file.locate(str(path)))[1])
        return max(counts)

    return {
        int(key[1])
        for key, path in edits.items()
        if key[2:3] == ("systems",)
        and channels([path]) > 1
        and channels(trial_files(file.study.trials[int(key[1])]).values()) == 1
    }


def _columns(file: StudyFile, pairs: Sequence[tuple[Trial, Trial]]) -> dict[str, str]:
    """Where a found system does not go under its own name, in any trial.

    It joins a column that has some of its files, and avoids one that has other files.
    """
    joins: dict[str, str] = {}
    clashes: dict[str, None] = {}
    for old, new in pairs:
        own = {file_identity(file.locate(path)): name for name, path in old.systems.items()}
        for name, path in new.systems.items():
            if column := own.get(file_identity(file.locate(path))):
                joins[name] = column
            elif fold(name) in map(fold, [*old.systems, *old.anchors]):
                clashes[name] = None
    taken = [name for trial in file.study.trials for name in (*trial.systems, *trial.anchors)]
    return {name: free_name(name, taken) for name in clashes} | joins


def free_name(name: str, taken: Sequence[str]) -> str:
    folded = set(map(fold, taken))
    options = (f"{name} {number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(option for option in options if fold(option) not in folded)


def system_name(path: Path, trial: Trial, columns: Sequence[str]) -> str:
    """The column that a single file belongs in: STL1_vocals.wav goes under STL1."""
    target = Path(trial.targets[0])
    name = path.stem
    for affix in (trial.name, target.stem, target.parent.name):
        name = "" if words(name) == words(affix) else without_affix(name, affix)
    own = words(name)
    for size in (2, 1):
        for label in (own[-size:], own[:size]) if len(own) >= size else ():
            if source_name("_".join(label)) and name:
                name = "" if label == own else without_affix(name, "_".join(label))
    songs = {joined(trial.name), joined(target.parent.name)}
    folders = [f for f in path.parent.parts[1:] if joined(f) not in songs and not says_nothing(f)]
    by_words = {words(column): column for column in columns if column not in trial.systems}
    for candidate in (path.stem, name, *reversed(folders[-2:])):
        if column := by_words.get(words(candidate)):
            return column
    return free_name(name or (folders[-1] if folders else path.stem), list(trial.systems))
