"""Choosing folders of trials, or of a system's estimates, and seeing what they hold."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QProgressBar,
    QWidget,
)

from listening_test.widgets import button, column, named, row, show_text, text
from listening_test.workbench.bench import USUAL_EXCERPT_S, Bench
from listening_test.workbench.fields import folder_field, folders_in, spin_box
from listening_test.workbench.jobs import Background
from listening_test.workbench.wording import explained, worded
from protocols.study.tasks import method_of
from protocols.support.errors import InputError, counted, listing
from stimuli.layouts.additions import discover_estimates
from stimuli.layouts.campaign import unused_lines
from stimuli.layouts.discover import Discovery, discover_trials
from stimuli.preparation.trial_audio import MAX_TRIAL_SECONDS

Found = tuple[Path, Discovery]


class FolderDialog(QDialog):
    """With `systems_only`, the true sources are those of the study."""

    def __init__(self, bench: Bench, parent: QWidget, *, systems_only: bool = False) -> None:
        super().__init__(parent)
        self._bench, self._systems_only = bench, systems_only
        self.setWindowTitle("Add estimates from a folder" if systems_only else "Add from folders")
        form = QFormLayout()
        self.folder = (
            QLineEdit()
            if systems_only
            else folder_field(form, "Folder", "The true sources, or a folder that holds it all")
        )
        hint = "" if systems_only else "Only if they lie elsewhere: a folder for each separator"
        self.estimates = folder_field(form, "Estimates", hint, several=True)
        self.targets = QLineEdit(placeholderText="Such as: vocals, drums")
        self.mixture = QLineEdit(placeholderText="Only if there are several")
        self.excerpt = spin_box(
            0, MAX_TRIAL_SECONDS, 1, value=USUAL_EXCERPT_S, step=1, lowest="Whole files"
        )
        self.excerpt.setSuffix(" s")
        self.songs = spin_box(0, 1000, lowest="All")
        self.summary = text(role="strong")
        self.details = named(QPlainTextEdit(readOnly=True), "What was found")
        self.progress = QProgressBar(textVisible=False)
        self.progress.hide()
        self.add, cancel = button("Add", self._add, "primary"), button("Cancel", self.reject)
        self._adding = False
        self._asked: object = None
        self._worker = Background(self, self._show_found, self._show_failure)
        self._worker.progressed.connect(self._show_progress)
        self.rejected.connect(self._worker.cancel)
        for field in (self.folder, self.estimates, self.targets, self.mixture):
            field.editingFinished.connect(self.look)
        self.songs.valueChanged.connect(self.look)
        buttons = row((self.progress, 1), None, cancel, self.add)
        self.setLayout(
            column(self._completed(form), self.summary, (self.details, 1), buttons, margin=14)
        )
        for each in self.findChildren(type(cancel)):
            each.setAutoDefault(False)
        self.add.setEnabled(False)
        self.resize(800, 520)

    def _completed(self, form: QFormLayout) -> QFormLayout:
        if not self._systems_only:
            for first, one, second, other in (
                ("Targets", self.targets, "Mixture", self.mixture),
                ("Excerpt", self.excerpt, "Songs, at random", self.songs),
            ):
                one.setAccessibleName(first)
                other.setAccessibleName(second)
                form.addRow(first, row((one, 1), text(second, wrap=False), (other, 1)))
        return form

    def _search(self, excerpt_s: float | None) -> tuple[object, Callable[[], Found]] | None:
        folder, report = Path(self.folder.text().strip()).expanduser(), self._worker.report
        # The true sources may have been dropped together with the estimates.
        others = [own for own in folders_in(self.estimates) if own != folder]
        if self._systems_only:
            file = self._bench.document.file
            return (
                (others, partial(discover_estimates, file, others, progress=report))
                if others
                else None
            )
        if not self.folder.text().strip():
            return None
        search = partial(
            discover_trials,
            folder,
            estimates=others,
            target=[name.strip() for name in self.targets.text().split(",") if name.strip()],
            mixture=self.mixture.text().strip() or None,
            sample=int(self.songs.value()) or None,
            excerpt_s=excerpt_s,
            needs_truth=any(not method_of(t).can_lack_target for t in self._bench.study.tasks),
        )
        return (folder, search.keywords), lambda: (folder, search(progress=report))

    def look(self) -> None:
        """Searches the folders without choosing excerpts, which takes a while."""
        if (search := self._search(None)) and search[0] != self._asked:
            self._asked, self._adding = search[0], False
            self._start(search[1], "Looking…")

    def _add(self) -> None:
        self.excerpt.interpretText()
        if search := self._search(self.excerpt.value() or None):
            self._adding = True
            self._start(search[1], "Choosing excerpts…" if self.excerpt.value() else "Adding…")

    def _start(self, work: Callable[[], Found], words: str) -> None:
        show_text(self.summary, words, "strong")
        self.add.setEnabled(False)
        self._show_progress(0, 0)
        self._worker.request(work)

    def _show_progress(self, done: int, total: int) -> None:
        self.progress.setRange(0, total)
        self.progress.setValue(done)
        self.progress.show()

    def _show_failure(self, error: InputError) -> None:
        self.progress.hide()
        self.details.clear()
        self.add.setEnabled(self._adding)
        show_text(self.summary, explained(error.problems[0]), "warning")

    def _show_found(self, result: Found) -> None:
        folder, found = result
        lines = [
            t.name
            + (f": {' + '.join(Path(p).name for p in t.targets)}" if t.target else "")
            + f", by {listing(t.systems, 50)}"
            for t in found.trials
        ]
        lines += ["", "From the audio:", *found.evidence] if found.evidence else []
        lines += ["", *map(worded, unused_lines(Path(), found.reasons))]
        if self._adding:
            self.accept()
            self._bench.add_found(folder, found, details="\n".join(lines))
            return
        self.progress.hide()
        self.details.setPlainText("\n".join(lines))
        self.add.setEnabled(True)
        systems = {name for trial in found.trials for name in trial.systems}
        words = f"{counted(len(found.trials), 'trial')} and {counted(len(systems), 'system')}."
        words += f" {counted(len(found.reasons), 'file')} not used." if found.reasons else ""
        spare = [name for name, is_chosen in found.targets.items() if not is_chosen]
        words += f" Other targets: {listing(spare)}." if spare and not self._systems_only else ""
        study = self._bench.study
        has_pairs = any(method_of(task).holds == "pair" for task in study.tasks)
        if has_pairs and len(systems) < 2 and not study.trials:
            self.add.setEnabled(False)
            words += " Listeners choose between two systems, so add another one's estimates."
        show_text(self.summary, words, "strong" if self.add.isEnabled() else "warning")
