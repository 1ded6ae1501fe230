"""The workbench's window: the File menu, the four pages, and progress with Cancel."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import (
    QFileDialog,
    QInputDialog,
    QMainWindow,
    QMessageBox,
    QProgressBar,
    QTabWidget,
    QWidget,
)

from listening_test.widgets import button, column, fit_to_screen, restyle, row, text
from listening_test.workbench.audition import AuditionPage
from listening_test.workbench.bench import Bench, brief
from listening_test.workbench.cover import Cover
from listening_test.workbench.design import DesignPage
from listening_test.workbench.results import ResultsPage
from listening_test.workbench.run import RunPage
from protocols.support.errors import InputError, counted
from stimuli.layouts.campaign import NoTrialsError

__all__ = ["Workbench"]

Answer = QMessageBox.StandardButton
_STUDIES = "Studies (*.toml)"


class Workbench(QMainWindow):
    """The experimenter's window."""

    def __init__(self, study: Path | None = None, *, data_dir: Path | None = None) -> None:
        super().__init__()
        self.bench = bench = Bench(data_dir)
        bench.setParent(self)
        bench.ensure_saved = self._ensure_saved
        self.design, self.audition = DesignPage(bench, self.choose_folder), AuditionPage(bench)
        self.run, self.results = RunPage(bench), ResultsPage(bench)
        self.pages = QTabWidget(documentMode=True)
        self.pages.tabBar().setDrawBase(False)
        self.pages.tabBar().setExpanding(False)
        for name in ("design", "audition", "run", "results"):
            getattr(self, name).layout().setContentsMargins(0, 10, 0, 0)
            self.pages.addTab(getattr(self, name), f"&{name.title()}".replace("&Res", "Re&s"))
        self.message, self.progress = text(), QProgressBar(textVisible=False)
        self.message.setMinimumHeight(36)
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedWidth(220)
        self.cancel = button("Cancel", self._cancel)
        body = QWidget()
        layout = column(
            (self.pages, 1), row((self.message, 1), self.progress, self.cancel), spacing=6
        )
        layout.setContentsMargins(14, 4, 14, 6)
        body.setLayout(layout)
        self.setCentralWidget(body)
        self.cover = Cover(body)
        self._add_menus()
        self.setAcceptDrops(True)
        fit_to_screen(self)
        bench.told.connect(self._tell)
        bench.changed.connect(self._show_title)
        bench.command.state_changed.connect(self._show_command)
        bench.command.progressed.connect(self._show_progress)
        self.run.listener_left.connect(self.cover.lower_over)
        self.run.listening.connect(self.setHidden)
        self._show_command()
        self._show_title()
        if study:
            bench.open(study)

    def _add_menus(self) -> None:
        menus: dict[str, list[tuple[str, str, Callable[[], object]]]] = {
            "&File": [
                ("&New", "Ctrl+N", self._new),
                ("Open &folder…", "Ctrl+Shift+O", self.choose_folder),
                ("&Open study…", "Ctrl+O", self._choose_study),
                ("&Import from webMUSHRA…", "", self.import_webmushra),
                ("&Save", "Ctrl+S", self.save),
                ("Save &as…", "Ctrl+Shift+S", self.save_as),
                ("&Quit", "Ctrl+Q", self.close),
            ],
            "&Edit": [("&Undo", "Ctrl+Z", self.bench.undo)],
        }
        for title, entries in menus.items():
            menu = self.menuBar().addMenu(title)
            for caption, keys, act in entries:
                action = menu.addAction(caption)
                action.setShortcut(QKeySequence(keys))
                action.triggered.connect(lambda _=False, act=act: act())

    def _tell(self, message: str, warning: bool) -> None:
        self.message.setText(message)
        restyle(self.message, "role", "warning" if warning else "muted")

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.bench.study.title.replace('[*]', '')}[*] – listening-test")
        self.setWindowModified(self.bench.document.is_modified)

    def _show_command(self) -> None:
        for widget in (self.progress, self.cancel):
            widget.setVisible(self.bench.command.running)
        self._show_progress(0, 0)

    def _show_progress(self, done: int, total: int) -> None:
        self.progress.setRange(0, total)
        self.progress.setValue(done)

    def _cancel(self) -> None:
        self.bench.command.cancel()
        self._tell(f"{self.bench.command.title}: cancelled.", False)

    def _attempt(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except InputError as error:
            self._tell(brief(error.problems), True)
            return False
        return True

    def _finish_typing(self) -> None:
        if focused := self.focusWidget():
            focused.clearFocus()
        self.design.settings.guidelines.store()
        self.design.settings.consent.store()

    def _may_discard(self) -> bool:
        self._finish_typing()
        if not self.bench.document.is_modified:
            return True
        choices = Answer.Save | Answer.Discard | Answer.Cancel
        answer = QMessageBox.question(self, "Unsaved changes", "Save the study first?", choices)
        return self.save() if answer == Answer.Save else answer == Answer.Discard

    def _ensure_saved(self) -> bool:
        self._finish_typing()
        return self.save() if self.bench.document.is_modified else True

    def save(self) -> bool:
        self._finish_typing()
        if self.bench.document.is_new:
            return self.save_as()
        question = "Another program has changed the study file. Replace those changes?"
        if (
            self.bench.document.changed_on_disk()
            and QMessageBox.question(self, "Save", question) != Answer.Yes
        ):
            return False
        return self._attempt(self.bench.save)

    def _ask_where(self, suggestion: Path) -> Path | None:
        name = QFileDialog.getSaveFileName(self, "Save the study", str(suggestion), _STUDIES)[0]
        return Path(name) if name else None

    def save_as(self) -> bool:
        self._finish_typing()
        path = self._ask_where(self.bench.document.path)
        return path is not None and self._attempt(lambda: self.bench.save(path))

    def _new(self) -> None:
        if self._may_discard():
            self.bench.new()

    def open(self, path: Path) -> None:
        if self._may_discard():
            self._attempt(lambda: self._open(path))

    def _open(self, path: Path) -> None:
        try:
            self.bench.open(path)
        except NoTrialsError:
            question = "No true target was recognised. What is its file called, such as violin?"
            name, accepted = QInputDialog.getText(self, "The true target", question)
            if not accepted:
                raise
            self.bench.open(path, target=Path(name).stem)
        self.pages.setCurrentWidget(self.design)

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose the folder of audio"):
            self.open(Path(name))

    def _choose_study(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a study", "", _STUDIES)[0]:
            self.open(Path(name))

    def import_webmushra(self) -> None:
        name = QFileDialog.getOpenFileName(
            self, "Choose the configuration", "", "YAML (*.yaml *.yml)"
        )[0]
        if (
            name
            and self._may_discard()
            and (path := self._ask_where(Path(name).with_suffix(".toml")))
        ):
            self._attempt(lambda: self._import(Path(name), path))

    def _import(self, config: Path, path: Path) -> None:
        from protocols.webmushra.convert import import_webmushra

        dropped = import_webmushra(config, path, overwrite=True).not_carried_over
        self._open(path)
        self.results.log.appendPlainText("\n".join(f"Not carried over: {each}" for each in dropped))
        if dropped:
            where = "the log in Results and the top of the study file"
            self._tell(
                f"Imported, but for {counted(len(dropped), 'item')}, listed in {where}.", True
            )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.open(Path(event.mimeData().urls()[0].toLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_discard():
            self.bench.command.cancel()
        else:
            event.ignore()
