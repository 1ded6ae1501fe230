"""Choosing what the demo page holds, and where it goes."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLayout, QListWidget, QListWidgetItem, QWidget

from listening_test.widgets import button, column, named, row, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import folder_field
from listening_test.workbench.opening import open_outside
from listening_test.workbench.results.labels_dialog import study_labels

_PUBLIC = (
    "Once you put this page on the web, its audio is public: anybody can download it, the true "
    "sources and the mixtures too. Tick only what you have the right to publish."
)


class Ticks(QListWidget):
    """Has a ticked row for each of the `names`, in the words that `label` gives it."""

    def __init__(self, names: Sequence[str], label: Callable[[str], str]) -> None:
        super().__init__()
        self._names = names
        self.setProperty("role", "boxed")
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name in names:
            QListWidgetItem(label(name), self)
        self.tick_all(Qt.CheckState.Checked)

    def tick_all(self, state: Qt.CheckState) -> None:
        """Gives every row that `state`."""
        for place in range(self.count()):
            self.item(place).setCheckState(state)

    def ticked(self) -> list[str]:
        """Returns the names that are ticked."""
        checked = Qt.CheckState.Checked
        return [name for n, name in enumerate(self._names) if self.item(n).checkState() == checked]

    def under(self, title: str) -> QLayout:
        """Returns a layout of the list under its `title`, with buttons for all and for none."""
        states = {"All": Qt.CheckState.Checked, "None": Qt.CheckState.Unchecked}
        tools = [button(words, partial(self.tick_all, s), "small") for words, s in states.items()]
        heading = row(text(title, "strong"), None, *tools, spacing=6)
        return column(heading, named(self, title), spacing=6)


class DemoDialog(QDialog):
    """Runs `showcase` on the study of the `bench` with these `options`, above the `parent`."""

    def __init__(self, bench: Bench, parent: QWidget, options: Sequence[str]) -> None:
        super().__init__(parent)
        self._bench, self._options, study = bench, options, bench.study
        self.setWindowTitle("Demo page")
        labels, trials = study_labels(study), study.scored_trials
        systems = dict.fromkeys(name for t in trials for name in (*t.systems, *study.oracles))
        self.trials = Ticks(labels.ordered(trial.name for trial in trials), labels)
        self.systems = Ticks(labels.ordered(systems), labels)
        form = QFormLayout()
        self.folder = folder_field(form, "Save in", "A folder of its own")
        self.folder.setText(str(bench.folders.results.parent / "showcase"))
        about = text("A web page on which readers switch between the systems, song by song.")
        self.fault, self.make = text(), button("Make the page", self._make, "primary")
        lists = row((self.trials.under("Trials"), 1), (self.systems.under("Systems"), 1))
        buttons = row((self.fault, 1), button("Cancel", self.reject), self.make)
        warning = text(_PUBLIC, "warning")
        self.setLayout(column(about, (lists, 1), form, warning, buttons, margin=14))
        self.make.setDefault(True)
        self.resize(QSize(680, 480).boundedTo(parent.window().size()))

    def _make(self) -> None:
        bench, typed = self._bench, self.folder.text().strip()
        if not (typed and self.trials.ticked() and self.systems.ticked()):
            show_text(self.fault, "Choose a trial, a system and a folder.", "warning")
            return
        folder = bench.document.path.parent / Path(typed).expanduser()
        subsets = [
            f"--{flag}={name}"
            for flag, ticks in (("trials", self.trials), ("systems", self.systems))
            if len(ticks.ticked()) < ticks.count()
            for name in ticks.ticked()
        ]
        self.accept()
        bench.run(
            "Making the demo page",
            *("showcase", *bench.study_arguments, "-o", folder, *subsets, *self._options),
            then=partial(open_outside, bench, folder / "index.html"),
        )
