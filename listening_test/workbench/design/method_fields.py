"""The fields of a task's dialog that choose its method, and that only some methods have."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from listening_test.widgets import named
from listening_test.workbench.fields import combo_box, labelled, spin_box
from protocols.methods import METHODS
from protocols.study.language import shipped_texts, standard_tasks
from protocols.study.model import Study
from protocols.study.tasks import METHOD_KEYS, Task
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
        self.method = combo_box({name: method.title for name, method in METHODS.items()})
        self.method.setCurrentIndex(self.method.findData(task.method))
        form.insertRow(0, "Method", named(self.method, "Method"))
        self.systems = QLineEdit("; ".join(task.systems), placeholderText="All, or some as a; b")
        self.per_listener = spin_box(0, 5000, value=task.per_listener or 0, lowest="All")
        self.rounds = spin_box(1, 100, value=task.rounds)
        self.flags = {key: QCheckBox(caption) for key, caption in _FLAGS.items()}
        self._fields: dict[str, QWidget] = {
            "systems": labelled(form, "Systems", self.systems),
            "per_listener": labelled(form, "Sounds or pairs\nfor each listener", self.per_listener),
            "rounds": labelled(form, "Rounds", self.rounds),
            **self.flags,
        }
        for box in self.flags.values():
            form.addRow("", box)
        self._show(task)
        self.method.currentIndexChanged.connect(lambda: self._show(self.usual))

    @property
    def usual(self) -> Task:
        return standard_tasks(self.method.currentData(), shipped_texts(self._study.language))[0]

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
        """Returns only the values that depart from the method's own."""
        for box in (self.per_listener, self.rounds):
            box.interpretText()
        usual = self._flags_of(self.usual)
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
