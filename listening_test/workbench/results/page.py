"""The Results page: analyse, export, measure and fit, and the ranking."""

import csv
import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QGridLayout,
    QHeaderView,
    QPlainTextEdit,
    QPushButton,
    QTableWidgetItem,
    QTabWidget,
)

from listening_test.widgets import button, card, column, named, plain, row, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import combo_box, labelled, narrow
from listening_test.workbench.opening import open_outside
from listening_test.workbench.page import BenchPage, plain_table
from listening_test.workbench.wording import SCREENING_RULES, worded
from protocols.study.tasks import method_of
from protocols.support.errors import InputError
from protocols.support.messages import from_json
from protocols.support.spreadsheet import unguard
from protocols.support.writing import write_text
from stimuli.support.hashes import file_sha256

# What each step does, and the file that it ends in.
_STEPS = {
    "Analyse": ("Screening, ranking and ANOVA", "report/report.html"),
    "Export": ("Every rating, as a table", "ratings.csv"),
    "Measure": ("Objective measures of every sound", "measures.csv"),
    "Fit": ("Which measures predict the ratings", "fit/report.html"),
}
_HEADINGS = ("Task", "Rank", "System", "Mean", "95 % interval", "Letters")


def _ranking(summary: Path) -> tuple[list[list[str]], bool]:
    """Returns the table's rows, and whether all hold for new material."""
    with summary.open(encoding="utf-8-sig", newline="") as file:
        systems = [each for each in csv.DictReader(file) if each["role"] == "system"]
    scope = "_general" if all(each["ci_low_general"] for each in systems) else ""
    in_percent = {each["task"] for each in systems if abs(float(each["mean"] or 0)) > 20}
    rows: list[list[str]] = []
    for each in systems:
        keys = (
            "adjusted_mean" if each.get("adjusted_mean") else "mean",
            f"ci_low{scope}",
            f"ci_high{scope}",
        )
        digits = 1 if each["task"] in in_percent else 2
        mean, low, high = (f"{float(each[key]):.{digits}f}" if each[key] else "" for key in keys)
        task, name = unguard(each["task"]), unguard(each["condition"])
        rank = 1 + sum(earlier[0] == task for earlier in rows)
        interval = f"{low} to {high}" if low else ""
        rows.append([task, str(rank), name, mean, interval, each.get(f"letters{scope}", "")])
    return rows, bool(scope)


def _cautions(report: Path) -> str:
    """Returns the report's cautions. An earlier release saved them only as text."""
    if not (coded := report / ".cautions.json").exists():
        return (report / "cautions.txt").read_text("utf-8").strip()
    return "\n".join(map(worded, json.loads(coded.read_bytes(), object_hook=from_json)))


class ResultsPage(BenchPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.runners: dict[str, QPushButton] = {}
        self.openers: dict[str, QPushButton] = {}
        steps = QGridLayout()
        steps.setColumnStretch(1, 1)
        steps.setSpacing(10)
        for index, (step, (words, file)) in enumerate(_STEPS.items()):
            self.runners[step] = button(step, partial(self.run, step), "" if index else "primary")
            self.openers[step] = named(button("Open", partial(self._open, step)), f"Open {file}")
            self.openers[step].setToolTip(file)
            for place, widget in enumerate((self.runners[step], text(words), self.openers[step])):
                steps.addWidget(widget, index, place)
        options = QFormLayout()
        self.screening = labelled(options, "Screen out", narrow(combo_box(SCREENING_RULES)))
        self.groups = labelled(options, "Groups", narrow(QComboBox()))
        self.pilots = QCheckBox("Include pilots")
        options.addRow(self.pilots)
        left = card(column(text("Analysis", "strong"), options, steps, None, spacing=14))
        left.setFixedWidth(380)
        self.log = QPlainTextEdit(
            readOnly=True, placeholderText="What each step says appears here."
        )
        self.log.setAccessibleName("Log")
        self.log.setMaximumBlockCount(20_000)
        bench.command.said.connect(lambda line: self.log.appendPlainText(worded(line)))
        bench.logged.connect(self.log.appendPlainText)
        bench.command.state_changed.connect(self._soon.start)
        self.ranking, self.note = plain_table("Ranking", _HEADINGS), text(role="muted")
        self.ranking.horizontalHeader().setSectionResizeMode(
            QHeaderView.ResizeMode.ResizeToContents
        )
        self.cautions = text(role="warning")
        self._tabs, self._restored = QTabWidget(), Path()
        ranking = column(self.cautions, (self.ranking, 1), self.note, margin=12)
        self._tabs.addTab(plain(ranking), "Ranking")
        self._tabs.addTab(plain(column(self.log, margin=12)), "Log")
        for changed in (self.screening.activated, self.groups.activated, self.pilots.clicked):
            changed.connect(self._show_ranking)
        self.setLayout(row(left, (self._tabs, 1)))

    def _file(self, step: str) -> Path:
        return self.bench.folders.results.parent / _STEPS[step][1]

    def _open(self, step: str) -> None:
        open_outside(self.bench, self._file(step))

    def _options(self) -> list[str]:
        options = [
            "--screen",
            self.screening.currentData(),
            f"--between={self.groups.currentData() or ''}",
        ]
        return [*options, "--pilots"] if self.pilots.isChecked() else options

    @property
    def _record_file(self) -> Path:
        return self._file("Analyse").with_name(".workbench.json")

    def _results(self) -> list[str]:
        # The rest of a stamp would differ in a copy of the study, whose report still holds.
        return [f"{path.name} {stamp.modified_ns}" for path, stamp in self.bench.results_state()]

    def _record(self, options: list[str], results: list[str]) -> dict[str, Any]:
        """Returns what the report was made from, to tell whether its ranking still holds."""
        summary = file_sha256(self._record_file.with_name("summary.csv"))
        return {"options": options, "results": results, "summary": summary}

    def _recorded(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._record_file.read_bytes()))
        return {}

    def _restore_options(self) -> None:
        self._restored, options = self._record_file, self._recorded().get("options")
        # As `analyze` does by default.
        options = options or ["--between=location"]
        rule = next((rule for rule in SCREENING_RULES if rule in options), "mahalanobis")
        self.screening.setCurrentIndex(self.screening.findData(rule))
        groups = [
            f"--between={self.groups.itemData(n)}" in options for n in range(self.groups.count())
        ]
        self.groups.setCurrentIndex(groups.index(True) if any(groups) else 0)
        self.pilots.setChecked("--pilots" in options)

    def show_study(self) -> None:
        bench = self.bench
        for step in _STEPS:
            self.runners[step].setEnabled(bool(bench.study.trials) and not bench.command.running)
            self.openers[step].setEnabled(not bench.document.is_new and self._file(step).exists())
        chosen = self.groups.currentData()
        self.groups.clear()
        self.groups.addItem("None", "")
        for question in bench.study.questionnaire:
            self.groups.addItem(f"By {question.name}", question.name)
        self.groups.setCurrentIndex(max(0, self.groups.findData(chosen)))
        self.groups.setEnabled(self.groups.count() > 1)
        self.groups.setToolTip("The ANOVA compares listeners by their answer to a question.")
        if self._restored != self._record_file:
            self._restore_options()
        self._show_ranking()

    def _show_ranking(self) -> None:
        summary, rows = self._file("Analyse").with_name("summary.csv"), list[list[str]]()
        note, cautions, is_stale = "Analyse to see the ranking here.", "", False
        with suppress(OSError, KeyError, ValueError):
            if not self.bench.document.is_new:
                cautions = _cautions(summary.parent)
                rows, is_general = _ranking(summary)
                is_stale = self._recorded() != self._record(self._options(), self._results())
                scope = "for new listeners and material" if is_general else "on these trials only"
                note = f"It holds {scope}. Systems that share a letter cannot be told apart."
                methods = dict.fromkeys(map(method_of, self.bench.study.tasks))
                note = " ".join([note, *(method.meaning for method in methods if method.meaning)])
        self.cautions.setText(cautions)
        self.cautions.setVisible(bool(cautions))
        self.ranking.setRowCount(len(rows))
        for index, cells in enumerate(rows):
            for place, words in enumerate(cells):
                self.ranking.setItem(index, place, QTableWidgetItem(words))
        stale = "This ranking was not made from these results and options. Analyse again."
        show_text(self.note, stale if is_stale else note, "warning" if is_stale else "muted")

    def run(self, step: str) -> None:
        bench = self.bench
        if not bench.ensure_saved():
            return
        study, file, measures = bench.study_arguments, self._file(step), self._file("Measure")
        self._tabs.setCurrentIndex(1)
        if step == "Export":
            bench.run("Exporting", "export", *study, "-o", file)
        elif step == "Analyse":
            options = self._options()
            arguments = (*study, "-o", file.parent, f"--title={bench.study.title}", *options)
            bench.run(
                "Analysing",
                "analyze",
                *arguments,
                then=partial(self._analysed, options, self._results()),
            )
        else:
            screen = self._options()[:2]
            fit = partial(bench.run, "Fitting", "fit", *study, measures, "-o", file.parent, *screen)
            bench.run(
                "Measuring", "measure", *study, "-o", measures, then=fit if step == "Fit" else None
            )

    def _analysed(self, options: list[str], results: list[str]) -> None:
        with suppress(InputError, OSError):
            write_text(self._record_file, json.dumps(self._record(options, results)))
        self._tabs.setCurrentIndex(0)
        self._show_ranking()
