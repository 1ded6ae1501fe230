"""The fields of a task's dialog that choose its method, and that only some methods have."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from listening_test.workbench.fields import spin_box
from protocols.methods import METHODS
from protocols.study.model import Study
from protocols.study.tasks import METHOD_KEYS, Task, protocol_tasks
from protocols.support.files import fold

_FLAGS = {
    "checks": "Add the hidden reference and the anchors",
    "show_reference": "Offer the reference",
    "allow_tie": 'Allow "No preference"',
    "same_sound": "Ask straight after the task before, about the same sound",
}


class MethodFields:
    def __init__(self, form: QFormLayout, task: Task, study: Study) -> None:
        self._form, self._study = form, study
        self.method = QComboBox()
        for name, method in METHODS.items():
            self.method.addItem(method.title, name)
        self.method.setCurrentIndex(self.method.findData(task.method))
        self.method.setAccessibleName("Method")
        form.insertRow(0, "Method", self.method)
        self.systems = QLineEdit("; ".join(task.systems), placeholderText="All, or some as a; b")
        self.per_listener, self.rounds = spin_box(0, 5000), spin_box(1, 100)
        self.per_listener.setSpecialValueText("All")
        self.per_listener.setValue(task.per_listener or 0)
        self.rounds.setValue(task.rounds)
        self._fields: dict[str, QWidget] = {}
        for key, caption in (
            ("systems", "Systems"),
            ("per_listener", "Sounds or pairs\nfor each listener"),
            ("rounds", "Rounds"),
        ):
            self._fields[key] = getattr(self, key)
            self._fields[key].setAccessibleName(caption.replace("\n", " "))
            form.addRow(caption, self._fields[key])
        self.flags = {key: QCheckBox(caption) for key, caption in _FLAGS.items()}
        for key, box in self.flags.items():
            self._fields[key] = box
            form.addRow("", box)
        self._show(task)
        self.method.currentIndexChanged.connect(lambda: self._show(self._usual))

    @property
    def _usual(self) -> Task:
        return protocol_tasks(self.method.currentData())[0]

    def _flags_of(self, task: Task) -> dict[str, bool]:
        shown = {"checks": task.has_checks, "show_reference": self._study.shows_reference(task)}
        return shown | {"allow_tie": task.allow_tie, "same_sound": task.same_sound}

    def _applies(self, key: str) -> bool:
        return key not in METHOD_KEYS or key in METHODS[self.method.currentData()].task_keys

    def _show(self, task: Task) -> None:
        for key, is_on in self._flags_of(task).items():
            self.flags[key].setChecked(is_on)
        for key, field in self._fields.items():
            self._form.setRowVisible(field, self._applies(key))

    def _systems(self) -> list[str]:
        """A comma separates too, unless it is part of a system's name."""
        known = {fold(name) for trial in self._study.trials for name in trial.systems}
        parts = (part.strip() for part in self.systems.text().split(";"))
        names = (n for part in parts for n in ([part] if fold(part) in known else part.split(",")))
        return [name for name in names if name.strip()]

    def values(self) -> dict[str, Any]:
        """Only those that depart from the method's own."""
        for box in (self.per_listener, self.rounds):
            box.interpretText()
        usual = self._flags_of(self._usual)
        values: dict[str, Any] = {
            key: box.isChecked() for key, box in self.flags.items() if box.isChecked() != usual[key]
        }
        values |= {
            "systems": self._systems(),
            "per_listener": int(self.per_listener.value()) or None,
            "rounds": int(self.rounds.value()),
        }
        own = {key: value for key, value in values.items() if self._applies(key)}
        return {"method": self.method.currentData(), **own}
