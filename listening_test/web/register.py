"""The sittings in a results folder, reading again only the files that have changed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from protocols.record import Sitting
from protocols.results.marks import apply_marks, mark_files
from protocols.results.read import read_file, results_files
from protocols.results.verdict import failed_checks
from protocols.study.model import Study
from protocols.support.errors import InputError, Notify
from protocols.support.identity import FileStamp, file_stamp
from protocols.support.windows_files import HeldError


class Register:
    def __init__(self, results: Path, study: Study, notify: Notify) -> None:
        self._results, self._study, self._notify = results, study, notify
        self._known: dict[Path, tuple[FileStamp, Sitting | None]] = {}

    def sittings(self, live: Mapping[Path, Sitting]) -> list[Sitting]:
        """Oldest first, with their pages and marks, but without what was heard and rated."""
        found = []
        for path in results_files(self._results):
            if sitting := self._light(live[path]) if path in live else self._stored(path):
                found.append(sitting)
        by_id = {s.id: s for s in sorted(found, key=lambda s: (s.started, s.id, s.last_event))}
        for sitting in found:
            sitting.mark, sitting.mark_reason, sitting.marked_at = "", "", ""
        for path in mark_files(self._results):
            # `status` and `analyze` report a damaged mark. It must not keep listeners out.
            with suppress(InputError):
                apply_marks(by_id.values(), [path])
        return list(by_id.values())

    def _light(self, sitting: Sitting) -> Sitting:
        """Thousands must fit into memory, so they share one study where its rules are theirs."""
        own, shared = sitting.study, self._study
        is_same = own.tasks == shared.tasks and own.attention == shared.attention
        # A live sitting may finish meanwhile, so the copy is judged, and not the sitting itself.
        copy = replace(sitting)
        return replace(
            copy,
            study=shared if is_same else own,
            verdict=failed_checks(copy),
            ratings={},
            heard=set(),
            listening={},
            ended=set(),
        )

    def _stored(self, path: Path) -> Sitting | None:
        try:
            stamp = file_stamp(path)
        except OSError:
            return None
        if path not in self._known or self._known[path][0] != stamp:
            try:
                self._known[path] = stamp, self._light(read_file(path))
            except HeldError:
                # It will be readable again with the same stamp. Its listener must not be forgotten.
                if path not in self._known:
                    raise
            except InputError as error:
                self._known[path] = stamp, None
                self._notify(error.message)
        return self._known[path][1]
