"""Hearing the sounds behind a result, beside their scores."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from listening_test.widgets import bind, button, column, named, row, show_text, text, tip, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import narrow
from listening_test.workbench.jobs import Background
from listening_test.workbench.page import plain_table
from listening_test.workbench.player import Player
from listening_test.workbench.results.labels_dialog import study_labels
from listening_test.workbench.results.report import Means
from listening_test.workbench.wording import brief
from protocols.study.edits import sound_names
from protocols.study.model import REFERENCE, Trial
from protocols.study.tasks import MAX_CATEGORIES
from protocols.support.errors import InputError
from stimuli.audio import Sound
from stimuli.preparation.preview import Preview, preview_trial

_INVITATION = "Click a system or a trial to hear it."
_MIXTURE = "mixture"
_NAME = Qt.ItemDataRole.UserRole


def _chosen(table: QTableWidget) -> str:
    item = table.item(table.currentRow(), 0)
    return item.data(_NAME) if item else ""


def _choose(table: QTableWidget, name: str) -> None:
    """Selects the row of that name, or else the first, and starts no sound."""
    items = (table.item(place, 0) for place in range(table.rowCount()))
    with QSignalBlocker(table):
        table.setCurrentCell(next((i.row() for i in items if i and i.data(_NAME) == name), 0), 0)


def _fill(table: QTableWidget, rows: list[tuple[str, str, str]]) -> None:
    """Each row has a name, its label and its mean."""
    chosen = _chosen(table)
    with QSignalBlocker(table):
        table.setRowCount(len(rows))
        for place, (name, label, mean) in enumerate(rows):
            table.setItem(place, 0, item := QTableWidgetItem(label))
            item.setData(_NAME, name)
            item.setToolTip(tip(label))
            table.setItem(place, 1, item := QTableWidgetItem(mean))
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    table.setColumnHidden(1, not any(mean for *_, mean in rows))
    _choose(table, chosen)


class ListenPanel(QWidget):
    """Plays the chosen sound of the chosen trial of the `bench`, as listeners heard it."""

    sounding = Signal(str, str)
    """It carries the task and the condition that is playing, or empty names."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, self._means = bench, Means()
        self._wanted: tuple[str, str] | None = None
        self._heard_trial = ""
        self._previews: tuple[object, list[Preview]] = None, []
        self.player = Player(bench, self)
        self.player.failed.connect(self._fail)
        self._loader = Background(self, self._take_sound, self._show_failure)
        self.pause, self.caption = button("Play", self._toggle), text(_INVITATION, "muted")
        self.task = named(narrow(QComboBox()), "The task whose means are shown")
        self.task.activated.connect(self._show_rows)
        self.sounds = self._table("Sounds", ("Sounds of this trial", "Mean"))
        self.trials = self._table("Trials", ("This sound in each trial", "Mean"))
        # Elsewhere on the page, Space presses buttons.
        space = QShortcut(QKeySequence("Space"), self)
        space.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        space.activated.connect(self._toggle)
        bind(self, "Escape", self.stop)
        self.pause.setToolTip("Space plays and stops, and Esc stops.")
        bench.opened.connect(self.stop)
        tables = (self.sounds, 1), (self.trials, 1)
        top = row(self.pause, (self.caption, 1))
        self.setLayout(column(top, self.task, *tables, spacing=8, margin=12))

    def _table(self, name: str, headings: tuple[str, str]) -> QTableWidget:
        table = plain_table(name, headings)
        header = table.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        table.setTabKeyNavigation(False)
        table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        yielding(table, 80)
        for signal in (table.itemSelectionChanged, table.cellClicked, table.cellActivated):
            signal.connect(self.play)
        return table

    def show_study(self, means: Means) -> None:
        """Lists the study's sounds and trials, with those of the `means` that apply."""
        self._means, chosen, study = means, self.task.currentData(), self._bench.study
        labels = study_labels(study)
        self.task.clear()
        for name in labels.ordered(task.name for task in study.tasks):
            self.task.addItem(labels(name), name)
        self.task.setCurrentIndex(max(0, self.task.findData(chosen)))
        self.task.setVisible(bool(means) and self.task.count() > 1)
        self.pause.setEnabled(bool(study.trials))
        self._show_rows()

    def _names_in(self, trial: Trial) -> set[str]:
        return {
            *self._bench.study.conditions(trial),
            *([REFERENCE] if trial.target is not None else []),
            *([_MIXTURE] if trial.mixture or trial.others else []),
        }

    def _show_rows(self) -> None:
        study, task = self._bench.study, self.task.currentData()
        labels, rated = study_labels(study), sound_names(study)
        is_fine = any(t.name == task and t.scale.max <= MAX_CATEGORIES for t in study.tasks)

        def mean(trial: str, sound: str) -> str:
            value = self._means.get((task, trial, sound))
            return "" if value is None else f"{value:.{2 if is_fine else 1}f}"

        names = {name: labels(name) for name in labels.ordered(rated)}
        heard = {name for trial in study.trials for name in self._names_in(trial)}
        names |= {name: name.title() for name in sorted(heard - set(rated), reverse=True)}
        trials = labels.ordered(trial.name for trial in study.scored_trials)
        # Each table's means depend on what is chosen in the other.
        sound = _kept(_chosen(self.sounds), names)
        trial = _kept(_chosen(self.trials), trials)
        _fill(self.sounds, [(name, label, mean(trial, name)) for name, label in names.items()])
        _fill(self.trials, [(name, labels(name), mean(name, sound)) for name in trials])

    def pick(self, task: str, condition: str) -> None:
        """Plays the `condition` in a trial that has it, and shows the means of the `task`."""
        study = self._bench.study
        having = [t.name for t in study.scored_trials if condition in self._names_in(t)]
        if not having:
            self._fail(f"The study no longer has {condition}.")
            return
        rated = [name for name in having if (task, name, condition) in self._means]
        self.task.setCurrentIndex(max(0, self.task.findData(task)))
        _choose(self.sounds, condition)
        _choose(self.trials, _kept(_chosen(self.trials), rated or having))
        self.sounds.setFocus()
        self.play()

    def play(self) -> None:
        """Plays what is chosen, as soon as it is loaded."""
        self._show_rows()
        file, wanted = self._bench.document.file, (_chosen(self.trials), _chosen(self.sounds))
        if not all(wanted):
            return
        self.sounding.emit(self.task.currentData(), wanted[1])
        if wanted == self._wanted:
            return
        self._wanted = wanted
        index = [trial.name for trial in file.study.trials].index(wanted[0])
        render = partial(preview_trial, file, index, self._bench.folders)

        def load() -> Sound | None:
            # A trial that is not prepared takes a while to render, so the last one is kept.
            if self._previews[0] != (key := (file.path, file.study, index)):
                self._previews = key, render()[0]
            return next((own.load() for own in self._previews[1] if own.name == wanted[1]), None)

        self.pause.setText("Stop")
        if not self.player.output:
            show_text(self.caption, "Loading…", "muted")
        self._loader.request(load)

    def _take_sound(self, sound: Sound | None) -> None:
        trial = _chosen(self.trials)
        if sound is None:
            self._fail("This trial does not have that sound, or is not prepared.")
        elif self.player.play(sound, restart=trial != self._heard_trial):
            self._heard_trial = trial
            show_text(self.caption, "Choose another to switch to it.", "muted")

    def _toggle(self) -> None:
        self.stop() if self._wanted else self.play()

    def stop(self) -> None:
        """Stops what is playing or loading."""
        self._wanted = None
        self._loader.cancel()
        self.player.stop()
        self.pause.setText("Play")
        show_text(self.caption, _INVITATION, "muted")
        self.sounding.emit("", "")

    def _fail(self, reason: str) -> None:
        self.stop()
        show_text(self.caption, reason, "warning")

    def _show_failure(self, error: InputError) -> None:
        self._fail(brief(error.problems))

    def hideEvent(self, event: QHideEvent) -> None:
        self.stop()
        # The study may be prepared anew before the panel shows again.
        self._previews = None, []


def _kept(chosen: str, names: Iterable[str]) -> str:
    """Returns the chosen name if it is among the names, or else the first of them."""
    return chosen if chosen in (listed := list(names)) else next(iter(listed), "")
