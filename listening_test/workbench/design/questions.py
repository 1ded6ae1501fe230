"""The study's tasks and its questionnaire: a list of each, and a dialog for one entry."""

from collections.abc import Callable, Sequence
from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import QSize
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from listening_test.widgets import button, column, lock_icon, named, row, text, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.design.method_fields import MethodFields
from listening_test.workbench.fields import combo_box, labelled, spin_box
from listening_test.workbench.wording import USE_A_LABEL
from protocols.methods import METHODS
from protocols.study.columns import RESERVED_COLUMNS
from protocols.study.edits import entry_edits
from protocols.study.model import AFTER_THE_TEST, Question, Study
from protocols.study.tasks import MAX_SCALE_STEPS, Scale, Task, protocol_method, protocol_tasks
from protocols.support.files import fold

Entry = Task | Question
_TEXTS = ("name", "question", "title", "hint")


def _lines(box: QPlainTextEdit) -> list[str]:
    return [line.strip() for line in box.toPlainText().splitlines() if line.strip()]


class EntryDialog(QDialog):
    """It stays open until `store` takes the entry, so that nothing typed is lost."""

    def __init__(self, parent: QWidget, title: str, store: Callable[[Entry], str]) -> None:
        super().__init__(parent)
        self._store = store
        self.setWindowTitle(title)
        self.form, self.fault = QFormLayout(), text(role="warning")
        self.question = self.line("Question")
        self.name = self.line("Short name", "For the ratings table")
        self.ok, cancel = button("OK", self._finish, "primary"), button("Cancel", self.reject)
        self.ok.setDefault(True)
        cancel.setAutoDefault(False)
        self.setLayout(column(self.form, self.fault, row(None, cancel, self.ok), margin=14))
        self.setMinimumWidth(620)

    def line(self, caption: str, hint: str = "") -> QLineEdit:
        return labelled(self.form, caption, QLineEdit(placeholderText=hint))

    def box(self, caption: str, hint: str, lines: Sequence[str]) -> QPlainTextEdit:
        field = QPlainTextEdit("\n".join(lines), placeholderText=hint, tabChangesFocus=True)
        field.setFixedHeight(96)
        return labelled(self.form, caption, field)

    def entry(self) -> Entry:
        raise NotImplementedError

    def _finish(self) -> None:
        try:
            is_filled = self.question.text().strip() and self.name.text().strip()
            fault = self._store(self.entry()) if is_filled else "Give a question and a short name."
        except ValidationError as error:
            first = error.errors()[0]
            fault = first["msg"].removeprefix("Value error, ")
            fault = "A scale has at most 11 labels." if first["type"] == "too_long" else fault
            if first["loc"] == ("scale",):
                fault = f"A scale needs a whole number of steps, from 1 to {MAX_SCALE_STEPS}."
        self.fault.setText(fault)
        if not fault:
            self.accept()


class TaskDialog(EntryDialog):
    def __init__(
        self, parent: QWidget, task: Task | None, store: Callable[[Entry], str], study: Study
    ) -> None:
        super().__init__(parent, "Task", store)
        usual = protocol_tasks(protocol_method(study.protocol).name)[0]
        task = task or Task.model_construct(
            name="", question="", method=usual.method, scale=usual.scale
        )
        self.title = self.line("Heading", "By default, the short name")
        self.hint = self.line("Hint", "Such as what to ignore")
        self.low = named(spin_box(-1e4, 1e4, 2, step=1), "Lowest")
        self.high = named(spin_box(-1e4, 1e4, 2, step=1), "Highest")
        self.step = named(spin_box(0.001, 1e4, 3, step=1), "Step")
        between = [text(words, wrap=False) for words in ("to", "in steps of")]
        self._ends = row(self.low, between[0], self.high, between[1], self.step, None)
        self.form.addRow("Scale", self._ends)
        self.labels = self.box("Labels,\nlowest first", "One on each line", ())
        self.options = MethodFields(self.form, task, study)
        self._usual = self.options.usual
        for field in _TEXTS:
            getattr(self, field).setText(getattr(task, field))
        self._show_scale(task.scale)
        self.options.method.currentIndexChanged.connect(self._change_method)

    def _show_scale(self, scale: Scale) -> None:
        for box, value in ((self.low, scale.min), (self.high, scale.max), (self.step, scale.step)):
            box.setValue(value)
        self.labels.setPlainText("\n".join(scale.labels))
        method = METHODS[self.options.method.currentData()]
        self.form.setRowVisible(self._ends, "scale" in method.task_keys)
        self.form.setRowVisible(self.labels, not method.is_choice)

    def _change_method(self) -> None:
        """What the experimenter has written stays; the rest follows the method."""
        before, self._usual = self._usual, self.options.usual
        for field in _TEXTS:
            line = getattr(self, field)
            if line.isEnabled() and line.text() in ("", getattr(before, field)):
                line.setText(getattr(self._usual, field))
        self._show_scale(self._usual.scale)
        self.adjustSize()

    def entry(self) -> Task:
        for box in (self.low, self.high, self.step):
            box.interpretText()
        scale = {"min": self.low.value(), "max": self.high.value(), "step": self.step.value()}
        texts = {key: getattr(self, key).text().strip() for key in _TEXTS}
        whole = scale | {"labels": _lines(self.labels)}
        return Task.model_validate(texts | self.options.values() | {"scale": whole})


class QuestionDialog(EntryDialog):
    def __init__(
        self, parent: QWidget, item: Question | None, store: Callable[[Entry], str], study: Study
    ) -> None:
        super().__init__(parent, "Question for each listener", store)
        item = item or Question.model_construct(name="")
        self.question.setText(item.question or item.name)
        self.name.setText(item.name)
        self.choices = self.box("Choices", "One on each line. With none, free text.", item.choices)
        after_tasks = {task.name: f"After the task {task.name}" for task in study.tasks}
        moments = {"": "Before the test", **after_tasks, AFTER_THE_TEST: "After the test"}
        self.after = labelled(self.form, "When", combo_box(moments))
        for index, moment in enumerate(moments):
            if fold(moment) == fold(item.after):
                self.after.setCurrentIndex(index)
        self.required = QCheckBox("An answer is required")
        self.required.setChecked(item.required)
        self.form.addRow("", self.required)

    def entry(self) -> Question:
        return Question(
            name=self.name.text(),
            question=self.question.text().strip(),
            choices=tuple(_lines(self.choices)),
            required=self.required.isChecked(),
            after=self.after.currentData(),
        )


class EntryList(QVBoxLayout):
    """Lists the study's "tasks" or its "questionnaire"."""

    def __init__(self, bench: Bench, key: str, title: str) -> None:
        super().__init__()
        self._bench, self._key = bench, key
        self.dialog: Any = None
        self.list = named(QListWidget(), title)
        self.list.setProperty("role", "boxed")
        yielding(self.list, 60)
        self.list.setIconSize(QSize(16, 16))
        self.list.currentRowChanged.connect(self._show_buttons)
        self.add = button("Add…", lambda: self._open(len(self._entries)))
        self.change = button("Edit…", lambda: self._open(self.list.currentRow()))
        self.list.itemDoubleClicked.connect(lambda: self.change.click())
        self.remove = button("Remove", self._remove)
        self.addWidget(text(title, "strong"))
        self.addWidget(self.list, 1)
        self.addLayout(row(self.add, self.change, self.remove, None, spacing=6))

    @property
    def _entries(self) -> Sequence[Entry]:
        return getattr(self._bench.study, self._key)

    def _is_locked(self, entry: Entry) -> bool:
        locks = self._bench.locks
        return entry.name in (locks.tasks if isinstance(entry, Task) else locks.questions)

    def show_study(self) -> None:
        chosen = max(0, self.list.currentRow())
        self.list.clear()
        for entry in self._entries:
            words = entry.heading if isinstance(entry, Task) else entry.question or entry.name
            item = QListWidgetItem(words, self.list)
            if self._is_locked(entry):
                item.setIcon(lock_icon())
                label = f" {USE_A_LABEL}" if isinstance(entry, Task) else ""
                item.setToolTip(self._bench.why_locked + label)
        self.list.setCurrentRow(min(chosen, self.list.count() - 1))
        self._show_buttons()

    def _show_buttons(self) -> None:
        index, entries = self.list.currentRow(), self._entries
        is_free = 0 <= index < len(entries) and not self._is_locked(entries[index])
        self.change.setEnabled(is_free or (self._key != "tasks" and index >= 0))
        self.remove.setEnabled(is_free and (self._key != "tasks" or len(entries) > 1))

    def _open(self, index: int) -> None:
        present: Any = self._entries[index] if index < len(self._entries) else None
        kind = TaskDialog if self._key == "tasks" else QuestionDialog
        self.dialog = kind(
            self.list, present, lambda entry: self._store(index, entry), self._bench.study
        )
        self.dialog.name.setEnabled(not (present and self._is_locked(present)))
        self.dialog.open()

    def _store(self, index: int, entry: Entry) -> str:
        taken = {fold(other.name) for n, other in enumerate(self._entries) if n != index}
        if fold(entry.name) in taken | (RESERVED_COLUMNS if isinstance(entry, Question) else set()):
            return f"The short name {entry.name} is taken. Choose another."
        edits = entry_edits(self._bench.document, self._key, index, entry)
        return "" if self._bench.edit(edits) else self._bench.last_refusal

    def _remove(self) -> None:
        self._bench.edit(entry_edits(self._bench.document, self._key, self.list.currentRow(), None))
