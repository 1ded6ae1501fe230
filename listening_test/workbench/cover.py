"""What a listener sees if their window closes: the workbench names the conditions."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QWidget

from listening_test.widgets import button, column, row, text


class Cover(QWidget):
    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.setAutoFillBackground(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.message = text(role="title")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.lift = button("Show the workbench", self.hide)
        # Far from the listener's last click.
        layout = column(row(self.lift, None), None, self.message, None)
        layout.setContentsMargins(14, 14, 14, 60)
        self.setLayout(layout)
        covered.installEventFilter(self)
        self.hide()

    def lower_over(self, message: str) -> None:
        self.message.setText(message)
        self.show()
        self.raise_()
        self.setFocus()

    def focusNextPrevChild(self, _next: bool) -> bool:
        self.lift.setFocus()
        return True

    def eventFilter(self, covered: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(covered, QWidget):
            self.resize(covered.size())
        return False
