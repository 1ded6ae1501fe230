"""What `panel` says, in a dialog."""

from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QFileDialog, QPlainTextEdit, QWidget

from listening_test.widgets import button, column, named, row, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.jobs import Command
from listening_test.workbench.wording import brief, worded
from protocols.support.errors import Problem, counted
from protocols.support.messages import Message


class ApprovalsDialog(QDialog):
    """Reads the results anew whenever it opens, since people are paid by it."""

    def __init__(self, bench: Bench, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Whom to approve")
        self._bench, self.command = bench, Command(self)
        self._heading, self.note = text(role="strong"), text(role="muted")
        self.ids = named(QPlainTextEdit(readOnly=True), "The IDs to approve")
        self.others = named(QPlainTextEdit(readOnly=True), "The others, and why")
        self.copy = button("Copy the IDs", self._copy, "primary")
        self.save = button("Save the table…", self._save)
        self._notices: list[str] = []
        self.command.said.connect(self._notices.append)
        self.finished.connect(self.command.cancel)
        tools = row(self.copy, self.save, None, button("Close", self.accept))
        parts = self._heading, (self.ids, 1), text("The others", "strong"), (self.others, 2)
        self.setLayout(column(*parts, self.note, tools, margin=14))
        self.resize(860, 560)

    def open(self) -> None:
        self._read()
        super().open()

    def _read(self, *options: object) -> None:
        self._heading.setText("Reading the results…")
        for each in (self.ids, self.others, self.note, self._notices):
            each.clear()
        for tool in (self.copy, self.save):
            tool.setEnabled(False)
        arguments = "panel", *self._bench.study_arguments, *options
        self.command.start("Reading the results", *arguments, then=self._show)

    def _show(self, problems: list[Problem]) -> None:
        self._heading.setText(
            "The list could not be made." if problems else "Nobody is to be approved yet."
        )
        others, notes = [], []
        for notice in self._notices:
            match notice:
                case Message(code="approve", fields=found):
                    self._heading.setText(f"Approve {counted(found['count'], 'listener')}")
                    self.ids.setPlainText(found["ids"].replace(",", ", "))
                case Message(code="not_listed", fields=found):
                    others.append(found["words"])
                case _:
                    notes.append(worded(notice))
        self.others.setPlainText("\n\n".join(others))
        show_text(
            self.note,
            brief(problems) if problems else "\n".join(notes),
            "warning" if problems else "muted",
        )
        self.copy.setEnabled(bool(self.ids.toPlainText()))
        self.save.setEnabled(True)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.ids.toPlainText().replace(" ", ""))
        show_text(self.note, "Copied, with commas between the IDs.", "muted")

    def _save(self) -> None:
        usual = self._bench.document.path.with_name("panel.csv")
        kinds = "Tables (*.csv *.tsv *.xlsx)"
        if name := QFileDialog.getSaveFileName(self, "Save the table", str(usual), kinds)[0]:
            self._read("-o", name if Path(name).suffix else f"{name}.csv")
