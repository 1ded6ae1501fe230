"""Small widgets in the theme's roles. Text given to them is never read as markup."""

from collections.abc import Callable
from html import escape
from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QKeySequence, QPainter, QPen, QPixmap, QShortcut
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

from listening_test.theme import colours

_Widget = TypeVar("_Widget", bound=QWidget)


def named(widget: _Widget, name: str) -> _Widget:
    """Returns the widget, with the name that a screen reader gives it."""
    widget.setAccessibleName(name)
    return widget


def text(content: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(content)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def tip(words: str) -> str:
    """Returns a tooltip that shows the `words` as they are, and wraps them."""
    return f"<p>{escape(words)}</p>" if words else ""


def button(caption: str, action: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(caption.replace("&", "&&"))
    made.setProperty("role", role)
    made.setAccessibleName(caption.split("  ")[0])
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def lock_icon() -> QIcon:
    """Draws a padlock, since not every system has a font with one."""
    picture, colour = QPixmap(32, 32), QColor(colours().muted)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, 3))
        painter.drawRoundedRect(10, 5, 12, 18, 6, 6)
        painter.setBrush(colour)
        painter.drawRoundedRect(7, 16, 18, 11, 2, 2)
    return QIcon(picture)


def restyle(widget: QWidget, name: str, value: object) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def show_text(label: QLabel, content: str, role: str) -> None:
    label.setText(content)
    restyle(label, "role", role)


Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""An item is a widget or layout, the same with its stretch, or None for empty stretch."""


def _box(
    direction: QBoxLayout.Direction, items: tuple[Item, ...], spacing: int, margin: int = 0
) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    return layout


def row(*items: Item, spacing: int = 10) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, spacing)


def column(*items: Item, spacing: int = 10, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, spacing, margin)


def plain(layout: QLayout) -> QWidget:
    """Returns a widget that only holds the layout."""
    widget = QWidget()
    widget.setProperty("role", "plain")
    widget.setLayout(layout)
    return widget


def card(layout: QLayout, margin: int = 12) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    layout.setContentsMargins(margin, margin, margin, margin)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(plain(layout))
    return area


def yielding(widget: QWidget, least: int) -> None:
    """It takes the height that is left, not what it would like, so its panel need not scroll."""
    widget.setMinimumHeight(least)
    widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)


def bind(owner: QWidget, keys: str, action: Callable[[], object], *, repeat: bool = False) -> None:
    """Each of the space-separated `keys` runs `action` while `owner` is showing."""
    shortcut = QShortcut(owner)
    shortcut.setKeys([QKeySequence(key) for key in keys.split()])
    shortcut.setAutoRepeat(repeat)
    shortcut.activated.connect(action)


def fit_to_screen(window: QWidget) -> None:
    """Makes the window 1280 by 720, or less on a smaller screen. The title bar needs room too."""
    window.resize(QSize(1280, 720).boundedTo(window.screen().availableSize() - QSize(0, 30)))
