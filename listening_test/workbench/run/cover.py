"""What a listener sees if their window closes: the workbench names the conditions."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QResizeEvent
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
        for each in (covered, self, self.lift):
            each.installEventFilter(self)
        self.hide()

    def lower_over(self, message: str) -> None:
        self.message.setText(message)
        self.show()
        self.raise_()
        self.setFocus()

    def focusNextPrevChild(self, _next: bool) -> bool:
        self.lift.setFocus()
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is self.parentWidget():
            if isinstance(event, QResizeEvent):
                self.resize(event.size())
        elif event.type() == QEvent.Type.ShortcutOverride:
            # No key may work the pages underneath.
            event.accept()
            return True
        return False
