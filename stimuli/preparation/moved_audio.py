"""Recognising a study's audio by its content, after it or the study has been moved."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from protocols.study.file import Key, StudyFile
from protocols.study.model import Trial
from protocols.study.template import relative_path
from protocols.support.files import fold
from stimuli.preparation.manifest import read_manifest
from stimuli.preparation.trial_audio import Slot, trial_files
from stimuli.support.hashes import Hashes
from stimuli.support.streams import split_stream


class KnownAudio:
    """What a study's files held when it was last prepared."""

    def __init__(self, file: StudyFile, prepared: Path) -> None:
        manifest = read_manifest(prepared)
        self._file, self._hashes = file, Hashes(prepared / ".hashes.json")
        self._sources = {t.name: t.sources for t in manifest.trials} if manifest else {}

    def _content(self, trial: Trial, slot: Slot) -> str:
        """Empty where nothing is known. `prepare` still compares it with what was rated."""
        files, sources = trial_files(trial), self._sources.get(trial.name, ())
        by_path = {source.path: source.sha256 for source in sources}
        by_place = dict(zip(files, sources, strict=True)) if len(sources) == len(files) else {}
        known = by_path.get(files[slot]) or self._hashes.of(self._file.locate(files[slot]))
        return known or (by_place[slot].sha256 if by_place else "")

    def _fits(self, trial: Trial, slot: Slot, path: Path) -> bool:
        own = self._hashes.of(path)
        return bool(own) and self._content(trial, slot) in ("", own)

    def is_same(self, trial: Trial, edited: Trial) -> bool:
        before, after = trial_files(trial), trial_files(edited)
        return before.keys() == after.keys() and all(
            before[slot] == path or self._fits(trial, slot, self._file.locate(path))
            for slot, path in after.items()
        )

    def found_among(self, paths: Iterable[Path]) -> dict[Key, object]:
        """Edits that mend the paths of missing files. An unknown content needs a clear name."""
        by_name = defaultdict(list)
        for path in paths:
            by_name[fold(path.name)].append(path)
        edits: dict[Key, object] = {}
        for index, trial in enumerate(self._file.study.trials):
            files = trial_files(trial)
            mended = {
                slot: relative_path(found, self._file.path.parent)
                for slot, written in files.items()
                if (found := self._replacement(trial, slot, self._file.locate(written), by_name))
            }
            for slot, written in mended.items():
                if slot[0] == "others" or (slot[0] == "target" and trial.targets[1:]):
                    group = [new for s, new in (files | mended).items() if s[0] == slot[0]]
                    edits["trials", index, slot[0]] = group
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
            ranked = best * is_clear
        named = (path.with_name(path.name + f"#{stream}" * bool(stream)) for path in ranked[:20])
        return next((path for path in named if self._fits(trial, slot, path)), None)
