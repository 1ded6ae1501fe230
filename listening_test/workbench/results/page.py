"""The Results page: the report's answer, the paper's files, and the further steps."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLayout, QPlainTextEdit, QPushButton, QTabWidget

from listening_test.widgets import button, column, named, plain, row, scrolling, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.opening import open_outside
from listening_test.workbench.page import BenchPage
from listening_test.workbench.results.answer_view import AnswerView
from listening_test.workbench.results.demo_dialog import DemoDialog
from listening_test.workbench.results.labels_dialog import LabelsDialog
from listening_test.workbench.results.listening import ListenPanel
from listening_test.workbench.results.options import Options
from listening_test.workbench.results.report import (
    is_made_from,
    read_answer,
    record_sources,
    recorded_sources,
)
from listening_test.workbench.wording import worded
from protocols.support.errors import InputError

# The file that each step ends in.
_FILES = {
    "Analyse": "report/report.html",
    "Export": "ratings.csv",
    "Measure": "measures.csv",
    "Fit": "fit/report.html",
}
_FURTHER_STEPS = {
    "Export": "Every rating, as a table for a spreadsheet.",
    "Measure": "Objective measures of every sound, such as SDR.",
    "Fit": "Finds which of those measures predict the ratings.",
}
_STALE = "The results, the options or the labels have changed since this was made. Analyse again."
_PAPER = (
    "The paper's files are in {folder}: the table for LaTeX and Word, the figure as PDF and PNG, "
    "methods.md, results.md and references.bib. Copy them into your paper, and fill in there the "
    "gaps that the methods mark."
)
_TYPESET = "paper.pdf shows them all in an article, made from paper.tex."
_NOT_COMPILED = "LaTeX could not compile paper.tex, the article with them all. The log says why."
_NO_LATEX = (
    "paper.tex is an article with them all. This computer has no LaTeX, so compile it elsewhere, "
    "such as on Overleaf."
)


def _has_latex() -> bool:
    return all(map(shutil.which, ("pdflatex", "bibtex")))


class ResultsPage(BenchPage):
    """Analyses the study on the `bench`, and shows what came of it."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.runners = {step: button(step, partial(self.run, step)) for step in _FILES}
        self.openers: dict[str, QPushButton] = {}
        for step, file in _FILES.items():
            caption = "Open" if step in _FURTHER_STEPS else "Open the report"
            self.openers[step] = named(button(caption, partial(self._open, step)), f"Open {file}")
            self.openers[step].setToolTip(file)
        self.runners["Analyse"].setProperty("role", "primary")
        self.labels = button("Labels and order…", self.edit_labels)
        self.paper = button("Make the paper's files", self.make_paper, "primary")
        self.demo = button("Demo page…", self._offer_demo)
        self.dialog: LabelsDialog | DemoDialog | None = None
        self.log = named(QPlainTextEdit(readOnly=True), "Log")
        self.log.setPlaceholderText("What each step says appears here.")
        self.log.setMaximumBlockCount(20_000)
        bench.command.said.connect(lambda line: self.log.appendPlainText(worded(line)))
        bench.logged.connect(self.log.appendPlainText)
        bench.command.state_changed.connect(self._soon.start)
        self.view, self.note = AnswerView(), text()
        self.listen, self.options = ListenPanel(bench), Options()
        self.view.picked.connect(self._hear)
        self.listen.sounding.connect(self.view.mark)
        self.options.changed.connect(self._show_answer)
        self._restored, self._paper_note = Path(), ""
        self._tabs, self._side = QTabWidget(), QTabWidget()
        self._tabs.addTab(plain(column(self.note, (self.view, 1), margin=12)), "Result")
        self._tabs.addTab(plain(column(self.log, margin=12)), "Log")
        self._side.addTab(self.listen, "Listen")
        self._side.addTab(scrolling(column(self.options, margin=12)), "Options")
        self._side.addTab(scrolling(self._further_steps()), "More")
        self._side.setFixedWidth(350)
        first = self.runners["Analyse"], self.openers["Analyse"]
        tools = row(*first, None, self.labels, self.demo, self.paper)
        self.setLayout(column(tools, (row((self._tabs, 1), self._side), 1), spacing=4))

    def _further_steps(self) -> QLayout:
        steps = (
            column(text(words), row(self.runners[step], self.openers[step], None), spacing=6)
            for step, words in _FURTHER_STEPS.items()
        )
        return column(*steps, None, spacing=18, margin=12)

    def _file(self, step: str) -> Path:
        return self.bench.folders.results.parent / _FILES[step]

    @property
    def _report(self) -> Path:
        return self._file("Analyse").parent

    def _open(self, step: str) -> None:
        open_outside(self.bench, self._file(step))

    def _sources(self) -> dict[str, Any]:
        """Returns what a report would now be made from."""
        study, state = self.bench.study, self.bench.results_state()
        return {
            "options": self.options.arguments,
            # The rest of a stamp would differ in a copy of the study, whose report still holds.
            "results": [f"{path.name} {stamp.modified_ns}" for path, stamp in state],
            "labels": study.labels,
            "order": list(study.order),
            "materials": study.materials,
            "title": study.title,
        }

    def show_study(self) -> None:
        bench = self.bench
        for starter in (*self.runners.values(), self.paper, self.demo):
            starter.setEnabled(bool(bench.study.trials) and not bench.command.running)
        for step, opener in self.openers.items():
            opener.setEnabled(not bench.document.is_new and self._file(step).exists())
        self.labels.setEnabled(bool(bench.study.trials))
        self.options.show_study(bench.study)
        if self._restored != self._report:
            self._restored, self._paper_note = self._report, ""
            self.options.restore(recorded_sources(self._report).get("options", ()), bench.study)
        self._show_answer()

    def _show_answer(self) -> None:
        has_report = not self.bench.document.is_new and self._file("Analyse").exists()
        answer = read_answer(self._report) if has_report else None
        if not has_report:
            note, role = "Once listeners have taken the test, Analyse shows who won.", "muted"
        elif not answer:
            note, role = "This report has no summary to show here. Analyse again.", "warning"
        elif not is_made_from(self._report, self._sources()):
            note, role = _STALE, "warning"
        else:
            note, role = self._paper_note, "notice"
        show_text(self.note, note, role)
        self.note.setMargin(8 if role == "notice" else 0)
        self.note.setVisible(bool(note))
        self.view.show_answer(answer)
        self.listen.show_study(answer.means if answer else {})

    def _hear(self, task: str, condition: str) -> None:
        self._side.setCurrentWidget(self.listen)
        self.listen.pick(task, condition)

    def edit_labels(self) -> None:
        """Opens the dialog for labels and order."""
        self.bench.finish_typing()
        self.dialog = LabelsDialog(self.bench, self)
        if self.view.answer and is_made_from(self._report, self._sources()):
            self.dialog.accepted.connect(self._catch_up)
        self.dialog.open()

    def _catch_up(self) -> None:
        if not (self.bench.command.running or is_made_from(self._report, self._sources())):
            self.run("Analyse")

    def _offer_demo(self) -> None:
        if self.bench.ensure_saved():
            self.dialog = DemoDialog(self.bench, self, self.options.screen_arguments)
            self.dialog.open()

    def run(self, step: str) -> None:
        """Saves the study, and starts the `step` that has this caption."""
        bench = self.bench
        if not bench.ensure_saved():
            return
        study, file, measures = bench.study_arguments, self._file(step), self._file("Measure")
        self._tabs.setCurrentIndex(1)
        if step == "Export":
            bench.run("Exporting", "export", *study, "-o", file)
        elif step == "Analyse":
            self._analyse()
        else:
            screen = self.options.screen_arguments
            fit = partial(bench.run, "Fitting", "fit", *study, measures, "-o", file.parent, *screen)
            bench.run(
                "Measuring", "measure", *study, "-o", measures, then=fit if step == "Fit" else None
            )

    def _analyse(self, *, typeset: bool = False, then: Callable[[], object] | None = None) -> None:
        bench, sources, self._paper_note = self.bench, self._sources(), ""

        def finish() -> None:
            with suppress(InputError, OSError):
                record_sources(self._report, sources)
            self._tabs.setCurrentIndex(0)
            self._show_answer()
            if then:
                then()

        arguments = [*bench.study_arguments, "-o", self._report, f"--title={bench.study.title}"]
        arguments += [*sources["options"], *(["--typeset"] if typeset else [])]
        bench.run("Analysing", "analyze", *arguments, then=finish)

    def make_paper(self) -> None:
        """Opens the folder of the paper's files, once they are up to date."""
        if not self.bench.ensure_saved():
            return
        has_latex = _has_latex()
        last = self._report / "paper" / ("paper.pdf" if has_latex else "paper.tex")
        if last.exists() and is_made_from(self._report, self._sources()):
            self._show_paper()
        else:
            self._analyse(typeset=has_latex, then=self._show_paper)

    def _show_paper(self) -> None:
        folder = self._report / "paper"
        why_not = _NOT_COMPILED if _has_latex() else _NO_LATEX
        article = _TYPESET if (folder / "paper.pdf").exists() else why_not
        self._paper_note = f"{_PAPER.format(folder=folder)} {article}"
        self._tabs.setCurrentIndex(0)
        self._show_answer()
        open_outside(self.bench, folder)
