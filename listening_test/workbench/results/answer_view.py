"""The report's cautions, sentences and figures."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from listening_test.widgets import column, plain, text
from listening_test.workbench.results.figure import Figure
from listening_test.workbench.results.report import Answer, Section


def _copyable(words: str, role: str = "") -> QLabel:
    label = text(words, role)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


class AnswerView(QScrollArea):
    """Scrolls through a section for each method."""

    picked = Signal(str, str)
    """It carries the names of the task and the condition that were clicked in a figure."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Result")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.answer: Answer | None = None
        self.figures: list[Figure] = []
        self.cautions = text()

    def show_answer(self, answer: Answer | None) -> None:
        """Shows the `answer`, or nothing. The same one again keeps its place."""
        if answer == self.answer:
            return
        self.answer, self.figures = answer, []
        self.cautions = _copyable(answer.cautions if answer else "", "warning")
        sections = answer.sections if answer else ()
        parts = [part for own in sections for part in self._parts(own, len(sections) > 1)]
        layout = column(self.cautions, *parts, None, spacing=8)
        layout.setContentsMargins(0, 0, 8, 0)
        self.setWidget(plain(layout))
        self.cautions.setVisible(bool(self.cautions.text()))

    def _parts(self, section: Section, has_title: bool) -> list[QWidget]:
        parts: list[QWidget] = [text(section.title, "question")] if has_title else []
        parts += [_copyable(sentence) for sentence in section.sentences]
        if section.figure:
            self.figures.append(figure := Figure(section))
            figure.picked.connect(self.picked)
            parts += [figure, _copyable(section.caption, "muted")]
        return parts

    def mark(self, task: str, condition: str) -> None:
        """Highlights the `condition` in the `task`. Empty names highlight nothing."""
        for figure in self.figures:
            figure.mark(task, condition)
