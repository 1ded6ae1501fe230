"""The workbench's window: the menus, the four pages, and progress with Cancel."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QFileDialog,
    QLineEdit,
    QMainWindow,
    QMessageBox,
    QProgressBar,
    QTabWidget,
)

from listening_test.widgets import (
    button,
    card,
    column,
    fit_to_screen,
    named,
    plain,
    row,
    show_text,
    text,
)
from listening_test.workbench.audition.page import AuditionPage
from listening_test.workbench.bench import Bench
from listening_test.workbench.comparing import CompareDialog
from listening_test.workbench.design.page import DesignPage
from listening_test.workbench.help import add_help_menu
from listening_test.workbench.jobs import TimeLeft
from listening_test.workbench.moving import find_moved_audio, pack
from listening_test.workbench.recent import recent_studies
from listening_test.workbench.results.page import ResultsPage
from listening_test.workbench.run.cover import Cover
from listening_test.workbench.run.page import RunPage
from listening_test.workbench.saving import offered_folder
from listening_test.workbench.wording import brief
from protocols.support.errors import InputError, counted
from protocols.support.files import study_path

__all__ = ["Workbench"]

Answer = QMessageBox.StandardButton
_STUDIES = "Studies (*.toml)"
_CONFIGS = "YAML (*.yaml *.yml)"


class Workbench(QMainWindow):
    """The experimenter's window."""

    def __init__(self, study: Path | None = None, *, data_dir: Path | None = None) -> None:
        super().__init__()
        self.bench = bench = Bench(data_dir)
        bench.setParent(self)
        bench.ensure_saved, bench.finish_typing = self._ensure_saved, self._finish_typing
        self.design, self.audition = DesignPage(bench, self.open), AuditionPage(bench)
        self.run, self.results = RunPage(bench), ResultsPage(bench)
        self.pages = QTabWidget(documentMode=True)
        self.pages.tabBar().setDrawBase(False)
        self.pages.tabBar().setExpanding(False)
        for name in ("design", "audition", "run", "results"):
            getattr(self, name).layout().setContentsMargins(0, 10, 0, 0)
            self.pages.addTab(getattr(self, name), f"&{name.title()}".replace("&Res", "Re&s"))
        self.message, self.progress = text(), named(QProgressBar(textVisible=False), "Progress")
        self.message.setMinimumHeight(36)
        self.progress.setFixedWidth(220)
        self.count, self._time_left = text(role="muted", wrap=False), TimeLeft()
        self.cancel = button("Cancel", self._cancel)
        self.take_theirs = button("Load that version", bench.reload, "primary")
        words = text("Another program changed the study file, and so have you.", "warning")
        self.clash = card(row((words, 1), self.take_theirs, button("Keep mine", self.save)), 6)
        self.clash.hide()
        bench.clashed.connect(self.clash.setVisible)
        layout = column(
            self.clash,
            (self.pages, 1),
            row((self.message, 1), self.count, self.progress, self.cancel),
            spacing=6,
        )
        layout.setContentsMargins(14, 4, 14, 6)
        self.setCentralWidget(body := plain(layout))
        self.cover = Cover(body)
        self.comparing: CompareDialog | None = None
        self._add_menus()
        self.setAcceptDrops(True)
        fit_to_screen(self)
        bench.told.connect(self._tell)
        bench.changed.connect(self._show_title)
        bench.changed.connect(self._offer_run)
        bench.command.state_changed.connect(self._show_command)
        bench.command.progressed.connect(self._show_progress)
        self.run.listener_left.connect(self.cover.lower_over)
        self.run.listening.connect(self.setHidden)
        self.run.listening.connect(bench.pause_watching)
        self._show_command()
        self._show_title()
        if study:
            bench.open(study)

    def _add_menus(self) -> None:
        bench, menu = self.bench, self.menuBar().addMenu("&File")
        menu.addAction("&New", "Ctrl+N", self._new)
        menu.addAction("&Open study…", "Ctrl+O", self._choose_study)
        self.recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(self._list_recent)
        menu.addAction("Add from &folders…", "Ctrl+Shift+O", self.choose_folder)
        menu.addAction("&Import from webMUSHRA…", self.import_webmushra)
        menu.addAction("&Compare separators…", self._compare)
        menu.addSeparator()
        menu.addAction("&Save", "Ctrl+S", self.save)
        menu.addAction("Save &as…", "Ctrl+Shift+S", self.save_as)
        menu.addSeparator()
        menu.addAction("Find &moved audio…", partial(find_moved_audio, bench, self))
        menu.addAction("&Pack for another booth…", partial(pack, bench, self))
        archive = partial(pack, bench, self, with_results=True)
        menu.addAction("Pack &with results, for an archive…", archive)
        menu.addAction("&Quit", "Ctrl+Q", self.close)
        menu = self.menuBar().addMenu("&Edit")
        menu.addAction("&Undo", "Ctrl+Z", bench.undo)
        menu.addAction("&Labels and order…", "Ctrl+L", self.results.edit_labels)
        add_help_menu(self)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in recent_studies():
            self.recent.addAction(str(path).replace("&", "&&"), partial(self.open, path))
        self.recent.setEnabled(not self.recent.isEmpty())

    def _tell(self, message: str, warning: bool) -> None:
        show_text(self.message, message, "warning" if warning else "muted")

    def _show_title(self) -> None:
        document = self.bench.document
        file = "Not saved" if document.is_new else "/".join(document.path.parts[-2:])
        parts = (part.replace("[*]", "") for part in (file, self.bench.study.title))
        self.setWindowTitle("{}[*] – {} – listening-test".format(*parts))
        self.setWindowModified(self.bench.document.is_modified)

    def _offer_run(self) -> None:
        """Nobody should sit through a protocol that nobody chose."""
        waits = bool(self.bench.study.trials) and not self.bench.has_purpose
        place = self.pages.indexOf(self.run)
        self.pages.setTabEnabled(place, not waits)
        self.pages.setTabToolTip(place, "First choose a purpose in Design." if waits else "")

    def _show_command(self) -> None:
        for widget in (self.progress, self.cancel):
            widget.setVisible(self.bench.command.running)
        self._show_progress(0, 0)

    def _show_progress(self, done: int, total: int) -> None:
        self.progress.setRange(0, total)
        self.progress.setValue(done)
        self.count.setText(self._time_left.words(done, total))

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
        """Stores what is half typed, and leaves the cursor where it is."""
        focused, table = self.focusWidget(), self.design.table
        if isinstance(focused, QAbstractSpinBox):
            focused.interpretText()
        elif isinstance(focused, QLineEdit) and table.isAncestorOf(focused):
            table.itemDelegate().commitData.emit(focused)
        elif isinstance(focused, QLineEdit):
            focused.editingFinished.emit()
        self.design.settings.texts.store()

    def _may_discard(self) -> bool:
        self._finish_typing()
        if not self.bench.document.is_modified:
            return True
        choices = Answer.Save | Answer.Discard | Answer.Cancel
        answer = QMessageBox.question(self, "Unsaved changes", "Save the study first?", choices)
        return self.save() if answer == Answer.Save else answer == Answer.Discard

    def _ensure_saved(self) -> bool:
        self._finish_typing()
        if self.bench.document.changed_on_disk() and not self.bench.document.is_modified:
            self.bench.reload()
        return self.save() if self.bench.document.is_modified else True

    def save(self) -> bool:
        self._finish_typing()
        if self.bench.document.is_new:
            return self.save_as()
        if self.bench.document.changed_on_disk():
            if not self.bench.document.is_modified and self.bench.reload():
                return True
            question = "Another program has changed the study file. Replace its changes with yours?"
            choices = Answer.Yes | Answer.Cancel
            if QMessageBox.question(self, "Save", question, choices, Answer.Cancel) != Answer.Yes:
                return False
        return self._attempt(self.bench.save)

    def _ask_where(self, suggestion: Path) -> Path | None:
        name = QFileDialog.getSaveFileName(self, "Save the study", str(suggestion), _STUDIES)[0]
        return Path(name if name.lower().endswith(".toml") else f"{name}.toml") if name else None

    def save_as(self) -> bool:
        self._finish_typing()
        if not self.bench.document.is_new:
            return self._save_near(self.bench.document.path)
        with offered_folder(self.bench.study.title) as folder:
            return self._save_near(folder / self.bench.document.path.name)

    def _save_near(self, suggestion: Path) -> bool:
        path = self._ask_where(suggestion)
        return path is not None and self._attempt(lambda: self.bench.save(path))

    def _new(self) -> None:
        if self._may_discard():
            self.bench.new()

    def open(self, path: Path) -> None:
        """A study replaces the open one. A folder of audio is added to it."""
        if path.is_dir() and not study_path(path).exists():
            self.choose_folder(path)
        elif self._may_discard():
            self._attempt(lambda: self._open(path))

    def _open(self, path: Path) -> None:
        self.bench.open(path)
        self.pages.setCurrentWidget(self.design)

    def choose_folder(self, folder: Path | None = None) -> None:
        self._finish_typing()
        self.pages.setCurrentWidget(self.design)
        self.design.add_folders(folder)

    def _compare(self) -> None:
        self.comparing = self.comparing or CompareDialog(self.bench, self)
        self.comparing.open()

    def _choose_study(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a study", "", _STUDIES)[0]:
            self.open(Path(name))

    def import_webmushra(self) -> None:
        name = QFileDialog.getOpenFileName(self, "Choose the configuration", "", _CONFIGS)[0]
        if not (name and self._may_discard()):
            return
        if path := self._ask_where(Path(name).with_suffix(".toml")):
            self._attempt(lambda: self._import(Path(name), path))

    def _import(self, config: Path, path: Path) -> None:
        from protocols.webmushra.convert import import_webmushra

        log = self.bench.logged.emit
        dropped = import_webmushra(config, path, overwrite=True, notify=log).not_carried_over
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
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1:
            self.open(paths[0])
        elif all(path.is_dir() for path in paths):
            self._finish_typing()
            self.pages.setCurrentWidget(self.design)
            self.design.add_several(paths)
        else:
            self._tell("Drop one study, or folders of audio.", True)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_discard() and self.run.serving.may_stop():
            self.bench.command.cancel()
        else:
            event.ignore()
