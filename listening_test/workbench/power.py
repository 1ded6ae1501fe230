"""What `plan` says of the design as it stands."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from listening_test.widgets import row, text
from listening_test.workbench.fields import spin_box
from listening_test.workbench.jobs import Background
from protocols.study.model import Study
from protocols.support.errors import InputError

_TIP = (
    "For one pair of systems, on new listeners and new material, at p < 0.05. It assumes the "
    "spreads of real studies, on a scale of 0 to 100, and counts only one listener's trials."
)


def _power(difference: float, systems: int, listeners: int, trials: int) -> str:
    from analysis.statistics.power import Outlook, power_table

    table = power_table(
        difference, Outlook(systems=systems), listeners=[listeners], trials=[trials]
    )
    return f"points is {int(100 * table['power'][0])} %."


class PowerLine(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.listeners, self.difference = spin_box(2, 999), spin_box(1, 100)
        self.verdict = text("points is …", wrap=False)
        self._shape: tuple[int, int] | None = None
        self._worker = Background(self)
        # Loading the statistics would hold up the window's first paint.
        self._soon = QTimer(self, singleShot=True, interval=300)
        self._soon.timeout.connect(self._compute)
        self._worker.done.connect(self.verdict.setText)
        self._worker.failed.connect(self._show_failure)
        for field, name, value in (
            (self.listeners, "Listeners", 20),
            (self.difference, "Points", 10),
        ):
            field.setAccessibleName(name)
            field.setValue(value)
            field.valueChanged.connect(self._compute)
        words = [text(part, wrap=False) for part in ("With", "listeners, the power to find")]
        self.setLayout(
            row(words[0], self.listeners, words[1], self.difference, self.verdict, None, spacing=6)
        )
        self.setToolTip(_TIP)

    def show_study(self, study: Study) -> None:
        systems = max((len(trial.systems) for trial in study.trials), default=0) + len(
            study.oracles
        )
        shape = systems, study.listening.trials_per_listener or len(study.trials)
        if study.trials and shape != self._shape:
            self._shape = shape
            self._soon.start()

    def _compute(self) -> None:
        if self._shape:
            systems, trials = self._shape
            listeners = int(self.listeners.value())
            self._worker.request(
                partial(_power, self.difference.value(), systems, listeners, trials)
            )

    def _show_failure(self, error: InputError) -> None:
        needed = error.problems[0].cause.removeprefix("There must be ").split()
        self.verdict.setText(f"points: too few {needed[-1]}.")
