"""The line on which a listener can comment on a page."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from protocols.sitting.session import Session

_DONE = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)


class CommentLine(QLineEdit):
    """While it has the focus, no key plays or rates. Enter and Escape give the keys back."""

    def __init__(self, session: Session, page: QWidget) -> None:
        super().__init__(session.comment, maxLength=2000)
        words, self._page = session.sitting.study.words, page
        self.setPlaceholderText(words.with_key("comment", "key_comment"))
        self.setAccessibleName(words.say("comment"))
        self.textChanged.connect(session.set_comment)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _DONE:
            self._page.setFocus()
        else:
            super().keyPressEvent(event)
        event.accept()
