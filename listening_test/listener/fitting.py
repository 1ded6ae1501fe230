"""Widgets that say less where there is little room, so that no translation can widen the window."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QApplication,
    QLabel,
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionButton,
    QStylePainter,
)

_PADDING = 36
_WIDEST_MINIMUM = 150
_LOW_PIXELS = 600


def is_screen_low() -> bool:
    """Returns whether a trial lacks room for its parts one above the other, as at 200 %."""
    return QApplication.primaryScreen().availableSize().height() < _LOW_PIXELS


class KeyButton(QPushButton):
    """Its caption is "Words  (Key)". The key goes first, and then the end of the words."""

    def __init__(self, caption: str, action: Callable[[], object], *, least_width: int = 0) -> None:
        super().__init__()
        self._least_width = least_width
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: action())
        self.show_caption(caption)

    def show_caption(self, caption: str) -> None:
        self._words = caption.rpartition("  (")[0] or caption
        self.setText(caption.replace("&", "&&"))
        self.setAccessibleName(self._words)

    def sizeHint(self) -> QSize:
        return super().sizeHint().expandedTo(QSize(self._least_width, 0))

    def minimumSizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self._words) + _PADDING
        return QSize(min(width, _WIDEST_MINIMUM), self.sizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        # The size does not allow for the bold type of a chosen answer.
        is_bold = self.isChecked() and not self.icon().isNull()
        if self.width() < super().sizeHint().width() + (12 if is_bold else 0):
            room = self.width() - _PADDING + 4 - (self.iconSize().width() if is_bold else 0)
            words = self.fontMetrics().elidedText(self._words, Qt.TextElideMode.ElideRight, room)
            option.text = words.replace("&", "&&")
        painter = QStylePainter(self)
        with painter:
            painter.drawControl(QStyle.ControlElement.CE_PushButton, option)


class Reading(QLabel):
    """A score above its slider, or a dash in place of words that do not fit."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setFixedHeight(self.fontMetrics().height() + 2)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        fits = self.fontMetrics().horizontalAdvance(self.text()) + 6 <= self.width()
        if fits or self.property("role") == "strong":
            super().paintEvent(event)
        else:
            with QPainter(self) as painter:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter, "–")
