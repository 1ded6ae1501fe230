"""Whose ratings are analysed, and in which groups."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from listening_test.widgets import column, named, text
from listening_test.workbench.fields import combo_box, narrow
from listening_test.workbench.glossary import MEANINGS, SCREENING_MEANINGS
from listening_test.workbench.wording import SCREENING_RULES
from protocols.study.model import LOW_PASS_ANCHORS, Study
from protocols.study.tasks import method_of


class Options(QWidget):
    """The controls for the options of `analyze`, each above its meaning."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.screening = named(narrow(combo_box(SCREENING_RULES)), "Listeners to leave out")
        self.groups = named(narrow(QComboBox()), "Groups")
        self.pilots, self.rule = QCheckBox("Include pilots"), text(role="muted")
        self.screening.currentIndexChanged.connect(self._explain_rule)
        for signal in (self.screening.activated, self.groups.activated, self.pilots.clicked):
            signal.connect(self.changed)
        parts = (
            (text("Listeners to leave out", "strong"), self.screening, self.rule),
            (text("Groups", "strong"), self.groups, text(MEANINGS["Groups"], "muted")),
            (self.pilots, text("Pilots are listeners who only tried the test out.", "muted")),
        )
        self.setLayout(column(*(column(*part, spacing=5) for part in parts), None, spacing=16))
        self._explain_rule()

    def _explain_rule(self) -> None:
        meaning = SCREENING_MEANINGS[self.screening.currentData()]
        self.rule.setText(meaning if self.screening.isEnabled() else "Choices are not screened.")

    def show_study(self, study: Study) -> None:
        """Offers a grouping by each question of the `study`."""
        chosen = self.groups.currentData()
        self.groups.clear()
        self.groups.addItem("None", "")
        for question in study.questionnaire:
            self.groups.addItem(f"By {question.name}", question.name)
        self.groups.setCurrentIndex(max(0, self.groups.findData(chosen)))
        self.groups.setEnabled(self.groups.count() > 1)
        self.screening.setEnabled(not all(method_of(task).is_choice for task in study.tasks))
        self._explain_rule()

    @property
    def screen_arguments(self) -> list[str]:
        """The screening rule, for any command that reads ratings."""
        return ["--screen", self.screening.currentData()]

    @property
    def arguments(self) -> list[str]:
        """All the options, as `analyze` takes them."""
        arguments = [*self.screen_arguments, f"--between={self.groups.currentData() or ''}"]
        return [*arguments, "--pilots"] if self.pilots.isChecked() else arguments

    def restore(self, arguments: Sequence[str], study: Study) -> None:
        """Sets the controls to earlier `arguments`, or without any to what suits the `study`."""
        arguments = arguments or ["--between=location"]
        # With the anchors of BS.1534-3, a paper should be able to say that it follows its rules.
        usual = "itu" if set(LOW_PASS_ANCHORS) <= set(study.anchors) else "mahalanobis"
        rule = next((rule for rule in SCREENING_RULES if rule in arguments), usual)
        self.screening.setCurrentIndex(self.screening.findData(rule))
        groups = [
            f"--between={self.groups.itemData(n)}" in arguments for n in range(self.groups.count())
        ]
        self.groups.setCurrentIndex(groups.index(True) if any(groups) else 0)
        self.pilots.setChecked("--pilots" in arguments)
