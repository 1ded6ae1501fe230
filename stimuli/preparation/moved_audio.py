"""Recognising a study's audio by its content, after it or the study has been moved."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from protocols.study.file import Key, StudyFile
from protocols.study.model import Trial
from protocols.study.template import relative_path
from protocols.support.files import DataFolders, fold
from stimuli.preparation.fingerprints import Fingerprints
from stimuli.preparation.kept_sounds import Kept
from stimuli.preparation.manifest import SourceFile, read_manifest
from stimuli.preparation.trial_audio import MIXTURE, TARGET, Slot, trial_files
from stimuli.support.streams import split_stream


def with_paths(trial: Trial, paths: dict[Slot, str]) -> Trial:
    files = trial_files(trial) | paths
    targets = tuple(path for slot, path in files.items() if slot[0] == "target")
    target = targets if targets[1:] else files.get(TARGET, "")
    return trial.model_copy(
        update={
            "target": None if trial.target is None else target,
            "others": tuple(path for slot, path in files.items() if slot[0] == "others"),
            "shown": {name: files["shown", name] for name in trial.shown},
            "mixture": files.get(MIXTURE),
            "systems": {name: files["systems", name] for name in trial.systems},
            "anchors": {name: files["anchors", name] for name in trial.anchors},
        }
    )


class KnownAudio:
    """Knows what a study's files held when it was last prepared."""

    def __init__(self, file: StudyFile, folders: DataFolders) -> None:
        manifest = read_manifest(folders.prepared)
        self._file = file
        self._prints = Fingerprints(file, folders.prepared, Kept(file.study, folders.results))
        self._prepared = {trial.name: trial for trial in manifest.trials} if manifest else {}

    def _without_additions(self, trial: Trial) -> Trial:
        """A system that has been added since changes none of the trial's other sounds."""
        if (prepared := self._prepared.get(trial.name)) is None:
            return trial
        systems = {name: path for name, path in trial.systems.items() if name in prepared.roles}
        return trial.model_copy(update={"systems": systems})

    def _sources(self, trial: Trial) -> dict[Slot, SourceFile]:
        slots = trial_files(self._without_additions(trial))
        sources = prepared.sources if (prepared := self._prepared.get(trial.name)) else ()
        return dict(zip(slots, sources, strict=True)) if len(sources) == len(slots) else {}

    def _content(self, trial: Trial, slot: Slot) -> str:
        """Returns the file's hash, or "". `prepare` still compares it with what was rated."""
        source = self._sources(trial).get(slot)
        return source.sha256 if source else ""

    def strayed(self) -> frozenset[str]:
        """Returns the trials that differ from their prepared selves in more than their paths."""
        names = set()
        for trial in self._file.study.trials:
            if (prepared := self._prepared.get(trial.name)) is None:
                continue
            sources, trial = self._sources(trial), self._without_additions(trial)
            then = with_paths(trial, {slot: source.path for slot, source in sources.items()})
            hashes = {slot: source.sha256 for slot, source in sources.items()}
            if self._prints.of(then, hashes) != prepared.fingerprint:
                names.add(trial.name)
        return frozenset(names)

    def _fits(self, trial: Trial, slot: Slot, path: Path) -> bool:
        own = self._prints.hashes.of(path)
        return bool(own) and self._content(trial, slot) in ("", own)

    def is_same(self, trial: Trial, edited: Trial) -> bool:
        before, after = trial_files(trial), trial_files(edited)
        return before.keys() == after.keys() and all(
            before[slot] == path or self._fits(trial, slot, self._file.locate(path))
            for slot, path in after.items()
        )

    def found_among(self, paths: Iterable[Path]) -> dict[Key, object]:
        """Returns edits that mend missing files' paths. An unknown content needs a clear name."""
        by_name = defaultdict(list)
        for path in paths:
            by_name[fold(path.name)].append(path)
        edits: dict[Key, object] = {}
        for index, trial in enumerate(self._file.study.trials):
            mended = {
                slot: relative_path(found, self._file.path.parent)
                for slot, written in trial_files(trial).items()
                if (found := self._replacement(trial, slot, self._file.locate(written), by_name))
            }
            whole = with_paths(trial, mended).model_dump(mode="json")
            for slot, written in mended.items():
                if slot[0] in ("target", "others"):
                    edits["trials", index, slot[0]] = whole[str(slot[0])]
                else:
                    edits["trials", index, *slot] = written
        return edits

    def _replacement(
        self, trial: Trial, slot: Slot, old: Path, by_name: dict[str, list[Path]]
    ) -> Path | None:
        lost, stream = split_stream(old)
        if lost.is_file():
            return None

        def shared_parts(path: Path) -> int:
            pairs = zip(reversed(path.parts), reversed(lost.parts), strict=False)
            return [*(fold(a) == fold(b) for a, b in pairs), False].index(False)

        ranked = sorted(by_name.get(fold(lost.name), ()), key=shared_parts, reverse=True)
        if not self._content(trial, slot):
            best = [path for path in ranked if shared_parts(path) == shared_parts(ranked[0])]
            # Every song has a vocals.wav, so there the folder's name must agree too.
            is_clear = len(best) == 1 and (len(ranked) == 1 or shared_parts(best[0]) > 1)
            ranked = best if is_clear else []
        named = (p.with_name(f"{p.name}#{stream}") if stream else p for p in ranked[:20])
        return next((path for path in named if self._fits(trial, slot, path)), None)
