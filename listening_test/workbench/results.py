"""The Results page: export, analyse, measure and fit."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QGridLayout, QPlainTextEdit, QPushButton

from listening_test.widgets import button, card, column, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.page import BenchPage

# What each step does, and the file that it ends in.
_STEPS = {
    "Export": ("Every rating of every booth, as a table.", "ratings.csv"),
    "Analyse": ("Screening, ranking and ANOVA, as a report.", "report/report.html"),
    "Measure": ("BSS Eval and PEASS of every sound that listeners hear.", "measures.csv"),
    "Fit": ("Which measures predict the ratings. It measures first.", "fit/report.html"),
}


class ResultsPage(BenchPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.runners: dict[str, QPushButton] = {}
        self.openers: dict[str, QPushButton] = {}
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.setSpacing(12)
        for index, (step, (words, file)) in enumerate(_STEPS.items()):
            self.runners[step] = button(step, partial(self.run, step), "primary")
            self.openers[step] = button(f"Open {file}", partial(self._open, step))
            for place, widget in enumerate((self.runners[step], text(words), self.openers[step])):
                grid.addWidget(widget, index, place)
        self.log = QPlainTextEdit(
            readOnly=True, placeholderText="What each step says appears here."
        )
        self.log.setAccessibleName("Log")
        self.log.setMaximumBlockCount(3000)
        bench.command.said.connect(self.log.appendPlainText)
        bench.command.state_changed.connect(self.show_study)
        self.setLayout(column(card(grid), (card(column(text("Log", "strong"), (self.log, 1))), 1)))

    def _file(self, step: str) -> Path:
        return self.bench.folders.results.parent / _STEPS[step][1]

    def show_study(self) -> None:
        for step in _STEPS:
            self.runners[step].setEnabled(
                bool(self.bench.study.trials) and not self.bench.command.running
            )
            self.openers[step].setEnabled(
                not self.bench.document.is_new and self._file(step).exists()
            )

    def run(self, step: str) -> None:
        bench = self.bench
        if not bench.ensure_saved():
            return
        study, file, measures = bench.study_arguments, self._file(step), self._file("Measure")
        if step == "Export":
            bench.run("Exporting", "export", *study, "-o", file)
        elif step == "Analyse":
            bench.run(
                "Analysing", "analyze", *study, "-o", file.parent, f"--title={bench.study.title}"
            )
        else:
            fit = partial(bench.run, "Fitting", "fit", *study, measures, "-o", file.parent)
            bench.run(
                "Measuring", "measure", *study, "-o", measures, then=fit if step == "Fit" else None
            )

    def _open(self, step: str) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._file(step))):
            self.bench.told.emit(f"No program opened {self._file(step)}", True)
