"""The open study and all that pages share. It needs no window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from listening_test.workbench.jobs import Command
from protocols.results.read import count_real_listeners
from protocols.study.document import Edits, StudyDocument
from protocols.study.edits import invalidating_changes
from protocols.study.model import Study
from protocols.study.template import study_text
from protocols.support.errors import InputError, Problem, counted
from protocols.support.files import DataFolders, study_path
from stimuli.layouts.discover import discover_trials
from stimuli.layouts.new_study import discovered_text
from stimuli.preparation.preview import missing_audio


def brief(problems: tuple[Problem, ...] | list[Problem]) -> str:
    first = problems[0]
    more = f" ({len(problems) - 1} more: see Design.)" if problems[1:] else ""
    where = first.place or (first.file.name if first.file else "")
    return f"{where}{': ' * bool(where)}{first.cause} {first.remedy}{more}"


class Bench(QObject):
    changed = Signal()
    told = Signal(str, bool)
    """A message, and whether it is a warning."""

    def __init__(self, data_dir: Path | None = None) -> None:
        super().__init__()
        self.data_dir = data_dir
        self.command = Command(self)
        self.device: str | None = None
        self.ensure_saved: Callable[[], bool] = lambda: not self.document.is_modified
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
        text = study_text("Listening test", [], protocol="peass", seed=1)
        self._take(StudyDocument(Path("study.toml"), text))

    def open(self, path: Path, *, target: str | None = None) -> None:
        """A study file, a folder with one, or a folder of audio. Raises `InputError`."""
        if path.is_dir() and not study_path(path).exists():
            found = discover_trials(path, target=target)
            self._take(
                StudyDocument(study_path(path), discovered_text(path, found, study_path(path)))
            )
            unused = f" {counted(len(found.unused), 'file')} not used." * bool(found.unused)
            self.told.emit(
                f"Found {counted(len(found.trials), 'trial')}: {found.layout}.{unused}", False
            )
        else:
            self._take(StudyDocument.open(study_path(path)))
            self.told.emit(f"Opened {self.document.path.name}.", False)

    def _take(self, document: StudyDocument) -> None:
        self.command.cancel()
        self.document = document
        self._undo: list[str] = []
        self.refresh()

    def refresh(self, found: list[Problem] | None = None) -> None:
        """`found` are the problems that preparing found, which replace our quick check's."""
        file = self.document.file
        self.problems = found or [*file.problems, *missing_audio(file)]
        self.changed.emit()

    def rated_by(self) -> int:
        return 0 if self.document.is_new else count_real_listeners(self.folders.results)

    def edit(self, edits: Edits) -> None:
        try:
            self._change(self.document.text_with(edits), self._undo.append)
        except InputError as error:
            self.refuse(brief(error.problems))

    def undo(self) -> None:
        if self._undo:
            self._change(self._undo[-1], lambda _: self._undo.pop())

    def _change(self, text: str, note: Callable[[str], object]) -> None:
        if text == self.document.text:
            return
        file = self.document.parsed(text)
        changes = invalidating_changes(self.study, file.study)
        # A refused value would be dropped with its whole table, and seem to change that.
        settings = [p for p in file.problems if p.key and p.key[0] != "trials"]
        fresh = [problem for problem in settings if problem not in self.document.file.problems]
        if changes and (listeners := self.rated_by()):
            self.refuse(
                f"Blocked: {counted(listeners, 'listener')} already rated this study, and changing "
                f"{changes} would invalidate those ratings. "
                "To start afresh, save it in another folder."
            )
        elif fresh:
            self.refuse(brief(fresh))
        else:
            note(self.document.text)
            self.document.accept(text, file)
            self.told.emit("", False)
            self.refresh()

    def refuse(self, message: str) -> None:
        self.changed.emit()
        self.told.emit(message, True)

    def save(self, path: Path | None = None) -> None:
        if path and path.absolute().parent != self.document.path.parent:
            self._undo.clear()
        self.document.save(path)
        self.refresh()
        self.told.emit(f"Saved {self.document.path}", False)

    def run(self, title: str, *arguments: object, then: Callable[[], object] | None = None) -> None:
        def finish(problems: list[Problem]) -> None:
            if any(problem.key for problem in problems):
                self.refresh(problems)
            self.told.emit(brief(problems) if problems else f"{title}: done.", bool(problems))
            if then and not problems:
                then()

        self.told.emit(f"{title}…", False)
        self.command.start(title, *arguments, then=finish)

    def prepare(self, then: Callable[[], object] | None = None) -> None:
        if not self.command.running and self.ensure_saved():
            self.run("Preparing", "prepare", *self.study_arguments, then=then)
