"""How a study begins: with its purpose and a listener's minutes, and with its audio."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QLabel, QListWidget, QRadioButton, QWidget

from listening_test.widgets import button, column, named, plain, row, scrolling, text, yielding
from listening_test.workbench.bench import USUAL_EXCERPT_S, Bench
from listening_test.workbench.recent import recent_studies
from listening_test.workbench.wording import duration
from protocols.methods import DEFAULT_METHOD, all_protocols
from protocols.study.duration import estimated_minutes
from protocols.study.edits import protocol_edits, with_protocol
from protocols.study.model import Study, Trial
from protocols.study.tasks import protocol_method
from protocols.support.errors import counted
from stimuli.preparation.outline import trial_seconds

_EXAMPLE_SONGS, _EXAMPLE_SYSTEMS = 6, 3


def _example(study: Study) -> tuple[Study, Mapping[str, float]]:
    """Returns the study with made-up trials, and their lengths."""
    systems = {str(number): "" for number in range(_EXAMPLE_SYSTEMS)}
    trials = tuple(
        Trial(name=str(number), target="", mixture="mixture", systems=systems)
        for number in range(_EXAMPLE_SONGS)
    )
    seconds = {trial.name: USUAL_EXCERPT_S for trial in trials}
    return study.model_copy(update={"trials": trials}), seconds


class Start(QWidget):
    """Stands in for the grid and the settings until the study has trials and a purpose.

    Args:
        bench: Holds the study.
        add_folders: Asks for folders of audio.
        add_trial: Asks for one trial's files.
        open_study: Opens a recent study.
    """

    finished = Signal()

    def __init__(
        self,
        bench: Bench,
        add_folders: Callable[[], object],
        add_trial: Callable[[], object],
        open_study: Callable[[Path], object],
    ) -> None:
        super().__init__()
        self._bench, self._group = bench, QButtonGroup(self)
        self.purposes: dict[str, QRadioButton] = {}
        self.minutes: dict[str, QLabel] = {}
        self.basis = text(role="muted")
        self.go_on = button("Go on to the trials", self.finished.emit, "primary")
        self.recent = named(QListWidget(), "Recent studies")
        self.recent.setProperty("role", "tight")
        yielding(self.recent, 120)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.recent.itemClicked, self.recent.itemActivated):
            signal.connect(lambda item: open_study(Path(item.text())))
        self._recent = plain(column(text("Recent studies", "strong"), (self.recent, 1), spacing=4))
        add = button("Choose folders…", add_folders, "primary")
        self._audio = plain(
            column(
                text("Then drop a folder of audio here", "question"),
                text("Such as a corpus beside the folders that your separators wrote.", "muted"),
                row(add, None),
                row(button("Add one trial…", add_trial), None),
            )
        )
        heading = text("What do you want to find out?", "question")
        purpose = column(heading, self.basis, self._choices(), row(self.go_on, None), None)
        audio = column(self._audio, (self._recent, 9), None, spacing=24)
        self.setLayout(column(scrolling(column(row(purpose, (audio, 1), spacing=30), margin=6))))

    def _choices(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(12)
        grid.setContentsMargins(0, 6, 0, 6)
        grid.setColumnStretch(2, 1)
        # The plain ranking comes first, since most studies want it.
        protocols = sorted(all_protocols().values(), key=lambda p: p.name != DEFAULT_METHOD.name)
        for place, protocol in enumerate(protocols):
            choice = self.purposes[protocol.name] = QRadioButton(protocol.purpose)
            choice.clicked.connect(partial(self._choose, protocol.name))
            self._group.addButton(choice)
            minutes = self.minutes[protocol.name] = text(role="strong", wrap=False)
            grid.addWidget(choice, place, 0)
            grid.addWidget(minutes, place, 1, Qt.AlignmentFlag.AlignRight)
            grid.addWidget(text(protocol.title, "muted", wrap=False), place, 2)
        return grid

    def _choose(self, protocol: str) -> None:
        self._bench.edit(protocol_edits(protocol))

    def show_study(self) -> None:
        """Shows which purpose the study has, and what each would cost a listener."""
        bench, study = self._bench, self._bench.study
        has_trials = bool(study.trials)
        timed, seconds = (
            (study, trial_seconds(bench.document.file)) if has_trials else _example(study)
        )
        lacks_truth = all(trial.target is None for trial in timed.trials)
        # An exclusive group cannot be left with no choice.
        self._group.setExclusive(False)
        for name, choice in self.purposes.items():
            needs = duration(estimated_minutes(with_protocol(timed, name), seconds))
            is_possible = not lacks_truth or protocol_method(name).can_lack_target
            self.minutes[name].setText(needs if is_possible else "No true sources")
            choice.setAccessibleDescription(self.minutes[name].text())
            choice.setChecked(bench.has_purpose and name == study.protocol)
        self._group.setExclusive(True)
        example = (
            f"{_EXAMPLE_SONGS} excerpts of {USUAL_EXCERPT_S} s from {_EXAMPLE_SYSTEMS} systems"
        )
        basis = f"your {counted(len(study.trials), 'trial')}" if has_trials else example
        has_own = bench.document.written("tasks") or bench.document.written("anchors")
        replaces = " A choice replaces your tasks and anchors." if has_own else ""
        self.basis.setText(f"The time is roughly what one listener needs for {basis}.{replaces}")
        self.go_on.setVisible(has_trials)
        self.go_on.setEnabled(bench.has_purpose)
        self._audio.setVisible(not has_trials)
        self.recent.clear()
        self.recent.addItems([] if has_trials else list(map(str, recent_studies())))
        self._recent.setVisible(bool(self.recent.count()))
