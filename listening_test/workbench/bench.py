"""The open study and all that pages share. It needs no window."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from listening_test.workbench.jobs import Background, Command
from listening_test.workbench.known_sittings import KnownSittings
from listening_test.workbench.recent import remember_study
from listening_test.workbench.wording import brief
from protocols.results.locks import Locks
from protocols.results.marks import mark_files
from protocols.results.read import results_files
from protocols.study.checks import missing_systems
from protocols.study.document import Edits, StudyDocument
from protocols.study.model import Study
from protocols.study.replacing import check_replaceable, keep_old_version
from protocols.support.errors import Caution, InputError, Problem, counted, listing, refuse
from protocols.support.files import DataFolders, study_path
from protocols.support.identity import FileStamp, file_stamp, is_same_file
from protocols.support.windows_files import HeldError
from stimuli.layouts.additions import merging_edits, widened_trials
from stimuli.layouts.discover import Discovery, discover_trials
from stimuli.layouts.new_study import blank_text, first_settings
from stimuli.preparation.changes import TOO_MANY_CHANNELS
from stimuli.preparation.moved_audio import KnownAudio
from stimuli.preparation.outline import missing_audio, remembered_warnings

USUAL_EXCERPT_S = 8
_WATCH_MS = 700


class Bench(QObject):
    document: StudyDocument
    has_purpose: bool
    """Somebody chose the protocol or the tasks, so they are not merely the default."""
    changed = Signal()
    opened = Signal()
    """Another study has taken the place of the open one."""
    told = Signal(str, bool)
    """It carries a message, and whether it is a warning."""
    logged = Signal(str)
    clashed = Signal(bool)
    """It tells whether the file was changed outside while it had unsaved changes here."""

    def __init__(self, data_dir: Path | None = None) -> None:
        super().__init__()
        self.data_dir = data_dir
        self.command = Command(self)
        self.device: str | None = None
        self.last_refusal = ""
        self.ensure_saved: Callable[[], bool] = lambda: not self.document.is_modified
        self.finish_typing: Callable[[], object] = lambda: None
        self.locks = self._rated = Locks()
        self.warnings: list[Problem] = []
        self._unreadable = ""
        self._results_seen: object = None
        self.sittings = KnownSittings()
        self._checker = Background(self, self._show_warnings)
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self._look_outside)
        self._watch.start()
        self.new()

    @property
    def study(self) -> Study:
        return self.document.file.study

    @property
    def folders(self) -> DataFolders:
        return DataFolders.of(self.document.path, self.data_dir)

    @property
    def study_arguments(self) -> list[object]:
        return [self.document.path, "--data-dir", self.folders.results.parent]

    def new(self) -> None:
        self._take(StudyDocument(Path("study.toml"), blank_text()), has_purpose=False)
        self.told.emit("", False)

    def open(self, path: Path) -> None:
        """Opens a study file, a folder with one, or a folder of audio. Raises `InputError`."""
        if path.is_dir() and not study_path(path).exists():
            self.add_found(path, discover_trials(path))
        else:
            self._take(StudyDocument.open(study_path(path)))
            remember_study(self.document.path)
            self.told.emit(f"Opened {self.document.path.name}.", False)

    def add_found(self, folder: Path, found: Discovery, *, details: str = "") -> None:
        """Adds trials or estimates. The first trials bring the settings that suit them."""
        if self.document.is_new and not self.study.trials:
            self.document = StudyDocument(folder / "study.toml", self.document.text)
            self.document.mark_unsaved()
        settings = {} if self.study.trials else first_settings(self.document, folder, found)
        if self.has_purpose:
            # The default protocol may have been chosen too, which the file cannot show.
            settings.pop(("protocol",), None)
        edits = merging_edits(self.document.file, folder, found)
        joins_late = bool(self.locked_rows() & {key[1] for key in edits if key[2:]})
        if joins_late and self.locked_rows() & widened_trials(self.document.file, edits):
            self.refuse(f"Nothing was added. {' '.join(TOO_MANY_CHANNELS)}")
            return
        trials = sum(len(key) == 2 for key in edits)
        if not edits or self._edit(settings | edits):
            counts = {"trial": trials, "estimate": len(edits) - trials}
            added = [counted(count, noun) for noun, count in counts.items() if count]
            notes = ["Later listeners will hear them beside the old ones."] if joins_late else []
            if doubts := [line for line in found.evidence if isinstance(line, Caution)]:
                notes.append(f"{doubts[0]} See the log in Results.")
            self.logged.emit(details)
            self.told.emit(
                " ".join([f"Added {' and '.join(added) or 'nothing new'}.", *notes]), bool(doubts)
            )

    def _take(self, document: StudyDocument, *, has_purpose: bool = True) -> None:
        self.command.cancel()
        self.has_purpose = has_purpose
        self.document, self.warnings = document, []
        self._undo: list[str] = []
        self.opened.emit()
        self._set_clash(False)
        self.refresh()

    def _set_clash(self, has_clash: bool) -> None:
        self._has_clash = has_clash
        self.clashed.emit(has_clash)

    def refresh(self, found: list[Problem] | None = None) -> None:
        """`found` are the problems that preparing found, which replace our quick check's."""
        file = self.document.file
        self.problems = found or [*file.problems, *missing_audio(file)]
        self._read_locks()
        if not self.document.is_new:
            self._checker.request(partial(remembered_warnings, file, self.folders))
        self.changed.emit()

    def _show_warnings(self, warnings: list[Problem]) -> None:
        if not self.document.is_new and warnings != self.warnings:
            self.warnings = warnings
            self.changed.emit()

    @property
    def all_warnings(self) -> list[Problem]:
        count = len(self.study.trials)
        return missing_systems(self.study) + [w for w in self.warnings if int(w.key[1]) < count]

    def results_state(self) -> list[tuple[Path, FileStamp]]:
        """It differs whenever a sitting or a mark does."""
        results, state = self.folders.results, []
        for path in () if self.document.is_new else (*results_files(results), *mark_files(results)):
            with suppress(OSError):
                state.append((path, file_stamp(path)))
        return state

    def _read_locks(self) -> None:
        if (state := self.results_state()) != self._results_seen:
            try:
                sittings = self.sittings.now(state)
            except HeldError as error:
                # The locks stay as they were, and the next look tries again.
                self.show_error(error)
            else:
                self._results_seen, self._rated = state, Locks.of(sittings)
        self.locks = self._rated
        if self.locks.listeners:
            # A trial that is no longer as it was rated must be free to return.
            with suppress(InputError):
                strayed = KnownAudio(self.document.file, self.folders).strayed()
                self.locks = replace(self.locks, trials=self.locks.trials - strayed)

    def locked_rows(self) -> set[int]:
        """Of trials with one name only the first is locked, so that the others can be renamed."""
        first = {trial.name: row for row, trial in reversed(list(enumerate(self.study.trials)))}
        return {row for name, row in first.items() if name in self.locks.trials}

    def is_locked(self, trial: int) -> bool:
        return trial in self.locked_rows()

    @property
    def why_locked(self) -> str:
        return (
            f"{counted(self.locks.listeners, 'listener')} already rated it. To change it, mark "
            "them as pilots in Run, or save the study in another folder."
        )

    def edit(self, edits: Edits) -> bool:
        """Returns False if the edits were refused, which the user is told."""
        is_done = self._edit(edits)
        if is_done and not self.has_purpose and {"protocol", "tasks"} & {key[0] for key in edits}:
            self.has_purpose = True
            self.changed.emit()
        return is_done

    def _edit(self, edits: Edits) -> bool:
        try:
            return self._change(self.document.text_with(edits), self._undo.append)
        except InputError as error:
            self.refuse(brief(error.problems))
            return False

    def undo(self) -> None:
        if self._undo:
            self._change(self._undo[-1], lambda _: self._undo.pop())

    def _change(self, text: str, note: Callable[[str], object]) -> bool:
        if text == self.document.text:
            return True
        file, present = self.document.parsed(text), self.document.file
        # A refused value would be dropped with its whole table, and seem to change that.
        settings = [p for p in file.problems if p.key and p.key[0] != "trials"]
        if fresh := [problem for problem in settings if problem not in present.problems]:
            self.refuse(brief(fresh))
            return False
        self._read_locks()
        if self.locks.listeners:
            audio = KnownAudio(present, self.folders)
            if changes := self.locks.broken_by(self.study, file.study, audio.is_same):
                self.refuse(f"Locked: {listing(changes, most=3)}. {self.why_locked}")
                return False
        note(self.document.text)
        self.document.accept(text, file)
        self.told.emit("", False)
        self.refresh()
        return True

    def refuse(self, message: str) -> None:
        self.last_refusal = message
        self.changed.emit()
        self.told.emit(message, True)

    def show_error(self, error: InputError) -> None:
        self.told.emit(brief(error.problems), True)

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """An `InputError` ends the block, and the user is told."""
        try:
            yield
        except InputError as error:
            self.show_error(error)

    def pause_watching(self, paused: bool) -> None:
        self._watch.stop() if paused else self._watch.start()

    def _look_outside(self) -> None:
        if self._has_clash or not self.document.changed_on_disk():
            return
        self.finish_typing()
        if self.document.is_modified:
            self._set_clash(True)
        else:
            self.reload()

    def reload(self) -> bool:
        """Takes the file as it is on the disk. Undo brings back what was here."""
        try:
            document = StudyDocument.open(self.document.path)
        except InputError as error:
            if str(error) != self._unreadable:
                self._unreadable = str(error)
                self.told.emit(f"The file cannot be reloaded. {brief(error.problems)}", True)
            return False
        self._undo.append(self.document.text)
        self._unreadable = ""
        self.document = document
        self._set_clash(False)
        self.refresh()
        self.told.emit(f"Reloaded {document.path.name}, which another program changed.", False)
        return True

    def save(self, path: Path | None = None) -> None:
        is_new, own = self.document.is_new, self.document.path
        is_moving = path and not is_same_file(path.parent, own.parent)
        is_elsewhere = is_new or is_moving
        if path and is_elsewhere and not self.data_dir and results_files(path.parent / "results"):
            cause = "This folder holds another study's results, which would count as this one's."
            raise refuse(cause, "Save it in a folder of its own.", place=path.parent.name)
        if path and (is_new or not is_same_file(path, own)):
            check_replaceable(path, overwrite=True)
            keep_old_version(path, self.logged.emit)
        if is_moving:
            self._undo.clear()
        self.document.save(path)
        remember_study(self.document.path)
        self._set_clash(False)
        self.refresh()
        self.told.emit(f"Saved {self.document.path}", False)

    def run(
        self,
        title: str,
        *arguments: object,
        then: Callable[[], object] | None = None,
        despite: str | None = None,
        failed: Callable[[list[Problem]], object] = lambda _: None,
    ) -> None:
        """Runs a command. `then` follows if it has no problem but those with the code `despite`.

        Otherwise `failed` gets the problems.
        """

        def finish(problems: list[Problem]) -> None:
            self.refresh(problems if any(problem.key for problem in problems) else None)
            self.told.emit(brief(problems) if problems else f"{title}: done.", bool(problems))
            if any(problem.code != despite for problem in problems):
                failed(problems)
            elif then:
                then()

        if self.command.running:
            self.told.emit(f"{self.command.title} has not finished yet.", True)
            return
        self.told.emit(f"{title}…", False)
        self.command.start(title, *arguments, then=finish)

    def prepare(self, then: Callable[[], object] | None = None) -> None:
        if not self.command.running and self.ensure_saved():
            self.run("Preparing", "prepare", *self.study_arguments, then=then)
