"""What `plan` says of the first task as it stands."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QWidget

from listening_test.widgets import named, row, text, tip
from listening_test.workbench.fields import spin_box
from listening_test.workbench.glossary import MEANINGS
from listening_test.workbench.jobs import Background
from listening_test.workbench.wording import explained
from protocols.methods import DEFAULT_METHOD, METHODS
from protocols.methods.method import Method
from protocols.study.model import Study
from protocols.study.tasks import MAX_CATEGORIES
from protocols.support.errors import InputError

_TIP = (
    f"Power: {MEANINGS['Power']} This is for one comparison in the first task, at p < 0.05. "
    "It assumes the spreads of real "
    "studies, and counts only one listener's trials. Listeners with a share count by that share."
)


@dataclass(frozen=True)
class _Shape:
    method: str
    systems: int
    trials: int
    rounds: int
    share: float
    """One listener hears this share of their trials' sounds."""

    @classmethod
    def of(cls, study: Study) -> "_Shape":
        task = study.tasks[0]
        own = [roles for trial in study.trials if (roles := study.task_conditions(task, trial))]
        systems = max(([*roles.values()].count("system") for roles in own), default=0)
        trials = min(len(own), study.listening.trials_per_listener or len(own))
        share = 1.0
        if task.per_listener and own:
            share = min(
                1,
                task.per_listener
                / (sum(map(partial(study.units, task), study.trials)) * trials / len(own)),
            )
        return cls(task.method, systems, trials, task.rounds, share)

    @property
    def unit(self) -> str:
        return "% over chance" if METHODS[self.method].is_choice else "points"


def _power(difference: float, shape: _Shape, listeners: int) -> str:
    from analysis.statistics.power.plan import power_table, usual_outlook

    outlook = replace(usual_outlook(shape.method), systems=shape.systems, rounds=shape.rounds)
    table = power_table(
        difference, outlook, listeners=[int(listeners * shape.share)], trials=[shape.trials]
    )
    return f"{shape.unit} is {int(100 * table['power'][0])} %."


class PowerLine(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.listeners = named(spin_box(2, 999, value=20), "Listeners")
        self.difference = named(spin_box(1, 100, value=10), "Points")
        self.verdict = text("points is …", wrap=False)
        self._shape: _Shape | None = None
        self._worker = Background(self, self.verdict.setText, self._show_failure)
        # Loading the statistics would hold up the window's first paint.
        self._soon = QTimer(self, singleShot=True, interval=300)
        self._soon.timeout.connect(self._compute)
        for field in (self.listeners, self.difference):
            field.valueChanged.connect(self._compute)
        words = [text(part, wrap=False) for part in ("With", "listeners, the power to find")]
        self.setLayout(
            row(words[0], self.listeners, words[1], self.difference, self.verdict, None, spacing=6)
        )
        self.setToolTip(tip(_TIP))

    def show_study(self, study: Study) -> None:
        if study.trials and (shape := _Shape.of(study)) != self._shape:
            if shape.method != (self._shape.method if self._shape else DEFAULT_METHOD.name):
                self._offer_differences(METHODS[shape.method])
            self._shape = shape
            self._soon.start()

    def _offer_differences(self, method: Method) -> None:
        is_graded = method.widest_difference <= MAX_CATEGORIES
        with QSignalBlocker(self.difference):
            self.difference.setDecimals(int(is_graded))
            self.difference.setSingleStep(0.1 if is_graded else 1)
            self.difference.setRange(0.1 if is_graded else 1, method.widest_difference)
            self.difference.setValue(0.5 if is_graded else 20 if method.is_choice else 10)

    def _compute(self) -> None:
        if self._shape:
            listeners = int(self.listeners.value())
            self._worker.request(partial(_power, self.difference.value(), self._shape, listeners))

    def _show_failure(self, error: InputError) -> None:
        problem, unit = error.problems[0], self._shape.unit if self._shape else ""
        if problem.code == "count_out_of_range":
            self.verdict.setText(f"{unit}: too few {problem.fields['counted']}.")
        else:
            self.verdict.setText(f"{unit}: {explained(problem)}")
